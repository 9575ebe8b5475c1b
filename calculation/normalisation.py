"""Bringing a price to an index's basis, one recorded adjustment at a time."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from .inputs import Inputs
from .methodology import Methodology
from .observations import Observation
from .outcomes import Step
from .prices import convert, convertible, show
from .rates import Gap, MissingRate, Rate
from .statistics import mean


class NoNormalisation(Exception):
    """The price cannot be brought to the basis. `flag` is set where the committee can mend that."""

    def __init__(self, reason: str, *, flag: bool = False) -> None:
        super().__init__(reason)
        self.flag = flag


class Move(NamedTuple):
    """One adjustment. It is put into words only if somebody reads it, since a long range reads none."""

    operation: str
    amount: Decimal
    amount_unit: str
    price: Decimal
    unit: str
    rates: tuple[Rate, ...]

    def worded(self) -> Step:
        if not self.operation:  # the rate that the price starts from
            text = self.rates[0].series
        elif self.operation == "convert":
            text = f"Convert {show(self.amount)} {self.amount_unit}"
            if self.rates:
                text += f" at PTAX {show(mean([rate.value for rate in self.rates]))}"
        else:
            text = f"{self.operation.capitalize()} {self.rates[0].series}, {show(self.amount)} {self.amount_unit}"
        return Step(text, show(self.price), self.unit, rates=self.rates, operation=self.operation)


class Working:
    """A price on its way to the basis. It takes the rates of its submission's day, or else of the day being calculated."""

    __slots__ = ("_dated", "inputs", "moves", "price", "unit")

    def __init__(self, inputs: Inputs[Methodology], price: Decimal, unit: str, submission: Observation | None = None) -> None:
        self.inputs, self.price, self.unit, self._dated = inputs, price, unit, submission or inputs
        self.moves: tuple[Move, ...] = ()

    @property
    def day(self) -> date:
        return self._dated.day

    @property
    def steps(self) -> list[Step]:
        return [move.worded() for move in self.moves]

    def to(self, unit: str) -> "Working":
        if unit != self.unit:
            if not convertible(self.unit, unit):
                raise NoNormalisation(f"A price in {self.unit} cannot be converted to {unit}.")
            price, rates = self._converted(self.price, self.unit, unit)
            self.moves += (Move("convert", self.price, self.unit, price, unit, rates),)
            self.price, self.unit = price, unit
        return self

    def add(self, rate: Rate, sign: int = 1) -> "Working":
        if not convertible(rate.unit, self.unit):
            raise MissingRate(Gap(f"{rate.series} in a unit like {self.unit}", self.day))
        amount, rates = self._converted(rate.value, rate.unit, self.unit)
        self.price += sign * amount
        self.moves += (Move("add" if sign > 0 else "subtract", amount, self.unit, self.price, self.unit, (rate, *rates)),)
        return self

    def _converted(self, price: Decimal, source: str, target: str) -> tuple[Decimal, tuple[Rate, ...]]:
        used: list[Rate] = []

        def ptax() -> Decimal:
            value, rates = self.inputs.rates.ptax(self.day)
            used.extend(rates)
            return value

        return convert(price, source, target, self.inputs.rules, ptax), tuple(used)
