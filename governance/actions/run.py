"""Opening a determination, and keeping its run in step with the data."""

from collections.abc import Collection
from datetime import date
from typing import Any

from calculation import ENGINE_VERSION

from ..models import AT_THE_DESK, ICO, SYSTEM, Actor, Determination, Index, Run, State, Summary
from ..queries.indices import Timetable, check_day
from ..queries.runs import Draft, draft_run, plain
from ..refusals import BadInput, Conflict
from .base import action, audit, change, create, require


@action(*ICO, SYSTEM.role)
def open_determination(*, actor: Actor, index: Index, day: date) -> Determination:
    """Opens or refreshes it. A published one is returned as it is."""
    timetable = Timetable(index)
    if not timetable.is_scheduled(check_day(day)):
        raise BadInput(f"{index} is not scheduled on {day}.")
    if day > timetable.today():
        raise BadInput(f"{day} has not come yet.")
    determination = index.determinations.filter(date=day).first()
    if determination is None:
        require(not index.publications.filter(date=day).exists(), f"{index} has an imported value for {day}.")
        determination = create("determination.open", Determination(index=index, date=day, deadline=timetable.deadline(day)))
    elif determination.state == State.FORGONE and actor is not SYSTEM:
        change("determination.reopen", determination, state=State.OPEN)
    rerun(determination)
    return determination


@action(*ICO, SYSTEM.role)
def refresh(*, actor: Actor, determination: Determination) -> Determination:
    rerun(determination)
    return determination


def rerun(determination: Determination) -> None:
    """Stores a new run if anything has changed. Signatures stay with the old one, which voids them."""
    if determination.state in AT_THE_DESK:
        store(determination, draft_run(determination))


def rerun_open(*, since: date | None = None, index: Index | None = None, commodities: Collection[str] | None = None) -> None:
    """After a change to something that calculations read."""
    affected = Determination.objects.filter(state__in=AT_THE_DESK, date__gte=since or date.min)
    if commodities is not None:
        affected = affected.filter(run__version__parameters__commodity__in=list(commodities))
    for determination in (affected.filter(index=index) if index else affected).select_related("index", "run").order_by("date"):
        rerun(determination)


def store(determination: Determination, draft: Draft) -> None:
    old, digest = determination.run, draft.digest
    if old and old.digest == digest:
        return
    known = set(Summary.objects.filter(digest__in=draft.summaries).values_list("digest", flat=True))
    Summary.objects.bulk_create(
        Summary(digest=key, content=content) for key, content in draft.summaries.items() if key not in known
    )
    determination.run = Run.objects.create(
        determination=determination,
        version=draft.version,
        engine=ENGINE_VERSION,
        inputs=plain(draft.frozen),
        result=plain(draft.outcome),
        rationale=draft.rationale,
        digest=digest,
    )
    determination.save()
    signed = old is not None and determination.state == State.OPEN and old.signatures.exists()
    reason = "The earlier run's signatures no longer count." if signed else ""
    audit("determination.run", determination, reason, before=headline(old), after=headline(determination.run))


def headline(run: Run | None) -> dict[str, Any]:
    return {"run": run.pk} | {name: run.result[name] for name in ("status", "value", "level")} if run else {}


def require_at_the_desk(determination: Determination) -> None:
    if determination.state == State.PUBLISHED:
        raise Conflict(f"{determination} is published. Open a correction to change it.")
    require(determination.state in AT_THE_DESK, f"{determination} was left unpublished.")
