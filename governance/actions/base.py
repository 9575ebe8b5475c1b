"""What every action shares: the role check, the lock, the audit trail and the seal."""

import logging
import re
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar

from django.db import connection, models, transaction
from django.utils import translation

from ..ledger.seals import sealing
from ..models import Actor, AuditEntry, Index, Member, Notice, NoticeKind, Role
from ..models.base import Tracked, acting
from ..queries.contributors import interests
from ..refusals import BadInput, Conflict, Forbidden

log = logging.getLogger(__name__)
P = ParamSpec("P")
R = TypeVar("R")
M = TypeVar("M", bound=models.Model)

LOCK_ID = 0x1DEA
MAX_TEXT = 20_000
NOT_TEXT = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # no feed or workbook can hold these
UNAUDITED = frozenset({"id", "recorded_at", "password", "last_login", "digest", "date_joined"})


class Action(Generic[P, R]):
    """Governed changes take turns under one lock, so each sees all that came before it."""

    def __init__(self, function: Callable[P, R], roles: frozenset[str]) -> None:
        self.function, self.roles = function, roles
        update_wrapper(self, function)

    def check(self, actor: Actor) -> None:
        if actor.role not in self.roles or (isinstance(actor, Member) and not actor.is_active):
            who = [role.label.lower().replace("ico", "ICO") for role in Role if role in self.roles]
            raise Forbidden(f"Your role cannot do this. It is for: {', '.join(who) or 'the system itself'}.")

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        actor: Any = kwargs["actor"]
        self.check(actor)
        with transaction.atomic():
            # On SQLite the IMMEDIATE transaction has taken the lock already.
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_xact_lock(%s)", [LOCK_ID])
            for argument in kwargs.values():
                if isinstance(argument, Tracked | Member):
                    argument.refresh_from_db()
            self.check(actor)
            sealed = nullcontext() if acting.get() else sealing()  # an action inside another shares its seal
            token = acting.set(actor)
            try:
                with sealed, translation.override("en"):  # a record does not depend on its writer's language
                    return self.function(*args, **kwargs)
            finally:
                acting.reset(token)


def action(*roles: str) -> Callable[[Callable[P, R]], Action[P, R]]:
    return lambda function: Action(function, frozenset(roles))


def audit(verb: str, record: models.Model, reason: str = "", *, before: Any = None, after: Any = None) -> None:
    owner = getattr(record, "determination", None) or getattr(record, "proposal", None) or record
    facts = {"action": verb, "actor": acting.get().username, "record": f"{record._meta.model_name} {record.pk}"}
    transaction.on_commit(lambda: log.info("Recorded", extra={"facts": facts}))
    AuditEntry.objects.create(
        actor=acting.get().username,
        action=verb,
        record_type=record._meta.model_name or "",
        record_id=record.pk,
        label=str(record),
        index_id=record.pk if isinstance(record, Index) else getattr(owner, "index_id", None),
        reason=reason,
        before=before or {},
        after=after or {},
    )


def _shown(value: Any) -> Any:
    return str(value) if isinstance(value, models.Model) else value


def create(verb: str, record: M, reason: str = "", **more: Any) -> M:
    record.save(force_insert=True)
    values = {field.name: getattr(record, field.name) for field in record._meta.fields if field.name not in UNAUDITED}
    audit(verb, record, reason, after={name: _shown(value) for name, value in values.items() if value not in (None, "", {})} | more)
    return record


def change(verb: str, record: M, reason: str = "", /, **values: Any) -> M:
    changed = {name: value for name, value in values.items() if getattr(record, name) != value}
    before = {name: _shown(getattr(record, name)) for name in changed if name not in UNAUDITED}
    for name, value in changed.items():
        setattr(record, name, value)
    record._change_reason = verb  # type: ignore[attr-defined]
    record.save()
    audit(verb, record, reason, before=before, after={name: _shown(changed[name]) for name in before})
    return record


def announce(kind: NoticeKind, index: Index | None, title: str, body: str, **more: Any) -> Notice:
    return create("notice.publish", Notice(kind=kind, index=index, title=title, body=body, **more))


def text(value: str, what: str, limit: int = MAX_TEXT) -> str:
    if not value.strip():
        raise BadInput(f"Give {what}.")
    return optional_text(value, what, limit)


def optional_text(value: str, what: str, limit: int = MAX_TEXT) -> str:
    if len(value) > limit or NOT_TEXT.search(value):
        raise BadInput(f"Keep {what} to plain text of at most {limit:,} characters.")
    return value.strip()


def chosen(value: str, choices: type[models.TextChoices], what: str) -> str:
    if value not in choices.values:
        raise BadInput(f"The {what} must be one of: {', '.join(choices.values)}.")
    return value


def require(condition: object, otherwise: str) -> None:
    """For a record that is in the wrong state."""
    if not condition:
        raise Conflict(otherwise)


def require_no_interest(member: Member, contributors: Iterable[str]) -> None:
    if conflicts := interests(member).intersection(contributors):
        raise Forbidden(f"You have declared an interest in {', '.join(sorted(conflicts))}, so another member must decide this.")
