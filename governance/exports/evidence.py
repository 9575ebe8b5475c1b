"""The evidence pack: a readable report on an index and a period, with the records behind it."""

import hashlib
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import IO

from django.conf import settings
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.utils import translation

from .. import clock, models, spreadsheets
from ..queries.public import chain_lines
from ..queries.records import shown_fields
from ..queries.runs import canonical, frozen_inputs
from ..refusals import BadInput
from .principles import Period
from .workbook import workbook_of

LONGEST_DAYS = 5 * 366


def write_pack(out: IO[bytes], index: models.Index, first: date, last: date) -> None:
    if not 0 <= (last - first).days <= LONGEST_DAYS:
        raise BadInput("Give a period of at most five years, with its first day first.")
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as pack, translation.override("en"):
        sums = []
        for name, content in _files(Period(index, first, last)):
            pack.writestr(name, content)
            sums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")
        pack.writestr("SHA256SUMS", "".join(sums))


def _files(period: Period) -> Iterator[tuple[str, bytes]]:
    tables = _tables(period)
    shown = {"period": period, "principles": period.principles(), "tables": tables, "now": clock.now(), "demo": settings.DEMO}
    yield "report.html", render_to_string("oversight/evidence_report.html", shown).encode()
    if settings.DEMO:
        yield "SYNTHETIC.txt", b"All data in this pack is synthetic.\n"
    for name, rows in tables.items():
        columns = [field.attname for field in shown_fields(rows.model)]
        cells = (
            [canonical(cell) if isinstance(cell, dict | list) else cell for cell in row]
            for row in rows.order_by("id").values_list(*columns)
        )
        yield f"records/{name}.csv", spreadsheets.to_csv([columns, *cells])
    yield "chain.jsonl", "".join(chain_lines(0)).encode()
    for one in period.publications:
        if one.run:
            yield f"workbooks/{one.date}-revision-{one.revision}.xlsx", workbook_of(one.run)


def _tables(period: Period) -> dict[str, QuerySet]:
    index, ours = period.index, Q(index=period.index) | Q(index=None)
    determinations = index.determinations.filter(date__range=(period.first, period.last))
    runs = models.Run.objects.filter(determination__in=determinations)
    submissions = models.Submission.objects.filter(
        pk__in=models.Usage.objects.filter(publication__in=period.publications).values("submission")
    )
    revisions = models.Revision.objects.filter(submission__in=submissions)
    meetings = models.Meeting.objects.filter(held_on__range=(period.first, period.last))
    return {
        "publications": period.publications,
        "determinations": determinations,
        "runs": runs,
        "signatures": models.Signature.objects.filter(run__in=runs),
        "decisions": period.decisions,
        "sampled_exclusions": models.SampledExclusion.objects.filter(decision__in=period.decisions),
        "submissions": submissions,
        "revisions": revisions,
        "receipts": models.Batch.objects.filter(pk__in=revisions.values("batch")),
        "rates": models.Rate.objects.filter(pk__in={pk for run in runs.only("inputs") for pk in frozen_inputs(run).rates}),
        "contributors": period.contributors,
        "contributor_statuses": models.ContributorStatus.objects.filter(contributor__in=period.contributors),
        "acknowledgements": models.Acknowledgement.objects.filter(contributor__in=period.contributors),
        "members": models.Member.objects.filter(role__in=models.COMMITTEES),
        "declarations": models.Declaration.objects.all(),
        "declared_interests": models.Declaration.interests.through._default_manager.all(),
        "methodology_versions": index.versions.all(),
        "proposals": index.proposals.all(),
        "votes": models.Vote.objects.filter(proposal__index=index),
        "consultations": index.consultations.all(),
        "comments": models.Comment.objects.filter(consultation__index=index),
        "annual_reviews": index.annual_reviews.all(),
        "errors": period.recorded(models.ErrorEntry.objects.filter(ours)),
        "notices": period.recorded(models.Notice.objects.filter(ours)),
        "complaints": period.recorded(models.Complaint.objects.filter(ours)),
        "meetings": meetings,
        "meeting_attendees": models.Meeting.attendees.through._default_manager.filter(meeting__in=meetings),
        "reviews": period.recorded(models.Review.objects.filter(ours)),
        "findings": models.Finding.objects.all(),
        "verifications": period.recorded(models.Verification.objects.all()),
        "timeline": period.recorded(models.AuditEntry.objects.filter(ours)),
    }
