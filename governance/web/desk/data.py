"""Submissions, receipts and rates."""

import zlib

from django import forms
from django.db.models import Count, Max, Q
from django.http import HttpRequest, HttpResponse

from calculation.outcomes import Status

from ... import catalogue
from ...models import COMMITTEES, Contributor, Member, Rate, Role, Survey, Usage
from ...queries.submissions import fates, visible_batches, visible_revisions, visible_submission
from ...refusals import NotFound
from ..access import Context, Filter, download, find, page, paged
from ..forms.fields import choice, day, line

READERS = (*COMMITTEES, Role.CONTRIBUTOR)
RATE_FAMILIES = [
    ("ptax", "PTAX"),
    ("fobbing", "Fobbing"),
    ("futures", "Futures"),
    ("freight", "Freight"),
    ("differential", "Differentials"),
    ("factor", "Factors"),
    ("tax", "Taxes"),
    ("price", "Outside prices"),
]


class SubmissionFilter(Filter):
    ref, first, last = line("Reference"), day("From"), day("To")
    commodity = forms.ChoiceField(label="Commodity", choices=lambda: [(one, one) for one in ("", *catalogue.commodities())])
    status = choice("Status as published", [(one.value, one.replace("_", " ").capitalize()) for one in Status])


class CommitteeSubmissionFilter(SubmissionFilter):
    contributor = forms.ModelChoiceField(Contributor.objects.all(), label="Contributor", empty_label="")


@page("desk/submissions.html", *READERS)
def submissions(request: HttpRequest, member: Member) -> Context:
    chosen = SubmissionFilter(request) if member.contributor else CommitteeSubmissionFilter(request)
    lookups = {"ref": "submission__ref", "first": "time__date__gte", "last": "time__date__lte", "commodity": "commodity"}
    rows = chosen.apply(
        visible_revisions(member), **lookups, **{} if member.contributor else {"contributor": "submission__contributor"}
    )
    if status := chosen.cleaned_data["status"]:
        rows = rows.filter(submission__in=Usage.objects.filter(status=status).values("submission"))
    shown = paged(request, rows)
    published = fates([one.submission_id for one in shown])
    return {"filter": chosen, "rows": shown, "listed": [(one, published[one.submission_id]) for one in shown]}


@page("desk/submission.html", *READERS)
def submission(request: HttpRequest, member: Member, pk: int) -> Context:
    one = visible_submission(member, pk)
    revisions = list(one.revisions.select_related("batch").order_by("-number"))
    receipts = set(visible_batches(member).filter(revisions__submission=one).values_list("id", flat=True))
    shown = {"submission": one, "revisions": revisions, "receipts": receipts, "fates": fates([pk])[pk]}
    return shown | ({} if member.contributor else {"decisions": one.decisions.all(), "challenges": one.challenges.all()})


@page("desk/batches.html", *READERS)
def batches(request: HttpRequest, member: Member) -> Context:
    return {"rows": paged(request, visible_batches(member))}


@page("desk/batch.html", *READERS)
def batch(request: HttpRequest, member: Member, pk: int) -> Context:
    one = find(visible_batches(member).annotate(sha256=Max("original__sha256")), pk)
    revisions = one.revisions.select_related("submission__contributor").order_by("row")
    if not revisions.exists():
        return {"batch": one, "rows": paged(request, one.rates.select_related("batch").order_by("row", "id")), "of_rates": True}
    shown = paged(request, revisions)
    published = fates([revision.submission_id for revision in shown])
    return {"batch": one, "rows": shown, "listed": [(revision, published[revision.submission_id]) for revision in shown]}


@page("", *READERS)
def original(request: HttpRequest, member: Member, pk: int) -> HttpResponse:
    one = find(visible_batches(member), pk)
    if one.original is None:
        raise NotFound("This came from a form or a request, not a file.")
    return download(one.name, zlib.decompress(one.original.compressed))


class RateFilter(Filter):
    family, series = choice("Kind", RATE_FAMILIES, widget=forms.HiddenInput), line("Series")


@page("desk/rates.html", *COMMITTEES)
def rates(request: HttpRequest, member: Member) -> Context:
    """One series in full, or else the latest of each."""
    chosen = RateFilter(request)
    rows = chosen.apply(Rate.objects.select_related("batch"), family="series__startswith", series="series__icontains")
    newest = list(rows.order_by("series").values_list("series").annotate(Max("time"), Count("id")))
    if len(newest) == 1:
        shown = paged(request, rows.order_by("-time", "-id"))
    else:
        shown = paged(request, newest)
        latest = Q(pk=None)
        for series, time, _count in shown:
            latest |= Q(series=series, time=time)
        shown.object_list = list({rate.series: rate for rate in rows.filter(latest).order_by("series", "id")}.values())
    return {"filter": chosen, "families": RATE_FAMILIES, "rows": shown, "surveys": Survey.objects.order_by("-id")[:6]}


@page("desk/survey.html", *COMMITTEES)
def survey(request: HttpRequest, member: Member, pk: int) -> Context:
    return {"survey": find(Survey, pk)}
