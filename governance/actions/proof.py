"""Recording a verification, and rotating the signing key."""

from ..ledger import chain, keys
from ..models import COMMAND_LINE, SYSTEM, Actor, Role, SigningKey, Verification
from ..queries.verify import Report
from . import mail
from .base import action, audit, create


@action(SYSTEM.role, COMMAND_LINE.role)
def record_verification(*, actor: Actor, report: Report) -> Verification:
    verification = create("ledger.verify", Verification(**report._asdict()))
    if report.faults:
        to = mail.addresses([Role.OVERSIGHT, Role.OPERATOR])
        mail.queue(
            f"verification:{verification.pk}", to, "The records failed verification", "See the Proof page.", "/oversight/proof/"
        )
    return verification


@action(COMMAND_LINE.role)
def rotate_key(*, actor: Actor) -> SigningKey:
    keys.in_force()
    chain.hand_over(successor := keys.new_key())
    successor.save()
    audit("ledger.rotate_key", successor)
    return successor
