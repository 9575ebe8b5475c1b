"""Dates and times as people write them. 03/04 is in March or in April: the rest of the file must say which."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from calculation.deals import fold
from calculation.observations import SAO_PAULO

DAY_FIRST, MONTH_FIRST = "d", "m"
MONTHS = {
    name[:length]: number
    for language in (
        "january february march april may june july august september october november december",
        "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    )
    for number, name in enumerate(language.split(), 1)
    for length in (3, 4, 9)
}
YEAR = r"(\d{4}|\d{2})"
ISO = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})(?!\d)", re.ASCII)
PLAIN_ISO = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?", re.ASCII)
NUMERIC = re.compile(rf"(\d{{1,2}})([-/.])(\d{{1,2}})\2{YEAR}(?!\d)", re.ASCII)
DAY_NAME = re.compile(rf"(\d{{1,2}})(?: de |[-/ ])([a-z]+)\.?(?: de |[-/ ]){YEAR}(?![\d:])", re.ASCII)
NAME_DAY = re.compile(r"([a-z]+)\.? (\d{1,2}),? (\d{4})", re.ASCII)
CLOCK = re.compile(r"(\d{1,2})[:h](\d{2})(?::(\d{2})([.,]\d{1,9})?)?h? ?([ap]m)? ?(z|utc|[+-]\d{2}(?::?\d{2})?)?", re.ASCII)
FIRST_YEAR, LAST_YEAR = 1990, 2199


def date_orders(cell: Any) -> str:
    """The orders under which the cell is a date. Empty when that makes no difference, or it is none."""
    if not isinstance(cell, str) or not (found := NUMERIC.match(cell)):
        return ""
    first, second = int(found[1]), int(found[3])
    if first == second or min(first, second) > 12:
        return ""
    return DAY_FIRST if first > 12 or found[2] == "." else MONTH_FIRST if second > 12 else DAY_FIRST + MONTH_FIRST


def parse_date(cell: Any, order: str) -> date:
    return parse_moment(cell, order).astimezone(SAO_PAULO).date() if not isinstance(cell, date) else _split(cell, order)[0]


def parse_moment(cell: Any, order: str, clock: Any = "", *, needs_clock: bool = False) -> datetime:
    """São Paulo time unless it has an offset. `clock` is the cell of a separate column for the time of day."""
    if clock == "" and isinstance(cell, str) and PLAIN_ISO.fullmatch(cell):  # the usual case, read in C
        with suppress(ValueError):
            return datetime.fromisoformat(cell).replace(tzinfo=SAO_PAULO)
    day, rest = _split(cell, order)
    if clock != "":
        if rest not in (None, time.min) and rest != _clock(clock):
            raise ValueError("has another time of day than its hour column")
        rest = _clock(clock)
    if rest is None and needs_clock:
        raise ValueError("needs a time of day, such as 2025-03-12T10:30:00")
    moment = datetime.combine(day, rest or time.min)
    return moment if moment.tzinfo else moment.replace(tzinfo=SAO_PAULO)


def parse_delivery(cell: Any, order: str) -> tuple[date, bool]:
    """The date, and whether it stands for its whole month."""
    if isinstance(cell, str):
        text = fold(cell)
        if found := re.fullmatch(r"(\d{4})[-/](\d{1,2})", text, re.ASCII):
            return _date(found[1], found[2], 1), True
        if found := re.fullmatch(r"(\d{1,2})[-/.](\d{4})", text, re.ASCII):
            return _date(found[2], found[1], 1), True
        if (found := re.fullmatch(rf"([a-z]+)\.?(?: de |[-/ ])?{YEAR}", text, re.ASCII)) and found[1] in MONTHS:
            return _date(found[2], MONTHS[found[1]], 1), True
    try:
        return _split(cell, order)[0], False
    except ValueError:
        raise ValueError("is not a month, such as 2025-04, or a date") from None


def _split(cell: Any, order: str) -> tuple[date, time | None]:
    if isinstance(cell, datetime):
        cell = _to_the_millisecond(cell)
        return _date(cell.year, cell.month, cell.day), cell.timetz()
    if isinstance(cell, date):
        return _date(cell.year, cell.month, cell.day), None
    text = str(cell).lower() if str(cell).isascii() else fold(str(cell))
    if found := ISO.match(text):
        day = _date(*found.groups())
    elif found := NUMERIC.match(text):
        day = _date(found[4], found[3], found[1]) if order == DAY_FIRST else _date(found[4], found[1], found[3])
    elif (found := DAY_NAME.match(text)) and found[2] in MONTHS:
        day = _date(found[3], MONTHS[found[2]], found[1])
    elif (found := NAME_DAY.match(text)) and found[1] in MONTHS:
        day = _date(found[3], MONTHS[found[1]], found[2])
    else:
        raise ValueError("is not a date, such as 2025-03-12")
    rest = text[found.end() :].lstrip("t ,").removeprefix("as ")
    return day, _clock(rest) if rest else None


def _to_the_millisecond(moment: datetime) -> datetime:
    """A spreadsheet's time is a float: 16:30:00 must not come out a microsecond outside the window."""
    moment += timedelta(microseconds=500)
    return moment.replace(microsecond=moment.microsecond // 1000 * 1000)


def _date(year: str | int, month: str | int, day: str | int) -> date:
    number = int(year) + (0 if int(year) > 99 else 1900 if int(year) >= FIRST_YEAR % 100 else 2000)
    if not FIRST_YEAR <= number <= LAST_YEAR:
        raise ValueError(f"is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    try:
        return date(number, int(month), int(day))
    except ValueError:
        raise ValueError("is not a day of the calendar") from None


def _clock(cell: Any) -> time:
    if isinstance(cell, timedelta) and cell.days == 0:
        cell = (datetime.min + cell).time()  # noqa: DTZ901
    if isinstance(cell, time | datetime):
        return _to_the_millisecond(datetime.combine(date(2000, 1, 1), cell.time() if isinstance(cell, datetime) else cell)).time()
    if found := CLOCK.fullmatch(str(cell).lower()):
        hour, minute, second, fraction, half, zone = found.groups("")
        if not half or 1 <= int(hour) <= 12:
            hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
            try:
                return time.fromisoformat(f"{hours:02}:{minute}:{second or '00'}{fraction}{'Z' if zone in ('z', 'utc') else zone}")
            except ValueError:
                pass
    raise ValueError("has no valid time of day, such as 10:30:00")
