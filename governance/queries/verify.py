"""Checking everything: the ledger, the public chain, and a replay of every publication."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from django.core.exceptions import ObjectDoesNotExist
from django.db import connection, transaction

from calculation.outcomes import Outcome

from ..ledger import check, seals
from ..models import Publication, Rate, Revision, Role, Run
from .runs import frozen_history, frozen_inputs, replay

MOST_FAULTS = 100
DAMAGED = (*check.UNREADABLE, ObjectDoesNotExist)


class Report(NamedTuple):
    replayed: int
    rows: int
    faults: list[str]


@contextmanager
def snapshot() -> Iterator[None]:
    """One moment's view of the database, which keeps no writer waiting."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def verify() -> Report:
    """The first fault is the earliest record that was touched."""
    anchor = seals.anchored()  # before the snapshot, so that it is no newer
    rows, faults, replayed = 0, list[str](), 0
    with snapshot():
        try:
            rows, found = check.check_seals(anchor)
            faults += [fault.text for fault in sorted(found)]
            faults += check.check_changing_records()
            faults += check.check_chain()
            for publication in Publication.objects.exclude(run=None).select_related("index").order_by("id").iterator(200):
                faults += differences(publication)
                replayed += 1
        except DAMAGED as error:
            faults.append(f"A record was changed, and cannot be read: {error!r}")
    return Report(replayed, rows, faults[:MOST_FAULTS])


def differences(publication: Publication) -> list[str]:
    """How a publication differs from its run, calculated again."""
    try:
        return [f"{publication}: {fault}" for fault in _differences(publication, publication.run)] if publication.run else []
    except DAMAGED as error:
        return [f"{publication}: its run cannot be replayed ({error!r})."]


def _differences(publication: Publication, run: Run) -> Iterator[str]:
    frozen = frozen_inputs(run)
    history = frozen_history(frozen)
    for model, ids in (
        (Revision, {*frozen.revisions, *(pk for day in history for pk in day.revisions)}),
        (Rate, {*frozen.rates, *(pk for day in history for pk in day.rates)}),
    ):
        stored = model.objects.filter(pk__range=(min(ids), max(ids))).values_list("id", flat=True) if ids else ()
        if gone := ids.difference(stored):
            yield f"it read {model._meta.verbose_name} {min(gone)}, which is not stored."
    again = replay(run)
    for name in ("value", "low", "high", "level"):
        published, stored, replayed = (getattr(one, name) for one in (publication, run.outcome, again))
        if not published == stored == replayed:
            yield f"its {name} is {published}, its run says {stored}, and a replay gives {replayed}."
    if changed := _statuses(run.outcome) ^ _statuses(again):
        yield f"a replay gives submission {min(changed)[0]} another status."
    roles = list(run.signatures.values_list("role", flat=True))
    if len(roles) < run.version.rules.signatures or roles[-1] != Role.APPROVER:
        yield "it lacks the signatures that its methodology needs."


def _statuses(outcome: Outcome) -> set[tuple[int, Any]]:
    return {(line.id, line.status) for line in outcome.submissions}
