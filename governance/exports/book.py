"""The sheets of a run's workbook, and the formulas that every method needs."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from calculation.appraisal import Appraisal
from calculation.methodology import Methodology
from calculation.outcomes import Step
from calculation.prices import UNITS, size
from calculation.rates import PTAX, Rate

COLUMNS = {
    "contributor": "Contributor",
    "ref": "Reference",
    "time": "Time",
    "kind": "Kind",
    "location": "Location",
    "stated": "Price as reported",
    "unit": "Unit",
    "volume": "Volume",
    "measure": "Volume unit",
    "status": "Status",
    "valid": "Valid (1 or 0)",
    "group": "Product",
    "price": "Normalised price",
    "weight": "Kilograms or litres",
    "money": "Price × weight",
}
LETTERS = dict(zip(COLUMNS, "ABCDEFGHIJKLMNO", strict=True))


class Formula(str):
    """Only these are written as formulas, so a contributor's text never is."""


class Book:
    def __init__(self, rules: Methodology) -> None:
        self.rules, self.row_of = rules, dict[Appraisal, int]()
        self.sheets: dict[str, list[Sequence[Any]]] = {
            "Calculation": [["Step", "Result", "Unit"]],
            "Submissions": [list(COLUMNS.values())],
            "Rates": [["Series", "Time", "Value", "Unit"]],
            "History": [],
        }
        self._rates: dict[Rate, str] = {}

    def step(self, text: str, result: str | Decimal | int, unit: str = "") -> str:
        """Adds a line to the calculation, and returns its cell. A text result is a formula."""
        self.sheets["Calculation"].append([text, Formula(result) if isinstance(result, str) else result, unit])
        return f"Calculation!B{len(self.sheets['Calculation'])}"

    def rate(self, rate: Rate) -> str:
        if rate not in self._rates:
            self.sheets["Rates"].append(
                [rate.series if rate.id else f"{rate.series} (stand-in)", rate.time.isoformat(), rate.value, rate.unit]
            )
            self._rates[rate] = f"Rates!C{len(self.sheets['Rates'])}"
        return self._rates[rate]

    def converted(self, amount: str, source: str, target: str, rates: Iterable[Rate]) -> str:
        if source == target:
            return amount
        old, new = UNITS[source], UNITS[target]
        formula = f"({amount})*{old.scale}*{size(new.per, self.rules)}/({new.scale}*{size(old.per, self.rules)})"
        if old.currency == new.currency:
            return formula
        ptax = ",".join(self.rate(rate) for rate in rates if rate.series.startswith(PTAX))
        return f"{formula}{'*' if new.currency == 'BRL' else '/'}AVERAGE({ptax})"

    def adjusted(self, amount: str, unit: str, steps: Iterable[Step]) -> str:
        """The conversions and additions that the run recorded, as one formula."""
        for step in steps:
            if step.operation == "convert":
                amount, unit = self.converted(amount, unit, str(step.unit), step.rates), str(step.unit)
            elif step.operation:
                rate = self.converted(self.rate(step.rates[0]), step.rates[0].unit, unit, step.rates[1:])
                amount = f"{amount}{'+' if step.operation == 'add' else '-'}{rate}"
        return amount

    def add_submission(self, appraisal: Appraisal, status: str, group: str) -> None:
        seen, row = appraisal.observation, len(self.sheets["Submissions"]) + 1
        self.row_of[appraisal], cell = row, {name: f"{letter}{row}" for name, letter in LETTERS.items()}
        priced = appraisal.normalised is not None
        self.sheets["Submissions"].append(
            [
                *(seen.contributor, seen.ref, seen.time.astimezone(self.rules.zone).isoformat(), seen.kind, seen.location),
                *(seen.price, seen.unit, seen.volume, seen.volume_unit, status, int(not appraisal.objections), group),
                Formula(self.adjusted(cell["stated"], seen.unit, appraisal.adjustments)) if priced else None,
                Formula(f"{cell['volume']}*{size(seen.volume_unit, self.rules)}") if seen.volume else None,
                Formula(f"{cell['price']}*{cell['weight']}") if priced and seen.volume else None,
            ]
        )

    def over(self, function: str, column: str, **conditions: str) -> str:
        """SUMIFS, AVERAGEIFS, MINIFS or MAXIFS of a column, or COUNTIFS, over the valid submissions that meet the conditions."""
        tests = "".join(f',{self._column(name)},"{value}"' for name, value in conditions.items())
        return f"{function}({f'{self._column(column)},' if column else ''}{self._column('valid')},1{tests})"

    def weighted_mean(self, **conditions: str) -> str:
        return f"{self.over('SUMIFS', 'money', **conditions)}/{self.over('SUMIFS', 'weight', **conditions)}"

    def price_of(self, appraisal: Appraisal) -> str:
        return f"Submissions!{LETTERS['price']}{self.row_of[appraisal]}"

    def _column(self, name: str) -> str:
        return f"Submissions!{LETTERS[name]}2:{LETTERS[name]}{max(2, len(self.sheets['Submissions']))}"
