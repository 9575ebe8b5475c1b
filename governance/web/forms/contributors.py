"""Contributors' records, and the fobbing survey."""

from typing import Any

from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from ...actions import contributors, surveys
from ...intake.rates import BY_WEIGHT
from ...models import Agreement, Contributor, Member, StatusKind, Survey
from ..access import find
from .base import ActionForm
from .fields import amount, choice, day, line, text


class AddContributor(ActionForm):
    """It starts on probation: its submissions are kept, and do not count until it is approved."""

    action, title, back_to = contributors.add_contributor, "Add a contributor", "contributors"
    name = line("Name")


class OnContributor(ActionForm):
    subject = ("contributor", Contributor)


class SetStatus(OnContributor):
    """A submission counts if its contributor is approved or warned on its day. Probation lasts at most 3 months."""

    action, title = contributors.set_status, "Set the status"
    status = choice("Status", StatusKind.choices)
    starts_on, ends_on = day("From", today=True), day("To", required=False)
    reason = text("Reason")

    def back(self, result: Any = None) -> str:
        origin = self.request.GET.get("next", "")
        return origin if origin.startswith("/") and url_has_allowed_host_and_scheme(origin, None) else super().back()


class SetGroup(OnContributor):
    """Affiliates share a group. A deal inside a group is flagged, and an interest in one member is an interest in all."""

    action, title = contributors.set_group, "Set the group"
    group = line("Group", required=False)

    def prepare(self) -> None:
        self.initial = {"group": self.record.group}


class RecordAgreement(OnContributor):
    """Under a data submitter agreement, private submissions count, and none appears in a trade log or a price alert."""

    action, title = contributors.record_agreement, "Record an agreement"
    reference = line("Reference")
    starts_on, ends_on = day("From", today=True), day("To", required=False)
    concentration_limit = amount("Concentration limit, %", "Such as 25, where the agreement sets one.", required=False)


class EndAgreement(ActionForm):
    action, title, subject = contributors.end_agreement, "End the agreement", ("agreement", Agreement)
    ends_on, reason = day("Its last day", today=True), text("Reason")

    def back(self, result: Any = None) -> str:
        return str(self.record.contributor.get_absolute_url())


class AcknowledgePolicy(OnContributor):
    """The contributor confirms, for this year, that it reports real deals and firm quotes at arm's length, completely and on
    time; that it marks private, indicative and contingent ones; and that it amends an error as soon as it finds one."""

    action, title = contributors.acknowledge_policy, "Acknowledge the policy"
    given_by = line("Given by", "The name and position of whoever speaks for the contributor.")

    @classmethod
    def load(cls, member: Member, pk: int) -> Contributor:
        return find(Contributor.objects.filter(pk=member.contributor_id) if member.contributor_id else Contributor, pk)

    def back(self, result: Any = None) -> str:
        return reverse("home") if self.member.contributor_id else super().back()


class OpenSurvey(ActionForm):
    action, title, back_to = surveys.open_survey, "Open a fobbing survey", "rates"
    series, unit = line("Series", initial="fobbing.santos"), choice("Unit", BY_WEIGHT, initial="USD/t")
    effective_on = day("The value applies from", today=True)


class AddQuote(ActionForm):
    """A respondent's latest quote is the one that counts."""

    action, title, subject = surveys.add_quote, "Add a quote", ("survey", Survey)
    respondent, value = line("Respondent"), amount("Quote")


class AdoptSurvey(ActionForm):
    """The value must lie among the quotes. It becomes the fobbing rate from the survey's date."""

    action, title, subject = surveys.adopt, "Adopt a value", ("survey", Survey)
    value, reason = amount("Value"), text("Why this value")
