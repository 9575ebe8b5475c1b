"""The indices, places and commodities, read from the data files here and in the installation's `catalogue` folder."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings

from calculation.deals import fold

from ..refusals import BadInput

DESCRIPTION = ("name", "name_pt", "family", "basis", "quality", "quantity", "follows")
INCOTERMS = ("CIF", "CFR", "FOB", "FAS", "DAP", "EXW")


def slug(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", fold(name)).strip("-")


@cache
def _section(name: str) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for content in _files():
        merged |= content.get(name, {})
    return merged


@cache
def _files() -> list[dict[str, Any]]:
    contents = []
    for folder in (Path(__file__).parent / "data", settings.HOME / "catalogue"):
        for path in sorted(folder.glob("*.toml")):
            try:
                contents.append(tomllib.loads(path.read_text("utf-8-sig")))
            except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
                raise BadInput(f"{path}: {error}") from None
    return contents


def reload() -> None:
    for cached in (_files, _section, places, _place_keys):
        cached.cache_clear()


def indices() -> dict[str, dict[str, Any]]:
    """Each entry with all that it inherits through `like`."""

    def resolved(entry: dict[str, Any], seen: tuple[str, ...] = ()) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for name in entry.get("like", []):
            if name in seen or name not in _section("templates"):
                raise BadInput(f"The catalogue's template {name!r} is unknown, or is like itself.")
            merged |= resolved(_section("templates")[name], (*seen, name))
        return merged | {key: value for key, value in entry.items() if key != "like"}

    return {code: resolved(entry) for code, entry in _section("indices").items()}


def commodities() -> dict[str, dict[str, Any]]:
    return _section("commodities")


@dataclass
class Place:
    name: str
    areas: tuple[str, ...]


@cache
def places() -> dict[str, Place]:
    """By key. A mill is in each region that lists it, and in what holds those regions."""
    listed = _section("places")

    def holders(name: str) -> list[str]:
        parent = listed[name].get("in")
        return [slug(parent), *holders(parent)] if parent else []

    found = {slug(name): Place(name, tuple(holders(name))) for name in listed}
    for region, entry in listed.items():
        for mill in entry.get("mills", ()):
            place = found.setdefault(slug(mill), Place(mill, ()))
            place.areas = tuple(
                area for area in dict.fromkeys((*place.areas, slug(region), *holders(region))) if area != slug(mill)
            )
    return found


@cache
def _place_keys() -> dict[str, str]:
    aliases = {slug(alias): slug(name) for name, entry in _section("places").items() for alias in entry.get("also", ())}
    return aliases | {key: key for key in places()}


def place_key(name: str) -> str:
    """Raises ValueError with the nearest known names."""
    key, keys = slug(name), _place_keys()
    for spelling in (key, re.sub(r"^(usina|porto-de|port-of)-", "", key), key.replace("sta-", "santa-").replace("sto-", "santo-")):
        if spelling in keys:
            return keys[spelling]
    nearest = dict.fromkeys(place_name(keys[match]) for match in get_close_matches(key[:80], keys, 3, 0.5))
    raise ValueError("is not a known place" + (f"; the nearest are {', '.join(nearest)}" if nearest else ""))


def place_name(key: str) -> str:
    return places()[key].name if key in places() else key


def geography(keys: Iterable[str]) -> dict[str, tuple[str, ...]]:
    known = places()
    return {key: known[key].areas for key in sorted(keys) if key in known and known[key].areas}
