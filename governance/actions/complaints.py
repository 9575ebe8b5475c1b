"""A complaint, from the public form to its outcome."""

import secrets
from datetime import date, timedelta

from django.conf import settings
from django.urls import reverse

from .. import clock
from ..models import COMMITTEES, PUBLIC, Actor, Complaint, ComplaintState, Index, Member, Role
from ..queries.complaints import took_part
from ..queries.indices import calendar
from ..queries.runs import digest
from ..refusals import BadInput, Forbidden, TooMany
from . import mail
from .base import action, change, chosen, create, require, text

# The receipt goes to an address that a stranger typed, so it must not be a way to flood one.
AN_ADDRESS_A_DAY, AN_HOUR = 5, 60
WITH_THE_HANDLER = (ComplaintState.RECEIVED, ComplaintState.ACKNOWLEDGED)


@action(PUBLIC.role)
def complain(*, actor: Actor, name: str, email: str, index: Index | None, day: date | None, body: str) -> str:
    """Returns the secret of the tracking link."""
    recent = Complaint.objects.filter(recorded_at__gt=clock.now() - timedelta(days=1))
    last_hour = recent.filter(recorded_at__gt=clock.now() - timedelta(hours=1))
    if recent.filter(email__iexact=email).count() >= AN_ADDRESS_A_DAY or last_hour.count() >= AN_HOUR:
        raise TooMany("Many complaints have come in a short time. Please try again later.")
    if day and not index:
        raise BadInput("Say which index the date is about.")
    secret, today = secrets.token_urlsafe(24), clock.today()
    complaint = Complaint(
        digest=digest(secret),
        name=text(name, "your name", 200),
        email=text(email, "your email address", 254),
        index=index,
        date=day,
        text=text(body, "your complaint"),
        acknowledge_by=calendar("anbima").add_business_days(today, settings.COMPLAINT_ACKNOWLEDGE_WORKING_DAYS),
        answer_by=today + timedelta(settings.COMPLAINT_ANSWER_DAYS),
    )
    create("complaint.receive", complaint)
    receipt = (
        f"We will acknowledge it by {complaint.acknowledge_by} and answer by {complaint.answer_by}. Follow it at this private link:"
    )
    _write(complaint, "received", receipt, reverse("track-complaint", args=[secret]))
    return secret


@action(*COMMITTEES)
def assign_complaint(*, actor: Member, complaint: Complaint, handler: Member) -> Complaint:
    require(complaint.state in WITH_THE_HANDLER, "This complaint has been answered or escalated.")
    if handler.role not in COMMITTEES or not handler.is_active:
        raise BadInput("A handler is an active committee member.")
    _require_no_part(complaint, handler)
    return change("complaint.assign", complaint, handler=handler)


@action(*COMMITTEES)
def acknowledge_complaint(*, actor: Member, complaint: Complaint) -> Complaint:
    _require_handler(complaint, actor)
    require(complaint.state == ComplaintState.RECEIVED, "This complaint is past that step.")
    _write(
        complaint,
        "acknowledged",
        f"A member who had no part in the value is looking into it, and will answer by {complaint.answer_by}.",
    )
    return change("complaint.acknowledge", complaint, state=ComplaintState.ACKNOWLEDGED, acknowledged_on=clock.today())


@action(*COMMITTEES)
def answer_complaint(*, actor: Member, complaint: Complaint, outcome: str, answer: str) -> Complaint:
    _require_handler(complaint, actor)
    require(complaint.state in WITH_THE_HANDLER, "This complaint has been answered or escalated.")
    change(
        "complaint.answer",
        complaint,
        state=ComplaintState.ANSWERED,
        outcome=chosen(outcome, Complaint.Outcome, "outcome"),
        answer=text(answer, "the answer"),
        answered_on=clock.today(),
        acknowledged_on=complaint.acknowledged_on or clock.today(),
    )
    appeal = "If you are not satisfied, your tracking link lets you take it to the Oversight committee."
    _write(complaint, "answered", f"{complaint.get_outcome_display()}.\n\n{complaint.answer}\n\n{appeal}")
    return complaint


@action(*COMMITTEES, PUBLIC.role)
def escalate_complaint(*, actor: Actor, complaint: Complaint, reason: str) -> Complaint:
    """By a member at any time; by the complainant once it is answered or overdue."""
    require(
        complaint.state not in (ComplaintState.ESCALATED, ComplaintState.CLOSED), "The Oversight committee has had this complaint."
    )
    if actor is PUBLIC:
        ripe = complaint.state == ComplaintState.ANSWERED or clock.today() > complaint.answer_by
        require(ripe, f"You can take it to the Oversight committee once it is answered, or after {complaint.answer_by}.")
    answer_by = clock.today() + timedelta(settings.COMPLAINT_ANSWER_DAYS)
    _write(complaint, "escalated", f"The Oversight committee will decide by {answer_by}.")
    reason = text(reason, "the reason")
    return change("complaint.escalate", complaint, reason, state=ComplaintState.ESCALATED, escalation=reason, answer_by=answer_by)


@action(Role.OVERSIGHT)
def decide_complaint(*, actor: Member, complaint: Complaint, outcome: str, decision: str) -> Complaint:
    require(complaint.state == ComplaintState.ESCALATED, "This complaint is not with the Oversight committee.")
    _require_no_part(complaint, actor)
    if complaint.answer and complaint.handler_id == actor.pk:
        raise Forbidden("You answered this complaint, so another member must decide it.")
    outcome, decision = chosen(outcome, Complaint.Outcome, "outcome"), text(decision, "the decision")
    change("complaint.decide", complaint, state=ComplaintState.CLOSED, outcome=outcome, decision=decision)
    _write(complaint, "decided", f"{complaint.get_outcome_display()}.\n\n{decision}")
    return complaint


def _require_handler(complaint: Complaint, member: Member) -> None:
    if complaint.handler_id != member.pk:
        raise Forbidden("Only the complaint's handler can do this.")
    _require_no_part(complaint, member)


def _require_no_part(complaint: Complaint, member: Member) -> None:
    if member.pk in took_part(complaint):
        raise Forbidden(f"{member} had a part in that value, so someone else must handle the complaint.")


def _write(complaint: Complaint, event: str, body: str, path: str = "") -> None:
    mail.queue(f"complaint:{complaint.pk}:{event}", [complaint.email], f"Your complaint {complaint.pk} is {event}", body, path)
