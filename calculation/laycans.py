"""The loading period that a close is assessed for, and the futures contract that prices it."""

from datetime import date, timedelta
from typing import NamedTuple

from .calendars import add_months, month_end
from .methodology import MarketClose

MONTH_CODES = "FGHJKMNQUVXZ"


class Laycan(NamedTuple):
    first: date
    last: date


def laycan(rules: MarketClose, day: date) -> Laycan:
    if rules.laycan == "days":
        return Laycan(day + timedelta(rules.laycan_from_days), day + timedelta(rules.laycan_to_days))
    rolled = rules.roll_day is not None and day.day >= rules.roll_day
    first = add_months(day.replace(day=1), 2 if rolled else 1)
    return Laycan(first, month_end(first))


def contract(rules: MarketClose, day: date) -> str:
    """The first listed month that is after the current one and not before the laycan's first."""
    month = max(add_months(day.replace(day=1), 1), laycan(rules, day).first.replace(day=1))
    while MONTH_CODES[month.month - 1] not in rules.futures_months:
        month = add_months(month, 1)
    return f"{rules.futures_root}{MONTH_CODES[month.month - 1]}{month:%y}"
