"""The outbox. Mail is written in the action's transaction and sent by a worker after the commit."""

import logging
from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import Q

from .. import clock
from ..models import Email, Member
from .jobs import wake

log = logging.getLogger(__name__)
RETRY_AFTER = timedelta(minutes=5)


def addresses(roles: Iterable[str]) -> list[str]:
    return list(Member.objects.filter(role__in=roles, is_active=True).values_list("email", flat=True))


def queue(key: str, to: Iterable[str], subject: str, body: str, path: str = "") -> None:
    """Once for each occasion and address."""
    new = set(to) - {""} - set(Email.objects.filter(key=key).values_list("to", flat=True))
    label = "[Synthetic demo] " if settings.DEMO else ""
    subject = f"{label}{' '.join(subject.split())}"[:300]
    body = f"{body}\n\n{settings.SITE_URL}{path}\n" if path else f"{body}\n"
    Email.objects.bulk_create(
        [Email(key=key, to=address, subject=subject, body=body) for address in sorted(new)], ignore_conflicts=True
    )
    if new:
        wake("send_emails")


def send_pending() -> int:
    """Each is claimed by a conditional update, so two workers never both send it."""
    sent = 0
    waiting = Email.objects.filter(Q(claimed_at=None) | Q(claimed_at__lt=clock.now() - RETRY_AFTER), sent_at=None)
    for email in list(waiting.order_by("id")):
        if not waiting.filter(pk=email.pk).update(claimed_at=clock.now()):
            continue
        try:
            EmailMessage(email.subject, email.body, to=[email.to]).send()
        except (OSError, ValueError) as error:
            log.warning("Email %s was not sent: %s", email.pk, error)
            Email.objects.filter(pk=email.pk).update(error=str(error))
        else:
            sent += Email.objects.filter(pk=email.pk).update(sent_at=clock.now(), error="")
    return sent
