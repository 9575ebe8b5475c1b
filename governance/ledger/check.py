"""Finding what was changed, removed or inserted behind the actions' back."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from django.apps import apps
from django.db import OperationalError, models
from msgspec import MsgspecError

from ..models import Link, Publication, Seal, SigningKey
from ..refusals import Refusal
from . import chain, keys, rows, seals

UNSEALED = 2**62
# What a damaged column raises when it is read.
UNREADABLE = (ValueError, TypeError, ArithmeticError, LookupError, AttributeError, MsgspecError, OperationalError)


class Fault(NamedTuple):
    """`seal` puts faults in the order in which their records were written."""

    seal: int
    text: str


def _name(model: type[models.Model], pk: int) -> str:
    return f"{str(model._meta.verbose_name).capitalize()} {pk}"


def check_seals(anchor: tuple[int, str]) -> tuple[int, list[Fault]]:
    """The number of sealed rows, and the faults."""
    faults, previous, last_key = list(_check_keys()), "", 0
    public = dict(SigningKey.objects.values_list("id", "public"))
    sealed: dict[str, list[tuple[int, int, int, bytes]]] = defaultdict(list)
    for seal in Seal.objects.order_by("id").iterator(500):
        try:
            signed = seal.key_id >= last_key and keys.is_signed(public.get(seal.key_id, ""), seal.digest, seal.signature)
            intact, offset = signed and seals.digest_of(seal, previous) == seal.digest, 0
            for name, ranges in sorted(seal.tables.items()):
                for first, last in ranges:
                    end = offset + (last - first + 1) * rows.SIZE
                    sealed[name].append(
                        (first, min(last, first + len(seal.fingerprints)), seal.pk, bytes(seal.fingerprints[offset:end]))
                    )
                    offset = end
        except UNREADABLE:
            intact = False
        if not intact:
            faults.append(Fault(seal.pk, f"{seal} was changed or inserted, or the one before it was removed."))
        previous, last_key = seal.digest, seal.key_id
    if anchor[1] and not Seal.objects.filter(pk=anchor[0], digest=anchor[1]).exists():
        faults.append(Fault(anchor[0], f"The newest entries were removed: this host saw seal {anchor[0]}, and it is gone."))
    for name, model in rows.sealed_models().items():
        try:
            faults += _check_table(model, sealed[name])
        except UNREADABLE as error:
            faults.append(Fault(0, f"A row of {model._meta.verbose_name_plural} was changed, and cannot be read: {error}"))
    return sum(last - first + 1 for ranges in sealed.values() for first, last, *_ in ranges), faults


def _check_keys() -> Iterator[Fault]:
    stored = list(SigningKey.objects.order_by("id"))
    try:
        if stored and keys.genuine(stored[-1]) != [key.public for key in stored]:
            yield Fault(0, "A signing key was changed, removed or inserted.")
    except Refusal as refusal:
        yield Fault(0, f"{refusal} Otherwise, signing key {stored[-1].pk} was changed or inserted.")


def _check_table(model: type[models.Model], ranges: list[tuple[int, int, int, bytes]]) -> Iterator[Fault]:
    stored = rows.fingerprints(model)
    row = next(stored, None)
    for first, last, seal, fingerprints in sorted(ranges):
        for place, pk in enumerate(range(first, last + 1)):
            while row and row[0] < pk:
                yield Fault(seal, f"{_name(model, row[0])} was inserted.")
                row = next(stored, None)
            if row is None or row[0] != pk:
                yield Fault(seal, f"{_name(model, pk)} was removed.")
                continue
            if row[1] != fingerprints[place * rows.SIZE : (place + 1) * rows.SIZE]:
                yield Fault(seal, f"{_name(model, pk)} was changed.")
            row = next(stored, None)
    while row:
        yield Fault(UNSEALED, f"{_name(model, row[0])} was inserted.")
        row = next(stored, None)


def check_changing_records() -> Iterator[str]:
    """Each must be as the last line of its sealed history says."""
    for model in apps.get_app_config("governance").get_models():
        if history := getattr(model, "history", None):
            names = [field.attname for field in history.model.tracked_fields]
            expected = {row["id"]: row for row in history.order_by("history_id").values(*names).iterator()}
            for row in model._base_manager.values(*names).iterator():
                if (last := expected.pop(row["id"], None)) != row:
                    yield f"{_name(model, row['id'])} was {'changed' if last else 'inserted'}."
            yield from (f"{_name(model, pk)} was removed." for pk in expected)


def check_chain() -> Iterator[str]:
    previous, key = None, SigningKey.objects.order_by("id").values_list("public", flat=True).first() or ""
    for number, link in enumerate(
        Link.objects.order_by("number").select_related("publication__index", "publication__run").iterator(200), 1
    ):
        said = json.loads(link.payload)
        if (said["number"], said["previous"]) != (number, previous) or not keys.is_signed(key, link.payload, link.signature):
            yield f"The public chain breaks at link {number}."
            return
        if link.publication and not chain.statement(link.publication, link.salt).items() <= said.items():
            yield f"{link.publication} is not what link {number} of the public chain says."
        previous, key = chain.sha256(link.payload), said.get("next_key", key)
    yield from (f"{one} is not in the public chain." for one in Publication.objects.filter(link=None)[:20])
