"""The patterns that Oversight looks for. Each bar carries the filter that finds the rows behind it."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet

from calculation.calendars import month_end
from calculation.outcomes import Status
from calculation.prices import rounded

from ..models import Decision, Index, Publication, Usage, Verb
from .indices import latest_revisions

DIRECTIONS = {
    "raised": "Raised the value",
    "lowered": "Lowered the value",
    "none": "Left it as it was",
    "decided": "Made or removed a value",
}


class Bar(NamedTuple):
    label: str
    total: int
    query: dict[str, Any]
    effect: Decimal | None = None


def exclusions(index: Index | None, first: date | None, last: date | None) -> QuerySet[Decision]:
    rows = Decision.objects.filter(verb=Verb.EXCLUDE, determination__date__range=(first or date.min, last or date.max))
    rows = rows.filter(determination__index=index) if index else rows
    return rows.select_related("member", "submission__contributor", "determination__index").order_by("-id")


def effect_of(decision: Decision) -> tuple[str, Decimal]:
    """The direction, and the change in percent of the value, so that indices in different units can be added up."""
    before, after = (decision.detail[side]["value"] for side in ("before", "after"))
    if (before is None) != (after is None):
        return "decided", Decimal(0)
    change = Decimal(after or 0) - Decimal(before or 0)
    direction = "raised" if change > 0 else "lowered" if change < 0 else "none"
    return direction, change / abs(Decimal(before)) * 100 if Decimal(before or 0) else Decimal(0)


def exclusion_patterns(rows: QuerySet[Decision]) -> dict[str, list[Bar]]:
    """With the mean effect of each group."""
    import pandas as pd

    table = pd.DataFrame(
        [(one.member.username, one.submission and one.submission.contributor.name, *effect_of(one)) for one in rows],
        columns=["member", "contributor", "direction", "effect"],
    )

    def bars(column: str, label: Callable[[Any], str] = str) -> list[Bar]:
        groups = table.groupby(column).effect.agg(["count", "sum"]).sort_values("count", ascending=False)
        return [Bar(label(key), count, {column: key}, rounded(total / count)) for key, count, total in groups.itertuples()]

    return {"member": bars("member"), "contributor": bars("contributor"), "direction": bars("direction", DIRECTIONS.__getitem__)}


def publication_patterns(index: Index | None, first: date, last: date) -> dict[str, list[Bar]]:
    import pandas as pd

    every = Publication.objects.exclude(run=None).filter(date__range=(first, last))
    every = every.filter(index=index) if index else every
    latest = latest_revisions(every)

    def by_month(rows: QuerySet[Publication], only: str) -> list[Bar]:
        days = [day for day, _ in set(rows.values_list("date", "index"))]
        months = pd.Series([day.replace(day=1) for day in days], dtype=object).value_counts().sort_index()
        return [
            Bar(f"{month:%Y-%m}", count, {"only": only, "first": max(first, month), "last": min(last, month_end(month))})
            for month, count in zip(months.index, months, strict=True)
        ]

    def by_contributor(status: str) -> list[Bar]:
        usages = Usage.objects.filter(publication__in=latest, status=status)
        counts = usages.values_list("submission__contributor", "submission__contributor__name").annotate(
            n=Count("submission", distinct=True)
        )
        return [Bar(name, count, {"contributor": pk, "status": status}) for pk, name, count in counts.order_by("-n")[:12]]

    levels = latest.exclude(level=None).order_by("level").values_list("level").annotate(Count("id"))
    contingencies = latest.filter(source__in=["repeat", "manual", "stand_in"]).count()
    return {
        "levels": [Bar(f"Level {level}", count, {"level": level}) for level, count in levels]
        + [Bar("Contingency", contingencies, {"only": "contingency"})] * bool(contingencies),
        "used": by_contributor(Status.USED),
        "concentrated": by_month(every.filter(run__determination__decisions__detail__flag__test="concentration"), "concentrated"),
        "late_data": by_contributor(Status.LATE),
        "late": by_month(every.exclude(late_reason=""), "late"),
        "corrected": by_month(every.filter(revision__gt=1), "corrected"),
    }
