"""What the last signature sets off. Only the sign action calls this."""

from datetime import datetime, time
from decimal import Decimal

from calculation.calendars import DAY
from calculation.methodology import PriceRange
from calculation.observations import SAO_PAULO

from .. import clock
from ..intake.rates import RateRow
from ..ledger import chain
from ..models import SYSTEM, Batch, Correction, Determination, NoticeKind, Publication, Source, State, Usage
from ..queries.indices import Timetable, dependants, publication_on
from .base import announce, change, create
from .correct import reopen
from .rates import store_rates
from .run import open_determination, rerun, rerun_open


def publish(determination: Determination, late_reason: str) -> Publication:
    run, index, day = determination.current, determination.index, determination.date
    outcome, earlier, rationale = run.outcome, publication_on(index, day), run.rationale
    if clock.now() < Timetable(index).closes(day):
        rationale += " It was published before the close, on the data received by then."
    publication = Publication(
        index=index,
        date=day,
        revision=earlier.revision + 1 if earlier else 1,
        run=run,
        source=outcome.source,
        value=outcome.value,
        low=outcome.low,
        high=outcome.high,
        unit=outcome.unit,
        basis=outcome.basis,
        conversions=run.result["conversions"],
        level=outcome.level,
        rationale=rationale,
        late_reason=late_reason,
    )
    chain.add_publications([create("publication.publish", publication)])
    Usage.objects.bulk_create(
        Usage(publication=publication, submission_id=line.id, status=line.status) for line in outcome.submissions
    )
    change("determination.publish", determination, state=State.PUBLISHED)
    if outcome.source != Source.CALCULATED:
        announce(NoticeKind.CONTINGENCY, index, f"{Source(outcome.source).label}: {determination}", rationale, date=day)
    correction = _finish_correction(determination, earlier, publication) if earlier else None
    _set_rate(publication)
    _pass_downstream(determination, correction)
    rerun_open(since=day + DAY, index=index)
    return publication


def _finish_correction(determination: Determination, old: Publication, new: Publication) -> Correction:
    correction = determination.corrections.get(state=Correction.State.OPEN)
    error, impact = correction.error, f"From {_figures(old)} to {_figures(new)} {new.unit}."
    change("correction.publish", correction, state=Correction.State.PUBLISHED)
    taken = f"{error.action_taken} Revision {new.revision} was published.".strip()
    change("error.update", error, impact=f"{error.impact} {impact}".strip(), action_taken=taken)
    body = f"Revision {new.revision}. {impact} Cause: {error.get_cause_display().lower()}. {correction.public_note}"
    announce(NoticeKind.CORRECTION, new.index, f"Correction: {determination}", body.strip(), date=new.date)
    return correction


def _figures(publication: Publication) -> str:
    ends = f" ({publication.low:,f} to {publication.high:,f})" if publication.low is not None else ""
    return f"{publication.value:,f}{ends}"


def _set_rate(publication: Publication) -> None:
    rules = Timetable(publication.index).rules(publication.date)
    if isinstance(rules, PriceRange) and rules.sets_rate:
        start = datetime.combine(publication.date + DAY, time.min, SAO_PAULO)
        store_rates(
            [RateRow(1, rules.sets_rate, start, Decimal(publication.value), publication.unit)], Batch(name=str(publication))
        )


def _pass_downstream(determination: Determination, correction: Correction | None) -> None:
    day = determination.date
    for index in dependants(determination.index, day):
        downstream = index.determinations.filter(date=day).first()
        if downstream and downstream.state == State.PUBLISHED and correction:
            what = f"Its input, {determination}, was corrected."
            reopen(downstream, correction.error.cause, what, found_by=SYSTEM.username, public_note=what)
        elif downstream:
            rerun(downstream)
        elif index.started_on and index.started_on <= day <= Timetable(index).today() and not publication_on(index, day):
            open_determination(actor=SYSTEM, index=index, day=day)
