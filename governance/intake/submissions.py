"""Reading submissions."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, NamedTuple

from calculation.observations import SAO_PAULO, TRADE
from calculation.prices import MASS, PERCENT, UNITS

from .. import catalogue
from . import vocabulary
from .conventions import Conventions
from .dates import parse_date, parse_delivery, parse_moment
from .numbers import currency, parse_number
from .table import Cells, Layout, Table, header_key

REQUIRED = ("ref", "time", "contributor", "kind", "commodity", "location", "incoterm", "price", "unit", "delivery")
OPTIONAL = "volume volume_unit contract origin destination until payment_date counterparty side grade terms note".split()
NUMBERS, DATES = ("price", "volume"), ("time", "date", "until", "delivery", "payment_date")
CLOCK_SKEW = timedelta(minutes=2)
PORTUGUESE = {
    "referencia": "ref",
    "data e hora": "time",
    "data": "date",
    "hora": "time",
    "informante": "contributor",
    "tipo": "kind",
    "produto": "commodity",
    "praca": "location",
    "preco": "price",
    "unidade": "unit",
    "entrega": "delivery",
    "unidade de volume": "volume_unit",
    "origem": "origin",
    "destino": "destination",
    "contraparte": "counterparty",
    "contrato": "contract",
    "ate": "until",
    "data de pagamento": "payment_date",
    "pagamento": "payment_date",
    "lado": "side",
    "qualidade": "grade",
    "condicoes": "terms",
    "termos": "terms",
    "observacao": "note",
    "observacoes": "note",
    "nota": "note",
}
LAYOUT = Layout(
    {header_key(column): column for column in (*REQUIRED, *OPTIONAL, "date")} | {"reference": "ref", "notes": "note"},
    PORTUGUESE,
    lambda columns: [column for column in REQUIRED if column not in columns and not (column == "time" and "date" in columns)],
)


class Stated(NamedTuple):
    """What a revision says. Two rows are the same when these are equal."""

    time: datetime
    kind: str
    commodity: str
    location: str
    incoterm: str
    price: Decimal
    unit: str
    delivery: date
    whole_month: bool
    volume: Decimal | None
    volume_unit: str
    contract: str
    terms: str
    origin: str
    destination: str
    until: datetime | None
    payment_date: date | None
    counterparty: str
    side: str
    grade: str
    note: str


class SubmissionRow(NamedTuple):
    row: int
    contributor: str
    ref: str
    stated: Stated


def read_moment(table: Table, row: int, cells: Cells, order: str, *, needs_clock: bool) -> datetime | None:
    """From one column, or from a date column and an hour column."""
    column, clock = ("date", cells.get("time", "")) if "date" in cells else ("time", "")
    moment: datetime | None = table.read(
        row, column, cells, lambda cell: parse_moment(cell, order, clock, needs_clock=needs_clock), required=True
    )
    return moment


def check_amount(table: Table, row: int, column: str, cell: Any, unit: str) -> None:
    """The cell's own sign of its unit must agree with the unit column."""
    if (stated := currency(cell)) and not unit.startswith(stated[:2]):
        table.fault(row, column, f"{cell!r} is in {stated}, but the unit is {unit}")
    elif isinstance(cell, str) and cell.endswith("%") and unit != PERCENT:
        table.fault(row, column, f"{cell!r} is a percentage, but the unit is {unit}")
    elif unit == PERCENT and table.percent_format and isinstance(cell, float) and 0 < abs(cell) < 1:
        table.fault(
            row, column, f"is {cell} in a workbook with percentage cells, so it may mean {cell:.2%}. Use plain number cells"
        )


def read_submissions(table: Table, conventions: Conventions, now: datetime) -> list[SubmissionRow]:
    """The good rows. The faults of the others are left on the table."""
    number, order = partial(parse_number, mark=conventions.mark), conventions.order
    repeating: dict[str, Callable[[Any], Any]] = {
        "contributor": vocabulary.free_text(200),
        "kind": vocabulary.kind,
        "commodity": vocabulary.commodity,
        "location": vocabulary.place,
        "incoterm": vocabulary.incoterm,
        "price": number,
        "unit": vocabulary.price_unit,
        "delivery": partial(parse_delivery, order=order),
        "volume": number,
        "volume_unit": vocabulary.volume_unit,
        "contract": vocabulary.contract,
        "terms": vocabulary.terms,
        "origin": vocabulary.place,
        "destination": vocabulary.place,
        "until": partial(parse_moment, order=order, needs_clock=True),
        "payment_date": partial(parse_date, order=order),
        "counterparty": vocabulary.free_text(200),
        "side": vocabulary.side,
        "grade": vocabulary.free_text(80),
    }
    parsers: dict[str, Callable[[Any], Any]] = {
        column: lru_cache(maxsize=16384, typed=True)(parse) for column, parse in repeating.items()
    }
    parsers |= {"ref": vocabulary.free_text(100), "note": vocabulary.free_text(2000, one_line=False)}
    blank: dict[str, Any] = dict.fromkeys(OPTIONAL, "") | {"volume": None, "until": None, "payment_date": None}
    rows = []
    for row, cells in table:
        faults = len(table.faults)
        try:  # most rows have no fault, and are read in one go
            values = blank | {column: parsers[column](cell) for column, cell in cells.items() if cell != "" and column in parsers}
        except ValueError:
            values = {}
        if len(values) < len(parsers):
            values = blank | {
                column: table.read(row, column, cells, parse, required=True)
                for column, parse in parsers.items()
                if column in REQUIRED or cells.get(column, "") != ""
            }
        values["time"] = read_moment(table, row, cells, order, needs_clock=True)
        _check(table, row, cells, values, now)
        if len(table.faults) == faults:
            delivery, whole_month = values.pop("delivery")
            # A spreadsheet turns a typed month into its first day. No delivery comes before its trade.
            shown_as_month = table.month_format and isinstance(cells["delivery"], date)
            if not whole_month and delivery.day == 1:
                whole_month = shown_as_month or delivery < values["time"].astimezone(SAO_PAULO).date()
            if values["volume"] is None:
                values["volume_unit"] = ""
            identity = values.pop("contributor"), values.pop("ref")
            rows.append(SubmissionRow(row, *identity, Stated(delivery=delivery, whole_month=whole_month, **values)))
    return rows


def _check(table: Table, row: int, cells: Cells, values: dict[str, Any], now: datetime) -> None:
    """The rules between columns. A value that could not be read is None, and has its fault already."""
    moment, price, unit, volume, volume_unit = (values[name] for name in ("time", "price", "unit", "volume", "volume_unit"))
    if moment and moment > now + CLOCK_SKEW:
        table.fault(row, "time", f"{moment:%Y-%m-%d %H:%M} is in the future")
    if values["until"] and values["kind"] == TRADE:
        table.fault(row, "until", "is for a quote; a trade is not withdrawn")
    elif values["until"] and moment and values["until"] < moment:
        table.fault(row, "until", "is before the quote's time")
    if price is not None and price <= 0 and not values["contract"] and unit != PERCENT:
        table.fault(row, "price", f"{price} must be above zero, unless it is a premium or a percentage")
    if volume is not None and volume <= 0:
        table.fault(row, "volume", f"{volume} must be above zero")
    elif volume is None and values["kind"] == TRADE:
        table.fault(row, "volume", "is blank, and a trade needs one")
    if not volume_unit and (volume is not None or values["kind"] == TRADE):
        table.fault(row, "volume_unit", "is blank, and a volume needs its unit")
    if unit:
        check_amount(table, row, "price", cells.get("price"), unit)
    if name := values["commodity"]:
        priced = catalogue.commodities()[name]["priced"]
        if unit and priced != (
            "percent" if unit == PERCENT else unit in UNITS and ("weight" if UNITS[unit].per in MASS else "volume")
        ):
            table.fault(
                row, "unit", f"{unit} makes no sense for {name}, which is priced {'in' if priced == 'percent' else 'by'} {priced}"
            )
        if volume and volume_unit and (volume_unit in MASS) != (priced == "weight"):
            table.fault(row, "volume_unit", f"{volume_unit} makes no sense for {name}")
        if values["contract"] and priced != "weight":
            table.fault(row, "contract", f"makes no sense for {name}")
