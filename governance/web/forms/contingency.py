"""When there is no data, a rate is missing, or the result is unrepresentative."""

from typing import Any

from django import forms

from calculation.inputs import Override
from calculation.rates import PTAX, PTAX_UNIT

from ...actions import contingency
from ...intake.rates import UNITS_OF
from ...models import Decision, Verb
from ...queries.runs import plain
from .day import DecisionForm
from .fields import amount, attendees, choice, text


class MeetingForm(DecisionForm):
    attendees = attendees()
    minutes = text("Minutes", "What the meeting considered, and why it decided so. They stay with the committees.", rows=5)

    def prepare(self) -> None:
        self.fields["attendees"].initial = [self.member.username]


class RepeatLastValue(MeetingForm):
    """It is signed as usual, and labelled in public as a repeated value."""

    action, title = contingency.repeat_last_value, "Repeat the last value"

    def supposed(self) -> list[Decision]:
        return [Decision(verb=Verb.REPEAT, detail={"override": plain(Override("repeat"))})]


class SetManualValue(MeetingForm):
    """For a day with no result, or one that the committee finds unrepresentative. It is labelled in public as a manual value."""

    action, title = contingency.set_manual_value, "Set a manual value"
    field_order = ["value", "low", "high"]
    value, low, high = amount("Value"), amount("Low", required=False), amount("High", required=False)

    def prepare(self) -> None:
        super().prepare()
        rules = self.record.current.version.rules
        self.fields["value"].label = f"Value, {rules.unit}"
        if not contingency.has_ends(rules):
            del self.fields["low"], self.fields["high"]


class NameStandInRate(MeetingForm):
    """It serves this determination alone, until the real rate arrives, and is disclosed in public."""

    action, title = contingency.name_stand_in_rate, "Name a stand-in rate"
    field_order = ["missing", "value", "unit"]
    missing = forms.ChoiceField(label="Missing rate")
    value, unit = amount("Value"), choice("Unit", ())

    def prepare(self) -> None:
        super().prepare()
        self.gaps = {str(gap): gap for gap in self.record.current.outcome.missing}
        self.fields["missing"] = choice("Missing rate", self.gaps, initial=next(iter(self.gaps), ""))
        families = [gap.series.partition(".")[0] for gap in self.gaps.values()]
        units = dict.fromkeys(unit for family in families for unit in UNITS_OF.get(family, ()))
        self.fields["unit"] = choice("Unit", units, initial=PTAX_UNIT if families[:1] == [PTAX] else "")

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        gap = self.gaps[arguments.pop("missing")]
        return arguments | {"series": gap.series, "day": gap.day}


class EndContingency(DecisionForm):
    action, title = contingency.end_contingency, "Withdraw the contingency"
    note = text("Reason")

    def supposed(self) -> list[Decision]:
        return [Decision(verb=Verb.END_CONTINGENCY)]


class Forgo(DecisionForm):
    """For a value whose deadline passed during a suspension. A notice says that there is none for the day."""

    action, title = contingency.forgo, "Leave unpublished"
    reason = text("Public reason")
