"""When there is no data, a rate is missing, or the result is unrepresentative."""

from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal

from calculation.inputs import Override
from calculation.methodology import Methodology, PriceRange, may_be_negative
from calculation.observations import SAO_PAULO
from calculation.outcomes import Figures, Result
from calculation.prices import rounded
from calculation.rates import PTAX, Gap, Rate

from .. import clock
from ..intake.rates import check_rate
from ..models import ICO, Decision, Determination, Meeting, Member, NoticeKind, Role, State, Verb
from ..queries.decisions import Position
from ..queries.indices import Timetable
from ..queries.runs import plain
from ..refusals import BadInput
from .base import action, announce, change, require, require_no_interest, text
from .decide import begin, decide
from .meetings import minute


@action(*ICO)
def repeat_last_value(*, actor: Member, determination: Determination, minutes: str, attendees: Sequence[str]) -> Determination:
    begin(determination)
    meeting, run = _meeting(determination, minutes, attendees), determination.current
    unaided = run.outcome.status != Result.OK or (run.outcome.source in ("repeat", "manual") and not _overrides(determination))
    require(unaided, "The data gives a value. To override it, set a manual value.")
    require("previous" in run.inputs, "Nothing has been published before, so there is no value to repeat.")
    return _decide(actor, determination, meeting, Verb.REPEAT, override=Override("repeat"))


@action(*ICO)
def set_manual_value(
    *,
    actor: Member,
    determination: Determination,
    minutes: str,
    attendees: Sequence[str],
    value: Decimal | None,
    low: Decimal | None = None,
    high: Decimal | None = None,
) -> Determination:
    begin(determination)
    run = determination.current
    figures = _figures(run.version.rules, value, low, high)
    overrides = run.outcome.source in ("calculated", "stand_in") and run.outcome.status == Result.OK
    # Setting a result aside is a judgement on all the submissions behind it.
    require_no_interest(actor, [line.contributor for line in run.outcome.submissions if line.status == "used"])
    override = Override("manual", figures, overrides or _overrides(determination))
    return _decide(actor, determination, _meeting(determination, minutes, attendees), Verb.MANUAL, override=override)


@action(*ICO)
def name_stand_in_rate(
    *,
    actor: Member,
    determination: Determination,
    minutes: str,
    attendees: Sequence[str],
    series: str,
    day: date,
    value: Decimal | None,
    unit: str,
) -> Determination:
    """For this determination alone, and only while the real rate is missing."""
    begin(determination)
    missing = determination.current.outcome.missing
    require(
        Gap(series, day) in missing, f"A stand-in is for a missing rate. Missing now: {', '.join(map(str, missing)) or 'none'}."
    )
    if value is None:
        raise BadInput("Give the stand-in's value.")
    try:
        check_rate("ptax.buy" if series == PTAX else series, value, unit)
    except ValueError as error:
        raise BadInput(f"The stand-in for {series}: {error}.") from None
    rate = Rate(None, series, datetime.combine(day, time.min, SAO_PAULO), value, unit)
    return _decide(actor, determination, _meeting(determination, minutes, attendees), Verb.STAND_IN, rate=rate)


@action(*ICO)
def end_contingency(*, actor: Member, determination: Determination, note: str) -> Determination:
    begin(determination)
    position = Position.of(determination)
    require(position.override or position.stand_ins, "No contingency is in force.")
    return decide(actor, determination, Decision(verb=Verb.END_CONTINGENCY, note=text(note, "the reason")))


@action(Role.APPROVER)
def forgo(*, actor: Member, determination: Determination, reason: str) -> Determination:
    """Leaves unpublished a value that fell due during a suspension."""
    require(determination.state == State.OPEN, f"{determination} is not open.")
    suspended = clock.now() > determination.deadline and Timetable(determination.index).was_suspended(determination.deadline)
    require(suspended, "Only a value whose deadline passed during a suspension can be left unpublished.")
    reason = text(reason, "the public reason")
    announce(NoticeKind.CONTINGENCY, determination.index, f"No value for {determination}", reason, date=determination.date)
    return change("determination.forgo", determination, reason, state=State.FORGONE)


def has_ends(rules: Methodology) -> bool:
    return isinstance(rules, PriceRange) or getattr(rules, "formula", "") == "term"


def _overrides(determination: Determination) -> bool:
    override = Position.of(determination).override
    return bool(override and override.replaces_result)


def _meeting(determination: Determination, minutes: str, attendees: Sequence[str]) -> Meeting:
    return minute(Meeting.Committee.ICO, clock.today(), f"Contingency for {determination}", attendees, minutes)


def _decide(actor: Member, determination: Determination, meeting: Meeting, verb: Verb, **detail: object) -> Determination:
    return decide(actor, determination, Decision(verb=verb, meeting=meeting, note=meeting.minutes, detail=plain(detail)))


def _figures(rules: Methodology, value: Decimal | None, low: Decimal | None, high: Decimal | None) -> Figures:
    if value is None:
        raise BadInput("Give the manual value.")
    for figure in (value, low, high):
        if figure is not None and not (figure.is_finite() and abs(figure) < 10**9):
            raise BadInput("A manual value must be an ordinary number, under a billion.")
        if figure is not None and rounded(figure, rules.decimals) <= 0 and not may_be_negative(rules):
            raise BadInput("A manual value of this index must be above zero.")
    if not has_ends(rules):
        if (low, high) != (None, None):
            raise BadInput("This index has no low and high.")
        return Figures(value)
    low, high = (value if end is None else end for end in (low, high))
    if not low <= value <= high:
        raise BadInput("The value must lie between the low and the high.")
    return Figures(value, low, high)
