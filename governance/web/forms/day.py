"""The day's decisions and signatures. Each decision's page first shows the value and level that would result."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from calculation.outcomes import Line, Status

from ...actions import admit, exclude, keep, rationale, run, send_back, sign
from ...models import Decision, Determination, ExclusionReason, State, Verb
from ...queries.decisions import Position
from ...queries.runs import draft_run
from ..access import Context
from .base import ActionForm
from .fields import an_index, choice, day, text


class OpenDetermination(ActionForm):
    """A started index opens by itself when its window closes. Open one here to look early, or to publish a dormant index."""

    action, title, done = run.open_determination, "Open a determination", "Calculated from the data as it now stands."
    index = an_index()
    day = day("Date", today=True)


class DecisionForm(ActionForm):
    subject = ("determination", Determination)
    page_template = "forms/decision.html"

    def given(self, name: str) -> str:
        return str(self[name].value() or "")

    def lines(self) -> list[Line]:
        """The submissions that the decision is about."""
        chosen = self.given("submission") if "submission" in self.fields else ""
        return [line for line in self.record.current.outcome.submissions if str(line.id) == chosen]

    def supposed(self) -> list[Decision]:
        return []

    def context(self) -> Context:
        supposed = self.supposed()
        after = draft_run(self.record, *supposed).outcome if supposed else None
        return {"lines": self.lines(), "now": self.record.current.outcome, "after": after}


class Exclude(DecisionForm):
    """The public rationale gives the count and the reason. Your note stays with the committees."""

    action, title, done = exclude.exclude, "Exclude", "Excluded. The value has been calculated again."
    submission = forms.IntegerField(widget=forms.HiddenInput)
    reason = choice("Reason", ExclusionReason.choices)
    note = text("Note")

    def supposed(self) -> list[Decision]:
        return [Decision(verb=Verb.EXCLUDE, submission_id=line.id, reason=ExclusionReason.OTHER) for line in self.lines()]


class Reinstate(DecisionForm):
    action, title, done = exclude.reinstate, "Reinstate", "Reinstated. The value has been calculated again."
    submission = forms.IntegerField(widget=forms.HiddenInput)
    note = text("Note")

    def supposed(self) -> list[Decision]:
        return [
            Decision(verb=Verb.REINSTATE, submission_id=line.id, detail={"lifts_band": Status.OUTSIDE_BAND in line.objections})
            for line in self.lines()
        ]


class Keep(DecisionForm):
    """Keeping closes the flag and leaves the value as it is."""

    action, title, done = keep.keep, "Keep", "Kept."
    flag = forms.CharField(widget=forms.HiddenInput)
    note = text("Why it is kept")

    def context(self) -> Context:
        outcome = self.record.current.outcome
        flag = next((one for one in outcome.flags if one.id == self.given("flag")), None)
        lines = [line for line in outcome.submissions if flag and line.id == flag.submission]
        flags = Position.of_run(self.record.current).flags_with(flag, outcome) if flag else []
        return {"flags": flags, "lines": lines, "now": outcome, "after": outcome}

    def arguments(self) -> dict[str, Any]:
        # Only the flags that the page showed: if the run has changed since, the others are left open.
        return super().arguments() | {"whole_submission": self.data.get("run") == str(self.record.run_id)}


class Admit(DecisionForm):
    """These arrived after the cut-off. One reason covers them all."""

    action, title, done = admit.admit, "Admit", "Admitted. The value has been calculated again."
    submissions = forms.CharField(widget=forms.HiddenInput)
    note = text("Reason for admitting late data")

    def prepare(self) -> None:
        late = [str(line.id) for line in self.record.current.outcome.submissions if Status.LATE in line.objections]
        self.fields["submissions"].initial = " ".join(late)

    def clean_submissions(self) -> list[int]:
        return [forms.IntegerField().clean(one) for one in self.cleaned_data["submissions"].split()]

    def lines(self) -> list[Line]:
        chosen = set(self.given("submissions").split())
        return [line for line in self.record.current.outcome.submissions if str(line.id) in chosen]

    def supposed(self) -> list[Decision]:
        return [Decision(verb=Verb.ADMIT, submission_id=line.id) for line in self.lines()]


class AdmitPreviousSession(DecisionForm):
    """One contributor gave too much of this session's data. This adds the session before it."""

    action, title = admit.admit_previous_session, "Bring in the previous session"
    note = text("Reason")

    def supposed(self) -> list[Decision]:
        return [] if Position.of(self.record).previous_session else [Decision(verb=Verb.PREVIOUS_SESSION)]


class EditRationale(DecisionForm):
    """This is public: name no contributor and no single price. It is signed with the number, so an edit voids signatures."""

    action, title = rationale.edit_rationale, "Edit the rationale"
    run = forms.IntegerField(widget=forms.HiddenInput)
    rationale = text("Rationale", rows=7)

    def prepare(self) -> None:
        self.initial = {"run": self.record.run_id, "rationale": self.record.current.rationale}


class SendBack(DecisionForm):
    """The signatures so far are voided, and the other members get your comment by email."""

    action, title, done = send_back.send_back, "Send back", "Sent back."
    comment = text("What must change")


class Sign(ActionForm):
    """A signature is for the run that you saw. If the data has changed since, go back and look again."""

    action, title = sign.sign_runs, "Sign"
    runs = forms.Field(widget=forms.MultipleHiddenInput, error_messages={"required": "Choose the determinations to sign."})
    late_reason = text("Public reason for the delay", "Needed with the last signature, past the deadline.", required=False)

    def clean_runs(self) -> dict[int, int]:
        number = forms.IntegerField(min_value=0, max_value=2**62)
        pairs = (one.partition(":") for one in self.cleaned_data["runs"])
        return {number.clean(determination): number.clean(run) for determination, _, run in pairs}

    def act(self) -> list[Determination]:
        with sign.showing_new_data():
            return sign.sign_runs(**self.arguments())

    def back(self, result: Any = None) -> str:
        chosen = Determination.objects.filter(pk__in=getattr(self, "cleaned_data", {}).get("runs", ()))
        return chosen[0].get_absolute_url() if len(chosen) == 1 else reverse("home")

    def finish(self, result: list[Determination]) -> HttpResponse:
        published = sum(one.state == State.PUBLISHED for one in result)
        many = f"Signed {len(result)}, of which {published} published."
        messages.success(self.request, many if len(result) > 1 else "Signed and published." if published else "Signed.")
        return redirect(self.back())
