"""The close method's first half: which submissions are its product, or related to it, and at what price."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property

from ..appraisal import Appraisal
from ..calendars import DAY, month_end
from ..deals import fold
from ..inputs import Futures, Inputs
from ..laycans import contract, laycan
from ..methodology import MarketClose
from ..normalisation import NoNormalisation, Working
from ..observations import TRADE, Observation
from ..outcomes import Status
from ..prices import size
from ..rates import MissingRate, Rate
from .base import Scope, SubmissionMethod, moment

EXACT, CURVE = "exact", "month "
KILOGRAMS = 1000


class CloseProducts(SubmissionMethod[MarketClose]):
    def __init__(self, inputs: Inputs[MarketClose]) -> None:
        super().__init__(inputs)
        self.timestamp = moment(self.rules, inputs.day, self.rules.closes)
        self.laycan, self.contract = laycan(self.rules, inputs.day), contract(self.rules, inputs.day)
        first = inputs.since - DAY if inputs.judgements.previous_session else inputs.day
        self.session_start = moment(self.rules, first, self.rules.closes) - timedelta(hours=self.rules.session_hours)

    def scope(self) -> Scope:
        # What comes after the cut-off is the next session's, and must not void today's signatures.
        return Scope(self.rules.commodity, self.session_start, self.cutoff + timedelta.resolution)

    def picks(self, observation: Observation) -> bool:
        differences = self._differences(observation)
        return all(self._factor(what, differences[what]) for what in ("location", "incoterm") if what in differences)

    def objections(self, appraisal: Appraisal) -> Iterator[tuple[Status, str]]:
        observation, minutes = appraisal.observation, self.rules.standing_minutes
        if not self.session_start < observation.time <= self.timestamp:
            yield Status.OUTSIDE_WINDOW, f"Outside the session that ends at {self.rules.closes:%H:%M}."
        months = self._differences(observation).get("month")
        if months and not self._factor("month", months) and not self._may_draw_curve(observation):
            yield Status.NOT_SPOT, f"Not for {self.laycan.first} to {self.laycan.last}; no {self._series('month', months[0])}."
        if observation.kind != TRADE:
            if observation.time > self.timestamp - timedelta(minutes=minutes):
                yield Status.NOT_FIRM, f"Entered under {minutes} minutes before the close."
            elif observation.until and observation.until < self.timestamp:
                yield Status.NOT_FIRM, "Withdrawn before the close."

    def normalise(self, appraisal: Appraisal, working: Working) -> None:
        observation, factors = appraisal.observation, []
        differences = self._differences(observation)
        appraisal.product = " ".join(f"{what}={names[0]}" for what, names in differences.items()) or EXACT
        for what, names in differences.items():
            if factor := self._factor(what, names):
                factors.append(factor)
            elif what != "month":
                raise NoNormalisation(f"Its {what} differs, and there is no {self._series(what, names[0])}.")
            else:
                appraisal.product = f"{CURVE}{names[0]} {appraisal.product}"
        working.to(self.rules.unit)
        own = self.contract if self.rules.premium else ""
        if observation.contract != own:
            if observation.contract:
                working.add(self.futures(observation.contract, observation.time))
            if own:
                working.add(self.futures(own, observation.time), -1)
        for factor in factors:
            working.add(factor)

    def price_offset(self) -> Decimal:
        return self._futures_at_close if self.rules.premium else Decimal(0)

    def futures(self, name: str, when: datetime) -> Rate:
        return self.inputs.rates.tick(f"futures.{name}", when, timedelta(self.rules.futures_max_age_days))

    def underlying(self) -> Futures:
        return Futures(f"futures.{self.contract}", self.timestamp, self.rules.futures_max_age_days)

    @cached_property
    def _futures_at_close(self) -> Decimal:
        try:
            return self.today(Decimal(0), self.rules.unit).add(self.futures(self.contract, self.timestamp)).price
        except MissingRate:
            return Decimal(0)

    def _differences(self, observation: Observation) -> dict[str, tuple[str, ...]]:
        """Each way in which it is not the exact product, with the names that a factor for that may go by."""
        rules, found = self.rules, dict[str, tuple[str, ...]]()
        if observation.location != rules.location:
            found["location"] = (observation.location,)
        if observation.incoterm != rules.incoterm:
            found["incoterm"] = (observation.incoterm.lower(),)
        if rules.origin and rules.origin not in self.inputs.areas(observation.origin):
            found["origin"] = (observation.origin or "unstated",)
        if not self._in_laycan(observation):
            found["month"] = (f"{observation.delivery:%Y-%m}",)
        if (grade := re.sub(r"[^a-z0-9]+", "-", fold(observation.grade)).strip("-")) not in ("", "standard"):
            found["grade"] = (grade,)
        if observation.volume:
            tonnes = observation.volume * size(observation.volume_unit, rules) / KILOGRAMS
            small = tonnes < rules.min_tonnes
            if small or (rules.max_tonnes is not None and tonnes > rules.max_tonnes):
                found["quantity"] = (f"{tonnes:.0f}", "small" if small else "large")
        return found

    def _in_laycan(self, observation: Observation) -> bool:
        if observation.whole_month:
            return self.rules.laycan == "month" and observation.delivery == self.laycan.first
        return self.laycan.first <= observation.delivery <= self.laycan.last

    def _may_draw_curve(self, observation: Observation) -> bool:
        whole_month_quote = observation.whole_month and observation.kind != TRADE
        return self.rules.laycan == "days" and whole_month_quote and month_end(observation.delivery) >= self.inputs.day

    def _series(self, what: str, name: str) -> str:
        return f"factor.{self.inputs.code}.{what}.{name}"

    def _factor(self, what: str, names: tuple[str, ...]) -> Rate | None:
        for name in names:
            try:
                return self.inputs.rates.in_force(self._series(what, name), self.inputs.day)
            except MissingRate:
                continue
        return None
