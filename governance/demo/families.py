"""Data for every other index, made from its own parameters. Their older values are imported history."""

import random
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from calculation import laycans
from calculation.methodology import Derived, MarketClose, PriceRange

from .. import clock, spreadsheets
from ..actions import indices, run
from ..models import COMMAND_LINE, SYSTEM
from ..queries.calculator import Calculator
from ..queries.indices import Timetable, launched
from . import committee
from .market import CONTRIBUTORS, Row, drift, ptax_rows, rate, send, send_history, send_rates
from .santos import CODE

AT_THE_DESK, FREIGHT = "Soybean closes", "Ethanol road freight"
PUBLISHED = ("ETH-H-RIBEIRAO-PRETO", "ETH-H-SAO-PAULO", "ETH-H-PAULINIA", "ETH-H-CENTER-SOUTH", "ETH-A-CENTER-SOUTH", "ETH-SPREAD")
TYPICAL = {"hydrous": 2750, "anhydrous": 3120, "anhydrous-term": 11, "freight": 110, "freight-ex-tax": 92}
BY_UNIT = {"USc/bu": 70, "BRL/bag": 124, "USD/t": 395}
TAXES = {"tax.icms.sao-paulo": (12, "%"), "tax.pis-cofins.hydrous": ("192.20", "BRL/m3")}


def latest_day(timetable: Timetable) -> date:
    """A close's is the one under way, so that it can wait at the desk. Any other's is the last that fell due."""
    days = timetable.scheduled(timetable.today() - timedelta(370), timetable.today())
    waits = timetable.index.family in (AT_THE_DESK, "Net forwards")
    return max(day for day in days if waits or timetable.deadline(day) < clock.now())


def load() -> None:
    timetables = Timetable.many(launched().exclude(code=CODE))
    days = {one: latest_day(one) for one in timetables}
    rates = {(row["series"], row["time"]): row for one, day in days.items() for row in _rates(one, day)}
    send_rates(COMMAND_LINE, list(rates.values()))
    rows = {row["ref"]: row for one, day in days.items() for row in _submissions(one, day)}
    send(COMMAND_LINE, list(rows.values()), history=True)
    closes = [one for one in days if one.index.family == AT_THE_DESK]
    waiting = [one for one in closes if one.rules().calendar == "nyse" or one.deadline(days[one]) > clock.now()]
    for one, day in days.items():
        live = one in waiting or one.index.code in PUBLISHED
        _import_history(one, day, _figures(one, day), 35 if one.index.family == FREIGHT else 100, inclusive=not live)
    for one, day in days.items():  # in the catalogue's order, so inputs come first
        if one.index.code in PUBLISHED:
            with clock.at(one.deadline(day) - timedelta(minutes=20)):
                committee.publish(run.open_determination(actor=SYSTEM, index=one.index, day=day))
    for one, day in days.items():
        if one in waiting:
            run.open_determination(actor=SYSTEM, index=one.index, day=day)
        if one in closes or one.index.code in PUBLISHED:
            indices.start_index(actor=committee.member("ico1"), index=one.index, starts_on=one.today() + timedelta(1))


def _figures(timetable: Timetable, day: date) -> dict[str, Decimal]:
    """Where an index's history ends."""
    if timetable.index.family == FREIGHT:  # over a hundred routes, each with one market, so not worth calculating
        return dict(zip(("low", "value", "high"), (Decimal(row["price"]) for row in _submissions(timetable, day)), strict=True))
    outcome = Calculator(timetable.index, day, preview=True).outcome(day, explain=False)
    return {name: figure for name in ("value", "low", "high") if (figure := getattr(outcome, name)) is not None}


def _near(name: str, typical: float, reach: float) -> float:
    return typical * (1 + random.Random(name).uniform(-reach, reach))


def _rates(timetable: Timetable, day: date) -> Iterator[Row]:
    rules, month = timetable.rules(), day - timedelta(day.toordinal() % 14 + 14)
    yield from ptax_rows(min(day, clock.today()))
    if isinstance(rules, PriceRange):
        for series in {name for source in rules.sources for name in (*source.add, *source.subtract, source.rival) if name}:
            yield rate(month, series, f"{_near(series, 20 if series.startswith('differential') else 110, 0.15):.2f}", "BRL/m3")
    elif isinstance(rules, MarketClose):
        contract, when = laycans.contract(rules, day), min(timetable.closes(day), clock.now()) - timedelta(hours=2)
        yield rate(
            when.replace(minute=0, second=0, microsecond=0), f"futures.{contract}", f"{_near(contract, 1060, 0.01):.2f}", "USc/bu"
        )
    elif isinstance(rules, Derived):
        by_weight = rules.unit == "USD/t"
        for term in rules.terms:
            if term.rate in TAXES:
                yield rate(month, term.rate, *TAXES[term.rate])
            elif term.rate:
                yield rate(
                    day, term.rate, f"{_near(term.rate, 225 if by_weight else 560, 0.08):.2f}", "USD/t" if by_weight else "USD/m3"
                )
            if term.freight:
                yield rate(month, term.freight, f"{_near(term.freight, 27, 0.2):.2f}", "USD/t" if by_weight else "USD/m3")


def _submissions(timetable: Timetable, day: date) -> Iterator[Row]:
    rules, end = timetable.rules(), min(timetable.closes(day), clock.now())
    markets: list[tuple[Row, float, list[tuple[str, float]]]] = []
    if isinstance(rules, PriceRange):
        for source in (*rules.sources[:2], *(one for one in rules.sources if one.reference)):
            market = {
                "location": source.area,
                "incoterm": source.incoterm or "EXW",
                "delivery": day + timedelta(5),
                "volume_unit": "m3",
            }
            market |= {"destination": (*source.to, "ceara")[0] if source.needs_destination else ""}
            typical = TYPICAL[rules.commodity] * (1.04 if source.incoterm == "DAP" else 1)
            price = _near(f"{source.area}{market['destination']}", typical, 0.3 if rules.route else 0.002)
            markets.append((market, price, [("trade", 0.996), ("trade", 1), ("trade", 1.004)]))
    elif isinstance(rules, MarketClose):
        market = {"location": rules.location, "incoterm": rules.incoterm, "origin": rules.origin, "volume_unit": "t"}
        market |= {"delivery": laycans.laycan(rules, day).first, "contract": laycans.contract(rules, day) if rules.premium else ""}
        price = _near(f"{rules.location}{rules.incoterm}{rules.origin}", BY_UNIT[rules.unit], 0.5 if rules.premium else 0.04)
        markets.append(
            (
                market,
                price * (3 if rules.incoterm == "CFR" and rules.premium else 1),
                [("bid", 0.994), ("trade", 1.001), ("offer", 1.006)],
            )
        )
    for market, price, deals in markets:
        rng = random.Random(f"{day}{getattr(rules, 'commodity', '')}{rules.unit}{market}")
        for (kind, factor), name in zip(deals, rng.sample(CONTRIBUTORS, len(deals)), strict=True):
            volume = rules.min_tonnes if isinstance(rules, MarketClose) else rng.randrange(20, 30) * 10
            yield (
                market
                | {"ref": f"{day:%y%m%d}-{rng.getrandbits(24):06X}", "contributor": name, "kind": kind, "unit": rules.unit}
                | {"time": (end - timedelta(minutes=rng.randrange(10, 110))).replace(second=0, microsecond=0).isoformat()}
                | {"commodity": getattr(rules, "commodity", ""), "price": f"{price * factor:.2f}", "volume": volume}
                | {
                    "delivery": f"{market['delivery']:%Y-%m}"
                    if getattr(rules, "laycan", "") == "month"
                    else str(market["delivery"])
                }
            )


def _import_history(timetable: Timetable, last: date, figures: dict[str, Decimal], span: int, *, inclusive: bool) -> None:
    """A path that leads to those figures."""
    name = timetable.index.family
    table: list[list[spreadsheets.Cell]] = [["date", *figures]]
    for day in timetable.scheduled(last - timedelta(span), min(last - timedelta(not inclusive), timetable.today())):
        own = timetable.index.code
        scale = Decimal(drift(name, day) / drift(name, last) * (drift(own, day) / drift(own, last)) ** 0.4)
        table.append([day, *(round(figure * scale, 2) for figure in figures.values())])
    send_history(timetable.index, table)
