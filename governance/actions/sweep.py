"""The sweep: what must happen with nobody at the desk. All its state is in the database, so it is safe to repeat."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial

from django.conf import settings
from django.db import transaction
from django.urls import reverse

from calculation.calendars import days

from .. import clock
from ..models import AT_THE_DESK, ICO, SYSTEM, Actor, Determination, Member, NoticeKind, State
from ..queries import waiting
from ..queries.indices import Timetable, launched
from ..queries.runs import draft_run
from . import mail
from .base import action, announce
from .run import open_determination, refresh

log = logging.getLogger(__name__)


def sweep() -> None:
    """One step's failure must not hold up the rest: it is logged, and tried again next time."""
    for step in _steps():
        try:
            step()
        except Exception:
            log.exception("A step of the sweep failed")


def _steps() -> Iterator[Callable[[], object]]:
    for timetable in Timetable.many(launched().exclude(started_on=None)):
        for day in due_days(timetable):
            yield partial(open_determination, actor=SYSTEM, index=timetable.index, day=day)
    for determination in list(Determination.objects.filter(state__in=AT_THE_DESK, index__started_on__isnull=False)):
        yield partial(_refresh_if_stale, determination)
    yield partial(announce_delays, actor=SYSTEM)
    yield remind


def due_days(timetable: Timetable) -> list[date]:
    """Scheduled days whose window has closed, and that have neither a determination nor a value."""
    index = timetable.index
    if index.started_on is None:
        return []
    done = {day for rows in (index.determinations, index.publications) for day in rows.values_list("date", flat=True)}
    return [
        day
        for day in days(index.started_on, timetable.today())
        if day not in done
        and timetable.is_scheduled(day)
        and timetable.closes(day) <= clock.now()
        and not timetable.was_suspended(min(timetable.deadline(day), clock.now()))
    ]


def _refresh_if_stale(determination: Determination) -> None:
    """Checked outside the lock, so that an idle sweep keeps nobody waiting."""
    if draft_run(determination).digest != determination.current.digest:
        refresh(actor=SYSTEM, determination=determination)


def _expected() -> list[Determination]:
    """The open determinations that the public is waiting for."""
    rows = Determination.objects.filter(state=State.OPEN, index__suspended=False).select_related("index").order_by("id")
    return [one for one in rows if one.index.started_on and one.index.started_on <= one.date]


@action(SYSTEM.role)
def announce_delays(*, actor: Actor) -> None:
    for one in _expected():
        if one.deadline < clock.now() and not one.index.notices.filter(kind=NoticeKind.DELAY, date=one.date).exists():
            rules = Timetable(one.index).rules(one.date)
            body = f"It was due by {rules.deadline:%H:%M} ({rules.timezone}). It will be published when it can be, with the reason."
            announce(NoticeKind.DELAY, one.index, f"Delayed: {one}", body, date=one.date)


@transaction.atomic
def remind() -> None:
    """One email for a family's day before its deadline, and one after; one for any other task, and one when it is overdue."""
    families: dict[tuple[str, date, str], list[Determination]] = defaultdict(list)
    for one in _expected():
        if one.deadline - timedelta(minutes=settings.REMINDER_MINUTES) <= clock.now():
            families[one.index.family, one.date, one.deadline.isoformat()].append(one)
    for (family, day, deadline), group in families.items():
        word = "Late" if group[0].deadline < clock.now() else "Due"
        rules = Timetable(group[0].index).rules(day)
        body = f"The deadline is {rules.deadline:%H:%M} ({rules.timezone}) on {day}. Not yet published:\n\n"
        body += "\n".join(f"- {one.index.name}" for one in group)
        path = group[0].get_absolute_url() if len(group) == 1 else reverse("home")
        mail.queue(f"{word}:{family}:{deadline}", mail.addresses(ICO), f"{word}: {family}, {day}", body, path)
    members = list(Member.objects.filter(is_active=True).exclude(email=""))
    for task in waiting.tasks():
        word, due = "Overdue" if task.overdue else "To do", f" It is due by {task.due}." if task.due else ""
        to = [member.email for member in members if task.is_for(member)]
        mail.queue(f"{word}:{task.key}", to, f"{word}: {task.words}", f"{task.words}.{due}", task.url)
