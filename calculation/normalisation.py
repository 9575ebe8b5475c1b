"""Bringing a price to an index's basis, one recorded adjustment at a time."""

from datetime import date
from decimal import Decimal

from .inputs import Inputs
from .methodology import Methodology
from .outcomes import Step
from .prices import convert, convertible, show
from .rates import Gap, MissingRate, Rate


class NoNormalisation(Exception):
    """The price cannot be brought to the basis. `flag` is set where the committee can mend that."""

    def __init__(self, reason: str, *, flag: bool = False) -> None:
        super().__init__(reason)
        self.flag = flag


class Working:
    """A price on its way to the basis, at the rates of one day."""

    def __init__(self, inputs: Inputs[Methodology], day: date, price: Decimal, unit: str) -> None:
        self.inputs, self.day, self.price, self.unit = inputs, day, price, unit
        self.steps: list[Step] = []

    def to(self, unit: str) -> "Working":
        if unit != self.unit:
            if not convertible(self.unit, unit):
                raise NoNormalisation(f"A price in {self.unit} cannot be converted to {unit}.")
            text = f"Convert {show(self.price)} {self.unit}"
            self.price, rates = self._converted(self.price, self.unit, unit)
            self.unit = unit
            if rates:
                text += f" at PTAX {show(self.inputs.rates.ptax(self.day)[0])}"
            self.steps.append(Step(text, show(self.price), unit, rates=rates, operation="convert"))
        return self

    def add(self, rate: Rate, sign: int = 1) -> "Working":
        if not convertible(rate.unit, self.unit):
            raise MissingRate(Gap(f"{rate.series} in a unit like {self.unit}", self.day))
        amount, rates = self._converted(rate.value, rate.unit, self.unit)
        self.price += sign * amount
        operation = "add" if sign > 0 else "subtract"
        text = f"{operation.capitalize()} {rate.series}, {show(amount)} {self.unit}"
        self.steps.append(Step(text, show(self.price), self.unit, rates=(rate, *rates), operation=operation))
        return self

    def _converted(self, price: Decimal, source: str, target: str) -> tuple[Decimal, tuple[Rate, ...]]:
        used: list[Rate] = []

        def ptax() -> Decimal:
            value, rates = self.inputs.rates.ptax(self.day)
            used.extend(rates)
            return value

        return convert(price, source, target, self.inputs.rules, ptax), tuple(used)
