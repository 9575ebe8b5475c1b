"""Loading the catalogue, starting an index, its price band, and extra holidays."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from typing import Any

from calculation import methodology
from calculation.calendars import add_months

from .. import catalogue, clock
from ..intake.rates import series_key
from ..models import (
    BEGINNING,
    COMMAND_LINE,
    ICO,
    Actor,
    AnnualReview,
    Determination,
    Holiday,
    Index,
    Member,
    MethodologyVersion,
    NoticeKind,
    PriceBand,
    Publication,
    Role,
    State,
)
from ..queries.indices import Timetable, calendar, check_day, launched
from ..queries.runs import plain
from ..refusals import BadInput
from .base import action, announce, change, create, require, text
from .run import rerun_open

CALENDARS = ("anbima", "nyse", "singapore", "england")


@action(COMMAND_LINE.role)
def load_catalogue(*, actor: Actor) -> list[Index]:
    """Adds the entries that are new. An index that exists changes only through a proposal."""
    known, added, inputs = set(Index.objects.values_list("code", flat=True)), [], {}
    for code, entry in catalogue.indices().items():
        if code not in known:
            parameters = checked_parameters(code, {key: value for key, value in entry.items() if key not in catalogue.DESCRIPTION})
            if not (entry.get("name") and entry.get("family")):
                raise BadInput(f"{code} needs a name and a family.")
            index = create("index.add", Index(code=code, **{key: entry.get(key, "") for key in catalogue.DESCRIPTION}))
            create("methodology.load", MethodologyVersion(index=index, number=1, parameters=parameters, effective_from=BEGINNING))
            added.append(index)
            inputs[code] = methodology.input_codes(methodology.parse(parameters))
    check_dependencies(inputs)
    return added


def checked_parameters(code: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """Complete, and in the form in which they are stored."""
    try:
        rules = methodology.parse(parameters)
        sources: tuple[methodology.Source, ...] = getattr(rules, "sources", ())
        terms: tuple[methodology.Term, ...] = getattr(rules, "terms", ())
        places = [getattr(rules, name, "") for name in ("port", "location", "origin")] + list(getattr(rules, "other_ports", ()))
        for place in filter(None, places + [one for source in sources for one in (source.area, *source.to, *source.not_to)]):
            if place not in catalogue.places():
                raise ValueError(f"{place!r} is not the key of a known place, such as ribeirao-preto")
        series = [getattr(rules, name, "") for name in ("fobbing", "sets_rate")] + [
            one for term in terms for one in (term.rate, term.freight)
        ]
        for name in filter(None, series + [one for source in sources for one in (*source.add, *source.subtract, source.rival)]):
            if series_key(name) != name:
                raise ValueError(f"write the series {name!r} as {series_key(name)!r}")
        if getattr(rules, "commodity", "soybean") not in catalogue.commodities():
            raise ValueError(f"the commodity must be one of {', '.join(catalogue.commodities())}")
        if {getattr(one, "incoterm", "") for one in (rules, *sources)} - {"", *catalogue.INCOTERMS}:
            raise ValueError(f"an incoterm must be one of {', '.join(catalogue.INCOTERMS)}")
    except ValueError as error:
        raise BadInput(f"The methodology of {code}: {error}.") from None
    stored: dict[str, Any] = plain(rules)
    return stored


def check_dependencies(proposed: Mapping[str, tuple[str, ...]]) -> None:
    """Every dated version counts, so that no day can ever see a cycle."""
    graph = {code: set(inputs) for code, inputs in proposed.items()}
    for version in MethodologyVersion.objects.filter(effective_from__isnull=False, parameters__method="derived").select_related(
        "index"
    ):
        graph.setdefault(version.index.code, set()).update(methodology.input_codes(version.rules))
    known = set(launched().values_list("code", flat=True))
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        raise BadInput(f"An index cannot depend on itself: {' → '.join(error.args[1])}.") from None
    if unknown := {code for inputs in proposed.values() for code in inputs} - known:
        raise BadInput(f"No launched index has the code {', '.join(sorted(unknown))}.")


@action(*ICO)
def start_index(*, actor: Member, index: Index, starts_on: date) -> Index:
    """From that date the sweep opens its determinations, catching up on any that are past."""
    require(launched().filter(pk=index.pk).exists(), f"{index} has not been launched.")
    require(index.started_on is None, f"{index} was started from {index.started_on}.")
    if check_day(starts_on) < add_months(clock.today(), -13):
        raise BadInput("Start it within the last 13 months. Load older values with import_values.")
    change("index.start", index, started_on=starts_on)
    create("annual_review.schedule", AnnualReview(index=index, due_on=add_months(max(starts_on, clock.today()), 12)))
    return index


@action(*ICO)
def set_price_band(
    *,
    actor: Member,
    index: Index,
    starts_on: date,
    reason: str,
    ends_on: date | None = None,
    low: Decimal | None = None,
    high: Decimal | None = None,
    percent: Decimal | None = None,
) -> PriceBand:
    if (low is None) != (high is None) or (low is not None and percent is not None):
        raise BadInput("Give a low and a high, or a percentage. Give neither to lift the band.")
    if (low is not None and high is not None and low >= high) or (percent is not None and percent <= 0):
        raise BadInput("The low must be under the high, and a percentage above zero.")
    if ends_on and ends_on < starts_on:
        raise BadInput("The band ends before it starts.")
    published = (
        index.determinations.filter(date__range=(starts_on, ends_on or date.max), state=State.PUBLISHED).order_by("date").last()
    )
    require(not published, f"{published} is published. A band cannot reach back over it.")
    band = PriceBand(
        index=index, low=low, high=high, percent=percent, starts_on=starts_on, ends_on=ends_on, reason=text(reason, "the reason")
    )
    create("band.set", band, band.reason)
    rerun_open(since=starts_on, index=index)
    return band


@action(*ICO)
def add_holiday(*, actor: Member, calendar_name: str, day: date, name: str) -> Holiday:
    if calendar_name not in CALENDARS:
        raise BadInput(f"The calendar must be one of: {', '.join(CALENDARS)}.")
    if check_day(day) < clock.today():
        raise BadInput("A holiday is announced in advance, or on the day at the latest.")
    require(calendar(calendar_name).is_business_day(day), f"{day} is not a business day as it is.")
    on_it = [one.index for one in Timetable.many(launched()) if one.rules(day).calendar == calendar_name]
    require(
        not Publication.objects.filter(index__in=on_it, date__gte=day).exists(), f"A value has been published for {day} or later."
    )
    holiday = create("holiday.add", Holiday(calendar=calendar_name, date=day, name=text(name, "the holiday's name", 200)))
    for determination in Determination.objects.filter(index__in=on_it, date=day, state=State.OPEN):
        change("determination.forgo", determination, holiday.name, state=State.FORGONE)
    body = f"{holiday.name}: no index on the {calendar_name.upper()} calendar is published on {day}."
    announce(NoticeKind.CALENDAR, None, f"No publication on {day}", body)
    rerun_open(since=day)
    return holiday


@action(Role.APPROVER)
def cancel_holiday(*, actor: Member, holiday: Holiday, reason: str) -> Holiday:
    require(not holiday.cancelled and holiday.date > clock.today(), "Only a holiday that is still ahead can be cancelled.")
    moved = Publication.objects.filter(date__gte=clock.today(), run__version__parameters__calendar=holiday.calendar)
    require(
        not moved.filter(run__version__parameters__schedule="friday").exists(), "A weekly value has been published early for it."
    )
    reason = text(reason, "the public reason")
    announce(NoticeKind.CALENDAR, None, f"Publication goes ahead on {holiday.date}", reason)
    return change("holiday.cancel", holiday, reason, cancelled=True)
