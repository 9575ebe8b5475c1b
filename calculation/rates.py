"""Looking up rates. The book remembers what it handed out, so that a run can freeze exactly that."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from operator import attrgetter

from msgspec import Struct

from .observations import SAO_PAULO

PTAX = "ptax"
PTAX_UNIT = "BRL/USD"
PUBLICATION_OF = "the publication of"


class Rate(Struct, frozen=True, dict=True):
    """`id` is None for a stand-in that the committee named."""

    id: int | None
    series: str
    time: datetime
    value: Decimal
    unit: str

    @cached_property
    def day(self) -> date:
        return self.time.astimezone(SAO_PAULO).date()


class Gap(Struct, frozen=True, order=True):
    """A rate, or an input index, that is needed and absent."""

    series: str
    day: date

    @property
    def is_index(self) -> bool:
        return self.series.startswith(PUBLICATION_OF)

    def __str__(self) -> str:
        return f"{self.series} for {self.day}"


class MissingRate(Exception):
    def __init__(self, *gaps: Gap) -> None:
        self.gaps = tuple(sorted(set(gaps)))
        super().__init__(", ".join(map(str, self.gaps)))


class RateBook:
    """`source` gives a series' rates in order of time, one for each time."""

    def __init__(self, source: Callable[[str], Sequence[Rate]], stand_ins: Sequence[Rate] = ()) -> None:
        self._source, self._stand_ins = source, stand_ins
        self.read: dict[Rate, None] = {}
        self._ptax: dict[date, tuple[Decimal, tuple[Rate, ...]]] = {}

    @classmethod
    def of(cls, rates: Iterable[Rate], stand_ins: Sequence[Rate] = ()) -> "RateBook":
        series: dict[str, list[Rate]] = {}
        for rate in sorted(rates, key=attrgetter("time")):
            series.setdefault(rate.series, []).append(rate)
        return cls(lambda name: series.get(name, ()), stand_ins)

    def in_force(self, series: str, day: date, max_age_days: int | None = None) -> Rate:
        """The latest rate on or before the day."""
        rate = self._latest(series, day, "day")
        if rate and max_age_days is not None and (day - rate.day).days > max_age_days:
            rate = None
        return self._hand_out(rate or self._stand_in(series, day))

    def tick(self, series: str, moment: datetime, max_age: timedelta) -> Rate:
        """The latest rate at or before the moment."""
        rate = self._latest(series, moment, "time")
        if rate and moment - rate.time > max_age:
            rate = None
        return self._hand_out(rate or self._stand_in(series, moment.astimezone(SAO_PAULO).date()))

    def ptax(self, day: date) -> tuple[Decimal, tuple[Rate, ...]]:
        """The mean of that day's buy and sell rates: the fourth consultation's, else the closing ones."""
        if day not in self._ptax:
            self._ptax[day] = self._find_ptax(day)
        return self._ptax[day]

    def _find_ptax(self, day: date) -> tuple[Decimal, tuple[Rate, ...]]:
        for prefix in (PTAX, f"{PTAX}.closing"):
            buy, sell = self._latest(f"{prefix}.buy", day, "day"), self._latest(f"{prefix}.sell", day, "day")
            if buy and sell and buy.day == sell.day == day:
                return (buy.value + sell.value) / 2, (self._hand_out(buy), self._hand_out(sell))
        stand_in = self._hand_out(self._stand_in(PTAX, day))
        return stand_in.value, (stand_in,)

    def _latest(self, series: str, limit: date, attribute: str) -> Rate | None:
        rates = self._source(series)
        position = bisect_right(rates, limit, key=attrgetter(attribute))
        return rates[position - 1] if position else None

    def _stand_in(self, series: str, day: date) -> Rate:
        for rate in reversed(self._stand_ins):
            if rate.series == series and rate.day == day:
                return rate
        raise MissingRate(Gap(series, day))

    def _hand_out(self, rate: Rate) -> Rate:
        self.read[rate] = None
        return rate
