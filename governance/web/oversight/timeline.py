"""Who did what, and any record as it stood on a date."""

from django import forms
from django.db.models import Q
from django.http import HttpRequest

from ...models import COMMITTEES, AuditEntry, Member
from ...queries.records import as_of, model_named
from ..access import Context, Filter, page, paged
from ..forms.fields import an_index, day, line


class TimelineFilter(Filter):
    q, actor, index = line("Search"), line("Who"), an_index()
    action = forms.ChoiceField(
        label="Action",
        choices=lambda: [("", ""), *AuditEntry.objects.order_by("action").values_list("action", "action").distinct()],
    )
    first, last = day("From"), day("To")


@page("oversight/timeline.html", *COMMITTEES)
def timeline(request: HttpRequest, member: Member) -> Context:
    chosen = TimelineFilter(request)
    rows = chosen.apply(
        AuditEntry.objects.order_by("-id"),
        actor="actor",
        index="index",
        action="action",
        first="recorded_at__date__gte",
        last="recorded_at__date__lte",
    )
    for word in chosen.cleaned_data["q"].split()[:10]:
        rows = rows.filter(
            Q(
                *((f"{name}__icontains", word) for name in ("label", "reason", "actor", "action", "before", "after")),
                _connector="OR",
            )
        )
    return {"filter": chosen, "rows": paged(request, rows)}


class DateFilter(Filter):
    on = day("As it stood at the end of")


@page("oversight/record.html", *COMMITTEES)
def record(request: HttpRequest, member: Member, kind: str, pk: int) -> Context:
    chosen, model = DateFilter(request), model_named(kind)
    entries = AuditEntry.objects.filter(record_type=kind, record_id=pk).order_by("-id")
    return {
        "filter": chosen,
        "name": f"{str(model._meta.verbose_name).capitalize()} {pk}",
        "on": chosen.cleaned_data["on"],
        "fields": as_of(model, pk, chosen.cleaned_data["on"]),
        "rows": paged(request, chosen.apply(entries, on="recorded_at__date__lte")),
    }
