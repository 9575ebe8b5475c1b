import json
from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

from calculation.outcomes import Outcome, Result, Status
from calculation.statistics import Solver

from ...queries.calculator import Calculator
from ...queries.indices import Timetable, by_code, check_day
from ...queries.results import result_json
from ...refusals import BadInput
from .. import base
from ..ranges import shared_out

WAYS_ON = {
    Status.LATE: "Late rows can be admitted together on the determination's page. Load past days with --history.",
    Status.CONTRIBUTOR_STATUS: "A contributor on probation counts once the ICO approves it, on the determination's page.",
}


class Command(base.Command):
    help = "Previews an index's value. It prints, and stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code")
        parser.add_argument("--date", dest="first", metavar="D", type=base.iso_date, required=True)
        parser.add_argument("--to", dest="last", metavar="D", type=base.iso_date, help="every scheduled day up to this one")
        parser.add_argument("--json", dest="as_json", action="store_true", help="one JSON object a line")

    def handle(self, *, code: str, first: date, last: date | None, as_json: bool, **options: Any) -> None:
        if check_day(last or first) < check_day(first):
            raise BadInput(f"--to {last} is before --date {first}.")
        index = by_code(code)
        if last is None:
            return self.stdout.write(_shown(Calculator(index, first, preview=True).outcome(first), as_json, explain=True))
        may_fit = any(rules.method == "hierarchy" for _, _, rules in Timetable(index).versions)
        for text in shared_out(partial(_range, code, as_json), first, last, may_fit=may_fit):
            self.stdout.write(text, ending="")


def _range(code: str, as_json: bool, first: date, last: date, solver: Solver) -> str:
    outcomes = Calculator(by_code(code), last, preview=True, solver=solver).outcomes(first)
    return "".join(f"{_shown(one, as_json, explain=False)}\n" for one in outcomes)


def _shown(outcome: Outcome, as_json: bool, *, explain: bool) -> str:
    return json.dumps(result_json(outcome, explain=explain)) if as_json else "\n".join(in_words(outcome, explain))


def in_words(outcome: Outcome, explain: bool) -> Iterator[str]:
    headline = outcome.status.replace("_", " ") + (f": needs {', '.join(map(str, outcome.missing))}" if outcome.missing else "")
    if outcome.status == Result.OK:
        ends = f" (low {outcome.low}, high {outcome.high})" if outcome.low is not None else ""
        headline = f"{outcome.value} {outcome.unit}{ends}" + (f", level {outcome.level}" if outcome.level else "")
    yield f"{outcome.index} {outcome.date}: {headline}"
    if not explain:
        return
    yield from (f"  = {figures.value} {unit}" for unit, figures in outcome.conversions.items())
    for step in outcome.steps:
        level = f"Level {step.level} {'applies' if step.applied else 'does not apply'}. " if step.level else ""
        rates = "".join(f" [{rate.series} {rate.value} of {rate.day}]" for rate in step.rates)
        yield f"  {level}{step.text}{f' = {step.value} {step.unit}' if step.value else ''}{rates}"
    names = {line.id: f"{line.contributor} {line.ref}" for line in outcome.submissions}
    yield from (f"  {names[line.id]} ({line.kind}): {line.status}. {line.reason}".rstrip() for line in outcome.submissions)
    yield from (f"  Flag {flag.test}: {names.get(flag.submission or 0, 'the result')}. {flag.text}" for flag in outcome.flags)
    if outcome.status == Result.NO_DATA:
        yield from (way for status, way in WAYS_ON.items() if any(status in line.objections for line in outcome.submissions))
