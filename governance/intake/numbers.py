"""Numbers as people write them. 1.500 is one and a half or fifteen hundred: the rest of the file must say which."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

MONEY = re.compile(r"(R\$|US\$|BRL|USD)\s*|\s*(R\$|US\$|BRL|USD|%)$|\$\s*", re.IGNORECASE)
SIMPLE = {mark: re.compile(rf"-?\d{{1,12}}(\{mark}\d{{1,30}})?", re.ASCII) for mark in ".,"}
SHAPES = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(?:\{group}\d{{3}})+|[1-9]\d{{0,2}}(?:[ ']\d{{3}})+|(?=\{mark}\d))(\{mark}\d+)?", re.ASCII
    )
    for mark, group in ((".", ","), (",", "."))
}
EXPONENT = re.compile(r"[+-]?\d(?:[.,](\d+))?[eE]([+-]?\d{1,3})", re.ASCII)
MAX_WHOLE_DIGITS, MAX_PLACES = 12, 30


def bare(text: str) -> str:
    text = MONEY.sub("", text).replace("\u2212", "-").replace("\u202f", " ").replace("\u2009", " ").replace("\u2019", "'").strip()
    text = f"-{text[:-1]}" if text.endswith("-") else text  # as SAP writes it
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


@lru_cache(maxsize=16384)
def decimal_marks(cell: Any) -> str:
    """The decimal marks under which the cell is a number. Empty when that makes no difference, or it is none."""
    if not isinstance(cell, str) or len(cell) > 60 or ("." not in cell and "," not in cell):
        return ""
    text = bare(cell)
    return "".join(mark for mark, shape in SHAPES.items() if shape.fullmatch(text))


def currency(cell: Any) -> str:
    """The currency that the cell itself states, if any."""
    if not isinstance(cell, str) or (cell[-1:].isdigit() and cell[:1].isdigit()):
        return ""
    return "BRL" if re.search(r"R\$|BRL", cell, re.IGNORECASE) else "USD" if re.search(r"US\$|USD", cell, re.IGNORECASE) else ""


def parse_number(cell: Any, mark: str) -> Decimal:
    if isinstance(cell, str) and SIMPLE[mark].fullmatch(cell):
        return Decimal(cell.replace(",", "."))
    if isinstance(cell, bool) or not isinstance(cell, str | int | float | Decimal):
        raise ValueError("is not a number")
    if isinstance(cell, str) and (found := EXPONENT.fullmatch(cell)):
        # Excel shows a wide number this way, and saves only the digits that it shows.
        if int(found[2]) > len(found[1] or ""):
            raise ValueError("is in scientific notation and may have lost digits. Write it in full")
        number = Decimal(cell.replace(",", "."))
    elif isinstance(cell, str):
        text = bare(cell)
        if not text or not SHAPES[mark].fullmatch(text):
            raise ValueError("is not a number" + (f" with {mark!r} as its decimal mark" if decimal_marks(cell) else ""))
        number = Decimal(re.sub(r"[^\d+-]", lambda found: "." if found[0] == mark else "", text))
    else:
        number = Decimal(f"{cell:.15g}" if isinstance(cell, float) else cell)  # a spreadsheet keeps 15 digits
    if not number.is_finite():
        raise ValueError("is not a number")
    if number.adjusted() >= MAX_WHOLE_DIGITS or int(number.as_tuple().exponent) < -MAX_PLACES:
        raise ValueError(f"has too many digits: at most {MAX_WHOLE_DIGITS} before the decimal mark and {MAX_PLACES} after")
    return number
