"""Reading rates in our own format."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, NamedTuple

from calculation.observations import SAO_PAULO
from calculation.prices import MASS, PERCENT, UNITS
from calculation.rates import PTAX_UNIT

from .. import catalogue
from . import vocabulary
from .conventions import Conventions
from .numbers import parse_number
from .submissions import CLOCK_SKEW, check_amount, read_moment
from .table import Layout, Table

LAYOUT = Layout(
    {column: column for column in ("time", "date", "series", "value", "unit")},
    {"data e hora": "time", "data": "date", "hora": "time", "serie": "series", "valor": "value", "unidade": "unit"},
    lambda columns: [
        name for name in ("time", "series", "value", "unit") if name not in columns and (name != "time" or "date" not in columns)
    ],
)
NUMBERS, DATES = ("value",), ("time", "date")
# The real has stayed between 0.8 and 7 to the dollar since it began.
PTAX_RANGE = Decimal("0.5"), Decimal(30)
BY_WEIGHT = tuple(name for name, unit in UNITS.items() if unit.per in MASS)
BY_VOLUME = tuple(name for name in UNITS if name not in BY_WEIGHT)
UNITS_OF = {
    "ptax": (PTAX_UNIT,),
    "fobbing": BY_WEIGHT,
    "futures": ("USc/bu",),
    "freight": tuple(UNITS),
    "differential": BY_VOLUME,
    "tax": (PERCENT, *BY_VOLUME),
    "factor": tuple(UNITS),
    "price": tuple(UNITS),
}
FACTORS = ("location", "incoterm", "origin", "month", "grade", "quantity")
FURTHEST_AHEAD = timedelta(days=366)


class RateRow(NamedTuple):
    row: int
    series: str
    time: datetime
    value: Decimal
    unit: str


def series_key(cell: Any) -> str:
    """The series as it is stored. A name that no calculation could read is refused, since its rates would be lost."""
    family, *parts = (part.strip() for part in str(cell)[:200].split("."))

    def place(name: str) -> str:
        try:
            return catalogue.place_key(name)
        except ValueError as error:
            raise ValueError(f"names {name!r}, which {error}") from None

    match [family.lower(), *parts]:
        case ["ptax", *names] if ".".join(names).lower() in ("buy", "sell", "closing.buy", "closing.sell"):
            return ".".join(["ptax", *names]).lower()
        case ["fobbing", port]:
            return f"fobbing.{place(port)}"
        case ["futures", contract]:
            return f"futures.{vocabulary.contract(contract)}"
        case ["freight", origin, destination]:
            return f"freight.{place(origin)}.{place(destination)}"
        case ["differential", region, grade]:
            return f"differential.{place(region)}.{vocabulary.commodity(grade)}"
        case ["tax", tax, state] if tax.lower() == "icms":
            return f"tax.icms.{place(state)}"
        case ["tax", tax, grade] if catalogue.slug(tax) == "pis-cofins":
            return f"tax.pis-cofins.{vocabulary.commodity(grade)}"
        case ["factor", code, what, *names] if what.lower() in FACTORS and (name := catalogue.slug(".".join(names))):
            if what.lower() == "month" and not re.fullmatch(r"\d{4}-\d\d", name):
                raise ValueError("must name its month like 2025-05")
            is_place = what.lower() in ("location", "origin") and name != "unstated"
            return f"factor.{code.upper()}.{what.lower()}.{place(name) if is_place else name}"
        case ["price", *names] if name := catalogue.slug("-".join(names)):
            return f"price.{name}"
    raise ValueError("is not a series, such as ptax.buy, fobbing.santos, futures.ZSK25 or freight.aracatuba.paulinia")


def check_rate(series: str, value: Decimal, unit: str) -> None:
    family = series.partition(".")[0]
    if family not in UNITS_OF:
        raise ValueError("is not a rate")
    units = (PERCENT,) if series.startswith("tax.icms") else BY_VOLUME if series.startswith("tax.") else UNITS_OF[family]
    if unit not in units:
        raise ValueError(f"the unit of {series} must be {' or '.join(units)}, not {unit}")
    if not value.is_finite() or abs(value) >= 10**9:
        raise ValueError(f"{value} is not an ordinary number")
    if family == "ptax" and not PTAX_RANGE[0] <= value <= PTAX_RANGE[1]:
        raise ValueError(f"{value} is absurd for PTAX, which lies between {PTAX_RANGE[0]} and {PTAX_RANGE[1]}")
    if family in ("futures", "price") and value <= 0:
        raise ValueError(f"{value} must be above zero")
    if family in ("fobbing", "freight", "tax") and value < 0:
        raise ValueError(f"{value} cannot be negative")
    if unit == PERCENT and value >= 100:
        raise ValueError(f"{value}% is absurd for a tax")


def checked_rate(table: Table, rate: RateRow, now: datetime) -> RateRow:
    """A market rate cannot come from the future. One that takes effect on a date can."""
    try:
        check_rate(rate.series, rate.value, rate.unit)
    except ValueError as error:
        table.fault(rate.row, "value", str(error))
    if rate.series.startswith("ptax."):  # one a day, whatever time the file gives it
        rate = rate._replace(time=datetime.combine(rate.time.astimezone(SAO_PAULO).date(), datetime.min.time(), SAO_PAULO))
    observed = rate.series.startswith(("ptax.", "futures.", "price."))
    if rate.time > now + (CLOCK_SKEW if observed else FURTHEST_AHEAD):
        table.fault(rate.row, "time", f"{rate.time:%Y-%m-%d %H:%M} is {'in the future' if observed else 'over a year ahead'}")
    return rate


def read_rates(table: Table, conventions: Conventions, now: datetime) -> list[RateRow]:
    rows, series_of = [], lru_cache(maxsize=4096)(series_key)
    for row, cells in table:
        moment = read_moment(table, row, cells, conventions.order, needs_clock=False)
        series = table.read(row, "series", cells, series_of, required=True)
        value = table.read(row, "value", cells, partial(parse_number, mark=conventions.mark), required=True)
        unit = table.read(row, "unit", cells, vocabulary.price_unit, required=True)
        if moment and series and unit and value is not None:
            check_amount(table, row, "value", cells["value"], unit)
            rows.append(checked_rate(table, RateRow(row, series, moment, value, unit), now))
    return rows
