"""Previewing a long range of days on every processor. No day's preview depends on another's."""

import gc
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from multiprocessing.managers import BaseManager
from threading import Thread
from typing import Any

from django.db import connection

from calculation.calendars import DAY
from calculation.statistics import Solver, least_squares

WORTH_A_PROCESS = timedelta(days=900)


class Fitting(BaseManager):
    """Importing statsmodels takes as long as calculating five years. So one process fits for all, and imports while they read."""

    solver: Any


def _solver(warm: bool) -> Solver:
    if warm:  # in the background, so a range that turns out to fit nothing waits for nothing
        Thread(target=least_squares, args=([0.0, 1.0], [0.0, 1.0]), daemon=True).start()
    return least_squares


Fitting.register("solver", _solver, exposed=["__call__"])


def shared_out(work: Callable[[date, date, Solver], str], first: date, last: date, *, may_fit: bool) -> list[str]:
    """What `work` gives for each part of the range, in order."""
    count = min(os.cpu_count() or 1, (last - first) // WORTH_A_PROCESS)
    if count < 2 or connection.in_atomic_block:
        return [work(first, last, least_squares)]
    edges, fork = [first + (last - first + DAY) * part // count for part in range(count + 1)], get_context("fork")
    connection.close()
    gc.freeze()  # or each process copies the pages that its collector visits
    with Fitting(ctx=fork) as fitting, ProcessPoolExecutor(count, fork) as pool:
        return list(pool.map(work, edges[:-1], [end - DAY for end in edges[1:]], [fitting.solver(may_fit)] * count))
