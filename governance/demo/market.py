"""The synthetic prices. Each is a function of the day, so the PTAX stand-in agrees with what was loaded."""

import math
import random
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from functools import cache
from typing import Any

from calculation.observations import SAO_PAULO

from .. import spreadsheets
from ..actions.rates import RateParcel, import_rates
from ..actions.submit import Parcel, submit
from ..actions.values import import_values
from ..intake.files import Upload
from ..models import COMMAND_LINE, Actor, Index

CONTRIBUTORS = [f"Synthetic Trader {letter}" for letter in "ABCDEFGH"]
Row = dict[str, Any]


@cache
def drift(name: str, day: date) -> float:
    """Near 1, and wandering like a price."""
    shape, waves = random.Random(name), ((431, 0.06), (97, 0.025), (23, 0.009), (7.3, 0.004))
    swing = sum(size * math.sin(day.toordinal() * math.tau / length + shape.uniform(0, math.tau)) for length, size in waves)
    return 1 + swing + random.Random(f"{name}{day}").uniform(-0.003, 0.003)


def ptax(day: date) -> tuple[str, str]:
    rate = 5.4 * (1 + (drift("ptax", day) - 1) / 2)
    return f"{rate:.4f}", f"{rate + 0.0006:.4f}"


def ptax_rows(day: date) -> list[Row]:
    return [rate(day, f"ptax.{side}", value, "BRL/USD") for side, value in zip(("buy", "sell"), ptax(day), strict=True)]


def rate(when: date, series: str, value: object, unit: str) -> Row:
    return {"time": when.isoformat(), "series": series, "value": str(value), "unit": unit}


def at(day: date, hour: int, minute: int = 0) -> datetime:
    return datetime.combine(day, time(hour, minute), SAO_PAULO)


def send(actor: Actor, rows: list[Row], **options: bool) -> None:
    submit(actor=actor, parcel=Parcel.of_records("Synthetic submissions", rows), **options)  # type: ignore[arg-type]


def send_rates(actor: Actor, rows: list[Row]) -> None:
    import_rates(actor=actor, parcel=RateParcel.of_records("Synthetic rates", rows))


def send_history(index: Index, table: Iterable[Sequence[spreadsheets.Cell]]) -> None:
    import_values(actor=COMMAND_LINE, index=index, upload=Upload("synthetic-history.csv", spreadsheets.to_csv(table)))


def santos_rows(day: date, level: int, until: datetime, *, outlier: bool = False) -> list[Row]:
    """A day on which that level applies. Level 0 is a day with no data."""
    rng, price, rows = random.Random(day.toordinal()), 132 * drift("soy", day), list[Row]()
    menu = {
        1: [
            ("Santos", "trade", 1, 6),
            ("Santos", "bid", 0.992, 1),
            ("Santos", "offer", 1.008, 1),
            ("Paranaguá", "trade", 0.985, 1),
        ],
        2: [("Santos", "bid", 0.992, 2), ("Santos", "offer", 1.008, 2)],
        3: [("Paranaguá", "trade", 0.985, 3), ("Santos", "bid", 0.992, 1)],
        4: [("Santos", "bid", 0.992, 3)],
    }.get(level, [])
    names = rng.sample(CONTRIBUTORS, len(CONTRIBUTORS)) * 2
    for place, kind, factor, count in menu:
        for _ in range(count):
            rows.append(
                {"ref": f"{day:%y%m%d}-{len(rows) + 1}", "contributor": names[len(rows)], "kind": kind, "commodity": "soybean"}
                | {"time": (at(day, 8) + (until - at(day, 8)) * rng.random()).replace(microsecond=0).isoformat()}
                | {"location": place, "incoterm": "CIF", "unit": "BRL/bag", "delivery": f"{day:%Y-%m}"}
                | {"price": f"{price * factor * rng.uniform(0.997, 1.003):.2f}"}
                | ({"volume": rng.randrange(20, 36) * 100, "volume_unit": "bag"} if kind == "trade" else {})
            )
    if outlier:
        rows[2]["time"] = (at(day, 8) + (until - at(day, 8)) * 0.6).replace(microsecond=0).isoformat()
        rows[2]["price"] = f"{price * rng.choice((0.95, 1.045, 1.06)):.2f}"
        rows.append(
            rows[0]
            | {
                "ref": f"{day:%y%m%d}-small",
                "volume": 300,
                "contributor": names[-1],
                "time": at(day, 8, 25).isoformat(),
                "price": f"{price * 1.012:.2f}",
            }
        )
    return rows
