"""Signing. The last signature publishes, in the same transaction."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ..models import ICO, SYSTEM, Determination, Member, Signature
from ..queries.runs import draft_run
from ..queries.signing import is_last_signature, needs_late_reason, obstacle
from ..refusals import BadInput, Conflict, Refusal
from .base import action, audit, optional_text, require
from .publish import publish
from .run import headline, refresh, require_at_the_desk


class StaleRun(Conflict):
    def __init__(self, determination: Determination) -> None:
        super().__init__(f"The data of {determination} has changed since this run. Review the new run, then sign that.")
        self.determination = determination


@action(*ICO)
def sign_runs(*, actor: Member, runs: Mapping[int, int], late_reason: str = "") -> list[Determination]:
    """`runs` gives the run that was seen for each determination id. All are signed, or none."""
    determinations = list(Determination.objects.filter(pk__in=runs).order_by("date", "id"))
    if not runs or len(determinations) != len(runs):
        raise BadInput("Choose the determinations to sign.")
    for determination in determinations:
        try:
            _sign(actor, determination.fresh(), runs[determination.pk], optional_text(late_reason, "the reason", 2000))
        except Refusal as refusal:
            if len(runs) > 1 and not isinstance(refusal, StaleRun):
                raise type(refusal)(f"{determination}: {refusal} Nothing was signed.") from None
            raise
    return determinations


def sign(*, actor: Member, determination: Determination, run: int, late_reason: str = "") -> Determination:
    with showing_new_data():
        return sign_runs(actor=actor, runs={determination.pk: run}, late_reason=late_reason)[0]


@contextmanager
def showing_new_data() -> Iterator[None]:
    """The refusal rolls back, so the run that the member must now look at is stored in a transaction of its own."""
    try:
        yield
    except StaleRun as stale:
        refresh(actor=SYSTEM, determination=stale.determination)
        raise


def _sign(member: Member, determination: Determination, run: int, late_reason: str) -> None:
    require_at_the_desk(determination)
    require(
        determination.run_id == run, f"Run {run} is no longer the current one. Review run {determination.run_id}, then sign that."
    )
    if draft_run(determination).digest != determination.current.digest:
        raise StaleRun(determination)
    if refusal := obstacle(determination, member):
        raise refusal
    last, late = is_last_signature(determination), needs_late_reason(determination)
    if late and not late_reason:
        raise BadInput("The deadline has passed. Give the public reason for the delay.")
    Signature.objects.create(run=determination.current, member=member, role=member.role)
    audit("determination.sign", determination, after=headline(determination.run))
    if last:
        publish(determination, late_reason if late else "")
