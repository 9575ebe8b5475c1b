"""Work that waits in the database. A task only hurries it along, so a lost or repeated task does no harm."""

import logging
import threading
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string

from .. import clock
from ..models import Pulse

log = logging.getLogger(__name__)
ABANDONED_AFTER = timedelta(minutes=5)


def wake(task: str) -> None:
    """After the commit, and on a thread of its own: a broker that is down must keep nobody waiting."""

    def send() -> None:
        try:
            import_string(settings.CELERY_APP_PATH).send_task(f"governance.tasks.{task}", retry=False)
        except Exception as error:
            log.warning("Could not reach the task queue, so the work waits for beat: %s", error)

    if settings.WAKE_WORKER and not clock.is_moved():
        transaction.on_commit(threading.Thread(target=send, daemon=True).start)


def claim(name: str, again_after: timedelta = ABANDONED_AFTER) -> bool:
    """True for one caller alone, until the claim has been silent for that long."""
    pulse, created = Pulse.objects.get_or_create(name=name, defaults={"at": clock.now()})
    return created or bool(Pulse.objects.filter(pk=pulse.pk, at__lt=clock.now() - again_after).update(at=clock.now()))


def note_alive(name: str) -> None:
    Pulse.objects.update_or_create(name=name, defaults={"at": clock.now()})
