"""Whether a member may sign a run, and if not, why. The desk shows this, and the sign action enforces it."""

from calculation.appraisal import counted
from calculation.outcomes import Result, Status

from .. import clock
from ..models import AT_THE_DESK, ICO, JUDGEMENTS, Batch, Determination, Member, Role, State
from ..refusals import Conflict, Forbidden, Refusal
from .contributors import interests
from .decisions import Position
from .market import current_revisions


def is_last_signature(determination: Determination) -> bool:
    run = determination.current
    return run.signatures.count() + 1 >= run.version.rules.signatures


def needs_late_reason(determination: Determination) -> bool:
    """A correction gives its reason in its notice."""
    return determination.state == State.OPEN and clock.now() > determination.deadline and is_last_signature(determination)


def obstacle(determination: Determination, member: Member) -> Refusal | None:
    run = determination.current
    if member.role not in ICO:
        return Forbidden("Only ICO members sign.")
    if determination.state not in AT_THE_DESK:
        return Conflict(f"{determination} is {determination.get_state_display().lower()}.")
    if run.outcome.status != Result.OK:
        return Conflict("There is no value to sign. Mend the data, or record a contingency.")
    position = Position.of_run(run)
    if flags := position.open_flags(run.outcome):
        return Conflict(f"{counted(len(flags), 'flag')} must be resolved first.")
    if run.signatures.filter(member=member).exists():
        return Conflict("You have signed this run. The next signature must be someone else's.")
    if not is_last_signature(determination):
        return None
    if member.role != Role.APPROVER:
        return Forbidden("The last signature must be an approver's.")
    if any(decision.member_id == member.pk and decision.verb in JUDGEMENTS for decision in position.decisions):
        return Forbidden("You made a judgement on this determination, so another approver must give the last signature.")
    if _withdrew_data(member, determination):
        return Forbidden("You withdrew a submission from this determination, so another approver must give the last signature.")
    if conflicts := interests(member) & {line.contributor for line in run.outcome.submissions if line.status == Status.USED}:
        return Forbidden(f"You have declared an interest in {', '.join(sorted(conflicts))}, whose data this run uses.")
    if determination.index.suspended:
        return Conflict(f"{determination.index} is suspended, so nothing can be published.")
    return None


def _withdrew_data(member: Member, determination: Determination) -> bool:
    """Withdrawing has the effect of excluding, so it must not be a way around the second pair of eyes."""
    withdrawals = Batch.objects.filter(sender=member, original=None)
    withdrawn = set(current_revisions().filter(batch__in=withdrawals, withdrawn=True).values_list("submission", flat=True))
    return bool(withdrawn) and any(line.id in withdrawn for run in determination.runs.all() for line in run.outcome.submissions)
