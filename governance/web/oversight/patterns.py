"""The patterns, the exclusions behind them, and the sampled review of exclusions."""

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from calculation.calendars import add_months

from ... import clock
from ...models import COMMITTEES, Member, SampledExclusion
from ...queries import patterns as found
from ..access import Context, Filter, page, paged
from ..forms.fields import an_index, choice, day, line


class PeriodFilter(Filter):
    index, first, last = an_index(), day("From"), day("To")


@page("oversight/patterns.html", *COMMITTEES)
def patterns(request: HttpRequest, member: Member) -> Context:
    chosen = PeriodFilter(request)
    index, last = chosen.cleaned_data["index"], chosen.cleaned_data["last"] or clock.today()
    first = chosen.cleaned_data["first"] or add_months(last, -12)
    bars = found.exclusion_patterns(found.exclusions(index, first, last)) | found.publication_patterns(index, first, last)
    period = {"index": index.code if index else "", "first": first, "last": last}
    charts = [
        (_("Exclusions by member"), "member", "exclusions"),
        (_("Exclusions by contributor"), "contributor", "exclusions"),
        (_("Exclusions by direction"), "direction", "exclusions"),
        (_("The mix of levels"), "levels", "determinations"),
        (_("Submissions used, by contributor"), "used", "submissions"),
        (_("Values that rested mostly on one contributor"), "concentrated", "determinations"),
        (_("Late submissions, by contributor"), "late_data", "submissions"),
        (_("Values published late"), "late", "determinations"),
        (_("Values corrected"), "corrected", "determinations"),
    ]
    return {
        "filter": chosen,
        "period": period,
        "charts": [
            (
                title,
                max((bar.total for bar in bars[key]), default=0),
                [(bar, reverse(rows, query=period | bar.query)) for bar in bars[key]],
            )
            for title, key, rows in charts
        ],
    }


class ExclusionFilter(PeriodFilter):
    member, contributor, direction = line("Member"), line("Contributor"), choice("Direction", found.DIRECTIONS.items())


@page("oversight/exclusions.html", *COMMITTEES)
def exclusions(request: HttpRequest, member: Member) -> Context:
    chosen = ExclusionFilter(request)
    rows = found.exclusions(*(chosen.cleaned_data[name] for name in ("index", "first", "last")))
    rows, direction = (
        chosen.apply(rows, member="member__username", contributor="submission__contributor__name"),
        chosen.cleaned_data["direction"],
    )
    return {
        "filter": chosen,
        "rows": paged(request, [one for one in rows if found.effect_of(one)[0] == direction] if direction else rows),
    }


@page("oversight/samples.html", *COMMITTEES)
def samples(request: HttpRequest, member: Member) -> Context:
    return {"rows": paged(request, SampledExclusion.objects.select_related("decision").order_by("-id"))}
