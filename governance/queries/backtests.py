"""Running a version over past days, and summing up what it would have changed."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import msgspec

from calculation import engine, methodology
from calculation.calendars import days
from calculation.methods.hierarchy import HierarchyMethod
from calculation.outcomes import Outcome, Result
from calculation.prices import exact, rounded

from .. import clock
from ..models import UNDER_WAY, Backtest, Index, MethodologyVersion
from .calculator import Calculator
from .indices import FIRST_DAY, Timetable, by_code

MOST_CHANGED = 15


class Side(msgspec.Struct, frozen=True):
    status: str = Result.NOT_SCHEDULED
    value: Decimal | None = None
    level: int | None = None

    @classmethod
    def of(cls, outcome: Outcome) -> "Side":
        return cls(outcome.status, outcome.value, outcome.level)


class Day(msgspec.Struct, frozen=True):
    """`lower` holds what the lower levels of a hierarchy would have given, on a day that had level 1."""

    date: date
    in_force: Side
    draft: Side
    lower: dict[str, Decimal] = {}

    @property
    def difference(self) -> Decimal | None:
        return None if self.draft.value is None or self.in_force.value is None else self.draft.value - self.in_force.value


def run_days(index: Index, parameters: dict[str, Any], first: date, last: date) -> Iterator[Day]:
    """Both sides are calculated from today's records, with the committee's decisions as they stand."""
    in_force, draft = Calculator(index, last, preview=True), Calculator(index, last, preview=True)
    draft.timetable.versions = [(FIRST_DAY, MethodologyVersion(index=index, parameters=parameters), methodology.parse(parameters))]
    for day in days(first, last):
        sides = [
            Side.of(one.outcome(day, explain=False)) if one.timetable.is_scheduled(day) else Side() for one in (in_force, draft)
        ]
        if sides != [Side(), Side()]:
            yield Day(day, sides[0], sides[1], _lower_levels(draft, day) if sides[1].level == 1 else {})


def _lower_levels(calculator: Calculator, day: date) -> dict[str, Decimal]:
    with exact():
        method = engine.method_for(calculator.inputs(day, screening=False))
        found = method.lower_levels() if isinstance(method, HierarchyMethod) else {}
    return {str(level): rounded(value, method.rules.decimals) for level, value in found.items()}


class Distance(NamedTuple):
    days: int
    mean: Decimal
    mean_absolute: Decimal
    largest: Decimal

    @classmethod
    def of(cls, differences: list[Decimal]) -> "Distance | None":
        import pandas as pd

        if not differences:
            return None
        series = pd.Series(differences, dtype=object)  # objects, so that the decimals stay exact
        mean, mean_absolute = (rounded(one.sum() / len(series)) for one in (series, series.abs()))
        return cls(len(series), mean, mean_absolute, max(differences, key=abs))


class Findings(NamedTuple):
    days: list[Day]
    changed: int
    distance: Distance | None
    most_changed: list[Day]
    mix: list[tuple[Side, int, int]]
    lower: dict[str, Distance | None]


def findings(backtest: Backtest) -> Findings:
    run = msgspec.convert(backtest.days, list[Day])
    changed = [day for day in run if day.draft != day.in_force]
    before, after = (
        Counter(Side(side.status, None, side.level) for side in sides)
        for sides in ([d.in_force for d in run], [d.draft for d in run])
    )
    lower = {level: [day.lower[level] - (day.draft.value or 0) for day in run if level in day.lower] for level in "234"}
    return Findings(
        run,
        len(changed),
        Distance.of([day.difference for day in run if day.difference is not None]),
        # A value that appears or disappears is the largest change of all.
        sorted(changed, key=lambda day: (day.difference is not None, -abs(day.difference or Decimal(0))))[:MOST_CHANGED],
        [(kind, before[kind], after[kind]) for kind in sorted(before | after, key=lambda kind: (kind.level or 9, kind.status))],
        {level: Distance.of(differences) for level, differences in lower.items()} if any(lower.values()) else {},
    )


def has_backtest(version: MethodologyVersion) -> bool:
    """A finished one, of the draft as it now stands."""
    return any(not one.outdated for one in version.backtests.filter(days__isnull=False).defer("days"))


def version_to_test(index: Index) -> MethodologyVersion:
    """The draft under way, or else the version in force."""
    draft = index.versions.filter(proposal__stage__in=UNDER_WAY).first()
    return draft or Timetable(by_code(index.code)).version(clock.today())
