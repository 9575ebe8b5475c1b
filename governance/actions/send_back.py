from ..models import ICO, Decision, Determination, Member, Role, Verb
from . import mail
from .base import action, text
from .decide import begin, decide


@action(Role.APPROVER)
def send_back(*, actor: Member, determination: Determination, comment: str) -> Determination:
    """Voids the signatures given so far."""
    begin(determination)
    decision = Decision(verb=Verb.SEND_BACK, note=text(comment, "a comment on what must change"))
    decide(actor, determination, decision)
    others = set(mail.addresses(ICO)) - {actor.email}
    body = f"{actor} sent it back:\n\n{decision.note}"
    mail.queue(f"sent-back:{decision.pk}", others, f"Sent back: {determination}", body, determination.get_absolute_url())
    return determination
