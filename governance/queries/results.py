"""A result as other programs read it, from `calculate --json` and the API."""

from typing import Any

import msgspec

from calculation.outcomes import Outcome, Result

from ..models import Determination
from .decisions import Position
from .runs import plain


def result_json(outcome: Outcome, *, explain: bool = True) -> dict[str, Any]:
    names = ["index", "date", "status", "value", "unit", "level"]
    names += ["low", "high"] if outcome.low is not None else []
    names += ["conversions", "source", "summary"] if outcome.status == Result.OK else []
    names += ["working_unit", "submissions", "flags", "steps", "fits"] if explain else []
    result: dict[str, Any] = {name: msgspec.to_builtins(getattr(outcome, name)) for name in names}
    if outcome.status == Result.BLOCKED:
        result["missing"] = [str(gap) for gap in outcome.missing]
    return result


def determination_json(determination: Determination) -> dict[str, Any]:
    run = determination.current
    position = Position.of_run(run)
    flags = [(flag, True) for flag in position.open_flags(run.outcome)]
    flags += [(flag, False) for flag, _ in position.closed_flags(run.outcome)]
    return {
        "id": determination.pk,
        "run": run.pk,
        "state": determination.state,
        **result_json(run.outcome),
        "flags": [plain(flag) | {"open": is_open} for flag, is_open in flags],
        "deadline": determination.deadline,
        "methodology_version": run.version.number,
        "rationale": run.rationale,
        "signatures": list(run.signatures.values_list("member__username", flat=True)),
        "signatures_needed": run.version.rules.signatures,
    }
