"""Screening trades against each other: one deal reported twice, reported differently, or reversed."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import combinations, pairwise

from .appraisal import Appraisal
from .methodology import Methodology
from .outcomes import Flag
from .prices import settle


def fold(name: str) -> str:
    """A name without case, accents or stray spaces."""
    letters = unicodedata.normalize("NFKD", name)
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).casefold().split())


def flag(test: str, appraisal: Appraisal, text: str, other: Appraisal | None = None) -> Flag:
    """Tied to the revision, so that an amendment is looked at again."""
    revisions = "-".join(str(one.observation.revision) for one in (appraisal, other) if one)
    return Flag(f"{test}-{revisions}", test, text, appraisal.observation.id)


def deal_flags(rules: Methodology, trades: Sequence[Appraisal]) -> Iterator[Flag]:
    """`trades` are in order of time. The later report of a pair gets the flag; a reversal flags both legs."""
    window = timedelta(minutes=rules.same_deal_minutes)
    between: dict[object, list[Appraisal]] = defaultdict(list)
    anonymous: dict[object, list[Appraisal]] = defaultdict(list)
    for trade in trades:
        seen = trade.observation
        if seen.counterparty:
            between[seen.day, frozenset((fold(seen.contributor), fold(seen.counterparty)))].append(trade)
        else:
            anonymous[seen.contributor, seen.side, _details(trade)].append(trade)
    for repeats in anonymous.values():
        for first, second in pairwise(repeats):
            if second.observation.time - first.observation.time <= window:
                yield flag("duplicate", second, f"The same contributor, price, volume and delivery as {_name(first)}.", first)
    for deals in between.values():
        yield from _between_two_parties(deals, window)


def _between_two_parties(deals: Sequence[Appraisal], window: timedelta) -> Iterator[Flag]:
    found: dict[tuple[str, Appraisal], Flag] = {}
    matched: set[Appraisal] = set()
    for first, second in combinations(deals, 2):
        if _reversed(first, second):
            for one, other in ((first, second), (second, first)):
                found.setdefault(("wash", one), flag("wash", one, f"The same parties reverse it in {_name(other)}.", other))
        elif _details(first) == _details(second):
            matched |= {first, second}
            text = f"The same parties, price, volume and delivery as {_name(first)}."
            found.setdefault(("duplicate", second), flag("duplicate", second, text, first))
    for first, second in combinations([deal for deal in deals if deal not in matched], 2):
        two_sides = first.observation.contributor != second.observation.contributor
        close = second.observation.time - first.observation.time <= window
        if two_sides and not _reversed(first, second) and (close or first.volume == second.volume):
            text = f"The other side's report, {_name(first)}, gives different details."
            found.setdefault(("mismatch", second), flag("mismatch", second, text, first))
    yield from found.values()


def _details(trade: Appraisal) -> tuple[object, ...]:
    return settle(trade.price), trade.volume, trade.observation.delivery, trade.observation.location


def _reversed(first: Appraisal, second: Appraisal) -> bool:
    one, other = first.observation, second.observation
    if not (one.side and other.side):
        return False
    same_buyer = (one.side == other.side) == (one.contributor == other.contributor)
    return not same_buyer and first.volume == second.volume and one.location == other.location


def _name(trade: Appraisal) -> str:
    return f"{trade.observation.contributor} {trade.observation.ref}"
