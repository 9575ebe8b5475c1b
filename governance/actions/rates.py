"""Taking in rates, by file, form or the PTAX service."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from calculation.calendars import DAY
from calculation.observations import SAO_PAULO

from .. import clock
from ..intake import ptax
from ..intake import rates as reader
from ..intake.conventions import Conventions, settle
from ..intake.files import Upload
from ..intake.rates import RateRow
from ..intake.table import Table, from_file, from_records
from ..models import COMMAND_LINE, ICO, SYSTEM, Actor, Batch, CorrectionReview, Index, Member, Rate
from ..queries.amendments import Touched
from ..queries.indices import check_day
from ..refusals import BadInput
from .base import action, audit
from .batches import Report, insert, keep_receipt
from .correct import open_review
from .run import rerun_open


@dataclass(frozen=True)
class RateParcel:
    table: Table
    rows: list[RateRow]
    upload: Upload | None = None

    @classmethod
    def of_file(cls, upload: Upload, locale: str | None = None) -> "RateParcel":
        if from_the_bank := ptax.read_bank_file(upload, clock.now()):
            return cls(*from_the_bank, upload)
        table = from_file(upload, reader.LAYOUT)
        return cls(table, reader.read_rates(table, settle(table, reader.NUMBERS, reader.DATES, locale), clock.now()), upload)

    @classmethod
    def of_records(cls, name: str, records: Sequence[Mapping[str, Any]]) -> "RateParcel":
        table = from_records(name, records, reader.LAYOUT)
        return cls(table, reader.read_rates(table, Conventions(".", settle(table, (), reader.DATES, None).order), clock.now()))


@action(*ICO, COMMAND_LINE.role, SYSTEM.role)
def import_rates(*, actor: Actor, parcel: RateParcel, dry_run: bool = False) -> Report:
    """A changed rate replaces the old one from now on. Runs keep the one that they read."""
    table, seen = parcel.table, dict[tuple[str, datetime], RateRow]()
    codes = set(Index.objects.values_list("code", flat=True))
    for row in parcel.rows:
        first = seen.setdefault((row.series, row.time), row)
        if (first.value, first.unit) != (row.value, row.unit):
            table.fault(row.row, "value", f"row {first.row} gives {row.series} another value for the same time")
        if row.series.startswith("factor.") and row.series.split(".")[1] not in codes:
            table.fault(row.row, "series", f"{row.series.split('.')[1]} is not the code of an index")
    table.refuse_if_faulty()
    if not parcel.rows:
        raise BadInput(f"{table.name} has no rates that we use.")
    batch = Batch(name=table.name, sender=actor if isinstance(actor, Member) else None)
    return store_rates(list(seen.values()), batch, parcel.upload, table.notes, dry_run=dry_run)


def fetch_ptax(*, actor: Actor, day: date) -> Report | None:
    """None for a day with no bulletin. The service is asked before the lock is taken."""
    answer, rows = ptax.ask_service(check_day(day), clock.now())
    return import_rates(actor=actor, parcel=RateParcel(Table(answer.name), rows, answer)) if rows else None


def store_rates(
    rows: Sequence[RateRow], batch: Batch, upload: Upload | None = None, reading: Sequence[str] = (), *, dry_run: bool = False
) -> Report:
    report, times = Report(batch.name, "Rates", list(reading)), [row.time for row in rows]
    candidates = Rate.objects.filter(series__in={row.series for row in rows}, time__range=(min(times), max(times))).order_by("id")
    stored, replaced = {(rate.series, rate.time): rate for rate in candidates}, []
    for row in rows:
        if (old := stored.get((row.series, row.time))) is None:
            report.added.append(row)
        elif (old.value, old.unit) == (row.value, row.unit):
            report.ignored += 1
        else:
            report.amended.append(row)
            replaced.append(old)
    report.remarks += [
        f"{old} for {old.time.astimezone(SAO_PAULO):%Y-%m-%d} becomes {new.value} {new.unit}."
        for old, new in zip(replaced[:30], report.amended, strict=False)
    ]
    if dry_run or not (report.added or report.amended):
        return report
    keep_receipt("rates.import", batch, report, upload)
    now, changed = clock.now(), report.added + report.amended
    insert(Rate, (*RateRow._fields, "batch", "recorded_at"), ((*row, batch.pk, now) for row in changed))
    touched = Touched()
    for old in replaced:
        _replaced(old, batch.rates.get(series=old.series, time=old.time), touched)
    # Only a futures price is read by its moment, which can fall on the day before in an index's own zone.
    rerun_open(since=min(row.time.astimezone(SAO_PAULO).date() - row.series.startswith("futures.") * DAY for row in changed))
    return report


def _replaced(old: Rate, new: Rate, touched: Touched) -> None:
    audit("rate.amend", new, before={"value": old.value, "unit": old.unit}, after={"value": new.value, "unit": new.unit})
    for determination in sorted(touched.by_rate(old)):
        open_review(CorrectionReview(determination_id=determination, rate=new), old.recorded_at)
