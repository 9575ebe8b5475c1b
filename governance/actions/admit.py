from collections.abc import Sequence

from calculation.outcomes import Status

from ..models import ICO, Decision, Determination, Member, State, Verb
from ..queries.decisions import Position
from ..refusals import BadInput
from .base import action, require, text
from .decide import begin, decide, line_to_judge


@action(*ICO)
def admit(*, actor: Member, determination: Determination, submissions: Sequence[int], note: str) -> Determination:
    """Lets in late submissions, with one reason for all."""
    begin(determination)
    require(determination.state == State.OPEN, "Late data can be admitted before publication only.")
    if not submissions:
        raise BadInput("Choose the submissions to admit.")
    for submission in submissions:
        line = line_to_judge(actor, determination, submission)
        require(Status.LATE in line.objections, f"{line.contributor} {line.ref} is not late.")
    note = text(note, "the reason for admitting late data")
    return decide(
        actor, determination, *(Decision(verb=Verb.ADMIT, submission_id=one, note=note) for one in dict.fromkeys(submissions))
    )


@action(*ICO)
def admit_previous_session(*, actor: Member, determination: Determination, note: str) -> Determination:
    begin(determination)
    run = determination.current
    concentrated = any(flag.test == "concentration" for flag in run.outcome.flags)
    require(run.version.rules.method == "close" and concentrated, "This is for a close whose data is flagged as concentrated.")
    require(not Position.of_run(run).previous_session, "The previous session is in already.")
    return decide(actor, determination, Decision(verb=Verb.PREVIOUS_SESSION, note=text(note, "the reason")))
