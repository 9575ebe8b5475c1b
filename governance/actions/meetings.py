from collections.abc import Sequence
from datetime import date

from .. import clock
from ..models import COMMITTEES, ICO, Meeting, Member, Role
from ..refusals import BadInput
from .base import action, create, text


@action(*COMMITTEES)
def record_meeting(*, actor: Member, held_on: date, subject: str, attendees: Sequence[str], minutes: str) -> Meeting:
    """A meeting of the member's own committee."""
    if held_on > clock.today():
        raise BadInput("Minutes are recorded after the meeting.")
    committee = Meeting.Committee.OVERSIGHT if actor.role == Role.OVERSIGHT else Meeting.Committee.ICO
    return minute(committee, held_on, subject, attendees, minutes)


def minute(committee: str, held_on: date, subject: str, attendees: Sequence[str], minutes: str) -> Meeting:
    meeting = Meeting(
        committee=committee, held_on=held_on, subject=text(subject, "the subject", 200), minutes=text(minutes, "the minutes")
    )
    members = list(Member.objects.filter(username__in=attendees, role__in=COMMITTEES, is_active=True))
    if unknown := set(attendees) - {member.username for member in members}:
        raise BadInput(f"Not a committee member: {', '.join(sorted(unknown))}.")
    own = ICO if committee == Meeting.Committee.ICO else {Role.OVERSIGHT}
    if not any(member.role in own for member in members):
        raise BadInput("Name the committee's members who attended.")
    create("meeting.record", meeting, attendees=sorted(attendees)).attendees.add(*members)
    return meeting
