"""The words that files use for kinds, commodities, units and terms, in English and Portuguese."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from calculation.deals import fold
from calculation.prices import PERCENT, UNITS
from calculation.rates import PTAX_UNIT

from .. import catalogue

CONTROL = re.compile("[\0-\x08\x0e-\x1f\x7f]")


def as_text(cell: Any) -> str:
    """A spreadsheet holds the reference 1001 as 1001.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _choice(spellings: Mapping[str, str]) -> Callable[[Any], str]:
    words = {fold(spelling): word for word, others in spellings.items() for spelling in (word, *others.split())}

    @lru_cache(maxsize=256)
    def parse(cell: Any) -> str:
        if (word := words.get(fold(str(cell)))) is None:
            raise ValueError(f"is not one of: {', '.join(spellings)}")
        return word

    return parse


VOLUME_UNITS = {
    "bag": "bags saca sacas sc",
    "t": "tonne tonnes tonelada toneladas mt",
    "kg": "",
    "m3": "",
    "l": "litre litres litro litros",
}
kind = _choice({"trade": "negocio", "bid": "compra", "offer": "ask venda"})
side = _choice({"buy": "buyer bought compra comprador", "sell": "seller sold venda vendedor"})
incoterm = _choice(dict.fromkeys(catalogue.INCOTERMS, "") | {"EXW": "ex-mill"})
volume_unit = _choice(VOLUME_UNITS)
_term = _choice({"private": "privado confidencial", "indicative": "indicativo", "contingent": "contingente"})
_money = _choice({"BRL": "R$", "USD": "US$", "USc": "¢ c US¢"})
_measure = _choice(VOLUME_UNITS | {"bu": "bushel", "gal": "gallon galao", "USD": "US$"})


@lru_cache(maxsize=256)
def price_unit(cell: Any) -> str:
    money, _, measure = str(cell).partition("/")
    try:
        unit = PERCENT if cell == PERCENT else f"{_money(money)}/{_measure(measure)}"
    except ValueError:
        unit = ""
    if unit not in (*UNITS, PERCENT, PTAX_UNIT):
        raise ValueError(f"is not one of: {', '.join((*UNITS, PERCENT))}")
    return unit


def terms(cell: Any) -> str:
    return " ".join(sorted({_term(word) for word in re.split(r"[\s,;]+", str(cell)) if word}))


def commodity(cell: Any) -> str:
    for name, entry in catalogue.commodities().items():
        if catalogue.slug(str(cell)) in map(catalogue.slug, (name, *entry.get("also", ()))):
            return name
    raise ValueError(f"is not one of: {', '.join(catalogue.commodities())}")


def place(cell: Any) -> str:
    return catalogue.place_key(str(cell))


def contract(cell: Any) -> str:
    if not re.fullmatch(r"[A-Z]{1,3}[FGHJKMNQUVXZ]\d\d", name := str(cell).upper(), re.ASCII):
        raise ValueError("is not a futures contract, such as ZSK25")
    return name


def free_text(limit: int, *, one_line: bool = True) -> Callable[[Any], str]:
    def parse(cell: Any) -> str:
        text = " ".join(as_text(cell).split()) if one_line else as_text(cell).replace("\r\n", "\n")
        if len(text) > limit:
            raise ValueError(f"is over {limit} characters")
        if CONTROL.search(text):
            raise ValueError("has a control character")
        return text

    return parse
