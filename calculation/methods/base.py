"""What the methods share: the common validity rules, and the questions that the engine asks of each."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import Generic, NamedTuple

from ..appraisal import Appraisal
from ..inputs import Inputs, Rules_co
from ..methodology import Methodology
from ..normalisation import NoNormalisation, Working
from ..observations import IN_GOOD_STANDING, TRADE, Observation
from ..outcomes import Figures, Status, Trace
from ..prices import settle, show, size
from ..rates import MissingRate


def moment(rules: Methodology, day: date, clock: time) -> datetime:
    """In UTC, where adding hours is not bent by a clock change."""
    return datetime.combine(day, clock, rules.zone).astimezone(UTC)


class Scope(NamedTuple):
    """The submissions that a method may pick from: a commodity, from `start` up to but not including `end`."""

    commodity: str
    start: datetime
    end: datetime


def whole_days(rules: Methodology, commodity: str, first: date, last: date) -> Scope:
    return Scope(commodity, moment(rules, first, time.min), moment(rules, last + timedelta(1), time.min))


@dataclass(frozen=True)
class Assessment:
    """Unrounded. `summary` is public, so it names no contributor and no single price."""

    figures: Figures
    level: int | None
    summary: str
    used: Sequence[Appraisal] = ()
    basis: Decimal | None = None


class Method(ABC, Generic[Rules_co]):
    def __init__(self, inputs: Inputs[Rules_co]) -> None:
        self.inputs = inputs
        self.rules, self.zone = inputs.rules, inputs.rules.zone
        self.cutoff = moment(self.rules, inputs.day, self.rules.cutoff)

    @abstractmethod
    def assess(self, valid: Sequence[Appraisal], trace: Trace) -> Assessment | None:
        """None is no data. Raises MissingRate."""

    def scope(self) -> Scope | None:
        return None

    def appraise_all(self) -> list[Appraisal]:
        return []

    @cached_property
    def appraisals(self) -> list[Appraisal]:
        return self.appraise_all()

    @cached_property
    def valid(self) -> list[Appraisal]:
        return [appraisal for appraisal in self.appraisals if appraisal.counts]

    def assess_without(self, valid: Sequence[Appraisal], one: Appraisal) -> Assessment | None:
        return self.assess([other for other in valid if other is not one], Trace())

    @property
    def working_unit(self) -> str:
        return self.rules.unit

    def last_price(self) -> Decimal | None:
        """The last publication, on the basis that submissions are brought to."""
        return self.inputs.previous.figures.value if self.inputs.previous else None

    def price_offset(self) -> Decimal:
        """What a submission's price stands on. Percentages are taken of the whole price, since a premium can be zero."""
        return Decimal(100 if self.rules.unit == "%" else 0)

    def value_offset(self, assessment: Assessment | None) -> Decimal:
        return self.price_offset()

    def today(self, price: Decimal, unit: str) -> Working:
        return Working(self.inputs, price, unit)


class SubmissionMethod(Method[Rules_co]):
    """A method that works from submissions."""

    @abstractmethod
    def scope(self) -> Scope: ...

    @abstractmethod
    def picks(self, observation: Observation) -> bool: ...

    @abstractmethod
    def objections(self, appraisal: Appraisal) -> Iterator[tuple[Status, str]]:
        """The method's own reasons to leave a submission out."""

    @abstractmethod
    def normalise(self, appraisal: Appraisal, working: Working) -> None:
        """Raises NoNormalisation, or MissingRate for a rate whose absence blocks."""

    def appraise_all(self) -> list[Appraisal]:
        commodity, start, end = self.scope()
        picked = (o for o in self.inputs.observations if o.commodity == commodity and start <= o.time < end and self.picks(o))
        return [self._appraise(observation) for observation in sorted(picked, key=attrgetter("time", "contributor", "ref"))]

    def outside_hours(self, observation: Observation, opens: time) -> tuple[Status, str]:
        clock = observation.time.astimezone(self.zone)
        return Status.OUTSIDE_WINDOW, f"Made at {clock:%H:%M:%S}, outside {opens:%H:%M} to {self.rules.closes:%H:%M}."

    def _appraise(self, observation: Observation) -> Appraisal:
        volume = observation.volume * size(observation.volume_unit, self.rules) if observation.volume else None
        appraisal = Appraisal(observation, volume)
        working = Working(self.inputs, observation.price, observation.unit, observation)
        try:
            self.normalise(appraisal, working)
            appraisal.normalised, appraisal.moves = working.price, working.moves
        except NoNormalisation as error:
            appraisal.objections[Status.NO_NORMALISATION], appraisal.needs_attention = str(error), error.flag
        except MissingRate as error:
            appraisal.objections[Status.NO_NORMALISATION], appraisal.gaps = f"Needs {error}.", error.gaps
        for status, reason in (*self.objections(appraisal), *self._common_objections(appraisal)):
            appraisal.objections[status] = reason
        return appraisal

    def _common_objections(self, appraisal: Appraisal) -> Iterator[tuple[Status, str]]:
        observation, judgements = appraisal.observation, self.inputs.judgements
        standing = self.inputs.standings.get(observation.id, IN_GOOD_STANDING)
        if observation.id in judgements.after_publication:
            yield Status.LATE, "First received after publication, so it cannot enter a correction."
        elif observation.received > self.cutoff and observation.id not in judgements.admitted:
            received = observation.received.astimezone(self.zone)
            yield Status.LATE, f"Received {received:%Y-%m-%d %H:%M}, after the {self.rules.cutoff:%H:%M} cut-off."
        if "private" in observation.terms and not standing.agreement:
            yield Status.PRIVATE, "Marked private, and the contributor has no submitter agreement."
        if "indicative" in observation.terms and observation.kind != TRADE:
            yield Status.NOT_FIRM, "Marked indicative."
        if standing.status in ("probation", "barred"):
            yield Status.CONTRIBUTOR_STATUS, f"The contributor is {'barred' if standing.status == 'barred' else 'on probation'}."
        if self._band and appraisal.normalised is not None and observation.id not in judgements.band_lifted:
            low, high = self._band
            if not low <= settle(appraisal.normalised) <= high:
                yield Status.OUTSIDE_BAND, f"Outside the price band of {show(low, 4)} to {show(high, 4)} {self.working_unit}."
        if observation.id in judgements.excluded:
            yield Status.EXCLUDED, "Excluded by the committee."

    @cached_property
    def _band(self) -> tuple[Decimal, Decimal] | None:
        band = self.inputs.band
        if band and band.low is not None and band.high is not None:
            return band.low, band.high
        if band and band.percent is not None and (centre := self.last_price()) is not None:
            width = abs(centre + self.price_offset()) * band.percent / 100
            return settle(centre - width), settle(centre + width)
        return None
