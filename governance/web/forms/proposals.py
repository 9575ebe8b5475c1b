"""The steps of a methodology change, of its consultation, and of the annual review."""

from typing import Any

from calculation.calendars import add_months

from ... import catalogue, clock
from ...actions import backtests, consultations, proposals
from ...models import AnnualReview, Comment, Consultation, Index, MethodologyVersion, Proposal, Vote
from ...queries.indices import Timetable, launched
from ..access import Context, find
from .base import ActionForm
from .fields import choice, day, line, text, yes_or_no
from .parameters import ParametersForm

REASONS = "They are public in the consultation and the notice."


class FromIndex(ParametersForm):
    subject = ("index", Index)

    @classmethod
    def load(cls, member: Any, pk: int) -> Index:
        return find(launched(), pk)


class ProposeChange(FromIndex):
    """The draft starts from the latest version. Nothing changes until it has been through every step."""

    action, title, done = proposals.propose_change, "Propose a change", "The draft is saved."
    heading, reasons = line("Title"), text("Reasons", REASONS)

    def prepare(self) -> None:
        self.add_parameters(Timetable(self.record).versions[-1][2], units_fixed=True)

    def arguments(self) -> dict[str, Any]:
        said = {"title": self.cleaned_data["heading"], "reasons": self.cleaned_data["reasons"]}
        return {"actor": self.member, "index": self.record, "parameters": self.parameters()} | said


class EditDraft(ParametersForm):
    action, title, subject, done = proposals.edit_draft, "Edit the draft", ("proposal", Proposal), "The draft is saved."
    heading, reasons = line("Title"), text("Reasons", REASONS)

    def prepare(self) -> None:
        self.initial = {"heading": self.record.title, "reasons": self.record.reasons}
        if self.record.version:
            self.add_parameters(self.record.version.rules, units_fixed=self.record.kind == Proposal.Kind.CHANGE)

    def arguments(self) -> dict[str, Any]:
        said = {"title": self.cleaned_data["heading"], "reasons": self.cleaned_data["reasons"]}
        return {
            "actor": self.member,
            "proposal": self.record,
            "parameters": self.parameters() if self.record.version else {},
        } | said


class ProposeLaunch(FromIndex):
    """The new index starts from this one's method and parameters. A launch takes the path of a material change."""

    action, title, done = proposals.propose_launch, "Launch a new index like this", "The draft is saved."
    code, name, name_pt = line("Code"), line("Name"), line("Name in Portuguese", required=False)
    family, basis, quality, quantity = line("Family"), line("Basis"), line("Quality"), line("Quantity")
    follows = line("Follows the methodology of", required=False)
    reasons = text("Reasons", REASONS)

    def prepare(self) -> None:
        self.initial = {name: getattr(self.record, name) for name in ("family", "basis", "quality", "quantity", "follows")}
        self.add_parameters(Timetable(self.record).versions[-1][2], units_fixed=False)

    def arguments(self) -> dict[str, Any]:
        data = self.cleaned_data
        said = {"code": data["code"], "reasons": data["reasons"], "description": {key: data[key] for key in catalogue.DESCRIPTION}}
        return {"actor": self.member, "parameters": self.parameters()} | said


class ProposeEnd(ActionForm):
    """Ending an index takes the path of a material change. Its published values stay public."""

    action, title, subject = proposals.propose_end, "Propose its end", ("index", Index)
    reasons = text("Reasons", "Say what its users can move to. " + REASONS)


class OnProposal(ActionForm):
    subject = ("proposal", Proposal)


def _closing_date() -> Any:
    return day("The consultation closes on", "Leave it blank for the shortest that is allowed.", required=False)


class Classify(OnProposal):
    """This fixes the draft."""

    action, title = proposals.classify, "Class it"
    material = yes_or_no("Class", "Material: it goes to public consultation", "Immaterial: it goes straight to the vote")
    reason, closes_on = text("Why"), _closing_date()


class RequestBacktest(ActionForm):
    """A worker calculates each day under this version and under the version that was in force, from today’s records."""

    action, title, subject = backtests.request_backtest, "Run a backtest", ("version", MethodologyVersion)
    done = "The backtest has started."
    first, last = day("From"), day("To", today=True)

    def prepare(self) -> None:
        self.initial = {"first": add_months(clock.today(), -12)}

    def back(self, result: Any = None) -> str:
        return str((result or getattr(self.record, "proposal", None) or self.record.index).get_absolute_url())


class PutToVote(OnProposal):
    """The consultation must have closed, with a response to each open comment, and the draft must have a backtest."""

    action, title = proposals.put_to_vote, "Put it to the vote"


class CastVote(OnProposal):
    """A recusal needs its reason, and does not count towards the quorum."""

    action, title = proposals.vote, "Vote"
    choice, note = choice("Your vote", Vote.Choice.choices), text("Note", required=False)


class CloseVote(OnProposal):
    """It passes with a quorum and more votes for than against."""

    action, title = proposals.close_vote, "Close the vote"


class ReviewProposal(OnProposal):
    action, title = proposals.review_proposal, "Give Oversight's review"
    approve, opinion = yes_or_no("Decision", "It may go ahead", "It is rejected"), text("Opinion")


class AnnounceProposal(OnProposal):
    """The notice is published now. The change comes into force by itself on the date, and cannot be taken back."""

    action, title, done = proposals.announce_proposal, "Give public notice", "Announced."
    effective_on = day("Effective from")


class WithdrawProposal(OnProposal):
    action, title = proposals.withdraw_proposal, "Withdraw"
    reason = text("Reason", "It is public if there was a consultation.")


class ExtendConsultation(ActionForm):
    action, title, subject = consultations.extend_consultation, "Extend", ("consultation", Consultation)
    closes_on, reason = day("New closing date"), text("Public reason")


class RespondToComment(ActionForm):
    """If its author allows, the comment is published now, with your response."""

    action, title, subject = consultations.respond, "Respond", ("entry", Comment)
    response = text("Response", rows=5)

    def context(self) -> Context:
        return {"quoted": self.record.text}

    def back(self, result: Any = None) -> str:
        return str(self.record.consultation.get_absolute_url())


class OpenAnnualReview(ActionForm):
    """The review opens with a public consultation."""

    action, title, subject = consultations.open_annual_review, "Open the annual review", ("review", AnnualReview)
    body, closes_on = text("What you ask of the market", rows=5), _closing_date()


class ConcludeAnnualReview(ActionForm):
    """The conclusion is published, and the next review is scheduled a year on."""

    action, title, subject = consultations.conclude_annual_review, "Conclude the annual review", ("review", AnnualReview)
    conclusion = text("Public conclusion", rows=5)
