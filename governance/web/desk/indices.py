"""Indices, proposals, consultations and backtests, as the committees see them."""

from django.http import HttpRequest
from django.utils.translation import gettext as _

from ... import clock
from ...models import COMMITTEES, UNDER_WAY, AnnualReview, Backtest, Consultation, Holiday, Index, Member, Proposal, Pulse, Stage
from ...queries import public
from ...queries.backtests import findings, has_backtest
from ...queries.indices import Timetable
from ...queries.proposals import count_votes
from .. import formats
from ..access import Context, find, page, paged
from ..charts import Chart, Point, date_ticks


@page("desk/indices.html", *COMMITTEES)
def indices(request: HttpRequest, member: Member) -> Context:
    return {"listings": sorted(public.listings(), key=lambda one: (one.index.started_on is None, one.index.pk))}


@page("desk/index.html", *COMMITTEES)
def index(request: HttpRequest, member: Member, pk: int) -> Context:
    one = find(Index, pk)
    timetable = Timetable(one)
    return {
        "index": one,
        "version": timetable.version(clock.today()) if timetable.versions else None,
        "rows": one.determinations.select_related("index", "run").order_by("-date")[:10],
        "bands": one.bands.order_by("-id")[:10],
        "proposals": one.proposals.order_by("-id"),
        "annual_reviews": one.annual_reviews.select_related("consultation").order_by("-id"),
        "backtests": Backtest.objects.filter(version__index=one).select_related("version").defer("days").order_by("-id")[:10],
    }


@page("desk/proposals.html", *COMMITTEES)
def proposals(request: HttpRequest, member: Member) -> Context:
    return {
        "rows": paged(request, Proposal.objects.select_related("index").order_by("-id")),
        "annual_reviews": AnnualReview.objects.filter(concluded_on=None).select_related("index").order_by("due_on")[:10],
        "holidays": Holiday.objects.filter(cancelled=False).order_by("-date")[:20],
        "today": clock.today(),
    }


@page("desk/proposal.html", *COMMITTEES)
def proposal(request: HttpRequest, member: Member, pk: int) -> Context:
    one = find(Proposal, pk)
    shown: Context = {
        "proposal": one,
        "stages": [stage for stage in (*UNDER_WAY, Stage.ANNOUNCED) if stage != Stage.CONSULTATION or one.material is not False],
        "under_way": one.stage in UNDER_WAY,
        "votes": one.votes.select_related("member"),
        "voted": one.votes.filter(member=member).exists(),
        "count": count_votes(one),
    }
    if version := one.version:
        before = public.versions(one.index).filter(number__lt=version.number).first()
        comparison = sorted(public.side_by_side(before, version), key=lambda row: not row.differs)
        shown |= {"left": before, "right": version, "comparison": comparison, "tested": has_backtest(version)}
        shown["backtests"] = version.backtests.defer("days").order_by("-id")
    return shown


@page("desk/consultation.html", *COMMITTEES)
def consultation(request: HttpRequest, member: Member, pk: int) -> Context:
    return {"consultation": find(Consultation, pk)}


@page("desk/backtest.html", *COMMITTEES)
def backtest(request: HttpRequest, member: Member, pk: int) -> Context:
    one = find(Backtest, pk)
    if one.days is None:
        return {"backtest": one, "pulse": Pulse.objects.filter(name=f"backtest:{pk}").first()}
    found = findings(one)
    sides = {
        "line": [(day.date, day.in_force.value) for day in found.days],
        "other": [(day.date, day.draft.value) for day in found.days],
    }
    differences = {"line": [(day.date, day.difference) for day in found.days]}
    series, gaps = (
        {
            look: [Point(when.toordinal(), y, f"{formats.day(when)}: {formats.number(y)}") for when, y in line if y is not None]
            for look, line in lines.items()
        }
        for lines in (sides, differences)
    )
    return {
        "backtest": one,
        "found": found,
        "chart": Chart(
            _("Both series"), date_ticks, lines=series, legend={"line": _("In force"), "other": _("This version")}
        ).svg(),
        "differences": Chart(_("Differences"), date_ticks, lines=gaps).svg() if found.changed else "",
    }
