"""Settling how a file writes its numbers and dates, from all of its cells."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from ..refusals import BadInput
from .dates import DAY_FIRST, MONTH_FIRST, date_orders
from .numbers import bare, decimal_marks
from .table import Cells, Table
from .vocabulary import price_unit

LOCALES = ("pt-BR", "en-US")
# No price has come near these. They only rule out reading 130.125 as 130,125; no price is refused by them.
CEILINGS = {"BRL/bag": 5000, "USD/bag": 1000, "BRL/l": 100, "USD/gal": 100, "BRL/USD": 100, "%": 1000}
CEILING = 50_000


class Ambiguous(BadInput):
    """A page catches this to ask for the locale."""

    def __init__(self, question: str, table: Table) -> None:
        super().__init__(f"{question} Say which with --locale pt-BR or --locale en-US.")
        self.question, self.contributors = question, {str(cells.get("contributor", "")) for _, cells in table}


class Conventions(NamedTuple):
    mark: str = "."
    order: str = DAY_FIRST


class Evidence:
    def __init__(self) -> None:
        self.seen: dict[str, str] = {}  # each reading, or pair of readings, with the first cell that allows just that

    def note(self, readings: str, row: int, column: str, cell: object) -> None:
        if readings not in self.seen:
            self.seen[readings] = f"{cell!r} in row {row}, {column}"

    def proven(self, table: Table, what: str) -> str | None:
        proven = [reading for reading in self.seen if len(reading) == 1]
        if len(proven) > 1:
            raise BadInput(
                f"{table.name} writes its {what} in two ways: {' and '.join(self.seen[one] for one in proven)}. Use one."
            )
        return proven[0] if proven else None

    @property
    def doubt(self) -> str | None:
        return next((cell for readings, cell in self.seen.items() if len(readings) > 1), None)


def settle(table: Table, numbers: Sequence[str], dates: Sequence[str], locale: str | None, unit: str = "") -> Conventions:
    """The cells' own evidence comes first, then the locale, then what the rest of the file implies. `numbers[0]` is a price."""
    marks, orders = Evidence(), Evidence()
    for row, cells in table:
        for column in numbers:
            readings = decimal_marks(cell := cells.get(column))
            if len(readings) > 1 and column == numbers[0]:
                readings = _plausible(cells, column, unit) or readings
            if readings:
                marks.note(readings, row, column, cell)
        for column in dates:
            if (cell := cells.get(column)) and (readings := date_orders(cell)):
                orders.note(readings, row, column, cell)
    mark, order = marks.proven(table, "numbers"), orders.proven(table, "dates")
    if locale:
        mark, order = mark or ("," if locale == "pt-BR" else "."), order or (DAY_FIRST if locale == "pt-BR" else MONTH_FIRST)
    mark = mark or ("." if order == MONTH_FIRST else "," if table.portuguese else None)
    order = order or (DAY_FIRST if mark == "," or table.portuguese else None)
    for settled, evidence, question in (
        (mark, marks, "could have a decimal mark or a thousands separator"),
        (order, orders, "could be day first or month first"),
    ):
        if not settled and evidence.doubt:
            raise Ambiguous(f"{table.name}: {evidence.doubt}, {question}.", table)
    if marks.seen:
        table.notes.append(f"Numbers are written like {'1.234,50' if mark == ',' else '1,234.50'}.")
    if orders.seen:
        table.notes.append(f"Dates have the {'day' if order == DAY_FIRST else 'month'} first.")
    return Conventions(mark or ".", order or DAY_FIRST)


def _plausible(cells: Cells, column: str, unit: str) -> str:
    try:
        unit = unit or price_unit(cells.get("unit", ""))
    except ValueError:
        return ""
    text = bare(cells[column])
    as_thousands = abs(Decimal(text.replace(".", "").replace(",", "")))
    return text[-4] if as_thousands > CEILINGS.get(unit, CEILING) else ""
