"""Submissions as each role may see them. A contributor sees its own, and nothing of a draft."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet

from ..models import COMMITTEES, Batch, Member, Revision, Role, Submission, Usage
from ..refusals import Forbidden, NotFound
from .market import current_revisions


def _check(member: Member) -> None:
    if member.role not in (*COMMITTEES, Role.CONTRIBUTOR):
        raise Forbidden("Only the committees and a submission's own contributor see it.")


def visible_revisions(member: Member) -> QuerySet[Revision]:
    _check(member)
    revisions = current_revisions().select_related("submission__contributor").order_by("-submission_id")
    return revisions.filter(submission__contributor=member.contributor_id) if member.contributor_id else revisions


def visible_submission(member: Member, pk: int) -> Submission:
    """Another contributor's gets the same answer as one that does not exist."""
    if (revision := visible_revisions(member).filter(submission=min(pk, 2**62)).first()) is None:
        raise NotFound("There is no such submission.")
    return revision.submission


def visible_batches(member: Member) -> QuerySet[Batch]:
    """A file that the ICO loaded may hold several contributors' rows, so a contributor sees only what it sent itself."""
    _check(member)
    batches = Batch.objects.select_related("sender").order_by("-id")
    return batches.filter(contributor=member.contributor_id) if member.contributor_id else batches


class Fate(NamedTuple):
    code: str
    date: date
    status: str


def fates(submissions: Sequence[int]) -> dict[int, list[Fate]]:
    """What became of each in the latest revision of each published value."""
    latest: dict[int, dict[tuple[str, date], Fate]] = defaultdict(dict)
    usages = Usage.objects.filter(submission__in=submissions).order_by("id")
    for pk, code, day, status in usages.values_list("submission", "publication__index__code", "publication__date", "status"):
        latest[pk][code, day] = Fate(code, day, status)
    return {pk: list(latest[pk].values()) for pk in submissions}
