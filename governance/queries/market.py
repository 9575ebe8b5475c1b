"""Submissions and rates as the calculation's records, read a stretch of time at once."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from operator import attrgetter

from django.db.models import Exists, OuterRef, QuerySet

from calculation import rates
from calculation.methods.base import Scope
from calculation.observations import Observation

from ..models import Rate, Revision

STATED = Observation.__struct_fields__[Observation.__struct_fields__.index("kind") : -1]
RATE_FIELDS = ("id", "series", "time", "value", "unit")


def current_revisions() -> QuerySet[Revision]:
    return Revision.objects.filter(
        ~Exists(Revision.objects.filter(submission=OuterRef("submission"), number__gt=OuterRef("number")))
    )


def observations(revisions: QuerySet[Revision], names: Mapping[int, str]) -> list[Observation]:
    identity = ("submission", "id", "submission__contributor", "submission__ref", "time", "submission__received_at")
    rows = revisions.order_by("time").values_list(*identity, *STATED, "number")
    amended = dict(revisions.filter(number__gt=1).values_list("id", "received_at"))
    return [Observation(row[0], row[1], names[row[2]], *row[3:-1], amended.get(row[1])) for row in rows]  # type: ignore[call-arg]


def rate_records(rows: QuerySet[Rate]) -> Iterable[rates.Rate]:
    return (rates.Rate(*row) for row in rows.values_list(*RATE_FIELDS))


class Submissions:
    """Current revisions. Asking for a scope reads on to `horizon`, so a range of days costs one query."""

    def __init__(self, names: Mapping[int, str], horizon: datetime) -> None:
        self._names, self._horizon = names, horizon
        self._loaded: dict[str, tuple[datetime, list[Observation]]] = {}

    def within(self, scope: Scope) -> list[Observation]:
        start, loaded = self._loaded.get(scope.commodity, (self._horizon, []))
        if scope.start < start:
            revisions = current_revisions().filter(
                commodity=scope.commodity, time__gte=scope.start, time__lt=start, withdrawn=False
            )
            loaded = observations(revisions, self._names) + loaded
            self._loaded[scope.commodity] = scope.start, loaded
        first, last = (bisect_left(loaded, edge, key=attrgetter("time")) for edge in (scope.start, scope.end))
        return loaded[first:last]


class Rates:
    """Each series from a moment on, with the last rate before it."""

    def __init__(self, horizon: datetime) -> None:
        self._horizon = horizon
        self._loaded: dict[str, tuple[datetime, list[rates.Rate]]] = {}

    def book(self, since: datetime, stand_ins: Sequence[rates.Rate] = ()) -> rates.RateBook:
        return rates.RateBook(lambda series: self.series(series, since), stand_ins)

    def series(self, name: str, since: datetime) -> list[rates.Rate]:
        if name not in self._loaded or since < self._loaded[name][0]:
            rows = Rate.objects.filter(series=name, time__lt=self._horizon)
            before = rate_records(rows.filter(time__lt=since).order_by("-time", "-id")[:1])
            later = rate_records(rows.filter(time__gte=since).order_by("time", "id"))
            self._loaded[name] = since, list({rate.time: rate for rate in (*before, *later)}.values())
        return self._loaded[name][1]
