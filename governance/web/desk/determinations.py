"""One determination or run, and the list of them."""

from collections import Counter
from typing import Any

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse

from calculation.outcomes import Result, Status

from ... import clock, spreadsheets
from ...exports.workbook import workbook_of
from ...models import AT_THE_DESK, COMMITTEES, Challenge, Determination, Member, Publication, Revision, Run, State, Verb
from ...queries import signing
from ...queries.decisions import Position
from ...queries.effects import sensitivity
from ...queries.indices import Timetable
from ...queries.runs import frozen_inputs
from ...queries.verify import differences
from ..access import Context, Filter, download, find, page, paged
from ..forms.fields import an_index, choice, day
from . import pictures


def _run_page(run: Run) -> Context:
    outcome, position, frozen = run.outcome, Position.of_run(run), frozen_inputs(run)
    stated = Revision.objects.select_related("submission__contributor").in_bulk([line.revision for line in outcome.submissions])
    flags = position.open_flags(outcome)
    flagged = {flag.submission for flag in flags}
    rows = [
        {
            "line": line,
            "stated": stated[line.revision],
            "flagged": line.id in flagged,
            "exclusion": position.exclusions.get(line.id),
        }
        for line in outcome.submissions
    ]
    return {
        "determination": run.determination,
        "run": run,
        "outcome": outcome,
        "position": position,
        "rows": rows,
        "flags": flags,
        "closed_flags": position.closed_flags(outcome),
        "previous": frozen.previous,
        "change": outcome.value - frozen.previous.figures.value if frozen.previous and outcome.value is not None else None,
        "counts": Counter(line.status for line in outcome.submissions).most_common(),
        "chart": pictures.market(run, stated, flagged),
        "scatters": pictures.regressions(run),
        "signatures": run.signatures.select_related("member"),
        "publication": Publication.objects.filter(run=run).first(),
        "decisions": run.determination.decisions.select_related("member", "submission__contributor", "meeting", "correction"),
        "runs": run.determination.runs.order_by("-id").prefetch_related("signatures__member")[:30],
    }


def _needs(one: Determination, member: Member, shown: Context) -> Context:
    """What stands between this run and publication, and the ways on."""
    run, rows, timetable = one.current, {row["line"].id: row for row in shown["rows"]}, Timetable(one.index)
    queries = dict(Challenge.objects.filter(submission__in=rows).values_list("id", "text"))
    causes: dict[Any, list[Any]] = {}  # by submission, so that one with two flags is read once
    for flag in shown["flags"]:
        query = queries.get(int(flag.id.rpartition("-")[2])) if flag.test == "challenged" else ""
        causes.setdefault(flag.submission or flag.id, []).append((flag, query))
    held = [row["stated"] for row in rows.values() if row["line"].objections == (Status.CONTRIBUTOR_STATUS,)]
    back = [decision for decision in shown["position"].decisions if decision.verb == Verb.SEND_BACK]
    return {
        "at_the_desk": True,
        "causes": [{"row": rows.get(key), "flags": flags} for key, flags in causes.items()],
        "late": sum(Status.LATE in row["line"].objections for row in rows.values()) if one.state == State.OPEN else 0,
        "held": dict.fromkeys(revision.submission.contributor for revision in held),
        "sent_back": back[-1] if back else None,
        "obstacle": signing.obstacle(one, member),
        "last_signature": signing.is_last_signature(one),
        "needs_late_reason": signing.needs_late_reason(one),
        "early": timetable.closes(one.date) if clock.now() < timetable.closes(one.date) else None,
        "may_forgo": one.state == State.OPEN and clock.now() > one.deadline and timetable.was_suspended(one.deadline),
        "correction": one.corrections.filter(state="open").select_related("error").first(),
        "standing_value": one.index.publications.filter(date=one.date).order_by("revision").last(),
        "sensitivity": sensitivity(one) if run.outcome.status == Result.OK else {},
    }


@page("desk/determination.html", *COMMITTEES)
def determination(request: HttpRequest, member: Member, pk: int) -> Context:
    one = find(Determination, pk)
    shown = _run_page(one.current) | {"reviews": one.reviews.filter(state="open")}
    shown["has_family"] = Determination.objects.filter(index__family=one.index.family, date=one.date).count() > 1
    return shown | (_needs(one, member, shown) if one.state in AT_THE_DESK else _replayed(shown))


@page("desk/determination.html", *COMMITTEES)
def run(request: HttpRequest, member: Member, pk: int) -> Context:
    shown = _run_page(find(Run, pk))
    return shown | _replayed(shown) | {"frozen": True}


def _replayed(shown: Context) -> Context:
    return {"differences": differences(shown["publication"])} if shown["publication"] else {}


@page("", *COMMITTEES)
def workbook(request: HttpRequest, member: Member, pk: int) -> HttpResponse:
    one = find(Run, pk)
    return download(f"{one.determination.index}-{one.determination.date}-run-{pk}.xlsx", workbook_of(one), spreadsheets.XLSX_TYPE)


class DeterminationFilter(Filter):
    index, first, last = an_index(), day("From"), day("To")
    level = forms.IntegerField(label="Level", min_value=1, max_value=4)
    only = choice(
        "Only",
        [("late", "Published late"), ("corrected", "Corrected"), ("contingency", "Contingency"), ("concentrated", "Concentrated")],
    )


ONLY = {
    "late": Q(runs__publication__late_reason__gt=""),
    "corrected": Q(runs__publication__revision__gt=1),
    "contingency": Q(run__publication__source__in=["repeat", "manual", "stand_in"]),
    "concentrated": Q(decisions__detail__flag__test="concentration"),
}


@page("desk/determinations.html", *COMMITTEES)
def determinations(request: HttpRequest, member: Member) -> Context:
    chosen = DeterminationFilter(request)
    rows = chosen.apply(
        Determination.objects.all(), index="index", first="date__gte", last="date__lte", level="run__publication__level"
    )
    rows = Determination.objects.filter(pk__in=rows.filter(ONLY.get(chosen.cleaned_data["only"], Q())))
    return {"filter": chosen, "rows": paged(request, rows.select_related("index", "run").order_by("-date", "index_id"))}
