"""Counting a vote, and setting two methodology versions side by side."""

from collections import Counter
from typing import Any, NamedTuple

import msgspec
from django.conf import settings

from calculation.methodology import Methodology

from ..models import ICO, Member, Proposal, Vote


class Count(NamedTuple):
    in_favour: int
    against: int
    recused: int
    quorum: int

    @property
    def cast(self) -> int:
        return self.in_favour + self.against

    @property
    def quorate(self) -> bool:
        return self.cast >= self.quorum


def count_votes(proposal: Proposal) -> Count:
    """The quorum is a majority of the members who have not recused themselves, and never under ICO_QUORUM."""
    votes = Counter(proposal.votes.values_list("choice", flat=True))
    recused = proposal.votes.filter(choice=Vote.Choice.RECUSED).values("member")
    sitting = Member.objects.filter(role__in=ICO, is_active=True).exclude(pk__in=recused).count()
    return Count(votes["for"], votes["against"], votes["recused"], max(settings.ICO_QUORUM, sitting // 2 + 1))


class Parameter(NamedTuple):
    name: str
    title: str
    type: msgspec.inspect.Type


def parameters_of(struct: type) -> list[Parameter]:
    found = []
    for field in msgspec.inspect.type_info(struct).fields:  # type: ignore[attr-defined]
        found.append(Parameter(field.name, field.type.extra_json_schema["title"], field.type.type))
    return found


class Row(NamedTuple):
    title: str
    left: list[str]
    right: list[str]

    @property
    def differs(self) -> bool:
        return self.left != self.right


def compare(left: Methodology | None, right: Methodology) -> list[Row]:
    """With no left side, both sides are the right one."""
    return [
        Row(one.title, _in_words(getattr(left or right, one.name, None)), _in_words(getattr(right, one.name)))
        for one in parameters_of(type(right))
    ]


def _in_words(value: Any) -> list[str]:
    if isinstance(value, tuple):
        return [line for item in value for line in _in_words(item)] or ["none"]
    if isinstance(value, msgspec.Struct):
        stated = [(one.title, getattr(value, one.name)) for one in parameters_of(type(value)) if getattr(value, one.name)]
        return ["; ".join(f"{title.split(' (')[0].lower()}: {', '.join(_in_words(item))}" for title, item in stated)]
    if isinstance(value, bool):
        return ["yes" if value else "no"]
    return ["not set" if value in (None, "") else str(value)]
