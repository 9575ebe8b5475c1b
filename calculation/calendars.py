"""Business days, and the days on which an index is published."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from dateutil.easter import easter

from .methodology import Methodology

DAY = timedelta(days=1)
WEEKDAYS = {"monday": 0, "friday": 4}


@cache
def _holidays(calendar: str, year: int) -> frozenset[date]:
    import holidays  # slow to import, and most commands never ask

    match calendar:
        case "anbima":
            # The library's optional Brazilian days include some on which banks work, so the movable feasts are added here.
            feasts = (easter(year) + timedelta(days) for days in (-48, -47, 60))
            return frozenset(holidays.country_holidays("BR", years=year)).union(feasts)
        case "nyse":
            return frozenset(holidays.financial_holidays("NYSE", years=year))
        case "singapore":
            return frozenset(holidays.country_holidays("SG", years=year))
        case "england":
            return frozenset(holidays.country_holidays("GB", subdiv="ENG", years=year))
    raise ValueError(f"{calendar!r} is not a calendar")


def days(first: date, last: date) -> Iterator[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


def add_months(day: date, months: int) -> date:
    """The same date in another month, or that month's last day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


@dataclass(frozen=True)
class Calendar:
    name: str
    extra_holidays: frozenset[date] = frozenset()

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < 5 and day not in self.extra_holidays and day not in _holidays(self.name, day.year)

    def roll(self, day: date, step: timedelta) -> date:
        while not self.is_business_day(day):
            day += step
        return day

    def add_business_days(self, day: date, count: int) -> date:
        for _ in range(count):
            day = self.roll(day + DAY, DAY)
        return day


@dataclass(frozen=True)
class Schedule:
    rules: Methodology
    calendar: Calendar

    def includes(self, day: date) -> bool:
        if not self.calendar.is_business_day(day):
            return False
        if self.rules.schedule == "daily":
            return True
        # A holiday moves a Friday back and a Monday forward: look through the days off for the one that moved here.
        step = DAY if self.rules.schedule == "friday" else -DAY
        while not self._is_nominal(day):
            day += step
            if self.calendar.is_business_day(day):
                return False
        return True

    def period_start(self, day: date) -> date:
        """The day after the previous publication. A season's first period has the ordinary length."""
        ordinary = 7 * self.rules.every_weeks
        for back in range(1, 2 * ordinary + 14):
            if self.includes(day - timedelta(back)):
                return day - timedelta(back - 1)
        return day - timedelta(ordinary - 1)

    def _is_nominal(self, day: date) -> bool:
        rules = self.rules
        weeks = (day - rules.weeks_count_from).days // 7
        if day.weekday() != WEEKDAYS[rules.schedule] or weeks % rules.every_weeks:
            return False
        return (day.month - rules.season_first_month) % 12 <= (rules.season_last_month - rules.season_first_month) % 12
