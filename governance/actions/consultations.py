"""Public consultations, and the annual review that opens with one."""

from datetime import date, timedelta

from django.conf import settings

from calculation.calendars import add_months

from .. import clock
from ..models import ICO, PUBLIC, Actor, AnnualReview, Comment, Consultation, Index, Member, NoticeKind, Proposal, Stage
from ..queries.indices import calendar, check_day
from ..refusals import BadInput, TooMany
from .base import action, announce, change, create, optional_text, require, text

COMMENTS_AN_HOUR = 60


def earliest_close() -> date:
    """The day of opening does not count as one of the working days."""
    return calendar("anbima").add_business_days(clock.today(), settings.CONSULTATION_WORKING_DAYS)


def consult(index: Index, title: str, body: str, closes_on: date | None) -> Consultation:
    if closes_on and check_day(closes_on) < earliest_close():
        raise BadInput(
            f"A consultation lasts at least {settings.CONSULTATION_WORKING_DAYS} working days: until {earliest_close()}."
        )
    consultation = Consultation(
        index=index, title=title, text=body, opens_on=clock.today(), closes_on=closes_on or earliest_close()
    )
    announce(
        NoticeKind.CONSULTATION,
        index,
        f"Consultation on {index}: {title}",
        f"Comments are welcome until {consultation.closes_on}. {body}",
    )
    return create("consultation.open", consultation)


@action(*ICO)
def extend_consultation(*, actor: Member, consultation: Consultation, closes_on: date, reason: str) -> Consultation:
    moved_on = Proposal.objects.filter(consultation=consultation).exclude(stage=Stage.CONSULTATION).exists()
    concluded = AnnualReview.objects.filter(consultation=consultation).exclude(concluded_on=None).exists()
    require(not (moved_on or concluded), "The matter has moved past its consultation.")
    if check_day(closes_on) <= consultation.closes_on or closes_on < clock.today():
        raise BadInput(f"An extension must end after {consultation.closes_on}, and not in the past.")
    reason = text(reason, "the public reason")
    announce(NoticeKind.CONSULTATION, consultation.index, f"Extended to {closes_on}: {consultation}", reason)
    return change("consultation.extend", consultation, reason, closes_on=closes_on)


@action(PUBLIC.role)
def comment(*, actor: Actor, consultation: Consultation, author: str, email: str, body: str, may_publish: bool) -> Comment:
    require(consultation.is_open, f"This consultation closed on {consultation.closes_on}.")
    if consultation.comments.filter(recorded_at__gt=clock.now() - timedelta(hours=1)).count() >= COMMENTS_AN_HOUR:
        raise TooMany("Many comments have come in the last hour. Please try again later.")
    entry = Comment(
        consultation=consultation,
        author=text(author, "your name or organisation", 200),
        email=optional_text(email, "the email address", 254),
        text=text(body, "your comment"),
        may_publish=may_publish,
    )
    return create("consultation.comment", entry)


@action(*ICO)
def respond(*, actor: Member, entry: Comment, response: str) -> Comment:
    """An open comment is published now, with the response."""
    require(not entry.response, "This comment has its response.")
    return change("consultation.respond", entry, response=text(response, "the response"))


@action(*ICO)
def open_annual_review(*, actor: Member, review: AnnualReview, body: str, closes_on: date | None = None) -> Consultation:
    require(review.consultation is None, "This review is open already.")
    consultation = consult(review.index, "Annual review of the methodology", text(body, "what you ask of the market"), closes_on)
    change("annual_review.open", review, consultation=consultation)
    return consultation


@action(*ICO)
def conclude_annual_review(*, actor: Member, review: AnnualReview, conclusion: str) -> AnnualReview:
    require(review.concluded_on is None, "This review is concluded.")
    consultation = review.consultation
    require(consultation and not consultation.is_open, "A review is concluded after its consultation has closed.")
    require(
        not Comment.objects.filter(consultation=consultation, may_publish=True, response=""),
        "Each open comment needs a response first.",
    )
    change("annual_review.conclude", review, conclusion=text(conclusion, "the public conclusion"), concluded_on=clock.today())
    announce(NoticeKind.METHODOLOGY, review.index, f"Annual review of {review.index} concluded", review.conclusion)
    if not review.index.ends_on:
        create("annual_review.schedule", AnnualReview(index=review.index, due_on=add_months(clock.today(), 12)))
    return review
