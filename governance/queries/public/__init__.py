"""All that the public may read. Public pages and routes use nothing else, so a leak can start only here."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.utils.translation import get_language

from calculation.methodology import Methodology

from ... import catalogue, clock
from ...models import (
    Holiday,
    Index,
    Link,
    MethodologyVersion,
    Notice,
    Publication,
    Rate,
    SigningKey,
    Source,
)
from ...refusals import NotFound
from ..indices import FIRST_DAY as FIRST_DAY
from ..indices import LAST_DAY as LAST_DAY
from ..indices import Timetable, latest_revisions, launched
from ..indices import by_code as by_code
from ..proposals import Row, compare

VALUE_FIELDS = ("date", "value", "low", "high", "unit", "level", "revision", "source", "conversions", "rationale", "late_reason")


@dataclass(frozen=True)
class Value:
    date: date
    value: Decimal
    low: Decimal | None
    high: Decimal | None
    unit: str
    level: int | None
    revision: int
    source: str
    conversions: dict[str, dict[str, str]]
    rationale: str
    late_reason: str
    published_at: datetime
    methodology_version: int | None
    index: str
    id: int

    @property
    def label(self) -> str:
        return "" if self.source == Source.CALCULATED else str(Source(self.source).label)


def as_values(publications: QuerySet[Publication]) -> list[Value]:
    return [
        Value(*row) for row in publications.values_list(*VALUE_FIELDS, "recorded_at", "run__version__number", "index__code", "id")
    ]


def publications(
    index: Index, first: date | None = None, last: date | None = None, as_of: datetime | None = None
) -> QuerySet[Publication]:
    return of_several([index], first, last, as_of)


def of_several(indices: list[Index], first: date | None, last: date | None, as_of: datetime | None) -> QuerySet[Publication]:
    """The latest revision of each day, oldest first."""
    rows = Publication.objects.filter(index__in=indices)
    rows = rows.filter(recorded_at__lte=as_of) if as_of else rows
    return latest_revisions(rows).filter(date__range=(first or date.min, last or date.max)).order_by("date", "index_id")


def revisions(index: Index, day: date) -> list[Value]:
    """Newest first."""
    if values := as_values(index.publications.filter(date=day).order_by("-revision")):
        return values
    raise NotFound(f"{index} has no published value for {day}.")


def name_of(index: Index) -> str:
    return index.name_pt if index.name_pt and (get_language() or "").startswith("pt") else index.name


@dataclass(frozen=True)
class Listing:
    index: Index
    name: str
    rules: Methodology
    latest: Value | None
    change: Decimal | None


def listings() -> list[Listing]:
    """Every index with its latest value, in a number of queries that does not grow with history."""
    newest = latest_revisions(Publication.objects.all()).filter(index=OuterRef("pk")).order_by("-date")
    indices = launched().annotate(newest=Subquery(newest.values("pk")[:1]), before=Subquery(newest.values("value")[1:2]))
    timetables = Timetable.many(indices)
    rows = Publication.objects.filter(pk__in=[vars(one.index)["newest"] for one in timetables])
    values = {value.index: value for value in as_values(rows)}
    found = []
    for one in timetables:
        latest, before = values.get(one.index.code), vars(one.index)["before"]
        found.append(
            Listing(
                one.index, name_of(one.index), one.rules(), latest, latest.value - before if latest and before is not None else None
            )
        )
    return found


def describe(index: Index, rules: Methodology) -> dict[str, Any]:
    described = {name: getattr(index, name) for name in ("code", *catalogue.DESCRIPTION, "suspended", "started_on", "ends_on")}
    return described | {name: getattr(rules, name) for name in ("unit", "method", "timezone", "calendar", "schedule", "deadline")}


def rules_now(index: Index) -> Methodology:
    return Timetable(index).rules()


def rules_on(index: Index, day: date) -> Methodology:
    return Timetable(index).rules(day)


def others(index: Index) -> QuerySet[Index]:
    """Those with a value to compare."""
    return launched().filter(Exists(Publication.objects.filter(index=OuterRef("pk")))).exclude(pk=index.pk)


def ptax_of(index: Index, day: date) -> list[tuple[str, Decimal]]:
    """The day's own PTAX rates that the value read. The Central Bank publishes them."""
    read = index.publications.filter(date=day).order_by("revision").values_list("run__inputs__rates", flat=True).last()
    rates = Rate.objects.filter(pk__in=read or (), series__startswith="ptax.", time__date=day)
    return list(rates.order_by("series").values_list("series", "value"))


def extra_holidays() -> QuerySet[Holiday]:
    return Holiday.objects.filter(cancelled=False, date__gte=clock.today()).order_by("date")


def signing_keys() -> list[tuple[str, datetime]]:
    return list(SigningKey.objects.order_by("id").values_list("public", "recorded_at"))


def chain_lines(after: int) -> Iterator[str]:
    links = Link.objects.filter(number__gt=after).order_by("number").values_list("payload", "signature")
    return (f'{{"payload":{payload},"signature":"{signature}"}}\n' for payload, signature in links.iterator(1000))


def published_since(moment: datetime | None, cursor: int) -> QuerySet[Publication]:
    """Every revision of every index, in the order of publication. Ids are given under the lock, so a cursor misses none."""
    rows = Publication.objects.filter(pk__gt=cursor).order_by("id")
    return rows.filter(recorded_at__gt=moment) if moment else rows


def next_due(index: Index) -> datetime | None:
    timetable = Timetable(index)
    if not index.started_on or index.suspended:
        return None
    day = timetable.next_day(index.publications.filter(date__gte=timetable.today()).values_list("date", flat=True))
    return timetable.deadline(day) if day else None


def notices(index: Index | None = None, day: date | None = None) -> QuerySet[Notice]:
    rows = Notice.objects.select_related("index").order_by("-recorded_at", "-id")
    rows = rows.filter(index=index) if index else rows
    return rows.filter(date=day) if day else rows


def versions(index: Index) -> QuerySet[MethodologyVersion]:
    """In force, past or announced. A draft is not public."""
    return index.versions.filter(effective_from__isnull=False).order_by("-effective_from")


def version_in_force(index: Index) -> MethodologyVersion:
    return Timetable(index).version(clock.today())


def side_by_side(left: MethodologyVersion | None, right: MethodologyVersion) -> list[Row]:
    return compare(left.rules if left else None, right.rules)
