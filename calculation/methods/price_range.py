"""The range method: a low, a high and a value over a period, with regions brought to one basis."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from ..appraisal import Appraisal, at_extreme, counted, of_kind
from ..calendars import month_end
from ..methodology import PriceRange, Source
from ..normalisation import NoNormalisation, Working
from ..observations import BID, OFFER, TRADE, Observation
from ..outcomes import Figures, Status, Step, Trace
from ..prices import settle, show
from ..rates import MissingRate, Rate
from ..statistics import weighted_mean
from .base import Assessment, Scope, SubmissionMethod, whole_days

LITRES = 1000
REFERENCE = "reference"


class PriceRangeMethod(SubmissionMethod[PriceRange]):
    def scope(self) -> Scope:
        first, day, month = self.inputs.since, self.inputs.day, self.rules.crop_year_month
        if month:
            first = date(day.year - (day.month < month), month, 1)
        return whole_days(self.rules, self.rules.commodity, first, day)

    def picks(self, observation: Observation) -> bool:
        return any(self._goes_here(source, observation) for source in self._sources(observation))

    def objections(self, appraisal: Appraisal) -> Iterator[tuple[Status, str]]:
        observation, rules = appraisal.observation, self.rules
        if not rules.opens <= observation.time.astimezone(self.zone).time() <= rules.closes:
            yield self.outside_hours(observation, rules.opens)
        first = observation.delivery
        last = month_end(first) if observation.whole_month else first
        if rules.delivery_days is not None and (last < observation.day or first > observation.day + timedelta(rules.delivery_days)):
            yield Status.NOT_SPOT, f"Delivery is not within {rules.delivery_days} days of the trade."
        if observation.kind != TRADE and appraisal.volume and appraisal.volume < rules.min_m3 * LITRES:
            yield Status.BELOW_MIN_VOLUME, f"A quote for {show(appraisal.volume / LITRES)} m3 is under {rules.min_m3}."

    def normalise(self, appraisal: Appraisal, working: Working) -> None:
        observation = appraisal.observation
        source, *others = self._sources(observation)
        if others:
            regions = " and ".join(self.inputs.name(one.area) for one in (source, *others))
            raise NoNormalisation(f"A mill of this name is in {regions}: state its region as the origin.", flag=True)
        if observation.contract:
            raise NoNormalisation("A premium over futures; this index takes outright prices.")
        appraisal.product = REFERENCE if source.reference else ""
        if source.rival and not observation.destination:
            self._rate(source.rival, observation)  # without it, nobody can say which hub is the cheaper
        adjustments = [(self._rate(series, observation), 1) for series in source.add]
        adjustments += [(self._rate(series, observation), -1) for series in source.subtract]
        working.to(self.rules.unit)
        for rate, sign in adjustments:
            try:
                working.add(rate, sign)
            except MissingRate as error:
                raise NoNormalisation(f"Needs {error}.", flag=True) from None

    def last_price(self) -> Decimal | None:
        if not self._is_differential:
            return super().last_price()
        return self.inputs.previous.basis if self.inputs.previous else None

    def value_offset(self, assessment: Assessment | None) -> Decimal:
        if not self._is_differential:
            return self.price_offset()
        own = assessment.basis if assessment else self.last_price()
        return own or Decimal(0)

    def assess(self, valid: Sequence[Appraisal], trace: Trace) -> Assessment | None:
        own = self._range([appraisal for appraisal in valid if appraisal.product != REFERENCE], trace)
        if own is None or not self._is_differential:
            return own
        name = " and ".join(self.inputs.name(source.area) for source in self.rules.sources if source.reference)
        aside = Trace()
        reference = self._range([appraisal for appraisal in valid if appraisal.product == REFERENCE], aside)
        trace.steps += [Step(f"{name}: {step.text}", step.value, step.unit) for step in aside.steps]
        if reference is None:
            return None
        base, figures = reference.figures.value, own.figures
        low, high = (None if end is None else end - base for end in (figures.low, figures.high))
        trace.steps.append(Step(f"Less {name}'s value, {show(base)}", show(figures.value - base), self.rules.unit))
        summary = f"{own.summary}; each less the value at {name}"
        return Assessment(Figures(figures.value - base, low, high), own.level, summary, [*own.used, *reference.used], figures.value)

    def _range(self, valid: Sequence[Appraisal], trace: Trace) -> Assessment | None:
        trades, rules = of_kind(valid, TRADE), self.rules
        level, ends = 1, self._trade_ends(trades, trace)
        if not ends:
            level, ends = 2, self._quote_ends(valid, trace)
        if not ends:
            return None
        low, high = min(end.price for end in ends), max(end.price for end in ends)
        trace.steps += [Step("Low", show(low), rules.unit), Step("High", show(high), rules.unit)]
        summary = "the lowest and highest trades" if level == 1 else "with no trade large enough, the best bid and offer"
        total = sum((trade.weight for trade in trades), Decimal(0)) / LITRES
        if total >= rules.min_total_m3:
            value, used = weighted_mean((trade.price, trade.weight) for trade in trades), list(dict.fromkeys((*ends, *trades)))
            text = f"Volume-weighted mean of {counted(len(trades), 'trade')}, {show(total)} m3"
            summary += ", with the volume-weighted mean of all trades as the value"
        else:
            value, used = (low + high) / 2, ends
            text = f"Trades total {show(total)} m3, under {rules.min_total_m3}: mean of the low and high"
            summary += ", with their mean as the value because too little traded"
        trace.steps.append(Step(text, show(value), rules.unit))
        return Assessment(Figures(value, low, high), level, summary, used)

    def _trade_ends(self, trades: Sequence[Appraisal], trace: Trace) -> list[Appraisal]:
        large = [trade for trade in trades if trade.weight >= self.rules.min_m3 * LITRES]
        text = f"{counted(len(large), 'valid trade').capitalize()} of at least {self.rules.min_m3} m3."
        (trace.applied if large else trace.passed_over)(1, text)
        return list(dict.fromkeys(at_extreme(large, min) + at_extreme(large, max)))

    def _quote_ends(self, valid: Sequence[Appraisal], trace: Trace) -> list[Appraisal]:
        bids, offers = of_kind(valid, BID), of_kind(valid, OFFER)
        quotes = f"{counted(len(bids), 'bid')} and {counted(len(offers), 'offer')}"
        if not (bids and offers):
            trace.passed_over(2, f"Needs both sides, and has {quotes}.")
            return []
        trace.applied(2, f"The highest bid and the lowest offer, of {quotes}.")
        return at_extreme(bids, max) + at_extreme(offers, min)

    @property
    def _is_differential(self) -> bool:
        return any(source.reference for source in self.rules.sources)

    def _sources(self, observation: Observation) -> list[Source]:
        """The sources that hold the submission's place: more than one for a mill whose name is in two regions."""
        place = (observation.origin or observation.location) if self.rules.route else observation.location
        areas = (place,) if self.rules.route else self.inputs.areas(place)
        stated = self.inputs.areas(observation.origin)
        if observation.origin in areas:  # the region of a mill, stated
            areas = (place, *stated)
        return [one for one in self.rules.sources if one.area in areas and one.incoterm in ("", observation.incoterm)]

    def _goes_here(self, source: Source, observation: Observation) -> bool:
        destination = observation.destination
        if self.rules.route and observation.origin and not destination:
            destination = observation.location
        if not destination:
            return not source.needs_destination and not (source.rival and self._rival_is_cheaper(source, observation))
        areas = set(self.inputs.areas(destination))
        return areas.isdisjoint(source.not_to) and (not source.to or not areas.isdisjoint(source.to))

    def _rival_is_cheaper(self, source: Source, observation: Observation) -> bool:
        def cost(series: str) -> tuple[Decimal, str]:
            rate = self.inputs.rates.in_force(series, observation.day)
            working = Working(self.inputs, Decimal(0), self.rules.unit, observation).add(rate)
            return settle(working.price), series  # a tie goes by name, so that the trade counts once

        try:
            return cost(source.rival) < cost(source.add[0])
        except MissingRate:
            return False  # picked, so that the missing rate is flagged

    def _rate(self, series: str, observation: Observation) -> Rate:
        try:
            return self.inputs.rates.in_force(series, observation.day)
        except MissingRate as error:
            raise NoNormalisation(f"Needs {error}.", flag=True) from None
