"""Oversight's reviews and audits, its findings, and its sampling of exclusions."""

import random
from datetime import date

from .. import clock
from ..models import COMMITTEES, ICO, Decision, Finding, Index, Meeting, Member, NoticeKind, Review, Role, SampledExclusion, Verb
from ..refusals import BadInput, Forbidden
from . import mail
from .base import action, announce, change, chosen, create, require, require_no_interest, text


@action(Role.OVERSIGHT)
def open_review(*, actor: Member, kind: str, index: Index | None, scope: str, conducted_by: str) -> Review:
    """An extraordinary review's scope and conclusion are public."""
    review = Review(kind=chosen(kind, Review.Kind, "kind"), index=index, scope=text(scope, "the scope"))
    review.conducted_by = text(conducted_by, "who conducts it", 200)
    if kind == Review.Kind.EXTRAORDINARY:
        if index is None:
            raise BadInput("An extraordinary review is of one index.")
        notice = announce(NoticeKind.REVIEW, index, f"Extraordinary review of {index}", review.scope)
        mail.queue(f"notice:{notice.pk}", mail.addresses(ICO), notice.title, notice.body, index.get_absolute_url())
    return create("review.open", review, review.scope)


@action(Role.OVERSIGHT)
def conclude_review(*, actor: Member, review: Review, conclusion: str) -> Review:
    require(review.concluded_on is None, "This review is concluded.")
    change("review.conclude", review, conclusion=text(conclusion, "the conclusion"), concluded_on=clock.today())
    if review.kind == Review.Kind.EXTRAORDINARY:
        announce(NoticeKind.REVIEW, review.index, f"Extraordinary review of {review.index} concluded", review.conclusion)
    return review


@action(Role.OVERSIGHT)
def record_finding(
    *, actor: Member, finding: str, owner: Member, due_on: date, review: Review | None = None, meeting: Meeting | None = None
) -> Finding:
    if owner.role == Role.CONTRIBUTOR or not owner.is_active:
        raise BadInput("A finding's owner is an active committee member or operator.")
    if due_on < clock.today():
        raise BadInput("The due date has passed.")
    return create(
        "finding.record", Finding(review=review, meeting=meeting, text=text(finding, "the finding"), owner=owner, due_on=due_on)
    )


@action(*COMMITTEES, Role.OPERATOR)
def respond_to_finding(*, actor: Member, finding: Finding, response: str) -> Finding:
    if finding.owner_id != actor.pk:
        raise Forbidden("Only a finding's owner responds to it.")
    require(finding.closed_on is None, "This finding is closed.")
    return change("finding.respond", finding, response=text(response, "what was done"))


@action(Role.OVERSIGHT)
def close_finding(*, actor: Member, finding: Finding, note: str) -> Finding:
    require(finding.closed_on is None, "This finding is closed.")
    return change("finding.close", finding, text(note, "why it is closed"), closed_on=clock.today())


@action(Role.OVERSIGHT)
def sample_exclusions(*, actor: Member, first: date, last: date, size: int) -> list[SampledExclusion]:
    """Drawn at random from the period's exclusions that have not been sampled."""
    if size < 1 or last < first:
        raise BadInput("Give a period, and a sample of at least one.")
    pool = list(Decision.objects.filter(verb=Verb.EXCLUDE, sample=None, determination__date__range=(first, last)))
    require(pool, f"No exclusion from {first} to {last} is left to sample.")
    drawn, how = random.SystemRandom().sample(pool, min(size, len(pool))), f"Drawn at random from {len(pool)}, {first} to {last}."
    return [create("exclusion.sample", SampledExclusion(decision=decision), how) for decision in drawn]


@action(Role.OVERSIGHT)
def give_verdict(*, actor: Member, sample: SampledExclusion, verdict: str, note: str) -> SampledExclusion:
    require(not sample.verdict, "This exclusion has its verdict.")
    if sample.decision.member_id == actor.pk:
        raise Forbidden("You made this exclusion, so another member must review it.")
    if submission := sample.decision.submission:
        require_no_interest(actor, [submission.contributor.name])
    verdict, note = chosen(verdict, SampledExclusion.Verdict, "verdict"), text(note, "a note on the verdict")
    return change("exclusion.verdict", sample, note, verdict=verdict, note=note)
