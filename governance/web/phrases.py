"""Showing stored sentences in the reader's language.

Runs, notices and refusals are written in English, so that a record does not depend on who made it. The catalogue holds each
such sentence with numbered gaps. A sentence that fits none is shown as it was stored.
"""

import re
from collections.abc import Mapping
from functools import cache, lru_cache

from django.utils.translation import gettext, trans_real

from calculation.outcomes import Result, Status

from . import formats

GAP = re.compile(r"\{(\d+)\}")
FIGURES = re.compile(r"[±+−(-]?\d[\d,]*(\.\d+)?[%)]*( [+−×÷] [(-]?\d[\d,]*(\.\d+)?[%)]*)*")
LEAD = re.compile(r"^([\d,.]+%?|'[^']*')( )(.+)")
ORDINARY_WORD = re.compile(r"(?<![\w./-])(?!(?:ptax|d[aeo]s?|ref|volume)\b)[a-z]{2,}(?![\w/-]|\.\w)")
SENTENCES = re.compile(r"((?<=[.?])\s+(?=[A-Z“])|\n+)")
LONGEST, DEEPEST, SURE_LETTERS = 600, 8, 13
_COUNTED = ("trade", "valid trade", "bid", "offer", "submission", "late submission", "flagged item", "flag", "outlying spread")
_WORDS = (
    "outlier outside_quotes large_volume duplicate mismatch affiliated contingent wash challenged concentration jump stale_rate"
)
_WORDS += " fallback_rate amended crossed day week month year monday friday manual repeat stand_in withdrawn missing recused"
# What the code joins from single words, which the catalogue cannot find by itself.
FRAGMENTS = (
    *(form.format(noun) for noun in _COUNTED for form in ("1 {}", "{{0}} {}s", "no {}s")),
    *(word.replace("_", " ").capitalize() for word in (*Status, *Result, *_WORDS.split())),
    *(
        "{0} and {1}",
        "{0} or {1}",
        "{0} above",
        "{0} below",
        "{0} for {1}",
        "{0} on {1}",
        "Add {0}, {1} {2}",
        "Subtract {0}, {1} {2}",
    ),
    *("{0} at PTAX {1}", "{0}, with the volume-weighted mean of all trades as the value", "{0}, with freight"),
    *("{0}, with their mean as the value because too little traded", "Level {0}: {1}", "This is {0}", "under", "submissions"),
    *(f"{{0}} the median of {{1}} like {kind}s, {{2}}." for kind in ("trade", "bid", "offer")),
    *(f"The committee {deed} {{0}}." for deed in ("admitted", "reviewed and kept")),
    *(
        "The committee reinstated {0} from outside the price band.",
        "The committee excluded {0} ({1}).",
        "The rules left out {0} ({1}).",
    ),
    *(
        "over {0}",
        "{0} over {1}",
        "{0} at {1}.",
        "{0}: {1} pairs, R² {2}, at least {3}.",
        "{0}: {1} pairs, R² {2}, under {3}.",
        "the publication of {0}",
        "Convert {0} {1} at PTAX {2}",
        "row {0}",
        "is not one of: {0}",
        "is not a known place",
    ),
    *("the nearest are {0}", "Survey of {0} for {1}", "Receipt {0}: {1}", "Correction review of {0}", "{0} version {1}", "Signed."),
    *("barred", "private", "yes", "no", "none", "daily"),
)


@cache
def _patterns(language: str) -> list[tuple[str, re.Pattern[str], str]]:
    """A stretch of its fixed text, its shape and its translation; the one with the most fixed text first."""
    found = []
    catalogue: Mapping[object, str] = trans_real.translation(language)._catalog  # type: ignore[attr-defined]
    for english, translated in catalogue.items():
        if isinstance(english, str) and GAP.search(english):
            fixed = GAP.split(english)[::2]
            shape = re.compile("(.*?)".join(map(re.escape, fixed)), re.DOTALL)
            found.append((-len("".join(fixed)), english, max(fixed, key=len), shape, translated))
    return [entry[2:] for entry in sorted(found, key=lambda entry: entry[:2])]


def translated(text: str) -> str:
    if not formats.in_portuguese():
        return text
    if (whole := gettext(text)) != text:
        return whole
    # Some sentences are catalogued in pairs, so neighbours are tried together first.
    parts, done = SENTENCES.split(text), []
    while parts:
        size = next((size for size in (5, 3) if len(parts) >= size and _is_catalogued("".join(parts[:size]))), 1)
        done += [_phrase("".join(parts[:size]), 0) or "".join(parts[:size]), *parts[size : size + 1]]
        del parts[: size + 1]
    return "".join(done)


def _is_catalogued(sentences: str) -> bool:
    count = len(SENTENCES.findall(sentences))
    shapes = (shape for fixed, shape, _ in _patterns("pt-br") if fixed in sentences and shape.pattern.count(r"\.\ ") >= count)
    return len(sentences) <= LONGEST and (gettext(sentences) != sentences or any(shape.fullmatch(sentences) for shape in shapes))


@lru_cache(maxsize=8192)
def _phrase(text: str, depth: int) -> str | None:
    """None unless the whole of it is known. Only ever called in Portuguese."""
    if not text or len(text) > LONGEST or depth > DEEPEST:
        return None
    if FIGURES.fullmatch(text):
        return text.translate(formats.TO_PORTUGUESE)
    if re.fullmatch(r"(19|20)\d\d-\d\d-\d\d", text):
        return "/".join(reversed(text.split("-")))
    spellings = (text, text[0].swapcase() + text[1:])
    for spelling in spellings:
        if (exact := gettext(spelling)) != spelling:
            return exact if spelling == text else exact[0].swapcase() + exact[1:]
    for fixed, shape, translation in _patterns("pt-br"):
        found = next(filter(None, (fixed in one and shape.fullmatch(one) for one in spellings)), None)
        # A closing full stop belongs to the sentence, unless the last gap is a sentence of its own.
        if found and (not text.endswith(".") or shape.pattern.endswith((r"\.", r"\.\ (.*?)"))):
            # A long pattern is ours whatever fills it. A short one could fit anything that a person typed.
            sure = len(re.findall(r"[A-Za-z]", shape.pattern)) >= SURE_LETTERS
            gaps = [
                _part(gap := text[slice(*found.span(n + 1))], depth) or (gap if sure or not gap else None)
                for n in range(shape.groups)
            ]
            if None not in gaps:
                filled = translation.format(*gaps)
                recased = found.string != text or text[0].isupper()
                return (str.upper if text[0].isupper() else str.lower)(filled[0]) + filled[1:] if recased else filled
    return _pieces(text, depth)


def _part(text: str, depth: int) -> str | None:
    """Translated, or as it is if it holds only names and codes."""
    return _phrase(text, depth + 1) or (None if ORDINARY_WORD.search(re.sub(r"'[^']*'", "", text)) else text)


def _pieces(text: str, depth: int) -> str | None:
    """A closing full stop, a count or a quoted cell before a phrase, or a list."""
    if text.endswith("."):
        return (rest := _phrase(text[:-1], depth + 1)) and f"{rest}."
    for separator in (": ", ", ", "; ", " "):
        head, _, tail = text.partition(separator) if separator != " " else (*LEAD.findall(text), ("", "", ""))[0]
        if tail and (first := _part(head, depth)) and (second := _part(tail, depth)) and (first, second) != (head, tail):
            return f"{first}{separator}{second}"
    return None
