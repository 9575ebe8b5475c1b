from ...actions import correct
from ...models import Cause, CorrectionReview, Determination, ErrorEntry, Significance
from .base import ActionForm
from .fields import an_index, choice, day, line, text


class Correct(ActionForm):
    """The published value stands until its next revision is signed. Data first received after publication stays out."""

    action, title, subject = correct.correct, "Open a correction", ("determination", Determination)
    done = "The correction is open. Mend the data or the decisions, then sign."
    cause = choice("Cause", Cause.choices)
    note = text("What happened", "For the error log.")
    public_note = text(
        "Note for the public notice", "The notice gives the old value, the new one and the cause anyway.", required=False
    )


class AbandonCorrection(ActionForm):
    """The decisions taken in it lapse. Its entry in the error log stays."""

    action, title, subject = correct.abandon_correction, "Abandon the correction", ("determination", Determination)
    reason = text("Reason")


class DismissReview(ActionForm):
    """The change goes into the error log, with your reason."""

    action, title, subject = correct.dismiss_review, "Make no correction", ("review", CorrectionReview)
    conclusion = text("Reason")


class Assessment(ActionForm):
    impact = text("Impact")
    significance = choice("Significance", Significance.choices[1:])
    action_taken = text("Action taken")


class LogError(Assessment):
    """For any error, also one that changes no value. A correction makes its own entry."""

    action, title, back_to = correct.log_error, "Log an error", "errors"
    field_order = ["index", "day", "what_happened", "found_by", "cause"]
    index, day = an_index(required=False), day("Date of the value", required=False)
    what_happened, found_by, cause = text("What happened"), line("Who found it"), choice("Cause", Cause.choices)


class AssessError(Assessment):
    action, title, subject = correct.assess_error, "Assess", ("error", ErrorEntry)

    def prepare(self) -> None:
        self.initial = {name: getattr(self.record, name) for name in self.fields}
