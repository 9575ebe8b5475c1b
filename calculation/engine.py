"""One calculation: appraise each submission, assess, apply any contingency, round once, screen."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from msgspec.structs import replace

from .appraisal import Appraisal
from .derived import DerivedMethod
from .inputs import Inputs
from .methodology import Methodology
from .methods.base import Assessment, Method
from .methods.hierarchy import HierarchyMethod
from .methods.market_close import MarketCloseMethod
from .methods.price_range import PriceRangeMethod
from .outcomes import Figures, Line, Outcome, Result, Status, Step, Trace
from .prices import exact, rounded
from .rates import Gap, MissingRate
from .screening import screen

METHODS: dict[str, Callable[[Inputs[Any]], Method[Methodology]]] = {
    "hierarchy": HierarchyMethod,
    "range": PriceRangeMethod,
    "close": MarketCloseMethod,
    "derived": DerivedMethod,
}


class Attempt(NamedTuple):
    status: Result
    assessment: Assessment | None = None
    conversions: dict[str, Figures] | None = None
    missing: tuple[Gap, ...] = ()


def method_for(inputs: Inputs[Methodology]) -> Method[Methodology]:
    return METHODS[inputs.rules.method](inputs)


def calculate(inputs: Inputs[Methodology], *, explain: bool = True) -> Outcome:
    """Without `explain` the figures are the same, and the submissions, flags and steps are left out."""
    return conclude(method_for(inputs), explain=explain)


def conclude(method: Method[Methodology], *, explain: bool) -> Outcome:
    with exact():
        appraisals, valid, trace = method.appraisals, method.valid, Trace()
        attempt = _attempt(method, lambda: method.assess(valid, trace))
        outcome = _overridden(method, _outcome(method, attempt, trace), trace)
        if not explain:
            return outcome
        assessment = attempt.assessment if outcome.source not in ("repeat", "manual") else None
        flags = (*trace.flags, *screen(method, appraisals, assessment, outcome.value))
        used = set(assessment.used if assessment else ())
        lines = tuple(_line(method, outcome, appraisal, valid, appraisal in used) for appraisal in appraisals)
        return replace(outcome, submissions=lines, flags=flags, steps=tuple(trace.steps), fits=tuple(trace.fits))


def _attempt(method: Method[Methodology], assess: Callable[[], Assessment | None]) -> Attempt:
    try:
        if (assessment := assess()) is None:
            return Attempt(Result.NO_DATA)
        conversions = {unit: _in_unit(method, assessment.figures, unit) for unit in method.rules.also_in}
    except MissingRate as error:
        return Attempt(Result.BLOCKED, missing=error.gaps)
    return Attempt(Result.OK, assessment, conversions)


def _in_unit(method: Method[Methodology], figures: Figures, unit: str) -> Figures:
    def publish(figure: Decimal) -> Decimal:
        return rounded(method.today(figure, method.rules.unit).to(unit).price, method.rules.decimals)

    low, high = (None if end is None else publish(end) for end in (figures.low, figures.high))
    return Figures(publish(figures.value), low, high)


def _outcome(method: Method[Methodology], attempt: Attempt, trace: Trace) -> Outcome:
    inputs, rules, assessment = method.inputs, method.rules, attempt.assessment
    outcome = Outcome(index=inputs.code, date=inputs.day, status=attempt.status, unit=rules.unit, working_unit=method.working_unit)
    if assessment is None:
        why = f"Blocked: {', '.join(map(str, attempt.missing))} missing." if attempt.missing else "No level applies: no data."
        trace.steps.append(Step(why))
        return replace(outcome, missing=attempt.missing)
    figures = _in_unit(method, assessment.figures, rules.unit)
    trace.steps.append(Step(f"Round once, half up, to {rules.decimals} places", f"{figures.value:,f}", rules.unit))
    return replace(
        outcome,
        value=figures.value,
        low=figures.low,
        high=figures.high,
        level=assessment.level,
        conversions=attempt.conversions or {},
        basis=assessment.basis,
        summary=assessment.summary,
        disclosures=tuple(dict.fromkeys(trace.disclosures)),
        source="stand_in" if any(rate.id is None for rate in inputs.rates.read) else "calculated",
    )


def _overridden(method: Method[Methodology], outcome: Outcome, trace: Trace) -> Outcome:
    override, previous = method.inputs.override, method.inputs.previous
    if override is None or (outcome.status == Result.OK and not override.replaces_result):
        return outcome
    if override.figures:
        figures, summary = override.figures, "a value set by the committee"
    elif previous:
        figures, summary = previous.figures, f"the value of {previous.day}, repeated by the committee"
    else:
        return outcome
    conversions = {}
    for unit in method.rules.also_in:
        try:
            conversions[unit] = _in_unit(method, figures, unit)
        except MissingRate:  # often the very reason for the contingency
            continue
    figures = _in_unit(method, figures, outcome.unit)
    trace.steps.append(Step(f"Contingency: {summary}", f"{figures.value:,f}", outcome.unit))
    return Outcome(
        index=outcome.index,
        date=outcome.date,
        status=Result.OK,
        unit=outcome.unit,
        working_unit=outcome.working_unit,
        value=figures.value,
        low=figures.low,
        high=figures.high,
        conversions=conversions,
        source=override.kind,
        summary=summary,
    )


def _line(method: Method[Methodology], outcome: Outcome, appraisal: Appraisal, valid: Sequence[Appraisal], used: bool) -> Line:
    objections = appraisal.ranked_objections()
    if objections:
        status, reason = objections[0], appraisal.objections[objections[0]]
    elif used:
        status, reason = Status.USED, ""
    else:
        status, reason = Status.NOT_NEEDED, "Valid, but played no part."
    without = outcome
    if appraisal.counts:
        attempt = _attempt(method, lambda: method.assess_without(valid, appraisal))
        without = _overridden(method, _outcome(method, attempt, Trace()), Trace())
    observation = appraisal.observation
    return Line(
        id=observation.id,
        revision=observation.revision,
        contributor=observation.contributor,
        ref=observation.ref,
        kind=observation.kind,
        status=status,
        reason=reason,
        objections=tuple(objections),
        price=None if appraisal.normalised is None else rounded(appraisal.normalised, 6),
        volume=appraisal.volume,
        adjustments=appraisal.adjustments,
        value_without=without.value,
        level_without=without.level,
        status_without=without.status,
    )
