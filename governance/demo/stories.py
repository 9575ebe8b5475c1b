"""What happens in the demo's year besides the daily values, so that each page has something to show."""

from collections.abc import Callable
from datetime import timedelta
from decimal import Decimal

from .. import clock
from ..actions import backtests, complaints, consultations, correct, meetings, proposals, reviews, suspend
from ..models import PUBLIC, Index, Revision
from ..queries.indices import Timetable
from . import committee
from .committee import member
from .market import at, santos_rows, send


def _change_methodology(index: Index) -> None:
    ico, approver = member("ico1"), member("approver1")
    parameters = Timetable(index).version(clock.today()).parameters | {"trade_log": True, "price_alerts": True}
    reasons = "Participants asked to see the day's prices, without names. No value changes."
    proposal = proposals.propose_change(
        actor=ico, index=index, title="Turn on the trade log and price alerts", reasons=reasons, parameters=parameters
    )
    proposals.classify(actor=ico, proposal=proposal, material=False, reason="It changes no value.")
    for name in ("ico1", "ico2", "approver1"):
        proposals.vote(actor=member(name), proposal=proposal, choice="for")
    proposals.close_vote(actor=approver, proposal=proposal)
    proposals.review_proposal(actor=member("oversight1"), proposal=proposal, approve=True, opinion="No objection.")
    proposals.announce_proposal(actor=approver, proposal=proposal, effective_on=clock.today() + timedelta(14))


def _suspend(index: Index) -> None:
    suspend.suspend(actor=member("oversight1"), index=index, reason="A fault in the data feed is being looked into.")


def _resume(index: Index) -> None:
    suspend.resume(actor=member("oversight1"), index=index, reason="The data feed is mended. No published value was affected.")


def _amend(index: Index) -> None:
    """A contributor finds that it mistyped a price behind the last value."""
    last = index.publications.latest("date")
    stated = Revision.objects.filter(submission__usages__publication=last, submission__usages__status="used").order_by("id")[0]
    row = next(one for one in santos_rows(last.date, last.level or 1, at(last.date, 16, 30)) if one["ref"] == stated.submission.ref)
    send(member("ico1"), [row | {"price": str(stated.price + Decimal("0.90"))}], amend=True)


def _correct(index: Index) -> None:
    _amend(index)
    determination = index.determinations.latest("date")
    note = "A contributor mistyped a price, and amended it the next morning."
    correct.correct(
        actor=member("ico1"), determination=determination, cause="clerical", note=note, public_note="A price had been mistyped."
    )
    committee.publish(determination)
    error = determination.corrections.get().error
    correct.assess_error(
        actor=member("ico2"), error=error, impact=error.impact, significance="minor", action_taken=error.action_taken
    )


def _audit(index: Index) -> None:
    overseer, today = member("oversight1"), clock.today()
    meetings.record_meeting(
        actor=overseer,
        held_on=today,
        subject="Quarterly meeting",
        attendees=["oversight1", "oversight2"],
        minutes="The exclusions and the correction were reviewed.",
    )
    review = reviews.open_review(
        actor=overseer, kind="internal_audit", index=index, scope="The year's exclusions.", conducted_by="oversight2"
    )
    finding = "Notes on exclusions should say who at the contributor was asked."
    reviews.record_finding(actor=overseer, review=review, finding=finding, owner=member("approver1"), due_on=today + timedelta(45))
    drawn = reviews.sample_exclusions(actor=overseer, first=today - timedelta(365), last=today, size=3)
    reviews.give_verdict(actor=overseer, sample=drawn[0], verdict="justified", note="The price was far from all the others.")
    committee.renew_declarations()


def _consult(index: Index) -> None:
    ico, today = member("ico1"), clock.today()
    parameters = Timetable(index).version(today).parameters | {"min_bags": "2500"}
    reasons = "Lots have grown. Small trades now say little about the export market."
    proposal = proposals.propose_change(
        actor=ico, index=index, title="Raise the smallest trade to 2,500 bags", reasons=reasons, parameters=parameters
    )
    proposals.classify(actor=ico, proposal=proposal, material=True, reason="It changes which trades count.")
    if proposal.version and proposal.consultation:
        backtests.request_backtest(actor=ico, version=proposal.version, first=today - timedelta(180), last=today - timedelta(1))
        for author, body, is_open in (
            ("Synthetic Cooperative", "This would leave out most of our trades.", True),
            ("Synthetic Exporter", "We agree.", False),
        ):
            entry = consultations.comment(
                actor=PUBLIC, consultation=proposal.consultation, author=author, email="", body=body, may_publish=is_open
            )
            if is_open:
                consultations.respond(actor=ico, entry=entry, response="We will weigh that against the backtest before the vote.")


def _complain(index: Index) -> None:
    day, body = index.publications.latest("date").date, "The value looks low against the trades that we saw."
    complaints.complain(actor=PUBLIC, name="Synthetic Buyer", email="buyer@example.org", index=index, day=day, body=body)


# By the number of publication days before the last.
STORIES: dict[int, Callable[[Index], None]] = {
    28: _change_methodology,
    24: _suspend,
    23: _resume,
    21: _correct,
    8: _audit,
    6: _consult,
    1: _complain,
    0: _amend,
}


def tell(days_left: int, index: Index) -> None:
    if story := STORIES.get(days_left):
        story(index)
