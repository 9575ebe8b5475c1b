"""Asking for a backtest, and running those that wait."""

import logging
from collections.abc import Callable
from datetime import date, timedelta

from .. import clock
from ..models import COMMAND_LINE, COMMITTEES, SYSTEM, Actor, Backtest, MethodologyVersion, Pulse
from ..queries.backtests import Day, run_days
from ..queries.indices import check_day
from ..queries.runs import plain
from ..refusals import BadInput
from .base import action, audit, create
from .jobs import claim, wake

log = logging.getLogger(__name__)
LONGEST = timedelta(days=366 * 20)


@action(*COMMITTEES, COMMAND_LINE.role)
def request_backtest(*, actor: Actor, version: MethodologyVersion, first: date, last: date) -> Backtest:
    if not check_day(first) <= last <= clock.today() or last - first > LONGEST:
        raise BadInput("Give a period of at most 20 years that ends today or before.")
    if actor is not COMMAND_LINE:
        wake("run_backtests")
    return create("backtest.request", Backtest(version=version, parameters=version.parameters, first=first, last=last))


def run_waiting() -> None:
    for backtest in Backtest.objects.filter(days__isnull=True, failure=""):
        run_backtest(backtest)


def run_backtest(backtest: Backtest, progress: Callable[[int], None] | None = None) -> None:
    """Outside the lock. One whose worker died is claimed again."""
    if not claim(name := f"backtest:{backtest.pk}"):
        return
    days, shown, failure = [], 0, ""
    try:
        for day in run_days(backtest.version.index, backtest.parameters, backtest.first, backtest.last):
            days.append(day)
            percent = 100 * (day.date - backtest.first).days // max(1, (backtest.last - backtest.first).days)
            if percent >= shown + 5:
                Pulse.objects.filter(name=name).update(at=clock.now(), percent=(shown := percent))
                if progress:
                    progress(percent)
    except (ArithmeticError, ValueError, LookupError) as error:
        log.exception("%s failed", backtest)
        failure = f"These parameters cannot be calculated ({type(error).__name__})."
    _finish(actor=SYSTEM, backtest=backtest, days=days, failure=failure)


@action(SYSTEM.role)
def _finish(*, actor: Actor, backtest: Backtest, days: list[Day], failure: str) -> None:
    if backtest.days is None:
        backtest.days, backtest.failure = None if failure else plain(days), failure
        backtest.save()
        audit("backtest.finish", backtest, failure, after={"days": len(days)})
