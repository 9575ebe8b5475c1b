"""The list of indices, an index's page, its embeddable chart, and each publication."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from django.views.decorators.clickjacking import xframe_options_exempt

from calculation.calendars import add_months
from calculation.deals import fold

from ... import clock
from ...queries import public
from ...queries.public import participation, schedule, series
from .. import charts, formats
from ..access import Context
from .base import a_date, open_page, option
from .explanations import in_plain_words

RANGES = {"1m": 1, "3m": 3, "1y": 12, "5y": 60, "all": 1200}
RANGE_NAMES = [
    gettext_noop("1 month"),
    gettext_noop("3 months"),
    gettext_noop("1 year"),
    gettext_noop("5 years"),
    gettext_noop("All"),
]
CURRENT, LONG_FAMILY, TABLE_ROWS = timedelta(days=7), 50, 20


@open_page("public/indices.html")
def indices(request: HttpRequest) -> Context:
    search, recent, due = request.GET.get("q", ""), series.recent_values(), schedule.next_due()
    families: dict[str, list[tuple[public.Listing, str]]] = defaultdict(list)
    for one in public.listings():
        text = fold(" ".join([one.index.code, one.index.name, one.index.name_pt, one.index.family, _(one.index.family)]))
        if all(word in text for word in fold(search).split()):
            families[one.index.family].append((one, charts.sparkline(recent[one.index.pk])))
    return {
        "search": search,
        "notices": public.notices().filter(recorded_at__gte=clock.now() - CURRENT)[:3],
        "families": [
            {
                "name": name,
                "rows": rows,
                "folded": not search and len(rows) > LONG_FAMILY,
                "due": min((due[one.index.pk] for one, _line in rows if one.index.pk in due), default=None),
            }
            for name, rows in families.items()
        ],
    }


def _history(request: HttpRequest, code: str) -> Context:
    index = public.by_code(code)
    rules, rows = public.rules_now(index), public.publications(index)
    units, span = [rules.unit, *rules.also_in], option(request, "range", list(RANGES), "1y")
    unit, last = option(request, "unit", units), rows.values_list("date", flat=True).last()
    first = add_months(last or clock.today(), -RANGES[span])
    values = series.readings(rows.filter(date__gte=first), rules, unit)
    other = public.by_code(request.GET["compare"]) if request.GET.get("compare") else None
    chart, rebased = _chart(index, values, unit, other)
    return {
        "index": index,
        "rules": rules,
        "units": units,
        "unit": unit,
        "range": span,
        "values": values,
        "latest": values[-1] if values else None,
        "newest_date": last,
        "other": other,
        "chart": chart,
        "rebased": rebased,
    }


@open_page("public/index.html")
def index(request: HttpRequest, code: str) -> Context:
    shown = _history(request, code)
    index, rules, unit, latest = shown["index"], shown["rules"], shown["unit"], shown["latest"]
    rows = public.publications(index)
    year = series.readings(rows.filter(date__gte=add_months(latest.date.replace(day=1), -7)), rules, unit) if latest else []
    return shown | {
        "ranges": dict(zip(RANGES, RANGE_NAMES, strict=True)),
        "publication": public.revisions(index, latest.date)[0] if latest else None,
        "changes": series.changes(rows, latest, rules, unit) if latest else {},
        "table": shown["values"][: -TABLE_ROWS - 1 : -1],
        "has_ends": any(one.low is not None for one in shown["values"][-TABLE_ROWS:]),
        "averages": {period: series.averages(year, period, rules.decimals)[:-9:-1] for period in series.PERIODS},
        "others": public.others(index),
        "due": public.next_due(index),
        "notices": public.notices(index)[:5],
    }


@xframe_options_exempt
@open_page("public/embed.html")
def embed(request: HttpRequest, code: str) -> Context:
    return _history(request, code)


def _chart(index: Any, values: list[series.Reading], unit: str, other: Any) -> tuple[str, bool]:
    """With whether the two lines had to be rebased, for want of a common unit."""
    if not values:
        return "", False
    compared, rebased = list[series.Reading](), False
    if other:
        rules = public.rules_now(other)
        rebased = unit not in (rules.unit, *rules.also_in)
        compared = series.readings(public.publications(other, values[0].date, values[-1].date), rules, "" if rebased else unit)
    rebased = rebased and bool(compared) and values[0].value > 0 and compared[0].value > 0

    def points(readings: list[series.Reading], field: str = "value") -> list[charts.Point]:
        scale = 100 / readings[0].value if rebased else 1
        return [
            charts.Point(one.date.toordinal(), figure * scale, f"{formats.day(one.date)}: {formats.number(figure)}")
            for one in readings
            if (figure := getattr(one, field)) is not None
        ]

    line = points(values)
    marks = [
        point._replace(look="correction" if one.revision > 1 else "contingency" if one.is_contingency else "")
        for point, one in zip(line, values, strict=True)
        if one.revision > 1 or one.is_contingency or len(values) == 1
    ]
    starts: list[tuple[date, int]] = list(public.versions(index).values_list("effective_from", "number"))  # type: ignore[arg-type]
    chart = charts.Chart(
        _("{0}: chart of the values in {1}").format(public.name_of(index), formats.unit(unit)),
        charts.date_ticks,
        points=marks,
        lines={"line": line} | ({"other": points(compared)} if compared else {}),
        band=points(values, "high") + points(values, "low")[::-1],
        rules=[
            (day.toordinal(), _("Version {0}").format(number)) for day, number in starts if values[0].date < day <= values[-1].date
        ],
        legend={"line": public.name_of(index), "other": other and public.name_of(other)} if other else {},
    )
    chart.legend |= {"correction": _("Corrected"), "contingency": _("Contingency")}
    return chart.svg(), rebased


@open_page("public/publication.html")
def publication(request: HttpRequest, code: str, day: str) -> Context:
    index, when = public.by_code(code), a_date(day)
    revisions = public.revisions(index, when)
    rules = public.rules_on(index, when)
    return {
        "index": index,
        "value": revisions[0],
        "revisions": revisions,
        "plain_words": in_plain_words(rules, revisions[0]),
        "ptax": public.ptax_of(index, when),
        "notices": public.notices(index, when),
        "trades": participation.trade_log(index, when),
    }
