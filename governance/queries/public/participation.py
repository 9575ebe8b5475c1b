"""What the public may read of consultations, of its own complaint, and of the day's prices."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Prefetch, QuerySet

from calculation import engine
from calculation.observations import IN_GOOD_STANDING, TRADE
from calculation.outcomes import Status
from calculation.prices import exact

from ... import clock
from ...models import PUBLIC as PUBLIC
from ...models import Comment, Complaint, Consultation, Index, Proposal, Revision, Submission
from ...refusals import NotFound
from ..calculator import Calculator
from ..decisions import Position
from ..indices import Timetable
from ..proposals import Row
from ..runs import digest
from . import side_by_side, versions


def consultations() -> QuerySet[Consultation]:
    """`published_comments` are those whose authors allow it, once they have a response."""
    shown = Comment.objects.filter(may_publish=True).exclude(response="").defer("email")
    return (
        Consultation.objects.select_related("index")
        .prefetch_related(Prefetch("comments", shown, "published_comments"))
        .order_by("-id")
    )


def proposed_changes(consultation: Consultation) -> list[Row]:
    proposal = Proposal.objects.filter(consultation=consultation).first()
    if proposal is None or proposal.version is None:
        return []
    before = versions(consultation.index).filter(number__lt=proposal.version.number).first()
    return [row for row in side_by_side(before, proposal.version) if row.differs or before is None]


def complaint_by_secret(secret: str) -> Complaint:
    if (complaint := Complaint.objects.filter(digest=digest(secret)).first()) is None:
        raise NotFound("This link does not lead to a complaint. Check that it was copied whole.")
    return complaint


class LoggedPrice(NamedTuple):
    """An anonymous line of a trade log or a price alert."""

    id: int
    time: datetime
    kind: str
    price: Decimal | None
    unit: str
    status: str


def trade_log(index: Index, day: date) -> list[LoggedPrice] | None:
    """The trades of a published value, where its methodology turns the log on."""
    publication = index.publications.filter(date=day).order_by("revision").last()
    if publication is None or publication.run is None or not publication.run.version.rules.trade_log:
        return None
    outcome, agreed = publication.run.outcome, publication.run.inputs.get("standings", {})
    lines = [line for line in outcome.submissions if line.kind == TRADE and not agreed.get(str(line.id), {}).get("agreement")]
    stated = {one.pk: one for one in Revision.objects.filter(pk__in=[line.revision for line in lines])}
    return [
        LoggedPrice(line.id, stated[line.revision].time, line.kind, line.price, outcome.working_unit, line.status)
        for line in lines
        if line.status in (Status.USED, Status.NOT_NEEDED, Status.EXCLUDED) and "private" not in stated[line.revision].terms
    ]


def price_alerts(index: Index) -> list[LoggedPrice] | None:
    """The valid prices received for the next value, where the methodology turns alerts on. It shows no draft value."""
    timetable = Timetable(index)
    today = timetable.today()
    day = next(timetable.scheduled(today, today + timedelta(15)), None)
    if day is None or not timetable.rules(day).price_alerts:
        return None
    # A challenge voids signatures, so none is taken between the cut-off and the deadline.
    if clock.now() > timetable.cutoff(day) or index.publications.filter(date=day).exists():
        return []
    inputs = Calculator(index, day).inputs(day, Position(), screening=False)
    with exact():
        method = engine.method_for(inputs)
        valid = [one for one in method.appraisals if not one.objections]
    return [
        LoggedPrice(seen.id, seen.time, seen.kind, one.price, method.working_unit, "")
        for one in valid
        if "private" not in (seen := one.observation).terms and not inputs.standings.get(seen.id, IN_GOOD_STANDING).agreement
    ]


def alerted_submission(index: Index, pk: int) -> Submission:
    if pk not in {alert.id for alert in price_alerts(index) or ()}:
        raise NotFound("This price is no longer open to challenge. You can still make a complaint.")
    return Submission.objects.get(pk=pk)
