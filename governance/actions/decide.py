"""What the decisions share: each is taken on the current data, recorded with its effect, and makes a new run."""

from calculation.outcomes import Line

from ..models import Correction, Decision, Determination, Member
from ..queries.runs import draft_run, plain
from ..refusals import BadInput
from .base import audit, require_no_interest
from .run import headline, require_at_the_desk, rerun


def begin(determination: Determination) -> None:
    require_at_the_desk(determination)
    rerun(determination)


def line_to_judge(member: Member, determination: Determination, submission: int) -> Line:
    line = next((line for line in determination.current.outcome.submissions if line.id == submission), None)
    if line is None:
        raise BadInput(f"Submission {submission} is not part of {determination}.")
    require_no_interest(member, [line.contributor])
    return line


def decide(member: Member, determination: Determination, *decisions: Decision) -> Determination:
    before = headline(determination.run)
    outcome = draft_run(determination, *decisions).outcome
    after = plain({"status": outcome.status, "value": outcome.value, "level": outcome.level})
    correction = determination.corrections.filter(state=Correction.State.OPEN).first()
    for decision in decisions:
        decision.member, decision.determination, decision.correction = member, determination, correction
        decision.detail |= {"before": before, "after": after}
        decision.save()
        about = {"submission": str(decision.submission)} if decision.submission else {}
        about |= {"ground": decision.reason} if decision.reason else {}
        about |= {"flag": decision.detail["flag"]["text"]} if "flag" in decision.detail else {}
        audit(f"determination.{decision.verb}", determination, decision.note, before=before, after=about | after)
    rerun(determination)
    return determination
