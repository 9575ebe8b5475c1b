"""What waits on whom. Each role's home page lists it, and the sweep emails it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_noop as _

from .. import clock
from ..models import (
    COMMITTEES,
    ICO,
    UNDER_WAY,
    AnnualReview,
    Comment,
    Complaint,
    ComplaintState,
    Contributor,
    CorrectionReview,
    Declaration,
    Determination,
    Email,
    ErrorEntry,
    Finding,
    Member,
    Proposal,
    Review,
    Role,
    SampledExclusion,
    Significance,
    Stage,
    State,
    StatusKind,
)
from .contributors import Register
from .proposals import count_votes

OVERSIGHT, APPROVERS = {Role.OVERSIGHT}, {Role.APPROVER}
WARNING, REVIEW_WARNING = timedelta(days=14), timedelta(days=60)


@dataclass(frozen=True)
class Task:
    """For the members with one of `roles`, less `done`; or, with no roles, for `members`."""

    key: str
    pattern: tuple[Any, ...]  # a sentence, and the values for its {0}, {1}…
    url: str
    roles: Collection[str] = ()
    members: Collection[int | None] = ()
    done: Collection[int] = ()
    due: date | None = None

    @property
    def words(self) -> str:
        return gettext(self.pattern[0]).format(*self.pattern[1:])

    def is_for(self, member: Member) -> bool:
        return (member.role in self.roles and member.pk not in self.done) or member.pk in self.members

    @property
    def overdue(self) -> bool:
        return self.due is not None and self.due < clock.today()


def tasks() -> Iterator[Task]:
    for source in (_corrections, _proposals, _complaints, _oversight, _contributors, _members):
        yield from source()


def tasks_of(member: Member) -> list[Task]:
    return sorted((task for task in tasks() if task.is_for(member)), key=lambda task: task.due or date.max)


def _corrections() -> Iterator[Task]:
    for review in CorrectionReview.objects.filter(state=CorrectionReview.State.OPEN).select_related("determination__index"):
        text = (_("Data behind {0} was changed: decide whether to correct it"), review.determination)
        yield Task(f"review:{review.pk}", text, review.get_absolute_url(), ICO, due=review.recorded_at.date() + timedelta(1))
    for one in Determination.objects.filter(state=State.CORRECTING).select_related("index"):
        yield Task(
            f"correction:{one.pk}:{one.corrections.count()}", (_("Finish the correction of {0}"), one), one.get_absolute_url(), ICO
        )
    for error in ErrorEntry.objects.filter(significance=Significance.UNASSESSED).exclude(correction__state="open"):
        yield Task(f"error:{error.pk}", (_("Assess the significance of error {0}"), error.pk), error.get_absolute_url(), ICO)


def _proposals() -> Iterator[Task]:
    steps: dict[str, tuple[str, Collection[str]]] = {
        Stage.DRAFT: (_("Class as material or not: {0}"), ICO),
        Stage.CONSULTATION: (_("The consultation has closed: put to the vote: {0}"), ICO),
        Stage.VOTE: (_("Vote: {0}"), ICO),
        Stage.REVIEW: (_("Review the ICO's decision: {0}"), OVERSIGHT),
        Stage.APPROVED: (_("Give public notice: {0}"), APPROVERS),
    }
    for one in Proposal.objects.filter(stage__in=UNDER_WAY).select_related("index", "consultation"):
        if one.stage == Stage.CONSULTATION and one.consultation and one.consultation.is_open:
            continue
        step, roles = steps[one.stage]
        voted = list(one.votes.values_list("member", flat=True)) if one.stage == Stage.VOTE else []
        yield Task(f"proposal:{one.pk}:{one.stage}", (step, one), one.get_absolute_url(), roles, done=voted)
        if voted and count_votes(one).quorate:
            yield Task(
                f"proposal:{one.pk}:quorate",
                (_("There is a quorum: close the vote on {0}"), one),
                one.get_absolute_url(),
                APPROVERS,
            )
    for entry in Comment.objects.filter(may_publish=True, response="").select_related("consultation"):
        yield Task(
            f"comment:{entry.pk}",
            (_("Respond to a comment on “{0}”"), entry.consultation),
            entry.consultation.get_absolute_url(),
            ICO,
        )
    for review in AnnualReview.objects.filter(concluded_on=None, due_on__lte=clock.today() + REVIEW_WARNING, index__ends_on=None):
        if not (review.consultation and review.consultation.is_open):
            step = _("Conclude the annual review of {0}") if review.consultation else _("Open the annual review of {0}")
            yield Task(
                f"annual:{review.pk}:{bool(review.consultation)}",
                (step, review.index),
                review.get_absolute_url(),
                ICO,
                due=review.due_on,
            )


def _complaints() -> Iterator[Task]:
    for one in Complaint.objects.exclude(state__in=[ComplaintState.ANSWERED, ComplaintState.CLOSED]):
        key, url = f"complaint-task:{one.pk}:{one.state}:{one.handler_id}", one.get_absolute_url()
        if one.state == ComplaintState.ESCALATED:
            yield Task(key, (_("Decide escalated complaint {0}"), one.pk), url, OVERSIGHT, due=one.answer_by)
        elif one.handler_id is None:
            yield Task(key, (_("Give complaint {0} a handler"), one.pk), url, COMMITTEES, due=one.acknowledge_by)
        else:
            step, due = _("Answer complaint {0}"), one.answer_by
            if one.state == ComplaintState.RECEIVED:
                step, due = _("Acknowledge complaint {0}"), one.acknowledge_by
            watchers = OVERSIGHT if due < clock.today() else set()
            yield Task(key, (step, one.pk), url, watchers, [one.handler_id], due=due)


def _oversight() -> Iterator[Task]:
    for one in Finding.objects.filter(closed_on=None):
        if one.response:
            yield Task(
                f"finding:{one.pk}:close", (_("Check the response to finding {0}"), one.pk), one.get_absolute_url(), OVERSIGHT
            )
        else:
            yield Task(
                f"finding:{one.pk}",
                (_("Act on finding {0}"), one.pk),
                one.get_absolute_url(),
                members=[one.owner_id],
                due=one.due_on,
            )
    if waiting := list(SampledExclusion.objects.filter(verdict="").values_list("id", flat=True)):
        yield Task(
            f"samples:{max(waiting)}",
            (_("Give verdicts on sampled exclusions ({0} left)"), len(waiting)),
            reverse("samples"),
            OVERSIGHT,
        )
    for review in Review.objects.filter(concluded_on=None).select_related("index"):
        yield Task(f"open-review:{review.pk}", (_("Conclude: {0}"), review), review.get_absolute_url(), OVERSIGHT)


def _contributors() -> Iterator[Task]:
    register, today = Register(), clock.today()
    for pk, name in register.names.items():
        status = register.status(name, today)
        if status and status.status == StatusKind.PROBATION and status.ends_on and status.ends_on <= today + WARNING:
            yield Task(
                f"probation:{status.pk}",
                (_("End the probation of {0}"), name),
                reverse("contributor", args=[pk]),
                ICO,
                due=status.ends_on,
            )
    owing = Contributor.objects.exclude(acknowledgements__year=today.year)
    for member in Member.objects.filter(contributor__in=owing, is_active=True):
        url = reverse("acknowledge-policy", args=[member.contributor_id])
        yield Task(
            f"policy:{member.pk}:{today.year}",
            (_("Acknowledge the submission policy for {0}"), today.year),
            url,
            members=[member.pk],
        )


def _members() -> Iterator[Task]:
    latest = dict(Declaration.objects.order_by("id").values_list("member", "recorded_at"))
    for member in Member.objects.filter(role__in=COMMITTEES, is_active=True):
        due = latest[member.pk].date() + timedelta(365) if member.pk in latest else None
        if due is None or due <= clock.today() + WARNING:
            yield Task(
                f"declare:{member.pk}:{due}",
                (_("Declare your interests"),),
                reverse("declare-interests"),
                members=[member.pk],
                due=due,
            )
        if not member.email:
            text = (_("Give {0} an email address, so that reminders arrive"), member)
            yield Task(f"address:{member.pk}", text, reverse("update-member", args=[member.pk]), {Role.OPERATOR})
    if failed := Email.objects.filter(sent_at=None).exclude(error="").last():
        yield Task("mail-fails", (_("Email is not going out: {0}"), failed.error), reverse("members"), {Role.OPERATOR})
