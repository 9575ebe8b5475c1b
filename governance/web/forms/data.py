"""Entering, amending, withdrawing and challenging a submission, and entering a rate."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from calculation.prices import PERCENT, UNITS
from calculation.rates import PTAX_UNIT

from ... import catalogue, clock
from ...actions import challenge, rates, submit
from ...actions.batches import Report
from ...intake.submissions import Stated
from ...intake.vocabulary import VOLUME_UNITS
from ...models import Contributor, Kind, Member, Submission
from ...queries.submissions import visible_submission
from ..access import Context
from .base import ActionForm
from .fields import amount, choice, day, line, text


def _time(label: str, help_text: str, **options: Any) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local", "step": "1"}, "%Y-%m-%dT%H:%M:%S")
    return forms.DateTimeField(label=label, help_text=help_text, widget=widget, **options)


def _listed(label: str, names: str, help_text: str = "", **options: Any) -> forms.CharField:
    return line(label, help_text, widget=forms.TextInput({"list": names}), **options)


class RowForm(ActionForm):
    """Sends its fields through the same reader as a file's row."""

    def row(self) -> dict[str, str]:
        def cell(value: Any) -> str:
            if isinstance(value, list):
                return " ".join(value)
            return value.isoformat() if isinstance(value, datetime) else f"{value:f}" if hasattr(value, "quantize") else str(value)

        return {name: cell(value) for name, value in self.cleaned_data.items() if value is not None}

    def finish(self, result: Report) -> HttpResponse:
        messages.success(self.request, " ".join([result.counts, *result.remarks]))
        return redirect(self.back(result.batch))


class EnterSubmission(RowForm):
    """One trade, bid or offer."""

    action, title, back_to = submit.submit, "Enter a submission", "submissions"
    page_template = "forms/wide.html"
    contributor = _listed("Contributor", "contributors", "A new name starts on probation.")
    ref = line("Reference", "The contributor's own.")
    time = _time("Time", "São Paulo time.", initial=lambda: timezone.localtime(clock.now()))
    kind, commodity = choice("Kind", Kind.choices), choice("Commodity", ())
    location = _listed("Location", "places", "Where the price applies.")
    incoterm = choice("Incoterm", catalogue.INCOTERMS)
    price, unit = amount("Price"), choice("Unit", (*UNITS, PERCENT))
    delivery = line("Delivery", "A month, 2025-04, or a date, 2025-04-15.")
    volume, volume_unit = (
        amount("Volume", "A trade needs one.", required=False),
        choice("Volume unit", VOLUME_UNITS, required=False),
    )
    contract = line("Futures contract", "Such as ZSK25, for a premium.", required=False)
    origin, destination = _listed("Origin", "places", required=False), _listed("Destination", "places", required=False)
    until = _time("Withdrawn at", "For a quote.", required=False)
    payment_date, counterparty = day("Payment date", required=False), line("Counterparty", required=False)
    side, grade = choice("Side", ("buy", "sell"), required=False), line("Grade", required=False)
    terms = forms.MultipleChoiceField(
        choices=[(one, one) for one in ("private", "indicative", "contingent")], widget=forms.CheckboxSelectMultiple, required=False
    )
    note = text("Note", required=False)

    def prepare(self) -> None:
        self.fields["commodity"] = choice("Commodity", catalogue.commodities())
        if self.member.contributor:
            self.fields["contributor"] = line("Contributor", disabled=True)
            self.initial["contributor"] = self.member.contributor.name

    def context(self) -> Context:
        others = () if self.member.contributor else Contributor.objects.values_list("name", flat=True)
        return {"lists": {"places": sorted(place.name for place in catalogue.places().values()), "contributors": others}}

    def act(self) -> Report:
        return submit.submit(actor=self.member, parcel=submit.Parcel.of_records("The form", [self.row()]), amend=bool(self.record))


class OnSubmission(ActionForm):
    subject = ("submission", Submission)

    @classmethod
    def load(cls, member: Member, pk: int) -> Submission:
        return visible_submission(member, pk)


class AmendSubmission(OnSubmission, EnterSubmission):
    """The earlier revision is kept. If a published value took this submission, the committee reviews that value."""

    action, title = submit.submit, "Amend"

    def prepare(self) -> None:
        super().prepare()
        latest = self.record.latest
        self.fields["contributor"], self.fields["ref"] = line("Contributor", disabled=True), line("Reference", disabled=True)
        self.initial = {name: getattr(latest, name) for name in Stated._fields}
        self.initial |= {name: catalogue.place_name(getattr(latest, name)) for name in ("location", "origin", "destination")}
        self.initial |= {"contributor": self.record.contributor.name, "ref": self.record.ref}
        self.initial |= {"delivery": latest.delivery_text, "terms": latest.terms.split()}


class WithdrawSubmission(OnSubmission):
    """For one that was sent in error. If a real quote was pulled, amend it with the time at which it was withdrawn."""

    action, title, done = submit.withdraw, "Withdraw", "Withdrawn."
    reason = text("Reason")


class ChallengeSubmission(OnSubmission):
    """It becomes a flag on each open determination that takes this submission."""

    action, title = challenge.challenge, "Challenge"
    query = text("Your query")


class EnterRate(RowForm):
    """A rate for a series and time that are stored already replaces the old one from now on."""

    action, title, back_to = rates.import_rates, "Enter a rate", "rates"
    series = line("Series", "Such as fobbing.santos, ptax.buy, freight.aracatuba.paulinia or factor.CASS4P.location.paranagua.")
    date = day("Date", "The day that it is for, or from which it applies.", today=True)
    time = forms.TimeField(
        label="Time", help_text="For a futures price, São Paulo time.", widget=forms.TimeInput({"type": "time"}), required=False
    )
    value, unit = amount("Value"), choice("Unit", (PTAX_UNIT, *UNITS, PERCENT))

    def act(self) -> Report:
        return rates.import_rates(actor=self.member, parcel=rates.RateParcel.of_records("The form", [self.row()]))
