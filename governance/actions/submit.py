"""Taking in submissions, by file, form or API: all the rows, or none."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from django.db.models import Max

from calculation.calendars import DAY
from calculation.deals import fold
from calculation.observations import SAO_PAULO

from .. import clock
from ..intake import submissions as reader
from ..intake.conventions import Conventions, settle
from ..intake.files import Upload
from ..intake.submissions import Stated, SubmissionRow
from ..intake.table import Table, from_file, from_records
from ..models import (
    COMMAND_LINE,
    ICO,
    Actor,
    Batch,
    Contributor,
    CorrectionReview,
    Member,
    Revision,
    Role,
    Submission,
)
from ..queries.amendments import Touched
from ..queries.market import current_revisions
from ..refusals import BadInput, Forbidden, NotFound
from .base import action, audit, change, require, require_no_interest, text
from .batches import CHUNK, Progress, Report, insert, keep_receipt
from .contributors import enrol
from .correct import open_review
from .run import rerun_open

SENDERS = (*ICO, Role.CONTRIBUTOR)
key_of = lru_cache(maxsize=4096)(fold)


@dataclass(frozen=True)
class Parcel:
    """Rows that have been read, and not yet compared with what is stored. Reading needs no lock."""

    table: Table
    rows: list[SubmissionRow]
    upload: Upload | None = None
    locale: str | None = None

    @classmethod
    def of_file(cls, upload: Upload, locale: str | None = None) -> "Parcel":
        table = from_file(upload, reader.LAYOUT)
        conventions = settle(table, reader.NUMBERS, reader.DATES, locale)
        return cls(table, reader.read_submissions(table, conventions, clock.now()), upload, locale)

    @classmethod
    def of_records(cls, name: str, records: Sequence[Mapping[str, Any]]) -> "Parcel":
        """Programs and forms write a decimal point. A date such as 03/04 is refused, as in a file."""
        table = from_records(name, records, reader.LAYOUT)
        conventions = Conventions(".", settle(table, (), reader.DATES, None).order)
        for row, cells in table:
            for column in reader.NUMBERS:
                if "," in str(cells.get(column, "")):
                    table.fault(row, column, "has a comma. Write it like 1234.50")
        return cls(table, reader.read_submissions(table, conventions, clock.now()))


class Stored(NamedTuple):
    submission: int
    number: int
    withdrawn: bool
    stated: Stated


class Amendment(NamedTuple):
    new: SubmissionRow
    old: Stored

    @property
    def changes(self) -> dict[str, tuple[Any, Any]]:
        pairs = zip(Stated._fields, self.old.stated, self.new.stated, strict=True)
        return {name: (old, new) for name, old, new in pairs if old != new} | (
            {"withdrawn": (True, False)} if self.old.withdrawn else {}
        )


@action(*SENDERS, COMMAND_LINE.role)
def submit(
    *,
    actor: Actor,
    parcel: Parcel,
    amend: bool = False,
    history: bool = False,
    dry_run: bool = False,
    remember_locale: bool = False,
    progress: Progress | None = None,
) -> Report:
    if history and actor is not COMMAND_LINE:
        raise Forbidden("A back-fill is made by the operator, from the command line.")
    table, names = parcel.table, {key_of(row.contributor): row.contributor for row in reversed(parcel.rows)}
    own = actor.contributor if isinstance(actor, Member) else None
    # Before anything is looked up, so that the answer says nothing about other contributors.
    if own and set(names) - {own.key}:
        raise Forbidden(f"You can send submissions only in the name of {own.name}.")
    contributors = {one.key: one for one in Contributor.objects.all() if one.key in names}
    report = _compare(parcel, _stored(contributors, parcel.rows), amend=amend)
    table.refuse_if_faulty()
    if not parcel.rows:
        raise BadInput(f"{table.name} has no submissions.")
    if isinstance(actor, Member):
        require_no_interest(actor, [contributors[key_of(one.new.contributor)].name for one in report.amended])
    if new := sorted(name for key, name in names.items() if key not in contributors):
        standing = "approved" if history else "on probation, so their submissions do not count until the ICO approves them"
        report.remarks.append(f"New contributors, {standing}: {', '.join(new[:30])}{' and more' * (len(new) > 30)}.")
    if dry_run or not (report.added or report.amended):
        return report
    contributors |= {fold(name): enrol(name, approved=history) for name in new}
    if remember_locale and parcel.locale and len(contributors) == 1:
        change("contributor.locale", next(iter(contributors.values())), locale=parcel.locale)
    batch = Batch(name=table.name, sender=actor if isinstance(actor, Member) else None, contributor=own, back_fill=history)
    keep_receipt("submissions.back_fill" if history else "submissions.import", batch, report, parcel.upload)
    _store(batch, report, {key: one.pk for key, one in contributors.items()}, progress)
    touched = Touched()
    for amendment in report.amended:
        revision = Revision.objects.get(submission=amendment.old.submission, number=amendment.old.number + 1)
        _revised(revision, "submission.amend", "", amendment.changes, touched)
    _rerun(
        [*(row.stated for row in report.added), *(stated for one in report.amended for stated in (one.old.stated, one.new.stated))]
    )
    return report


@action(*SENDERS)
def withdraw(*, actor: Member, submission: Submission, reason: str) -> Submission:
    """For one that was sent in error. A quote that was real and then pulled is amended with `until`."""
    if actor.contributor_id not in (None, submission.contributor_id):
        raise NotFound("There is no such submission.")
    require_no_interest(actor, [submission.contributor.name])
    revision, reason = submission.latest, text(reason, "the reason")
    require(not revision.withdrawn, f"{submission.ref} is withdrawn already.")
    report = Report("Withdrawal", "Submissions", amended=[submission], remarks=[reason])
    batch = keep_receipt(
        "submissions.import",
        Batch(name=f"Withdrawal of {submission.ref}", sender=actor, contributor=actor.contributor),
        report,
        None,
    )
    stated = Stated(*(getattr(revision, name) for name in Stated._fields))
    new = Revision.objects.create(
        submission=submission,
        number=revision.number + 1,
        batch=batch,
        row=1,
        received_at=clock.now(),
        withdrawn=True,
        **stated._asdict(),
    )
    _revised(new, "submission.withdraw", reason, {"withdrawn": (False, True)}, Touched())
    _rerun([stated])
    return submission


def _stored(contributors: Mapping[str, Contributor], rows: Sequence[SubmissionRow]) -> dict[tuple[str, str], Stored]:
    refs, found = defaultdict(list), {}
    for row in rows:
        refs[key_of(row.contributor)].append(row.ref)
    for key, contributor in contributors.items():
        for start in range(0, len(refs[key]), CHUNK):
            revisions = current_revisions().filter(
                submission__contributor=contributor, submission__ref__in=refs[key][start : start + CHUNK]
            )
            for ref, *values in revisions.values_list("submission__ref", "submission", "number", "withdrawn", *Stated._fields):
                found[key, ref] = Stored(values[0], values[1], values[2], Stated(*values[3:]))
    return found


def _compare(parcel: Parcel, stored: Mapping[tuple[str, str], Stored], *, amend: bool) -> Report:
    table, seen = parcel.table, dict[tuple[str, str], SubmissionRow]()
    report = Report(table.name, "Submissions", table.notes)
    for row in parcel.rows:
        identity = key_of(row.contributor), row.ref
        first, old = seen.setdefault(identity, row), stored.get(identity)
        if first.stated != row.stated:
            table.fault(row.row, "ref", f"{row.ref!r} is also in row {first.row}, with other details")
        elif first is not row or (old and old.stated == row.stated and not (old.withdrawn and amend)):
            report.ignored += 1
        elif old is None:
            report.added.append(row)
        elif amend:
            report.amended.append(Amendment(row, old))
        else:
            changed = ", ".join(Amendment(row, old).changes)
            table.fault(
                row.row, "ref", f"{row.ref!r} is stored with another {changed}. To replace it, send it as an amendment (--amend)"
            )
    return report


def _store(batch: Batch, report: Report, contributors: Mapping[str, int], progress: Progress | None) -> None:
    now, last = clock.now(), Submission.objects.aggregate(last=Max("id"))["last"] or 0
    added: list[SubmissionRow] = report.added
    identities = (
        (contributors[key_of(one.contributor)], one.ref, one.stated.time if batch.back_fill else now, now) for one in added
    )
    insert(Submission, ("contributor", "ref", "received_at", "recorded_at"), identities)
    # Under the lock, the new ids are in the order of the rows.
    ids = Submission.objects.filter(pk__gt=last).order_by("id").values_list("id", flat=True)
    revisions = [(pk, 1, one) for pk, one in zip(ids, added, strict=True)]
    revisions += [(one.old.submission, one.old.number + 1, one.new) for one in report.amended]
    insert(
        Revision,
        ("submission", "number", "batch", "row", "received_at", "recorded_at", "withdrawn", *Stated._fields),
        (
            (pk, number, batch.pk, one.row, one.stated.time if batch.back_fill else now, now, False, *one.stated)
            for pk, number, one in revisions
        ),
        each=progress and (lambda done: progress(done, len(revisions))),
    )


def _revised(revision: Revision, verb: str, reason: str, changes: dict[str, tuple[Any, Any]], touched: Touched) -> None:
    submission = revision.submission
    before, after = ({name: pair[side] for name, pair in changes.items()} for side in (0, 1))
    audit(verb, submission, reason, before=before, after=after)
    for determination in sorted(touched.by_revision(revision, changes)):
        open_review(CorrectionReview(determination_id=determination, revision=revision), submission.recorded_at)


def _rerun(changed: Iterable[Stated]) -> None:
    earliest: dict[str, date] = {}
    for stated in changed:
        day = stated.time.astimezone(SAO_PAULO).date()
        earliest[stated.commodity] = min(day, earliest.get(stated.commodity, day))
    rerun_open(since=min(earliest.values()) - DAY, commodities=earliest)
