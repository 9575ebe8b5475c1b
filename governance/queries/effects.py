"""What would happen to a value, and to those that depend on it, if its data were otherwise."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from msgspec import structs

from calculation import engine
from calculation.inputs import Published
from calculation.outcomes import Outcome, Result, Status

from ..models import Determination, Publication, Run
from .calculator import Supposed, figures
from .indices import dependants, publication_on
from .runs import calculator_for, draft_run


class Effect(NamedTuple):
    determination: Determination
    published: Publication
    outcome: Outcome
    through: str

    @property
    def changes(self) -> bool:
        return self.outcome.status != Result.OK or figures(self.outcome) != figures(self.published)


def effects(determination: Determination) -> list[Effect]:
    """The value itself first. A dependant is listed even when it would not move."""
    supposed: Supposed = {}
    found: dict[int, Effect] = {}
    queue = [(determination, "its own data")]
    while queue:
        one, through = queue.pop(0)
        if (published := publication_on(one.index, one.date)) is None:
            continue
        effect = found[one.pk] = Effect(one, published, draft_run(one, supposed=supposed).outcome, through)
        if effect.outcome.status == Result.OK:
            supposed[one.index.code, one.date] = Published(one.date, figures(effect.outcome), effect.outcome.basis)
        if effect.changes or one == determination:
            derived = Determination.objects.filter(index__in=dependants(one.index, one.date), date=one.date)
            queue += [(other, f"derived from {one.index}") for other in derived]
            queue += [entry for entry in _later(one, with_history=one == determination) if entry not in queue]
    return list(found.values())


def _later(determination: Determination, *, with_history: bool) -> list[tuple[Determination, str]]:
    """Later values of the same index that carried this one forward, or read its day as history."""
    day, later = determination.date, []
    runs = Run.objects.filter(publication__index=determination.index, publication__date__gt=day).order_by("publication__date")
    for pk, level, source, method, previous, history in runs.values_list(
        "determination",
        "publication__level",
        "publication__source",
        "version__parameters__method",
        "inputs__previous__day",
        "inputs__history",
    ):
        if previous and date.fromisoformat(previous) == day and (source == "repeat" or (method, level) == ("close", 3)):
            later.append((pk, f"carries forward the value of {day}"))
        elif with_history and history and level in (3, 4):
            later.append((pk, f"has {day} in its history"))
    determinations = Determination.objects.in_bulk([pk for pk, _ in later])
    return [(determinations[pk], through) for pk, through in dict(later).items() if (determinations[pk].date - day).days <= 366]


def sensitivity(determination: Determination) -> dict[str, Outcome]:
    """The result without each contributor whose data is used and, under "", with no exclusions at all."""
    inputs = replace(calculator_for(determination).inputs(determination.date, screening=False), override=None)
    names = sorted({line.contributor for line in determination.current.outcome.submissions if line.status == Status.USED})
    cases = {name: replace(inputs, observations=[one for one in inputs.observations if one.contributor != name]) for name in names}
    if inputs.judgements.excluded:
        cases[""] = replace(inputs, judgements=structs.replace(inputs.judgements, excluded=frozenset()))
    return {name: engine.calculate(case, explain=False) for name, case in cases.items()}
