from calculation.outcomes import Status

from ..models import ICO, Decision, Determination, ExclusionReason, Member, Verb
from ..queries.decisions import Position
from ..queries.runs import plain
from .base import action, chosen, require, text
from .decide import begin, decide, line_to_judge


@action(*ICO)
def exclude(*, actor: Member, determination: Determination, submission: int, reason: str, note: str) -> Determination:
    begin(determination)
    line, run = line_to_judge(actor, determination, submission), determination.current
    position = Position.of_run(run)
    require(submission not in position.exclusions, f"{line.contributor} {line.ref} is excluded already.")
    closed = [flag for flag in position.open_flags(run.outcome) if flag.submission == submission]
    decision = Decision(
        verb=Verb.EXCLUDE,
        submission_id=submission,
        reason=chosen(reason, ExclusionReason, "reason"),
        note=text(note, "a note on the exclusion"),
        detail={"flags": plain(closed), "revision": line.revision},
    )
    return decide(actor, determination, decision)


@action(*ICO)
def reinstate(*, actor: Member, determination: Determination, submission: int, note: str) -> Determination:
    """Undoes an exclusion, or lets in a price from outside the band."""
    begin(determination)
    line = line_to_judge(actor, determination, submission)
    outside_band = Status.OUTSIDE_BAND in line.objections
    require(
        outside_band or Status.EXCLUDED in line.objections,
        f"{line.contributor} {line.ref} is neither excluded nor outside the band.",
    )
    note = text(note, "a note on the reinstatement")
    return decide(
        actor,
        determination,
        Decision(verb=Verb.REINSTATE, submission_id=submission, note=note, detail={"lifts_band": outside_band}),
    )
