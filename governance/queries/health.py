"""Whether the parts that work unattended are alive."""

from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings

from .. import clock
from ..models import Pulse

HINTS = {
    "beat": "Beat is not running, so nothing opens by itself.",
    "worker": "No worker is running, so nothing opens by itself and no email goes out.",
    "sweep": "The sweep has not finished lately. Check the worker, beat and the queue between them.",
}


class Check(NamedTuple):
    name: str
    ok: bool
    last: datetime | None
    hint: str


def checks() -> list[Check]:
    heard = dict(Pulse.objects.filter(name__in=HINTS).values_list("name", "at"))
    since = clock.now() - timedelta(seconds=3 * settings.SWEEP_SECONDS)
    return [Check(name, name in heard and heard[name] > since, heard.get(name), hint) for name, hint in HINTS.items()]
