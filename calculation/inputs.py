"""Everything that one calculation may read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Generic, TypeVar

from msgspec import Struct

from .methodology import Methodology
from .observations import Judgements, Observation, Standing
from .outcomes import Figures, Result
from .prices import exact, settle
from .rates import Gap, RateBook
from .statistics import Solver, least_squares

Rules_co = TypeVar("Rules_co", bound=Methodology, covariant=True)


class Published(Struct, frozen=True, omit_defaults=True):
    """An earlier value of the same index. `basis` is its price in the working unit, where a run gave one."""

    day: date
    figures: Figures
    basis: Decimal | None = None


class Band(Struct, frozen=True, omit_defaults=True):
    """A low and a high in the working unit, or a percentage around the last publication."""

    low: Decimal | None = None
    high: Decimal | None = None
    percent: Decimal | None = None


class Futures(Struct, frozen=True):
    """Which futures price a premium stands on."""

    series: str
    moment: datetime
    max_age_days: int


class Upstream(Struct, frozen=True, omit_defaults=True):
    """An input of a derived index. Without `figures`, `status` says why."""

    status: Result
    unit: str
    figures: Figures | None = None
    level: int | None = None
    publication: int | None = None
    futures: Futures | None = None
    missing: tuple[Gap, ...] = ()


class Override(Struct, frozen=True, omit_defaults=True):
    """A contingency value. One that was set for want of a result lapses when the data gives one."""

    kind: str
    figures: Figures | None = None
    replaces_result: bool = False


class DaySummary(Struct, frozen=True, omit_defaults=True, dict=True):
    """All that levels 3 and 4 need of a past day. A mean is None where its conversion lacks the day's PTAX."""

    day: date
    trades: dict[str, Decimal | None] = {}
    bid: Decimal | None = None
    offer: Decimal | None = None
    quotes_unconverted: bool = False
    revisions: tuple[int, ...] = ()
    rates: tuple[int, ...] = ()

    @cached_property
    def spread(self) -> tuple[Decimal, Decimal] | None:
        """Exactly, and as a settled percentage without its sign. Kept, since a year of later days read it."""
        if not (self.bid and self.offer):
            return None
        with exact():
            spread = (self.offer - self.bid) / self.bid
            return spread, abs(settle(spread)) * 100


@dataclass(frozen=True, kw_only=True)
class Inputs(Generic[Rules_co]):
    """`since` is the first day of the period. It is passed in so that a later holiday list changes no replay."""

    code: str
    day: date
    since: date
    rules: Rules_co
    rates: RateBook
    observations: Sequence[Observation] = ()
    standings: Mapping[int, Standing] = field(default_factory=dict)
    judgements: Judgements = field(default_factory=Judgements)
    geography: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    name: Callable[[str], str] = str.title  # a place's name for the explanation
    history: Callable[[], Sequence[DaySummary]] = tuple
    previous: Published | None = None
    band: Band | None = None
    typical_volume: Decimal | None = None
    upstream: Mapping[str, Upstream] = field(default_factory=dict)
    override: Override | None = None
    solver: Solver = least_squares  # a long range runs it in another process

    def areas(self, place: str) -> tuple[str, ...]:
        """A place, and the regions and states that hold it."""
        return (place, *self.geography.get(place, ()))
