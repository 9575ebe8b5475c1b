"""Numbers, dates and units as the reader's language writes them."""

from datetime import date, datetime
from decimal import Decimal

from django.utils import formats, timezone
from django.utils.html import format_html
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from calculation.prices import show

from .. import clock

TO_PORTUGUESE = str.maketrans(",.", ".,")
UNITS = {"USc/bu": "US¢/bu", "BRL/m3": "BRL/m³", "USD/m3": "USD/m³", "USc/gal": "US¢/gal", "m3": "m³"}


def in_portuguese() -> bool:
    return (get_language() or "").startswith("pt")


def number(figure: Decimal | int | str | None, places: int | None = None) -> str:
    """With every stated digit. `places` is for a working figure: at most that many, and at least two."""
    if figure is None or figure == "":
        return "–"
    figure = Decimal(figure)
    if places is not None:
        whole, _, fraction = show(figure, places).partition(".")
        text = f"{whole}.{fraction:0<2}" if places >= 2 else f"{whole}.{fraction}".rstrip(".")
    else:
        text = f"{figure:,f}"
    return text.translate(TO_PORTUGUESE) if in_portuguese() else text


def signed(figure: Decimal | None) -> str:
    return f"+{number(figure)}" if figure and figure > 0 else number(figure).replace("-", "−")


def unit(name: str) -> str:
    name = UNITS.get(name, name)
    return {"bag": "sc"}.get(name, name).replace("/bag", "/saca") if in_portuguese() else name


def day(value: date | None) -> str:
    if isinstance(value, datetime):
        value = timezone.localtime(value)
    return formats.date_format(value, "d/m/Y" if in_portuguese() else "j M Y") if value else "–"


def moment(value: datetime | None) -> str:
    """In São Paulo time, as each page's foot says."""
    return f"{day(value)}, {timezone.localtime(value):%H:%M}" if value else "–"


def time_left(deadline: datetime) -> str:
    seconds = (deadline - clock.now()).total_seconds()
    hours, minutes = divmod(int(abs(seconds)) // 60, 60)
    span = _("{0} days").format(hours // 24) if hours >= 48 else f"{hours} h {minutes} min" if hours else f"{minutes} min"
    return (
        _("{0} left").format(span) if seconds >= 0 else format_html('<span class="overdue">{}</span>', _("{0} late").format(span))
    )
