"""What waits on each role, and a family's day on one page."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from calculation.outcomes import Flag, Status

from ... import clock
from ...models import AT_THE_DESK, COMMITTEES, Determination, Member, Publication, Role, Verification
from ...queries import health, signing, waiting
from ...queries.contributors import Register
from ...queries.decisions import Position
from ...queries.public import schedule
from ...queries.runs import frozen_inputs
from ...queries.submissions import visible_batches
from ...refusals import Refusal
from ..access import Context, find, page


class Item(NamedTuple):
    """A determination as one member sees it in a list."""

    determination: Determination
    flags: list[Flag]
    signers: list[Member]
    obstacle: Refusal | None

    @property
    def change(self) -> object:
        run = self.determination.current
        previous = frozen_inputs(run).previous
        return run.outcome.value - previous.figures.value if previous and run.outcome.value is not None else None

    @property
    def used(self) -> int:
        return sum(line.status == Status.USED for line in self.determination.current.outcome.submissions)


def _items(determinations: QuerySet[Determination], member: Member) -> Iterable[Item]:
    for one in determinations.select_related("index", "run__version").prefetch_related("run__signatures__member"):
        flags = Position.of_run(one.current).open_flags(one.current.outcome)
        yield Item(one, flags, [signature.member for signature in one.current.signatures.all()], signing.obstacle(one, member))


@page("desk/home.html", *Role.values)
def home(request: HttpRequest, member: Member) -> Context | HttpResponse:
    shown: Context = {"tasks": waiting.tasks_of(member)}
    if member.contributor:
        standing = Register().status(member.contributor.name, clock.today())
        return render(request, "desk/portal.html", shown | {"standing": standing, "batches": visible_batches(member)[:10]})
    if member.role == Role.OPERATOR:
        return render(request, "accounts/operator.html", shown | {"checks": health.checks()})
    groups: dict[tuple[str, datetime], list[Item]] = defaultdict(list)
    for item in _items(Determination.objects.filter(state__in=AT_THE_DESK).order_by("deadline", "index_id"), member):
        groups[item.determination.index.family, item.determination.deadline].append(item)
    return shown | {
        "queue": [
            {"first": items[0], "members": items, "ready": sum(not item.obstacle for item in items)} for items in groups.values()
        ],
        "ahead": [one for one in schedule.releases(7) if one.deadline > clock.now()][:5],
        "published": Publication.objects.exclude(run=None).select_related("index", "run__determination").order_by("-id")[:6],
        "verification": Verification.objects.order_by("id").last(),
        "failing": [check for check in health.checks() if not check.ok],
    }


@page("desk/family.html", *COMMITTEES)
def family(request: HttpRequest, member: Member, pk: int) -> Context:
    """`pk` is any one determination of the family's day."""
    one = find(Determination, pk)
    items = list(_items(Determination.objects.filter(index__family=one.index.family, date=one.date).order_by("index_id"), member))
    ready = [item.determination for item in items if not item.obstacle]
    return {"one": one, "items": items, "ready": len(ready), "late": any(map(signing.needs_late_reason, ready))}
