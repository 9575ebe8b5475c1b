from argparse import ArgumentParser
from datetime import date
from typing import Any

from ...actions.backtests import request_backtest, run_backtest
from ...models import COMMAND_LINE, Index
from ...queries.backtests import findings, version_to_test
from ...refusals import Conflict, NotFound
from .. import base


class Command(base.Command):
    help = "Runs an index's draft over past days beside the versions in force, and attaches the result to its proposal."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code")
        parser.add_argument("--date", dest="first", metavar="D", type=base.iso_date, required=True)
        parser.add_argument("--to", dest="last", metavar="D", type=base.iso_date, required=True)
        parser.add_argument("--queue", action="store_true", help="leave it to the worker for long jobs, and return at once")

    def handle(self, *, code: str, first: date, last: date, queue: bool, **options: Any) -> str:
        if (index := Index.objects.filter(code=code).first()) is None:
            raise NotFound(f"There is no index with the code {code!r}.")
        backtest = request_backtest(actor=COMMAND_LINE, version=version_to_test(index), first=first, last=last)
        if queue:
            return f"{backtest} starts within a minute, if a worker is running. Follow it at {backtest.get_absolute_url()}"
        run_backtest(backtest, lambda percent: self.stderr.write(f"{percent}%", style_func=str))
        if backtest.fresh().days is None:
            raise Conflict(backtest.failure or f"A worker has taken it up. Follow it at {backtest.get_absolute_url()}")
        found = findings(backtest)
        lines = [f"{backtest}: {found.changed} of {len(found.days)} days change. See {backtest.get_absolute_url()}"]
        lines += [
            f"  {day.date}: {day.in_force.value or day.in_force.status} -> {day.draft.value or day.draft.status}"
            for day in found.most_changed
        ]
        lines += [
            f"Level {level} on {one.days} days of level 1: {one.mean_absolute} away on average"
            for level, one in found.lower.items()
            if one
        ]
        return "\n".join(lines)
