"""Corrections, the error log, and the reviews that changed data opens."""

from datetime import date, datetime, timedelta

from .. import clock
from ..models import (
    COMMITTEES,
    ICO,
    Cause,
    Correction,
    CorrectionReview,
    Determination,
    ErrorEntry,
    Index,
    Member,
    Role,
    Significance,
    State,
)
from ..queries.indices import publication_on
from .base import action, change, chosen, create, optional_text, require, require_no_interest, text
from .run import rerun, rerun_open

PROMPT, OLD = timedelta(hours=24), timedelta(days=30)


@action(*ICO)
def correct(*, actor: Member, determination: Determination, cause: str, note: str, public_note: str = "") -> Determination:
    """Reopens a published determination. The published value stands until its next revision is signed."""
    cause, note = chosen(cause, Cause, "cause"), text(note, "a note on what happened")
    require(
        determination.state == State.PUBLISHED, f"{determination} is {determination.get_state_display().lower()}, not published."
    )
    reopen(determination, cause, note, found_by=actor.username, public_note=optional_text(public_note, "the public note"))
    return determination


def reopen(determination: Determination, cause: str, what: str, *, found_by: str, public_note: str) -> None:
    entry = ErrorEntry(index=determination.index, date=determination.date, what_happened=what, found_by=found_by, cause=cause)
    create(
        "correction.open", Correction(determination=determination, error=create("error.log", entry), public_note=public_note), what
    )
    for review in determination.reviews.filter(state=CorrectionReview.State.OPEN):
        change("correction_review.correct", review, state=CorrectionReview.State.CORRECTED)
    change("determination.correct", determination, what, state=State.CORRECTING)
    rerun(determination)


@action(Role.APPROVER)
def abandon_correction(*, actor: Member, determination: Determination, reason: str) -> Determination:
    """The decisions taken in it lapse, and its error entry stays."""
    require(determination.state == State.CORRECTING, "No correction is under way.")
    correction, reason = determination.corrections.get(state=Correction.State.OPEN), text(reason, "the reason")
    change("correction.abandon", correction, reason, state=Correction.State.ABANDONED)
    change("error.update", correction.error, action_taken=f"{correction.error.action_taken} No correction: {reason}".strip())
    published = publication_on(determination.index, determination.date)
    change("determination.abandon_correction", determination, reason, state=State.PUBLISHED, run=published and published.run)
    rerun_open(since=determination.date, index=determination.index)
    return determination


def open_review(review: CorrectionReview, original_received: datetime) -> None:
    age, timing = clock.now() - original_received, CorrectionReview.Timing
    review.timing = timing.PROMPT if age <= PROMPT else timing.LATER if age <= OLD else timing.OLD
    if review.timing == timing.OLD:
        review.state, review.conclusion = CorrectionReview.State.DISMISSED, "Changed after 30 days, when no correction is expected."
    elif review.determination.state == State.CORRECTING:
        review.state = CorrectionReview.State.CORRECTED
    create("correction_review.open", review)


@action(*ICO)
def dismiss_review(*, actor: Member, review: CorrectionReview, conclusion: str) -> CorrectionReview:
    require(review.state == CorrectionReview.State.OPEN, "This review is closed.")
    conclusion, determination = text(conclusion, "the reason for making no correction"), review.determination
    if review.revision:
        require_no_interest(actor, [review.revision.submission.contributor.name])
    entry = ErrorEntry(
        index=determination.index,
        date=determination.date,
        what_happened=f"Changed after publication: {review.revision or review.rate}.",
        found_by=review.revision.submission.contributor.name if review.revision else actor.username,
        cause=Cause.CLERICAL,
        significance=Significance.MINOR,
        action_taken=f"No correction: {conclusion}",
    )
    create("error.log", entry)
    return change("correction_review.dismiss", review, conclusion, state=CorrectionReview.State.DISMISSED, conclusion=conclusion)


@action(*COMMITTEES)
def log_error(
    *,
    actor: Member,
    index: Index | None,
    day: date | None,
    what_happened: str,
    found_by: str,
    cause: str,
    impact: str,
    significance: str,
    action_taken: str,
) -> ErrorEntry:
    entry = ErrorEntry(
        index=index,
        date=day,
        what_happened=text(what_happened, "what happened"),
        found_by=text(found_by, "who found it", 200),
        cause=chosen(cause, Cause, "cause"),
        **_assessment(impact, significance, action_taken),
    )
    return create("error.log", entry)


@action(*ICO)
def assess_error(*, actor: Member, error: ErrorEntry, impact: str, significance: str, action_taken: str) -> ErrorEntry:
    return change("error.update", error, **_assessment(impact, significance, action_taken))


def _assessment(impact: str, significance: str, action_taken: str) -> dict[str, str]:
    return {
        "impact": text(impact, "the impact"),
        "significance": chosen(significance, Significance, "significance"),
        "action_taken": text(action_taken, "the action taken"),
    }
