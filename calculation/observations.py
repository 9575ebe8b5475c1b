"""A submission as a calculation sees it, and what the committee has said about it."""

from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from msgspec import Struct

SAO_PAULO = ZoneInfo("America/Sao_Paulo")
TRADE, BID, OFFER = "trade", "bid", "offer"


class Observation(Struct, frozen=True, gc=False, array_like=True):
    """One revision of a submission. `received` is the first receipt; `amended` is this revision's, if it is a later one."""

    id: int
    revision: int
    contributor: str
    ref: str
    time: datetime
    received: datetime
    kind: str
    commodity: str
    location: str
    incoterm: str
    price: Decimal
    unit: str
    delivery: date
    whole_month: bool = True
    volume: Decimal | None = None
    volume_unit: str = ""
    contract: str = ""
    terms: str = ""
    origin: str = ""
    destination: str = ""
    until: datetime | None = None
    payment_date: date | None = None
    counterparty: str = ""
    side: str = ""
    grade: str = ""
    amended: datetime | None = None

    @property
    def day(self) -> date:
        """The day whose rates convert it."""
        return self.time.astimezone(SAO_PAULO).date()


class Standing(Struct, frozen=True, omit_defaults=True):
    """A contributor's position on the day of one of its submissions."""

    status: str = "approved"
    agreement: bool = False
    concentration_limit: Decimal | None = None
    affiliated: bool = False


IN_GOOD_STANDING = Standing()


class Judgements(Struct, frozen=True, omit_defaults=True):
    """The committee's decisions in force, by submission id."""

    excluded: frozenset[int] = frozenset()
    admitted: frozenset[int] = frozenset()
    band_lifted: frozenset[int] = frozenset()
    after_publication: frozenset[int] = frozenset()
    challenges: tuple[tuple[int, int], ...] = ()  # (challenge id, submission id)
    previous_session: bool = False
