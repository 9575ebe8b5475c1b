"""Which methodology, calendar and deadline apply to an index on a date."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property

from django.db.models import Exists, OuterRef, QuerySet

from calculation.calendars import Calendar, Schedule, days
from calculation.methodology import Methodology, input_codes
from calculation.methods.base import moment

from .. import clock
from ..models import Holiday, Index, MethodologyVersion, Notice, NoticeKind, Publication
from ..refusals import BadInput, NotFound

# The holiday lists are not reliable outside these years.
FIRST_DAY, LAST_DAY = date(1990, 1, 1), date(2099, 12, 31)


def launched() -> QuerySet[Index]:
    return Index.objects.filter(Exists(MethodologyVersion.objects.filter(index=OuterRef("pk"), effective_from__isnull=False)))


def by_code(code: str) -> Index:
    if "\0" in code or (index := launched().filter(code=code).first()) is None:
        raise NotFound(f"There is no index with the code {code[:80]!r}.")
    return index


def check_day(day: date) -> date:
    if not FIRST_DAY <= day <= LAST_DAY:
        raise BadInput(f"The date {day} is outside {FIRST_DAY.year} to {LAST_DAY.year}.")
    return day


def calendar(name: str) -> Calendar:
    return Calendar(name, frozenset(Holiday.objects.filter(calendar=name, cancelled=False).values_list("date", flat=True)))


def latest_revisions(publications: QuerySet[Publication]) -> QuerySet[Publication]:
    later = publications.filter(index=OuterRef("index"), date=OuterRef("date"), revision__gt=OuterRef("revision"))
    return publications.filter(~Exists(later))


def publication_on(index: Index, day: date) -> Publication | None:
    return index.publications.filter(date=day).order_by("revision").last()


def dependants(index: Index, day: date) -> list[Index]:
    """The derived indices that take this one as an input on that day."""
    candidates = Index.objects.filter(versions__parameters__method="derived", versions__parameters__icontains=f'"{index.code}"')
    timetables = Timetable.many(candidates.distinct())
    return [one.index for one in timetables if one.is_scheduled(day) and index.code in input_codes(one.rules(day))]


class Timetable:
    """An index's versions and calendar, read once."""

    def __init__(self, index: Index, calendars: dict[str, Calendar] | None = None) -> None:
        self.index = index
        self._calendars = {} if calendars is None else calendars

    @classmethod
    def many(cls, indices: QuerySet[Index]) -> list["Timetable"]:
        calendars: dict[str, Calendar] = {}
        return [cls(index, calendars) for index in indices.prefetch_related("versions")]

    @cached_property
    def versions(self) -> list[tuple[date, MethodologyVersion, Methodology]]:
        dated = [(one.effective_from, one, one.rules) for one in self.index.versions.all() if one.effective_from]
        return sorted(dated, key=lambda entry: entry[0])

    def version(self, day: date) -> MethodologyVersion:
        return self._entry(day)[1]

    def rules(self, day: date | None = None) -> Methodology:
        return self._entry(day or clock.today())[2]

    def today(self) -> date:
        return clock.today(self.rules().zone)

    def schedule(self, day: date) -> Schedule:
        rules = self.rules(day)
        if rules.calendar not in self._calendars:
            self._calendars[rules.calendar] = calendar(rules.calendar)
        return Schedule(rules, self._calendars[rules.calendar])

    def is_scheduled(self, day: date) -> bool:
        if not self.versions or day < self.versions[0][0] or (self.index.ends_on and day >= self.index.ends_on):
            return False
        return self.schedule(day).includes(day)

    def scheduled(self, first: date, last: date) -> Iterator[date]:
        return (day for day in days(first, last) if self.is_scheduled(day))

    def closes(self, day: date) -> datetime:
        return self._moment(day, self.rules(day).closes)

    def cutoff(self, day: date) -> datetime:
        return self._moment(day, self.rules(day).cutoff)

    def deadline(self, day: date) -> datetime:
        return self._moment(day, self.rules(day).deadline)

    def next_day(self, taken: Iterable[date] = ()) -> date | None:
        """The next scheduled day whose deadline is ahead."""
        first, skip = max(self.today(), self.index.started_on or FIRST_DAY), set(taken)
        ahead = self.scheduled(first, first + timedelta(370))
        return next((day for day in ahead if day not in skip and self.deadline(day) > clock.now()), None)

    def was_suspended(self, when: datetime) -> bool:
        changes = [kind for at, kind in self._suspensions if at <= when]
        return bool(changes) and changes[-1] == NoticeKind.SUSPENSION

    @cached_property
    def _suspensions(self) -> list[tuple[datetime, str]]:
        notices = Notice.objects.filter(index=self.index, kind__in=[NoticeKind.SUSPENSION, NoticeKind.RESUMPTION])
        return list(notices.order_by("id").values_list("recorded_at", "kind"))

    def _moment(self, day: date, clock_time: time) -> datetime:
        return moment(self.rules(day), day, clock_time)

    def _entry(self, day: date) -> tuple[date, MethodologyVersion, Methodology]:
        """Before a launch, the first version: enough to describe the index."""
        return next((entry for entry in reversed(self.versions) if entry[0] <= day), self.versions[0])
