"""Submissions and rates as the calculation's records, read a stretch of time at once."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import starmap
from operator import attrgetter

from django.db.models import Exists, OuterRef, QuerySet
from msgspec import structs

from calculation import rates
from calculation.methods.base import Scope
from calculation.observations import Observation

from ..models import Rate, Revision
from ..models.raw import raw_rows

STATED = Observation.__struct_fields__[Observation.__struct_fields__.index("kind") : -1]
READ_AHEAD = timedelta(days=120)
RATE_FIELDS = ("id", "series", "time", "value", "unit")
# Observed, like a submission. The other series are set by the committee, and a correction may be to one that it forgot.
MARKET_SERIES = ("ptax.", "futures.", "price.")


def current_revisions() -> QuerySet[Revision]:
    return Revision.objects.filter(
        ~Exists(Revision.objects.filter(submission=OuterRef("submission"), number__gt=OuterRef("number")))
    )


def observations(revisions: QuerySet[Revision]) -> list[Observation]:
    identity = ("submission", "id", "submission__contributor__name", "submission__ref", "time", "submission__received_at")
    found = list(raw_rows(revisions.order_by("time"), [*identity, *STATED], Observation))
    if amended := dict(revisions.filter(number__gt=1).values_list("id", "received_at")):
        return [structs.replace(one, amended=amended[one.revision]) if one.revision in amended else one for one in found]
    return found


def rate_records(rows: QuerySet[Rate]) -> Iterable[rates.Rate]:
    return (rates.Rate(*row) for row in rows.values_list(*RATE_FIELDS))


class Submissions:
    """Current revisions. Asking for a scope reads a little ahead, so a long range of days takes few queries and little memory."""

    def __init__(self, horizon: datetime) -> None:
        self._horizon = horizon
        self._held: Scope | None = None
        self._rows: list[Observation] = []

    def within(self, scope: Scope) -> list[Observation]:
        held = self._held
        if held is None or held.commodity != scope.commodity or scope.start < held.start or scope.end > held.end:
            held = scope._replace(end=max(scope.end, min(scope.end + READ_AHEAD, self._horizon)))
            revisions = current_revisions().filter(commodity=held.commodity, time__gte=held.start, time__lt=held.end)
            self._held, self._rows = held, observations(revisions.filter(withdrawn=False))
        first, last = (bisect_left(self._rows, edge, key=attrgetter("time")) for edge in (scope.start, scope.end))
        return self._rows[first:last]


class Rates:
    """Each series from a moment on, with the last rate before it. Market rates first received after `known_by` are left out."""

    def __init__(self, horizon: datetime, known_by: datetime | None = None) -> None:
        self._horizon, self._known_by = horizon, known_by
        self._loaded: dict[str, tuple[datetime, list[rates.Rate]]] = {}

    def book(self, since: datetime, stand_ins: Sequence[rates.Rate] = ()) -> rates.RateBook:
        return rates.RateBook(lambda series: self.series(series, since), stand_ins)

    def series(self, name: str, since: datetime) -> list[rates.Rate]:
        if name not in self._loaded or since < self._loaded[name][0]:
            rows = Rate.objects.filter(series=name, time__lt=self._horizon)
            if self._known_by and name.startswith(MARKET_SERIES):
                rows = rows.filter(Exists(rows.filter(time=OuterRef("time"), recorded_at__lte=self._known_by)))
            before = rate_records(rows.filter(time__lt=since).order_by("-time", "-id")[:1])
            later = starmap(rates.Rate, raw_rows(rows.filter(time__gte=since).order_by("time", "id"), RATE_FIELDS))
            self._loaded[name] = since, list({rate.time: rate for rate in (*before, *later)}.values())
        return self._loaded[name][1]
