"""Charts as SVG, drawn on the server. Positions are percentages, so a chart fits any width and its text keeps its size."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.template.loader import render_to_string
from django.utils import formats as django_formats
from django.utils import timezone

from . import formats

Figure = float | Decimal
Tick = tuple[float, str]
# Shape carries the meaning as well as colour.
GLYPHS = {"bid": "▲", "offer": "▼", "excluded": "✕", "out": "○", "correction": "◆", "contingency": "■", "today": "◆", "line": "━"}
GLYPHS |= {"other": "╍", "level": "┅"}


class Point(NamedTuple):
    x: Figure
    y: Figure
    title: str = ""
    look: str = ""

    @property
    def glyph(self) -> str:
        return GLYPHS.get(self.look.partition(" ")[0], "●")


@dataclass
class Chart:
    """`lines` are by CSS class. `band` runs along the highs and back along the lows. `rules` are labelled verticals.

    The titles of the first line's points are read out under the pointer.
    """

    label: str
    x_ticks: Callable[[float, float], list[Tick]]
    points: list[Point] = field(default_factory=list)
    lines: dict[str, list[Point]] = field(default_factory=dict)
    band: list[Point] = field(default_factory=list)
    rules: list[Tick] = field(default_factory=list)
    legend: dict[str, str] = field(default_factory=dict)

    def svg(self) -> str:
        drawn = [*self.points, *self.band, *(point for line in self.lines.values() for point in line)]
        if not drawn:
            return ""
        x0, x1 = _span([float(point.x) for point in drawn] + [at for at, _ in self.rules], 0.02)
        y0, y1 = _span([float(point.y) for point in drawn], 0.1)

        def x(value: Figure) -> str:
            return f"{(float(value) - x0) / (x1 - x0) * 100:.2f}"

        def y(value: Figure) -> str:
            return f"{(y1 - float(value)) / (y1 - y0) * 100:.2f}"

        def path(points: Sequence[Point]) -> str:
            return " ".join(f"{x(point.x)},{y(point.y)}" for point in points)

        readings = [(float(x(point.x)), point.title) for point in next(iter(self.lines.values()), ()) if point.title]
        looks = {point.look.partition(" ")[0] for point in self.points} | set(self.lines)
        return render_to_string(
            "parts/chart.html",
            {
                "label": self.label,
                "readings": json.dumps(readings, ensure_ascii=False, separators=(",", ":")) if readings else "",
                "legend": [(look, GLYPHS.get(look, "●"), text) for look, text in self.legend.items() if look in looks],
                "y_ticks": [(y(at), text) for at, text in number_ticks(y0, y1)],
                "x_ticks": [(x(at), text) for at, text in self.x_ticks(x0, x1) if x0 <= at <= x1],
                "rules": [(x(at), text) for at, text in self.rules],
                "band": path(self.band),
                "lines": {look: path(line) for look, line in self.lines.items()},
                "points": [(x(point.x), y(point.y), point) for point in self.points],
            },
        )


def _span(values: Sequence[float], margin: float) -> tuple[float, float]:
    low, high = min(values), max(values)
    room = (high - low) * margin or 1
    return low - room, high + room


def number_ticks(low: float, high: float) -> list[Tick]:
    rough = (high - low) / 5
    power = Decimal(10) ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    ticks = range(math.ceil(low / float(step)), math.floor(high / float(step)) + 1)
    return [(float(step * count), formats.number(step * count)) for count in ticks]


def date_ticks(low: float, high: float) -> list[Tick]:
    """For x as a date's ordinal."""
    days = [date.fromordinal(one) for one in range(math.ceil(low), math.floor(high) + 1)]
    if len(days) > 1100:
        days, shape = [day for day in days if (day.month, day.day) == (1, 1)], "Y"
    elif len(days) > 100:
        days, shape = [day for day in days if day.day == 1], "M y"
    else:
        shape = "j M"
    return [(day.toordinal(), django_formats.date_format(day, shape)) for day in days[:: math.ceil(len(days) / 5) or 1]]


def time_ticks(low: float, high: float) -> list[Tick]:
    """For x as a timestamp."""
    zone = timezone.get_default_timezone()
    hours = next((step for step in (1, 2, 3, 6, 24, 48, 96) if (high - low) / 3600 / step <= 5), 24 * math.ceil((high - low) / 4e5))
    at, ticks = datetime.fromtimestamp(low, zone).replace(hour=0, minute=0, second=0, microsecond=0), []
    while at.timestamp() <= high:
        ticks.append((at.timestamp(), f"{at:%H:%M}" if hours < 24 else django_formats.date_format(at, "j M")))
        at += timedelta(hours=hours)
    return ticks


def sparkline(values: Sequence[Decimal]) -> str:
    """The points of a polyline, 100 wide and 20 high."""
    if len(values) < 2:
        return ""
    low, high = _span([float(value) for value in values], 0.1)
    return " ".join(
        f"{n / (len(values) - 1) * 100:.0f},{(high - float(one)) / (high - low) * 20:.1f}" for n, one in enumerate(values)
    )
