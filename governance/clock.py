"""The one clock. The demo moves it, so that a past year can go through the real actions."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime, tzinfo

from django.utils import timezone

from calculation.observations import SAO_PAULO

_moment: ContextVar[datetime | None] = ContextVar("moment", default=None)


def now() -> datetime:
    return _moment.get() or timezone.now()


def today(zone: tzinfo = SAO_PAULO) -> date:
    return now().astimezone(zone).date()


def is_moved() -> bool:
    return _moment.get() is not None


@contextmanager
def at(moment: datetime) -> Iterator[None]:
    token = _moment.set(moment)
    try:
        yield
    finally:
        _moment.reset(token)
