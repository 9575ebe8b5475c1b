"""Which published determinations an amended submission or rate touches. Each needs a correction review."""

from collections.abc import Collection
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

from django.db.models import Q, QuerySet

from calculation.calendars import DAY
from calculation.observations import SAO_PAULO

from ..models import Determination, Rate, Revision, Run, Usage
from .runs import calculator_for, draft_run, frozen_history, frozen_inputs

# An amendment of one of these can bring a submission into an index, or a day, that did not pick it.
PLACING = frozenset({"time", "commodity", "location", "incoterm", "origin", "destination", "withdrawn"})
YEAR = timedelta(days=366)
# A close's session can begin this long before its period, once the previous session is brought in.
SESSION_LEAD = timedelta(days=3)


class History(NamedTuple):
    revisions: set[int]
    rates: set[int]


class Touched:
    """Gives determination ids. Make one for a whole file, after its rows are stored: it remembers what it has read."""

    def __init__(self) -> None:
        self._covering, self._picked = cache(_covering), cache(_picked)
        self._first_readers, self._history = cache(_first_readers), cache(_history)

    def by_revision(self, revision: Revision, changed: Collection[str]) -> set[int]:
        submission = revision.submission
        found = set(Usage.objects.filter(submission=submission).values_list("publication__run__determination", flat=True))
        if PLACING.intersection(changed) and not revision.withdrawn:
            found |= {pk for pk in self._covering(revision.commodity, _day(revision.time)) if submission.pk in self._picked(pk)}
        times = dict(submission.revisions.values_list("id", "time"))
        readers = (run for time in times.values() for run in self._first_readers(_day(time)))
        return found | {run.determination_id for run in readers if not self._history(run).revisions.isdisjoint(times)}

    def by_rate(self, old: Rate) -> set[int]:
        runs = _published(_day(old.time) - DAY).filter(publication__recorded_at__gte=old.recorded_at)
        found = {pk for pk, rates in runs.values_list("determination", "inputs__rates") if old.pk in (rates or ())}
        return found | {run.determination_id for run in self._first_readers(_day(old.time)) if old.pk in self._history(run).rates}


def _day(moment: datetime) -> date:
    return moment.astimezone(SAO_PAULO).date()


def _published(since: date) -> QuerySet[Run]:
    return Run.objects.filter(publication__date__gte=since)


def _covering(commodity: str, day: date) -> set[int]:
    """Those whose period may hold the day."""
    runs = _published(day - DAY).filter(determination__date__lte=day + YEAR, version__parameters__commodity=commodity)
    reaching = Q(inputs__since__lte=str(day + SESSION_LEAD)) | Q(version__parameters__crop_year_month__gte=1)
    return set(runs.filter(reaching).values_list("determination", flat=True))


def _picked(determination: int) -> set[int]:
    """The submissions that a correction would consider."""
    draft = draft_run(Determination.objects.get(pk=determination))
    return {line.id for line in draft.outcome.submissions} - draft.frozen.judgements.after_publication


def _first_readers(day: date) -> list[Run]:
    """A back-filled day has no determination to review, so the first that read it as history stands in for the rest."""
    own = Run.objects.filter(publication__date=day).values("determination__index")
    runs = _published(day + DAY).filter(determination__date__lte=day + YEAR, inputs__has_key="history")
    earliest = dict(
        runs.exclude(determination__index__in=own).order_by("-determination__date", "id").values_list("determination__index", "id")
    )
    return list(Run.objects.filter(pk__in=earliest.values()))


def _history(run: Run) -> History:
    """What its history held when it was published, or would hold now."""
    now = calculator_for(run.determination).inputs(run.determination.date, screening=False).history()
    days = [*frozen_history(frozen_inputs(run)), *now]
    return History({pk for day in days for pk in day.revisions}, {pk for day in days for pk in day.rates})
