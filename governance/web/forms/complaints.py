from ...actions import complaints
from ...models import COMMITTEES, Complaint
from ...queries.complaints import took_part
from ..access import Context
from .base import ActionForm
from .fields import a_member, choice, text


class OnComplaint(ActionForm):
    subject = ("complaint", Complaint)

    def context(self) -> Context:
        return {"quoted": self.record.text}


class AssignComplaint(OnComplaint):
    action, title = complaints.assign_complaint, "Choose the handler"
    handler = a_member("Handler", COMMITTEES, "Members who had a part in the value are not listed.")

    def prepare(self) -> None:
        field = self.fields["handler"]
        field.queryset = field.queryset.exclude(pk__in=took_part(self.record))  # type: ignore[attr-defined]


class AcknowledgeComplaint(OnComplaint):
    """The complainant is told by email that you are looking into it."""

    action, title = complaints.acknowledge_complaint, "Acknowledge"


class AnswerComplaint(OnComplaint):
    """The complainant reads this: name no contributor and no confidential price."""

    action, title = complaints.answer_complaint, "Answer"
    outcome, answer = choice("Outcome", Complaint.Outcome.choices), text("Answer", rows=6)


class EscalateComplaint(OnComplaint):
    action, title = complaints.escalate_complaint, "Escalate to Oversight"
    reason = text("Reason")


class DecideComplaint(OnComplaint):
    """The decision is final, and the complainant reads it."""

    action, title = complaints.decide_complaint, "Decide"
    outcome, decision = choice("Outcome", Complaint.Outcome.choices), text("Decision", rows=6)
