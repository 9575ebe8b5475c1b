"""Indices calculated from the published, rounded figures of others, and from rates."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal

from .appraisal import Appraisal
from .methodology import Derived, Term, input_codes
from .methods.base import Assessment, Method
from .normalisation import Move, Working
from .outcomes import Figures, Result, Step, Trace
from .prices import convertible, settle, show
from .rates import Gap, MissingRate


class DerivedMethod(Method[Derived]):
    def assess(self, valid: Sequence[Appraisal], trace: Trace) -> Assessment | None:
        upstream = {code: self.inputs.upstream[code] for code in input_codes(self.rules)}
        if gaps := [gap for one in upstream.values() for gap in one.missing]:
            raise MissingRate(*gaps)
        for code, one in upstream.items():
            if one.figures is None:
                trace.steps.append(Step(f"{code} has no value for this day."))
                return None
            how = "as published" if one.publication else "calculated for this preview"
            trace.steps.append(Step(f"{code}, {how}", f"{one.figures.value:,f}", one.unit))
        formulas = {
            "outright": self._outright,
            "cheapest": self._cheapest,
            "ex_tax": self._ex_tax,
            "spread": self._spread,
            "term": self._term,
            "outside_price": self._outside_price,
        }
        return formulas[self.rules.formula](trace)

    def value_offset(self, assessment: Assessment | None) -> Decimal:
        """The cheaper of two premiums is a premium too."""
        futures = next((one.futures for one in self.inputs.upstream.values() if one.futures), None)
        if futures and self.rules.formula == "cheapest":
            try:
                return self.inputs.rates.tick(futures.series, futures.moment, timedelta(futures.max_age_days)).value
            except MissingRate:
                pass
        return self.price_offset()

    def _outright(self, trace: Trace) -> Assessment:
        code = self.rules.terms[0].index
        premium = self.inputs.upstream[code]
        if premium.futures is None:
            raise MissingRate(Gap(f"the futures contract of {code}", self.inputs.day))
        series, when, max_age = premium.futures.series, premium.futures.moment, premium.futures.max_age_days
        working = self.today(self._figures(code).value, premium.unit).add(self.inputs.rates.tick(series, when, timedelta(max_age)))
        trace.steps += working.to(self.rules.unit).steps
        return Assessment(Figures(working.price), premium.level, f"{code} plus {series.removeprefix('futures.')} at the close")

    def _cheapest(self, trace: Trace) -> Assessment:
        prices, gaps = [], list[Gap]()
        for term in self.rules.terms:
            try:
                working = self.price_of(term)
                if term.freight:
                    working.add(self.inputs.rates.in_force(term.freight, self.inputs.day))
            except MissingRate as error:
                gaps += error.gaps
                continue
            trace.steps += [*working.steps, Step(f"From {term.origin}", show(working.price), self.rules.unit)]
            prices.append((working.price, term))
        if gaps:
            raise MissingRate(*gaps)
        price, term = min(prices, key=lambda pair: settle(pair[0]))
        trace.steps.append(Step(f"The cheapest origin is {term.origin}", show(price), self.rules.unit))
        level = self.inputs.upstream[term.index].level if term.index else None
        return Assessment(Figures(price), level, f"the cheapest origin, {term.origin}{', with freight' if term.freight else ''}")

    def _ex_tax(self, trace: Trace) -> Assessment:
        index, icms, federal = self.rules.terms
        rate = self.inputs.rates.in_force(icms.rate, self.inputs.day)
        if rate.unit != "%":
            raise MissingRate(Gap(f"{icms.rate} in %", self.inputs.day))
        net = self.price_of(index).price * (1 - rate.value / 100)
        working = self.today(net, self.rules.unit).add(self.inputs.rates.in_force(federal.rate, self.inputs.day), -1)
        trace.steps += [Step(f"Less ICMS of {rate.value}%", show(net), self.rules.unit, rates=(rate,)), *working.steps]
        return Assessment(Figures(working.price), None, f"{index.index} less ICMS and PIS/COFINS")

    def _spread(self, trace: Trace) -> Assessment | None:
        upper, lower = (self._figures(term.index).value for term in self.rules.terms)
        if not lower:
            trace.steps.append(Step("A spread over zero has no value."))
            return None
        spread = (upper - lower) / lower * 100
        trace.steps.append(Step(f"({upper} − {lower}) ÷ {lower} × 100", show(spread), self.rules.unit))
        return Assessment(Figures(spread), None, " over ".join(term.index for term in self.rules.terms))

    def _term(self, trace: Trace) -> Assessment:
        base, differential = self.rules.terms
        price, figures = self.price_of(base).price, self._figures(differential.index)
        ends = []
        for name, end in (("Low", figures.low), ("High", figures.high)):
            share = figures.value if end is None else end
            ends.append(price * (1 + share / 100))
            trace.steps.append(Step(f"{name}: {price} × (1 + {share}%)", show(ends[-1]), self.rules.unit))
        value = (ends[0] + ends[1]) / 2
        trace.steps.append(Step("Mean of the low and high", show(value), self.rules.unit))
        return Assessment(Figures(value, min(ends), max(ends)), None, f"{base.index} with the range of {differential.index}")

    def _outside_price(self, trace: Trace) -> Assessment:
        working = self.price_of(self.rules.terms[0])
        trace.steps += working.steps
        return Assessment(Figures(working.price), None, f"an outside price, converted to {self.rules.unit}")

    def _figures(self, code: str) -> Figures:
        one = self.inputs.upstream[code]
        if one.status != Result.OK or one.figures is None:
            raise MissingRate(Gap(code, self.inputs.day))
        return one.figures

    def price_of(self, term: Term) -> Working:
        """An input in the index's unit."""
        if term.index:
            working = self.today(self._figures(term.index).value, self.inputs.upstream[term.index].unit)
        else:
            rate = self.inputs.rates.in_force(term.rate, self.inputs.day, self.rules.price_max_age_days)
            working = self.today(rate.value, rate.unit)
            working.moves = (Move("", rate.value, rate.unit, rate.value, rate.unit, (rate,)),)
        if not convertible(working.unit, self.rules.unit):
            raise MissingRate(Gap(f"{term.index or term.rate} in a unit like {self.rules.unit}", self.inputs.day))
        return working.to(self.rules.unit)
