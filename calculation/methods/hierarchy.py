"""The hierarchy method: trades, then converging quotes, then a regression on other ports, then an adjusted bid."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from ..appraisal import Appraisal, counted
from ..calendars import add_months
from ..inputs import DaySummary, Inputs
from ..methodology import Hierarchy
from ..normalisation import NoNormalisation, Working
from ..observations import BID, OFFER, TRADE, Observation
from ..outcomes import Figures, Fit, Status, Step, Trace
from ..prices import percent, settle, show
from ..rates import PTAX, Gap, MissingRate
from ..statistics import Regression, mean, regress, within_fences
from .base import Assessment, Scope, SubmissionMethod, moment, whole_days

Key = tuple[str, str]  # port and kind
ZERO, ONE = Decimal(0), Decimal(1)


class Tally(NamedTuple):
    """Running sums of one kind of submission at one port. Taking one out is a subtraction, so each value-without is cheap."""

    rows: int = 0
    money: Decimal = Decimal(0)
    weight: Decimal = Decimal(0)
    unconverted: int = 0

    @classmethod
    def of(cls, alike: Sequence[Appraisal]) -> "Tally":
        by_volume = alike[0].kind == TRADE
        priced = [(one.normalised, one.weight if by_volume else ONE) for one in alike if one.normalised is not None]
        money, weight = sum([price * weight for price, weight in priced], ZERO), sum([weight for _, weight in priced], ZERO)
        return cls(len(alike), money, weight, len(alike) - len(priced))

    def less(self, appraisal: Appraisal) -> "Tally":
        one = Tally.of([appraisal])
        return Tally(self.rows - 1, self.money - one.money, self.weight - one.weight, self.unconverted - one.unconverted)

    @property
    def mean(self) -> Decimal | None:
        return None if self.unconverted or not self.rows else self.money / self.weight


class Price(NamedTuple):
    level: int
    cif: Decimal
    summary: str
    used: tuple[Key, ...]


Tallies = dict[Key, Tally]
NOTHING = Tally()
_key: Callable[[Appraisal], Key] = attrgetter("observation.location", "observation.kind")


def tally(valid: Sequence[Appraisal]) -> Tallies:
    groups: dict[Key, list[Appraisal]] = defaultdict(list)
    for appraisal in valid:
        groups[_key(appraisal)].append(appraisal)
    return {key: Tally.of(alike) for key, alike in groups.items()}


def history_start(rules: Hierarchy, day: date) -> date:
    return add_months(day, -rules.history_months)


def pairs(history: Sequence[DaySummary], other: str, port: str) -> list[tuple[Decimal, Decimal]]:
    """Each past day's mean at the other port and at the index's, where both traded."""
    both = [past for past in history if other in past.trades and port in past.trades]
    points = [(x, y) for past in both if (x := past.trades[other]) and (y := past.trades[port])]
    if len(points) < len(both):
        raise MissingRate(*(Gap(PTAX, past.day) for past in both if None in (past.trades[other], past.trades[port])))
    return points


class HierarchyMethod(SubmissionMethod[Hierarchy]):
    def __init__(self, inputs: Inputs[Hierarchy]) -> None:
        super().__init__(inputs)
        self._opens, self._closes = (moment(self.rules, inputs.day, clock) for clock in (self.rules.opens, self.rules.closes))
        self._regressions: dict[str, tuple[int, Regression | None]] = {}
        self._tallied: tuple[Sequence[Appraisal], Tallies] | None = None

    @property
    def working_unit(self) -> str:
        return self.rules.working_unit

    def scope(self) -> Scope:
        return whole_days(self.rules, self.rules.commodity, self.inputs.day, self.inputs.day)

    def picks(self, observation: Observation) -> bool:
        rules = self.rules
        place = observation.location
        return observation.incoterm == rules.incoterm and (place == rules.port or place in rules.other_ports)

    def objections(self, appraisal: Appraisal) -> Iterator[tuple[Status, str]]:
        observation, rules, day = appraisal.observation, self.rules, self.inputs.day
        if not self._opens <= observation.time <= self._closes:
            yield self.outside_hours(observation, rules.opens)
        delivery, paid = observation.delivery, observation.payment_date
        if not 0 <= (delivery.year - day.year) * 12 + delivery.month - day.month <= rules.months_ahead:
            yield Status.NOT_SPOT, f"Delivery in {delivery:%Y-%m} is not spot."
        if observation.kind == TRADE and appraisal.weight < rules.min_bags * rules.bag_kg:
            yield Status.BELOW_MIN_VOLUME, f"{show(appraisal.weight / rules.bag_kg, 2)} bags is under {rules.min_bags}."
        if rules.payment_days is not None and paid and (paid - day).days > rules.payment_days:
            yield Status.PAYMENT_TERM, f"Payment in {(paid - day).days} days is later than {rules.payment_days}."

    def normalise(self, appraisal: Appraisal, working: Working) -> None:
        appraisal.product = appraisal.observation.location
        if appraisal.observation.contract:
            raise NoNormalisation("A premium over futures; this index takes outright prices.")
        working.to(self.rules.working_unit)

    def last_price(self) -> Decimal | None:
        previous = self.inputs.previous
        if previous is None or previous.basis is not None:
            return previous.basis if previous else None
        try:  # an imported or manual value has no CIF price of its own
            fobbing = self.inputs.rates.in_force(self.rules.fobbing, self.inputs.day)
            return self.today(previous.figures.value, self.rules.unit).add(fobbing, -1).to(self.working_unit).price
        except MissingRate:
            return None

    def summarise(self) -> DaySummary:
        """This day as later days' history."""
        valid, tallies = self.valid, self._tallies(self.valid)
        bids, offers = (tallies.get((self.rules.port, kind), NOTHING) for kind in (BID, OFFER))
        return DaySummary(
            day=self.inputs.day,
            trades={port: total.mean for (port, kind), total in sorted(tallies.items()) if kind == TRADE},
            bid=bids.mean,
            offer=offers.mean,
            quotes_unconverted=bool(bids.rows and offers.rows and (bids.unconverted or offers.unconverted)),
            revisions=tuple(sorted(appraisal.observation.revision for appraisal in valid)),
            rates=tuple(sorted(rate.id for rate in self.inputs.rates.read if rate.id)),
        )

    def assess(self, valid: Sequence[Appraisal], trace: Trace) -> Assessment | None:
        try:
            price = self._first_level(self._tallies(valid), trace)
        except MissingRate as error:
            raise MissingRate(*error.gaps, *self._fob_gaps()) from None
        if price is None:
            return None
        return replace(self._fob(price, trace), used=[appraisal for appraisal in valid if _key(appraisal) in price.used])

    def assess_without(self, valid: Sequence[Appraisal], one: Appraisal) -> Assessment | None:
        tallies, trace = self._tallies(valid), Trace()
        price = self._first_level(tallies | {_key(one): tallies[_key(one)].less(one)}, trace)
        return self._fob(price, trace) if price else None

    def lower_levels(self) -> dict[int, Decimal]:
        """What levels 2, 3 and 4 would each give today, whatever level applies. For the annual review."""
        tallies, found = self._tallies(self.valid), {}
        for level in (self._converging_quotes, self._regression, self._adjusted_bid):
            with suppress(MissingRate):
                if price := level(tallies, Trace()):
                    found[price.level] = self._fob(price, Trace()).figures.value
        return found

    def _tallies(self, valid: Sequence[Appraisal]) -> Tallies:
        if self._tallied is None or self._tallied[0] is not valid:
            self._tallied = valid, tally(valid)
        return self._tallied[1]

    def _first_level(self, tallies: Tallies, trace: Trace) -> Price | None:
        for level in (self._trades, self._converging_quotes, self._regression, self._adjusted_bid):
            if price := level(tallies, trace):
                return price
        return None

    def _trades(self, tallies: Tallies, trace: Trace) -> Price | None:
        key, name = (self.rules.port, TRADE), self.inputs.name(self.rules.port)
        trades = tallies.get(key, NOTHING)
        if not trades.rows:
            trace.passed_over(1, f"No valid trade at {name}.")
            return None
        cif, bags = self._mean(trades), trades.weight / self.rules.bag_kg
        trace.applied(1, f"{counted(trades.rows, 'valid trade')} at {name}.")
        self._note(trace, f"Volume-weighted mean: {show(trades.money / self.rules.bag_kg)} ÷ {show(bags)} bags", cif)
        return Price(1, cif, f"the volume-weighted mean of trades at {name}", (key,))

    def _converging_quotes(self, tallies: Tallies, trace: Trace) -> Price | None:
        keys, name = ((self.rules.port, BID), (self.rules.port, OFFER)), self.inputs.name(self.rules.port)
        bids, offers = (tallies.get(key, NOTHING) for key in keys)
        quotes = f"{counted(bids.rows, 'bid')} and {counted(offers.rows, 'offer')} at {name}"
        if not (bids.rows and offers.rows):
            trace.passed_over(2, f"Needs both sides, and has {quotes}.")
            return None
        bid, offer = self._mean(bids), self._mean(offers)
        spread, limit = (offer - bid) / bid, f"±{self.rules.convergence_pct}%"
        if abs(settle(spread)) * 100 > self.rules.convergence_pct:
            trace.passed_over(2, f"Mean bid {show(bid)} and mean offer {show(offer)} are {percent(spread)} apart, over {limit}.")
            return None
        trace.applied(2, f"{quotes}, with a spread of {percent(spread)}, within {limit}.")
        self._note(trace, f"Midpoint of mean bid {show(bid)} and mean offer {show(offer)}", (bid + offer) / 2)
        return Price(2, (bid + offer) / 2, f"with no valid trade at {name}, the midpoint of converging bids and offers", keys)

    def _regression(self, tallies: Tallies, trace: Trace) -> Price | None:
        traded = [port for port in self.rules.other_ports if tallies.get((port, TRADE), NOTHING).rows]
        if not traded:
            trace.passed_over(3, f"No valid trade at {' or '.join(map(self.inputs.name, self.rules.other_ports))}.")
        fits = [fit for port in traded if (fit := self._fit(port, tallies[port, TRADE], trace))]
        if not fits:
            return None
        estimates = [fit.intercept + fit.slope * fit.today for fit in fits]
        for fit, estimate in zip(fits, estimates, strict=True):
            line = f"{show(fit.intercept)} + {show(fit.slope)} × {show(fit.today)}"
            self._note(trace, f"Estimate from {self.inputs.name(fit.port)}: {line}", estimate)
        if len(fits) > 1:
            self._note(trace, "Mean of the estimates", mean(estimates))
        ports = " and ".join(self.inputs.name(fit.port) for fit in fits)
        summary = f"with no valid trade and no converging quotes at {self.inputs.name(self.rules.port)}, a regression on {ports}"
        return Price(3, mean(estimates), summary, tuple((fit.port, TRADE) for fit in fits))

    def _fit(self, port: str, trades: Tally, trace: Trace) -> Fit | None:
        """The port's fit, if it passes."""
        rules, name = self.rules, self.inputs.name(port)
        if port not in self._regressions:
            points = pairs(self._history, port, rules.port)
            self._regressions[port] = len(points), regress(points, self.inputs.solver) if len(points) >= rules.min_pairs else None
        count, line = self._regressions[port]
        if line is None:
            why = f"only {count} of the {rules.min_pairs} pairs needed" if count < rules.min_pairs else "one side is constant"
            trace.passed_over(3, f"{name}: {why}.")
            return None
        passed = line.r_squared >= rules.min_r_squared
        if passed or not trades.unconverted:
            trace.fits.append(Fit(port, count, line.intercept, line.slope, line.r_squared, passed, self._mean(trades)))
        verdict = f"{name}: {count} pairs, R² {show(line.r_squared, 4)}, {'at least' if passed else 'under'} {rules.min_r_squared}."
        (trace.applied if passed else trace.passed_over)(3, verdict)
        return trace.fits[-1] if passed else None

    def _adjusted_bid(self, tallies: Tallies, trace: Trace) -> Price | None:
        key, name = (self.rules.port, BID), self.inputs.name(self.rules.port)
        bids = tallies.get(key, NOTHING)
        if not bids.rows:
            trace.passed_over(4, f"No valid bid at {name}.")
            return None
        spreads, kept = self._spreads
        if len(spreads) < self.rules.min_spreads:
            trace.passed_over(4, f"The history has only {len(spreads)} of the {self.rules.min_spreads} converged days needed.")
            return None
        bid, usual = self._mean(bids), mean(kept)
        dropped = f"{counted(len(spreads) - len(kept), 'outlying spread')} dropped"
        trace.applied(4, f"{counted(bids.rows, 'bid')} at {name}; {len(spreads)} converged days in the history, {dropped}.")
        cif = bid * (1 + usual / 2)
        self._note(trace, f"Mean bid {show(bid)} × (1 + usual spread {show(usual * 100)}% ÷ 2)", cif)
        return Price(4, cif, f"with nothing usable at a higher level, the mean bid at {name} plus half the usual spread", (key,))

    @cached_property
    def _history(self) -> Sequence[DaySummary]:
        return self.inputs.history()

    @cached_property
    def _spreads(self) -> tuple[list[Decimal], list[Decimal]]:
        """The converged days' spreads, and those left after trimming."""
        if gaps := [Gap(PTAX, past.day) for past in self._history if past.quotes_unconverted]:
            raise MissingRate(*gaps)
        every = filter(None, (past.spread for past in self._history))
        spreads = [spread for spread, width in every if width <= self.rules.convergence_pct]
        return spreads, within_fences(spreads, self.rules.trim_iqr) if len(spreads) >= self.rules.trim_from else spreads

    def _mean(self, total: Tally) -> Decimal:
        if (result := total.mean) is None:
            raise MissingRate(Gap(PTAX, self.inputs.day))
        return result

    def _note(self, trace: Trace, text: str, price: Decimal) -> None:
        trace.steps.append(Step(text, show(price), self.working_unit))

    def _fob(self, price: Price, trace: Trace) -> Assessment:
        try:
            working = self.today(price.cif, self.working_unit).to(self.rules.unit)
            working.add(self.inputs.rates.in_force(self.rules.fobbing, self.inputs.day))
        except MissingRate as error:
            raise MissingRate(*error.gaps, *self._fob_gaps()) from None
        trace.steps += working.steps
        return Assessment(Figures(working.price), price.level, price.summary, basis=price.cif)

    def _fob_gaps(self) -> list[Gap]:
        """Both missing rates are named at once, so that nobody mends one only to learn of the other."""
        gaps: list[Gap] = []
        for need in (
            lambda: self.today(Decimal(1), self.working_unit).to(self.rules.unit),
            lambda: self.inputs.rates.in_force(self.rules.fobbing, self.inputs.day),
        ):
            try:
                need()
            except MissingRate as error:
                gaps += error.gaps
        return gaps
