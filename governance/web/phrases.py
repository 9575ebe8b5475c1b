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
FIGURE = re.compile(r"[±+−-]?\d{1,3}(,\d{3})*(\.\d+)?%?|[+-]?\d+\.\d+%?")
SENTENCES = re.compile(r"((?<=[.?])\s+(?=[A-Z“])|\n+)")
LONGEST, DEEPEST = 600, 6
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
    *("It rests on {0}", "over {0}", "Convert {0} {1} at PTAX {2}", "row {0}", "is not one of: {0}", "is not a known place"),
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
    """Only ever called in Portuguese."""
    if not text or len(text) > LONGEST or depth > DEEPEST:
        return None
    if FIGURE.fullmatch(text):
        return text.translate(formats.TO_PORTUGUESE)
    if re.fullmatch(r"(19|20)\d\d-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])", text):
        return "/".join(reversed(text.split("-")))
    other = text[0].swapcase() + text[1:]
    for spelling in (text, other):
        if (exact := gettext(spelling)) != spelling:
            return exact if spelling == text else exact[0].swapcase() + exact[1:]
    for fixed, shape, translation in _patterns("pt-br"):
        for spelling in (text, other):
            if fixed in spelling and (found := shape.fullmatch(spelling)) and _is_likely(shape, found):
                gaps = [_phrase(gap, depth + 1) or gap for gap in (text[slice(*found.span(n + 1))] for n in range(shape.groups))]
                filled = GAP.sub(lambda gap: gaps[int(gap[1])], translation)  # noqa: B023
                return filled[0].upper() + filled[1:] if text[0].isupper() else filled
    return _pieces(text, depth)


def _is_likely(shape: re.Pattern[str], found: re.Match[str]) -> bool:
    """A short pattern could fit anything that a person typed, so what fills it must be known too."""
    if len(re.sub(r"\(\.\*\?\)|\W", "", shape.pattern)) >= 12:
        return True
    return all(
        not re.search(r"(?<![\w./-])[a-z]{2,} |\s[a-z]{2,}\.?$", gap) or _phrase(gap, 1)
        for gap in found.groups()
        if gap != found.string
    )


def _pieces(text: str, depth: int) -> str | None:
    """A closing full stop, a count or a quoted cell before a phrase, or a list."""
    if text.endswith(".") and (rest := _phrase(text[:-1], depth + 1)):
        return f"{rest}."
    if (counted := re.fullmatch(r"([\d,.]+%?) ([^,]+)", text)) and (rest := _phrase(counted[2], depth + 1)):
        return f"{_phrase(counted[1], depth + 1) or counted[1]} {rest}"
    if (quoted := re.fullmatch(r"('[^']*') (.+)", text)) and (rest := _phrase(quoted[2], depth + 1)):
        return f"{quoted[1]} {rest}"
    for separator in (": ", ", ", "; "):
        head, _, tail = text.partition(separator)
        pair = (_phrase(head, depth + 1), _phrase(tail, depth + 1)) if tail else (None, None)
        if any(pair):
            return f"{pair[0] or head}{separator}{pair[1] or tail}"
    return None
