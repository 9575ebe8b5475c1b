"""An index's values over time: in any of its units, their changes, and their averages."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from calculation.calendars import add_months
from calculation.methodology import Methodology
from calculation.prices import UNITS, convert, exact, rounded

from ... import clock
from ...models import Publication, Source
from ..indices import latest_revisions

PERIODS = {"week": "W-SUN", "month": "M"}
SPARKLINE = timedelta(days=90)


class Reading(NamedTuple):
    date: date
    value: Decimal
    low: Decimal | None
    high: Decimal | None
    level: int | None
    revision: int
    source: str

    @property
    def is_contingency(self) -> bool:
        return self.source not in (Source.CALCULATED, Source.IMPORTED)

    @property
    def label(self) -> str:
        return "" if self.source == Source.CALCULATED else str(Source(self.source).label)


def readings(publications: QuerySet[Publication], rules: Methodology, unit: str = "") -> list[Reading]:
    """In another currency, a day that was published without that figure is left out."""
    if unit in ("", rules.unit):
        return [Reading(*row) for row in publications.values_list(*Reading._fields)]
    found = []
    for conversions, day, *figures, level, revision, source in publications.values_list("conversions", *Reading._fields):
        if stated := conversions.get(unit):
            figures = [Decimal(stated[name]) if name in stated else None for name in ("value", "low", "high")]
        elif UNITS[unit].currency == UNITS[rules.unit].currency:
            with exact():
                figures = [one and rounded(convert(one, rules.unit, unit, rules, Decimal), rules.decimals) for one in figures]
        else:
            continue
        found.append(Reading(day, figures[0], figures[1], figures[2], level, revision, source))
    return found


class Change(NamedTuple):
    since: date
    amount: Decimal
    percent: Decimal | None


def changes(publications: QuerySet[Publication], latest: Reading, rules: Methodology, unit: str) -> dict[str, Change]:
    """From the last value on or before a day, a week, a month and a year earlier."""
    day, found = latest.date, {}
    starts = {"day": day - timedelta(1), "week": day - timedelta(7), "month": add_months(day, -1), "year": add_months(day, -12)}
    for period, start in starts.items():
        for old in readings(publications.filter(date__lte=start).reverse()[:1], rules, unit):
            amount = latest.value - old.value
            # A percentage of something at or across zero says nothing.
            meaningful = old.value > 0 and latest.value > 0 and rules.unit != "%"
            found[period] = Change(old.date, amount, rounded(amount / old.value * 100) if meaningful else None)
    return found


class Average(NamedTuple):
    first: date
    last: date
    value: Decimal
    days: int


def averages(values: Sequence[Reading], period: str, places: int) -> list[Average]:
    """The simple mean of the published figures in each calendar week or month, rounded once."""
    import pandas as pd

    if not values:
        return []
    series = pd.Series([one.value for one in values], dtype=object)  # objects, so that the decimals stay exact
    spans = pd.DatetimeIndex([one.date for one in values]).to_period(PERIODS[period])
    with exact():
        totals = series.groupby(spans).agg(["sum", "count"])
        return [
            Average(span.start_time.date(), span.end_time.date(), rounded(total / count, places), count)
            for span, total, count in totals.itertuples()
        ]


def whole_periods(first: date | None, last: date | None, period: str) -> tuple[date | None, date | None]:
    """Widened to the edges of their weeks or months, so that no average is of a part."""
    if period == "week":
        return first and first - timedelta(first.weekday()), last and last + timedelta(6 - last.weekday())
    return first and first.replace(day=1), last and add_months(last.replace(day=1), 1) - timedelta(1)


def recent_values() -> dict[int, list[Decimal]]:
    """By index id."""
    found = defaultdict(list)
    rows = latest_revisions(Publication.objects.filter(date__gte=clock.today() - SPARKLINE)).order_by("date")
    for index, value in rows.values_list("index", "value"):
        found[index].append(value)
    return found
