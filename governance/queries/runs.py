"""Freezing what a calculation read, and reading it back to replay it."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

import msgspec
from msgspec import Struct, structs

from calculation import ENGINE_VERSION, engine, rationale
from calculation.inputs import Band, DaySummary, Inputs, Override, Published, Upstream
from calculation.methodology import Methodology
from calculation.observations import Judgements, Standing
from calculation.outcomes import Outcome
from calculation.rates import Rate, RateBook

from .. import catalogue, models
from ..models import Correction, Decision, Determination, MethodologyVersion, Revision, Run, Summary
from . import market
from .calculator import Calculator, Supposed
from .decisions import Position


class Frozen(Struct, frozen=True, omit_defaults=True):
    """Revisions, rates and decisions never change, so their ids are enough. `history` holds a hash for each month."""

    since: date
    revisions: tuple[int, ...] = ()
    rates: tuple[int, ...] = ()
    decisions: tuple[int, ...] = ()
    history: tuple[str, ...] = ()
    standings: dict[str, Standing] = {}
    judgements: Judgements = Judgements()
    geography: dict[str, tuple[str, ...]] = {}
    stand_ins: tuple[Rate, ...] = ()
    previous: Published | None = None
    band: Band | None = None
    typical_volume: Decimal | None = None
    upstream: dict[str, Upstream] = {}
    override: Override | None = None
    correction: int | None = None


def canonical(record: object) -> str:
    return msgspec.json.encode(record, order="deterministic").decode()


def plain(record: object) -> Any:
    return msgspec.json.decode(canonical(record))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@dataclass(frozen=True)
class Draft:
    """A run that is not stored yet. `summaries` is the history that it read, by hash."""

    version: MethodologyVersion
    frozen: Frozen
    outcome: Outcome
    drafted_rationale: str
    rationale: str
    summaries: dict[str, str]

    @property
    def digest(self) -> str:
        return digest(canonical([self.version.pk, ENGINE_VERSION, self.frozen, self.outcome, self.rationale]))


def calculator_for(determination: Determination, supposed: Supposed | None = None) -> Calculator:
    day, index = determination.date, determination.index
    first = index.publications.filter(date=day).order_by("revision").first()
    return Calculator(index, day, known_by=first.recorded_at if first else None, supposed=supposed)


def draft_run(determination: Determination, *supposed_decisions: Decision, supposed: Supposed | None = None) -> Draft:
    day, calculator = determination.date, calculator_for(determination, supposed)
    position = Position.of(determination, *supposed_decisions)
    inputs, history_read = calculator.inputs(day, position), list[DaySummary]()

    def history() -> Sequence[DaySummary]:
        history_read[:] = inputs.history()
        return history_read

    outcome = engine.calculate(replace(inputs, history=history))
    months, summaries = _hashed(history_read)
    correction = determination.corrections.filter(state=Correction.State.OPEN).first()
    frozen = structs.replace(
        _freeze(inputs, outcome),
        history=months,
        decisions=tuple(decision.pk for decision in position.decisions if decision.pk),
        stand_ins=tuple(position.stand_ins),
        correction=correction.pk if correction else None,
    )
    drafted = rationale.draft(outcome, inputs.rules, position.grounds(), position.in_public_words(outcome))
    edit = position.rationale
    # An edit was written for one result. When that changes, the words are drafted again.
    still_fits = edit is not None and edit.detail["written_for"] == [drafted, str(outcome.value)]
    return Draft(
        calculator.timetable.version(day), frozen, outcome, drafted, edit.note if edit and still_fits else drafted, summaries
    )


def _freeze(inputs: Inputs[Methodology], outcome: Outcome) -> Frozen:
    """Only what the index picked, so that another market's data voids no signature."""
    ids, judgements = {line.id for line in outcome.submissions}, inputs.judgements
    picked = [one for one in inputs.observations if one.id in ids]
    places = {place for one in picked for place in (one.location, one.origin, one.destination)}
    return Frozen(
        since=inputs.since,
        revisions=tuple(sorted(one.revision for one in picked)),
        rates=tuple(sorted(rate.id for rate in inputs.rates.read if rate.id)),
        standings={str(pk): standing for pk, standing in inputs.standings.items() if pk in ids},
        judgements=structs.replace(
            judgements,
            after_publication=judgements.after_publication & ids,
            challenges=tuple(one for one in judgements.challenges if one[1] in ids),
        ),
        geography={place: areas for place, areas in inputs.geography.items() if place in places},
        previous=inputs.previous,
        band=inputs.band,
        typical_volume=inputs.typical_volume if picked else None,
        upstream=dict(inputs.upstream),
        override=inputs.override,
    )


def _hashed(history: Sequence[DaySummary]) -> tuple[tuple[str, ...], dict[str, str]]:
    days: dict[date, list[str]] = defaultdict(list)
    for summary in history:
        days[summary.day.replace(day=1)].append(canonical(summary))
    months = [canonical([digest(day) for day in month]) for month in days.values()]
    contents = [*months, *(day for month in days.values() for day in month)]
    return tuple(map(digest, months)), {digest(content): content for content in contents}


def frozen_inputs(run: Run) -> Frozen:
    return msgspec.convert(run.inputs, Frozen)


def frozen_history(frozen: Frozen) -> list[DaySummary]:
    def read(digests: Iterable[str]) -> list[str]:
        wanted = list(digests)
        contents = dict(Summary.objects.filter(digest__in=wanted).values_list("digest", "content"))
        return [contents[one] for one in wanted]

    days = (day for month in read(frozen.history) for day in msgspec.json.decode(month))
    return [msgspec.json.decode(day, type=DaySummary) for day in read(days)]


def replay(run: Run) -> Outcome:
    """Calculate again from what the run froze. Nothing stored since can change the answer."""
    return engine.calculate(thawed(run))


def thawed(run: Run) -> Inputs[Methodology]:
    frozen = frozen_inputs(run)
    revisions = Revision.objects.filter(pk__in=frozen.revisions)
    return Inputs(
        code=run.determination.index.code,
        day=run.determination.date,
        since=frozen.since,
        rules=run.version.rules,
        rates=RateBook.of(market.rate_records(models.Rate.objects.filter(pk__in=frozen.rates)), frozen.stand_ins),
        observations=market.observations(revisions),
        standings={int(pk): standing for pk, standing in frozen.standings.items()},
        judgements=frozen.judgements,
        geography=frozen.geography,
        name=catalogue.place_name,
        history=lambda: frozen_history(frozen),
        previous=frozen.previous,
        band=frozen.band,
        typical_volume=frozen.typical_volume,
        upstream=frozen.upstream,
        override=frozen.override,
    )
