from ..models import ICO, Decision, Determination, Member, Verb
from ..queries.runs import draft_run
from .base import action, require, text
from .decide import begin, decide


@action(*ICO)
def edit_rationale(*, actor: Member, determination: Determination, run: int, rationale: str) -> Determination:
    """The words are signed with the number, so an edit makes a new run."""
    begin(determination)
    require(determination.run_id == run, "The determination has changed since you began. Look at it again.")
    draft, words = draft_run(determination), text(rationale, "the rationale", 4000)
    require(draft.outcome.value is not None, "There is no value to explain yet.")
    if words == draft.rationale:
        return determination
    detail = {"written_for": [draft.drafted_rationale, str(draft.outcome.value)]}
    return decide(actor, determination, Decision(verb=Verb.RATIONALE, note=words, detail=detail))
