"""Loading values that were published before this system took over."""

from datetime import date

from django.db.models import Q

from .. import clock
from ..intake.files import Upload
from ..intake.values import ValueRow, read_values
from ..ledger import chain
from ..models import (
    AT_THE_DESK,
    COMMAND_LINE,
    Actor,
    Batch,
    Cause,
    Determination,
    ErrorEntry,
    Index,
    NoticeKind,
    Publication,
    Source,
)
from ..queries.indices import Timetable, latest_revisions
from ..refusals import BadInput
from .base import action, announce, create
from .batches import Report, keep_receipt
from .run import rerun


@action(COMMAND_LINE.role)
def import_values(
    *,
    actor: Actor,
    index: Index,
    upload: Upload,
    column: str | None = None,
    unit: str | None = None,
    locale: str | None = None,
    amend: bool = False,
) -> Report:
    timetable = Timetable(index)
    rules = timetable.rules()
    table, rows = read_values(upload, rules, timetable.today(), column=column, unit=unit, locale=locale)
    stored = {one.date: one for one in latest_revisions(index.publications.all())}
    # Otherwise this would be a way to publish with no signature.
    took_over = min((day for day, one in stored.items() if one.run_id), default=date.max)
    at_the_desk = set(index.determinations.values_list("date", flat=True))
    report, seen = Report(upload.name, "Values", table.notes), dict[date, ValueRow]()
    for row in rows:
        first, old = seen.setdefault(row.date, row), stored.get(row.date)
        if first[1:] != row[1:]:
            table.fault(row.row, "date", f"{row.date} is also in row {first.row}, with another value")
        elif first is not row or (old and (old.value, old.low, old.high) == row[2:]):
            report.ignored += 1
        elif row.date >= took_over or row.date in at_the_desk:
            table.fault(row.row, "date", f"{row.date} is a day that this system determines; only earlier values can be imported")
        elif old and not amend:
            table.fault(row.row, "value", f"{row.date} was imported as {old.value}. To publish a new revision, use --amend")
        else:
            (report.amended if old else report.added).append(row)
    table.refuse_if_faulty()
    if not rows:
        raise BadInput(f"{upload.name} has no values.")
    if changed := report.added + report.amended:
        batch = keep_receipt("values.import", Batch(name=f"{index}: {upload.name}", back_fill=True), report, upload)
        shared = {"index": index, "batch": batch, "source": Source.IMPORTED, "unit": rules.unit, "recorded_at": clock.now()}
        published = Publication.objects.bulk_create(
            Publication(
                date=day, revision=stored[day].revision + 1 if day in stored else 1, value=value, low=low, high=high, **shared
            )
            for _, day, value, low, high in changed
        )
        chain.add_publications(published)
        if report.amended:
            _admit_error(actor, index, sorted(row.date for row in report.amended))
        readers = Q(index=index) | Q(run__version__parameters__method="derived")
        for determination in Determination.objects.filter(readers, state__in=AT_THE_DESK):
            rerun(determination)
    return report


def _admit_error(actor: Actor, index: Index, days: list[date]) -> None:
    what = f"Imported values were wrong and have new revisions: {len(days)}, from {days[0]} to {days[-1]}."
    create("error.log", ErrorEntry(index=index, date=days[0], what_happened=what, found_by=actor.username, cause=Cause.CLERICAL))
    announce(NoticeKind.CORRECTION, index, f"Correction: imported history of {index}", what, date=days[0])
