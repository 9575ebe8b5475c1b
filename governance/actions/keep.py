from ..models import ICO, Decision, Determination, Member, Verb
from ..queries.decisions import Position
from ..queries.runs import plain
from ..refusals import BadInput
from .base import action, require, require_no_interest, text
from .decide import begin, decide, line_to_judge


@action(*ICO)
def keep(*, actor: Member, determination: Determination, flag: str, note: str, whole_submission: bool = False) -> Determination:
    """`whole_submission` closes the submission's other open flags too, with the same note."""
    begin(determination)
    run = determination.current
    position = Position.of_run(run)
    require(flag not in {one.id for one, _ in position.closed_flags(run.outcome)}, "That flag is resolved already.")
    found = next((one for one in position.open_flags(run.outcome) if one.id == flag), None)
    if found is None:
        raise BadInput("The current run has no such flag.")
    if found.submission:
        line_to_judge(actor, determination, found.submission)
    require_no_interest(actor, [found.contributor])
    note = text(note, "a note on why it is kept")
    kept = position.flags_with(found, run.outcome) if whole_submission else [found]
    decisions = (Decision(verb=Verb.KEEP, submission_id=one.submission, note=note, detail={"flag": plain(one)}) for one in kept)
    return decide(actor, determination, *decisions)
