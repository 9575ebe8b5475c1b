"""Meetings, reviews, findings, and the proof."""

import io

from django import forms
from django.http import HttpRequest, HttpResponse

from calculation.calendars import add_months

from ... import clock
from ...exports.evidence import write_pack
from ...models import COMMITTEES, Finding, Link, Meeting, Member, Review, Role, Seal, Verification
from ...queries import public
from ...queries.indices import check_day
from ...refusals import BadInput
from ..access import Context, download, find, page, paged
from ..forms.fields import an_index, day


@page("oversight/meetings.html", *COMMITTEES)
def meetings(request: HttpRequest, member: Member) -> Context:
    return {"rows": paged(request, Meeting.objects.prefetch_related("attendees", "findings").order_by("-held_on", "-id"))}


@page("oversight/reviews.html", *COMMITTEES)
def reviews(request: HttpRequest, member: Member) -> Context:
    return {
        "rows": paged(request, Review.objects.select_related("index").prefetch_related("findings").order_by("-id")),
        "findings": Finding.objects.filter(closed_on=None).select_related("owner").order_by("due_on"),
        "today": clock.today(),
    }


@page("oversight/finding.html", *COMMITTEES, Role.OPERATOR)
def finding(request: HttpRequest, member: Member, pk: int) -> Context:
    return {"finding": find(member.findings.all() if member.role == Role.OPERATOR else Finding, pk)}


class PackForm(forms.Form):
    index, first, last = an_index(), day("From"), day("To", today=True)


@page("oversight/proof.html", *COMMITTEES)
def proof(request: HttpRequest, member: Member) -> Context:
    return {
        "verifications": Verification.objects.order_by("-id")[:14],
        "head": Seal.objects.defer("fingerprints").order_by("id").last(),
        "links": Link.objects.count(),
        "keys": public.signing_keys(),
        "form": PackForm(initial={"first": add_months(clock.today(), -12)} | request.GET.dict()),
    }


@page("", *COMMITTEES)
def evidence(request: HttpRequest, member: Member) -> HttpResponse:
    if not (form := PackForm(request.GET)).is_valid():
        raise BadInput("Choose an index and a period.")
    index, first, last = form.cleaned_data["index"], check_day(form.cleaned_data["first"]), check_day(form.cleaned_data["last"])
    write_pack(out := io.BytesIO(), index, first, last)
    return download(f"evidence-{index}-{first}-{last}.zip", out.getvalue(), "application/zip")
