"""Gathers the inputs of an index's calculations from the database. It stores nothing."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import cache, cached_property
from itertools import filterfalse, islice
from typing import Any

from msgspec import structs

from calculation import engine
from calculation.calendars import DAY, days
from calculation.inputs import Band, DaySummary, Inputs, Published, Upstream
from calculation.methodology import Hierarchy, MarketClose, Methodology, input_codes
from calculation.methods.base import Method, SubmissionMethod
from calculation.methods.hierarchy import HierarchyMethod, history_start
from calculation.methods.market_close import MarketCloseMethod
from calculation.observations import TRADE, Observation
from calculation.outcomes import Figures, Outcome, Result
from calculation.prices import exact, size
from calculation.rates import PUBLICATION_OF, Gap, RateBook
from calculation.statistics import Solver, least_squares, median

from .. import catalogue
from ..models import Challenge, Decision, Index, PriceBand, Publication, Submission
from . import market
from .contributors import Register
from .decisions import Position, standing_decisions
from .indices import Timetable, by_code, latest_revisions, publication_on

Supposed = dict[tuple[str, date], Published]
BATCH_DAYS = 750


def midnight(day: date) -> datetime:
    return datetime.combine(day, time.min, UTC)


def figures(source: Publication | Outcome) -> Figures:
    return Figures(Decimal(source.value or 0), source.low, source.high)


class Calculator:
    """For the days up to `last`.

    A `preview` calculates unpublished inputs on the fly. `known_by` is a first publication's moment, after which new
    market data does not count. `supposed` values replace published ones, to show what a correction would do.
    """

    def __init__(
        self,
        index: Index,
        last: date,
        *,
        preview: bool = False,
        known_by: datetime | None = None,
        supposed: Supposed | None = None,
        solver: Solver = least_squares,
    ) -> None:
        self.index, self.timetable = index, Timetable(index)
        self._solver = solver
        self._last, self._preview, self._known_by, self._supposed = last, preview, known_by, supposed or {}
        self._horizon = midnight(last + 2 * DAY)
        self._rates, self._submissions = market.Rates(self._horizon, known_by), market.Submissions(self._horizon)
        self._summaries: dict[int, dict[date, DaySummary | None]] = defaultdict(dict)  # by version
        self._past: tuple[date, dict[date, list[Decision]], list[Published]] | None = None
        self._upstream: dict[str, Calculator] = {}

    def outcome(self, day: date, *, explain: bool = True) -> Outcome:
        if not self.timetable.is_scheduled(day):
            return Outcome(index=self.index.code, date=day, status=Result.NOT_SCHEDULED, unit=self.timetable.rules(day).unit)
        return engine.conclude(self._appraised(day, screening=explain), explain=explain)

    def outcomes(self, first: date) -> Iterator[Outcome]:
        """A batch is appraised before any of it is concluded, which is work to do while a solver elsewhere is starting."""
        scheduled = self.timetable.scheduled(first, self._last)
        while methods := [self._appraised(day, screening=False) for day in islice(scheduled, BATCH_DAYS)]:
            yield from (engine.conclude(method, explain=False) for method in methods)

    def _appraised(self, day: date, *, screening: bool) -> Method[Methodology]:
        method = engine.method_for(self.inputs(day, screening=screening))
        if isinstance(method, HierarchyMethod):  # later days read this one as history, so it is appraised once for both
            self._summaries[self.timetable.version(day).pk][day] = self._summarised(method)
        return method

    def inputs(self, day: date, position: Position | None = None, *, screening: bool = True) -> Inputs[Methodology]:
        rules = self.timetable.rules(day)
        inputs = self._day(day, rules, position or self._position(day))
        if isinstance(rules, Hierarchy):
            inputs = replace(inputs, history=cache(lambda: self._history(day, rules)), solver=self._solver)
        if screening and inputs.observations:
            ids = {observation.id for observation in inputs.observations}
            challenges = tuple(one for one in self._challenges if one[1] in ids)
            judgements = structs.replace(inputs.judgements, challenges=challenges)
            inputs = replace(inputs, judgements=judgements, typical_volume=self._typical_volume(inputs))
        upstream = {code: self._input(code, day) for code in input_codes(rules)}
        return replace(inputs, upstream=upstream) if upstream else inputs

    def _day(self, day: date, rules: Methodology, position: Position) -> Inputs[Any]:
        previous, since = self._previous(day), self.timetable.schedule(day).period_start(day)
        bare = Inputs(
            code=self.index.code, day=day, since=since, rules=rules, rates=RateBook.of(()), judgements=position.judgements()
        )
        scope = engine.method_for(bare).scope()
        observations = self._submissions.within(scope) if scope else []
        earliest = min(scope.start.date() if scope else day, previous.day if previous and rules.method == "close" else day)
        newcomers = frozenset(one.id for one in observations if one.id in self._newcomers) if self._known_by else frozenset()
        return replace(
            bare,
            rates=self._rates.book(midnight(earliest - DAY), position.stand_ins),
            observations=observations,
            standings=self._register.standings(observations) if observations else {},
            judgements=structs.replace(bare.judgements, after_publication=newcomers),
            geography=self._geography(observations),
            name=catalogue.place_name,
            previous=previous,
            band=self._band(day),
            override=position.override,
        )

    def _history(self, day: date, rules: Hierarchy) -> list[DaySummary]:
        """Each past day under today's rules. Oldest first, so that each table is read once."""
        known, past = self._summaries[self.timetable.version(day).pk], list(days(history_start(rules, day), day - DAY))
        for one in filterfalse(known.__contains__, past):
            counts = self.timetable.schedule(one).includes(one)
            known[one] = self._summarised(HierarchyMethod(self._day(one, rules, self._position(one)))) if counts else None
        return list(filter(None, map(known.get, past)))

    @staticmethod
    def _summarised(method: HierarchyMethod) -> DaySummary | None:
        with exact():
            summary = method.summarise()
        return summary if summary.revisions else None

    def _typical_volume(self, inputs: Inputs[Methodology]) -> Decimal | None:
        """The median of the trades that the index picked in the days before this period."""
        method = engine.method_for(inputs)
        if not isinstance(method, SubmissionMethod):
            return None
        today = method.scope()
        end = max(today.start, midnight(inputs.since - DAY))
        past = self._submissions.within(today._replace(start=end - timedelta(inputs.rules.large_volume_days), end=end))
        method.inputs = replace(inputs, rates=self._rates.book(midnight(inputs.day - DAY)), geography=self._geography(past))
        with exact():
            trades = (one for one in past if one.kind == TRADE and one.id not in self._newcomers and method.picks(one))
            volumes = [one.volume * size(one.volume_unit, inputs.rules) for one in trades if one.volume]
            return median(volumes) if volumes else None

    def _input(self, code: str, day: date) -> Upstream:
        if code not in self._upstream:
            self._upstream[code] = Calculator(by_code(code), self._last, preview=self._preview, supposed=self._supposed)
        source = self._upstream[code]
        rules, futures = source.timetable.rules(day), None
        if isinstance(rules, MarketClose) and rules.premium:
            futures = MarketCloseMethod(Inputs(code=code, day=day, since=day, rules=rules, rates=RateBook.of(()))).underlying()
        if published := publication_on(source.index, day):
            supposed = self._supposed.get((code, day))
            values = supposed.figures if supposed else figures(published)
            return Upstream(Result.OK, rules.unit, values, published.level, published.pk, futures)
        if not self._preview:
            return Upstream(Result.BLOCKED, rules.unit, missing=(Gap(f"{PUBLICATION_OF} {code}", day),))
        outcome = source.outcome(day, explain=False)
        calculated = figures(outcome) if outcome.status == Result.OK else None
        return Upstream(outcome.status, rules.unit, calculated, outcome.level, None, futures, outcome.missing)

    def _position(self, day: date) -> Position:
        return Position.after(self._since(day)[0].get(day, ()))

    def _previous(self, day: date) -> Published | None:
        published = self._since(day)[1]
        position = bisect_left(published, day, key=lambda one: one.day)
        return published[position - 1] if position else None

    def _since(self, day: date) -> tuple[dict[date, list[Decision]], list[Published]]:
        """The decisions and publications from a day on, and the last publication before it."""
        if self._past is None or day < self._past[0]:
            decisions: dict[date, list[Decision]] = defaultdict(list)
            made = standing_decisions().filter(determination__index=self.index, determination__date__range=(day, self._last))
            for decision in made.select_related("determination"):
                decisions[decision.determination.date].append(decision)
            rows = latest_revisions(self.index.publications.all()).values_list("date", "value", "low", "high", "basis")
            before, later = (
                rows.filter(date__lt=day).order_by("-date")[:1],
                rows.filter(date__range=(day, self._last)).order_by("date"),
            )
            published = [
                self._supposed.get((self.index.code, when)) or Published(when, Figures(value, low, high), basis)
                for when, value, low, high, basis in (*before, *later)
            ]
            self._past = day, decisions, published
        return self._past[1:]

    def _band(self, day: date) -> Band | None:
        band = next((one for one in self._bands if one.starts_on <= day <= (one.ends_on or day)), None)
        return Band(band.low, band.high, band.percent) if band and (band.low, band.percent) != (None, None) else None

    @staticmethod
    def _geography(observations: Sequence[Observation]) -> dict[str, tuple[str, ...]]:
        return catalogue.geography({place for one in observations for place in (one.location, one.origin, one.destination)})

    @cached_property
    def _register(self) -> Register:
        return Register()

    @cached_property
    def _newcomers(self) -> set[int]:
        return (
            set(Submission.objects.filter(recorded_at__gt=self._known_by).values_list("id", flat=True)) if self._known_by else set()
        )

    @cached_property
    def _challenges(self) -> list[tuple[int, int]]:
        return list(Challenge.objects.order_by("id").values_list("id", "submission"))

    @cached_property
    def _bands(self) -> list[PriceBand]:
        return list(self.index.bands.order_by("-id"))
