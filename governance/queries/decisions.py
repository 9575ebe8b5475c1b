"""What a determination's decisions add up to."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import msgspec
from django.db.models import QuerySet

from calculation.appraisal import counted
from calculation.inputs import Override
from calculation.observations import Judgements
from calculation.outcomes import Flag, Outcome
from calculation.rates import Rate

from ..models import Correction, Decision, Determination, ExclusionReason, Run, Verb


def standing_decisions() -> QuerySet[Decision]:
    """An abandoned correction takes its decisions with it."""
    return Decision.objects.exclude(correction__state=Correction.State.ABANDONED)


@dataclass
class Position:
    decisions: list[Decision] = field(default_factory=list)
    exclusions: dict[int, Decision] = field(default_factory=dict)
    admitted: set[int] = field(default_factory=set)
    band_lifted: set[int] = field(default_factory=set)
    kept: dict[str, Decision] = field(default_factory=dict)
    override: Override | None = None
    stand_ins: list[Rate] = field(default_factory=list)
    previous_session: bool = False
    rationale: Decision | None = None

    @classmethod
    def after(cls, decisions: Iterable[Decision]) -> "Position":
        position = cls()
        for decision in decisions:
            position._take(decision)
        return position

    @classmethod
    def of(cls, determination: Determination, *supposed: Decision) -> "Position":
        return cls.after([*standing_decisions().filter(determination=determination), *supposed])

    @classmethod
    def of_run(cls, run: Run) -> "Position":
        return cls.after(Decision.objects.filter(pk__in=run.inputs.get("decisions", ())).select_related("member", "submission"))

    def _take(self, decision: Decision) -> None:
        self.decisions.append(decision)
        submission = decision.submission_id or 0
        match decision.verb:
            case Verb.EXCLUDE:
                self.exclusions[submission] = decision
            case Verb.REINSTATE:
                self.exclusions.pop(submission, None)
                if decision.detail.get("lifts_band"):
                    self.band_lifted.add(submission)
            case Verb.ADMIT:
                self.admitted.add(submission)
            case Verb.KEEP:
                self.kept[decision.detail["flag"]["id"]] = decision
            case Verb.REPEAT | Verb.MANUAL:
                self.override = msgspec.convert(decision.detail["override"], Override)
            case Verb.STAND_IN:
                self.stand_ins.append(msgspec.convert(decision.detail["rate"], Rate))
            case Verb.END_CONTINGENCY:
                self.override, self.stand_ins = None, []
            case Verb.PREVIOUS_SESSION:
                self.previous_session = True
            case Verb.RATIONALE:
                self.rationale = decision

    def judgements(self) -> Judgements:
        return Judgements(
            excluded=frozenset(self.exclusions),
            admitted=frozenset(self.admitted),
            band_lifted=frozenset(self.band_lifted),
            previous_session=self.previous_session,
        )

    def open_flags(self, outcome: Outcome) -> list[Flag]:
        return [flag for flag in outcome.flags if flag.id not in self.kept and flag.submission not in self.exclusions]

    def flags_with(self, flag: Flag, outcome: Outcome) -> list[Flag]:
        """This flag, and the other open ones on its submission."""
        return [one for one in self.open_flags(outcome) if one == flag or (flag.submission and one.submission == flag.submission)]

    def closed_flags(self, outcome: Outcome) -> list[tuple[Flag, Decision]]:
        """An excluded submission is no longer screened, so its flags are read from the exclusion."""
        kept = [(flag, self.kept[flag.id]) for flag in outcome.flags if flag.id in self.kept]
        return kept + [
            (msgspec.convert(flag, Flag), decision)
            for decision in self.exclusions.values()
            for flag in decision.detail.get("flags", ())
        ]

    def grounds(self) -> dict[int, str]:
        return {submission: str(ExclusionReason(one.reason).label).lower() for submission, one in self.exclusions.items()}

    def in_public_words(self, outcome: Outcome) -> list[str]:
        """The judgements other than exclusions, for the rationale."""
        ids = {line.id for line in outcome.submissions}
        deeds = (
            ("admitted", len(self.admitted & ids), "late submission", ""),
            ("reinstated", len(self.band_lifted & ids), "submission", " from outside the price band"),
            ("reviewed and kept", sum(flag.id in self.kept for flag in outcome.flags), "flagged item", ""),
        )
        sentences = [f"The committee {verb} {counted(count, noun)}{tail}." for verb, count, noun, tail in deeds if count]
        if self.previous_session:
            sentences.append("The committee brought in the previous session's data.")
        if outcome.source == "stand_in":
            sentences += [
                f"{rate.value} {rate.unit} stood in for the missing {rate.series} of {rate.day}." for rate in self.stand_ins
            ]
        return sentences
