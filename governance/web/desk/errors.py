"""The error log, correction reviews and complaints."""

from django.http import HttpRequest

from ...models import COMMITTEES, Complaint, CorrectionReview, ErrorEntry, Member, Rate
from ...queries.effects import effects
from ..access import Context, find, page, paged


@page("desk/errors.html", *COMMITTEES)
def errors(request: HttpRequest, member: Member) -> Context:
    return {
        "rows": paged(request, ErrorEntry.objects.select_related("index", "correction__determination").order_by("-id")),
        "reviews": CorrectionReview.objects.select_related("determination__index").order_by("-id")[:20],
    }


@page("desk/correction_review.html", *COMMITTEES)
def correction_review(request: HttpRequest, member: Member, pk: int) -> Context:
    review = find(CorrectionReview, pk)
    shown: Context = {"review": review, "effects": effects(review.determination) if review.state == review.State.OPEN else []}
    if new := review.revision:
        shown["listed"] = [
            (one, ()) for one in new.submission.revisions.filter(number__in=[new.number - 1, new.number]).order_by("number")
        ]
    elif rate := review.rate:
        shown["rows"] = Rate.objects.filter(series=rate.series, time=rate.time, pk__lte=rate.pk).order_by("id")
    return shown


@page("desk/complaints.html", *COMMITTEES)
def complaints(request: HttpRequest, member: Member) -> Context:
    return {"rows": paged(request, Complaint.objects.select_related("index", "handler").order_by("-id"))}


@page("desk/complaint.html", *COMMITTEES)
def complaint(request: HttpRequest, member: Member, pk: int) -> Context:
    one = find(Complaint, pk)
    return {
        "complaint": one,
        "determination": one.index.determinations.filter(date=one.date).first() if one.index and one.date else None,
    }
