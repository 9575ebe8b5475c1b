"""What beat schedules. Each task can run twice, or be lost, without harm."""

import logging
import sqlite3
from contextlib import closing

from celery import shared_task
from django.conf import settings

from .actions import mail
from .actions.rates import fetch_ptax
from .actions.sweep import sweep as run_sweep
from .models import SYSTEM
from .queries.ptax import days_to_fetch
from .refusals import Refusal

log = logging.getLogger(__name__)


@shared_task
def sweep() -> None:
    run_sweep()
    mail.send_pending()


@shared_task
def fetch_due_ptax() -> None:
    """Apart from the sweep, so that a stalled service holds up no determination. A new rate reruns those that wait."""
    for day in days_to_fetch():
        try:
            fetch_ptax(actor=SYSTEM, day=day)
        except Refusal as refusal:
            log.warning("No PTAX for %s: %s", day, refusal)
            return


@shared_task
def send_emails() -> None:
    mail.send_pending()


@shared_task
def prune_broker() -> None:
    """The embedded queue never deletes what it has delivered."""
    if settings.EMBEDDED_BROKER:
        with closing(sqlite3.connect(settings.EMBEDDED_BROKER, timeout=30)) as broker, broker:
            broker.execute("DELETE FROM kombu_message WHERE NOT visible")
