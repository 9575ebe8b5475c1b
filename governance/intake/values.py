"""Reading values that were published before this system took over."""

from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from calculation.methodology import Methodology, may_be_negative
from calculation.prices import UNITS, convert, convertible, exact, rounded

from ..refusals import BadInput
from . import vocabulary
from .conventions import settle
from .dates import parse_date
from .files import Upload
from .numbers import parse_number
from .submissions import check_amount
from .table import Layout, Table, from_file, header_key

FIGURES = ("value", "low", "high")


class ValueRow(NamedTuple):
    row: int
    date: date
    value: Decimal
    low: Decimal | None
    high: Decimal | None


def _layout(column: str | None) -> Layout:
    english, portuguese = {"date": "date"}, {"data": "date"}
    if column:
        english |= {header_key(column): "value"}
    if not column or header_key(column) in ("value", "valor"):
        english |= {name: name for name in FIGURES}
        portuguese |= {"valor": "value", "minimo": "low", "maximo": "high"}
    names = {"date": "date", "value": repr(column) if column else "value (or name its column with --column)"}
    return Layout(english, portuguese, lambda columns: [name for key, name in names.items() if key not in columns])


def read_values(
    upload: Upload, rules: Methodology, today: date, *, column: str | None, unit: str | None, locale: str | None
) -> tuple[Table, list[ValueRow]]:
    """In the index's unit, rounded as it publishes."""
    try:
        stated = vocabulary.price_unit(unit) if unit else rules.unit
    except ValueError as error:
        raise BadInput(f"The unit {unit!r} {error}.") from None
    if not convertible(stated, rules.unit) or (stated in UNITS and UNITS[stated].currency != UNITS[rules.unit].currency):
        raise BadInput(
            f"Values in {stated} cannot be turned into {rules.unit} by arithmetic alone. Use a column in the index's currency."
        )
    table, rows = from_file(upload, _layout(column)), []
    check_amount(table, 0, "--column", column, stated)
    conventions = settle(table, FIGURES, ["date"], locale, stated)
    for row, cells in table:
        day = table.read(row, "date", cells, partial(parse_date, order=conventions.order), required=True)
        figures = []
        for name in FIGURES:
            figure = table.read(row, name, cells, partial(parse_number, mark=conventions.mark), required=name == "value")
            if figure is not None:
                check_amount(table, row, name, cells[name], stated)
                with exact():
                    figure = rounded(convert(figure, stated, rules.unit, rules, ptax=Decimal), rules.decimals)
                if figure <= 0 and not may_be_negative(rules):
                    table.fault(row, name, f"{figure} must be above zero")
            figures.append(figure)
        value, low, high = figures
        if (low is None) != (high is None) or (low is not None and low > high):
            table.fault(row, "low", "needs a high beside it, and cannot be above that")
        if day and day > today:
            table.fault(row, "date", f"{day} is in the future")
        if day and value is not None:
            rows.append(ValueRow(row, day, value, low, high))
    return table, rows
