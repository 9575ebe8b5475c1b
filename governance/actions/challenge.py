from ..models import ICO, PUBLIC, Actor, Challenge, Submission
from ..refusals import TooMany
from .base import action, create, text
from .run import rerun_open

PUBLIC_CHALLENGES = 5


@action(*ICO, PUBLIC.role)
def challenge(*, actor: Actor, submission: Submission, query: str, raised_by: str = "") -> Challenge:
    """Lands as a flag on each open determination that takes the submission."""
    # Each one voids the signatures, so strangers cannot be allowed to send them without end.
    if actor is PUBLIC and submission.challenges.count() >= PUBLIC_CHALLENGES:
        raise TooMany("This price has been challenged several times, and the committee will look at it. You can also complain.")
    who = text(raised_by, "your name and how to reach you", 400) if actor is PUBLIC else actor.username
    entry = create("submission.challenge", Challenge(submission=submission, raised_by=who, text=text(query, "your query")))
    rerun_open(commodities=[submission.latest.commodity])
    return entry
