"""Meetings, reviews, findings and sampled exclusions."""

from django import forms

from ...actions import meetings, reviews
from ...models import COMMITTEES, Finding, Meeting, Review, Role, SampledExclusion
from ..access import Context
from .base import ActionForm
from .fields import a_member, an_index, attendees, choice, day, line, text


class RecordMeeting(ActionForm):
    """A meeting of your own committee. Minutes cannot be changed once recorded."""

    action, title, back_to = meetings.record_meeting, "Record a meeting", "meetings"
    held_on, about = day("Held on", today=True), line("Subject")
    attendees, minutes = attendees(), text("Minutes", rows=8)

    def act(self) -> Meeting:
        arguments = self.arguments()
        return meetings.record_meeting(subject=arguments.pop("about"), **arguments)


class OpenReview(ActionForm):
    """An extraordinary review is of one index, and its scope and conclusion are public notices."""

    action, title, back_to = reviews.open_review, "Open a review or audit", "reviews"
    kind, index = choice("Kind", Review.Kind.choices), an_index(required=False)
    scope, conducted_by = text("Scope"), line("Conducted by")


class ConcludeReview(ActionForm):
    action, title, subject = reviews.conclude_review, "Conclude", ("review", Review)
    conclusion = text("Conclusion", rows=5)


class RecordFinding(ActionForm):
    action, title, back_to = reviews.record_finding, "Record a finding", "reviews"
    finding = text("Finding")
    owner, due_on = a_member("Owner", {*COMMITTEES, Role.OPERATOR}), day("Due on")
    review = forms.ModelChoiceField(Review.objects.order_by("-id"), label="From the review", empty_label="", required=False)
    meeting = forms.ModelChoiceField(Meeting.objects.order_by("-id"), label="From the meeting", empty_label="", required=False)


class OnFinding(ActionForm):
    subject = ("finding", Finding)


class RespondToFinding(OnFinding):
    action, title = reviews.respond_to_finding, "Say what was done"
    response = text("What was done", rows=5)


class CloseFinding(OnFinding):
    action, title = reviews.close_finding, "Close the finding"
    note = text("Why it is closed")


class SampleExclusions(ActionForm):
    """They are drawn at random from the period's exclusions that have not been sampled."""

    action, title, back_to = reviews.sample_exclusions, "Draw a sample", "samples"
    first, last = day("From"), day("To", today=True)
    size = forms.IntegerField(label="How many", min_value=1, max_value=500, initial=5)


class GiveVerdict(ActionForm):
    action, title, subject = reviews.give_verdict, "Give a verdict", ("sample", SampledExclusion)
    verdict, note = choice("Verdict", SampledExclusion.Verdict.choices), text("Note")

    def context(self) -> Context:
        return {"quoted": f"{self.record.decision.get_reason_display()}: {self.record.decision.note}"}
