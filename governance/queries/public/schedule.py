"""When values are due."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from ... import clock
from ...models import Index, Publication
from ..indices import Timetable, launched


class Release(NamedTuple):
    deadline: datetime
    day: date
    family: str
    indices: list[Index]


def _running() -> list[Timetable]:
    return Timetable.many(launched().filter(started_on__isnull=False, suspended=False))


def releases(days: int, index: Index | None = None) -> Iterator[Release]:
    """Of one index, or of all that are running, from today."""
    groups: dict[tuple[datetime, date, str], list[Index]] = defaultdict(list)
    for timetable in [Timetable(index)] if index else _running():
        today = clock.today()
        for day in timetable.scheduled(max(today, timetable.index.started_on or today), today + timedelta(days)):
            groups[timetable.deadline(day), day, timetable.index.family].append(timetable.index)
    return (Release(*key, groups[key]) for key in sorted(groups))


def next_due() -> dict[int, datetime]:
    """By index id. Today's is no longer due once it is published."""
    published = defaultdict(list)
    for index, day in Publication.objects.filter(date__gte=clock.today() - timedelta(1)).values_list("index", "date"):
        published[index].append(day)
    ahead = ((one, one.next_day(published[one.index.pk])) for one in _running())
    return {one.index.pk: one.deadline(day) for one, day in ahead if day}
