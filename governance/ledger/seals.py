"""Sealing what an action wrote."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import msgspec
from django.conf import settings
from django.db import transaction

from ..models import Seal
from . import keys, rows

log = logging.getLogger(__name__)


def head() -> str:
    return Seal.objects.order_by("id").values_list("digest", flat=True).last() or ""


def digest_of(seal: Seal, previous: str) -> str:
    heading = msgspec.json.encode([previous, f"{seal.recorded_at.timestamp():.6f}", seal.tables], order="deterministic")
    return hashlib.sha256(heading + bytes(seal.fingerprints)).hexdigest()


@contextmanager
def sealing() -> Iterator[None]:
    """Under the lock. Only rows written inside are sealed, so one that was slipped in before stays unsealed."""
    before = rows.highest_ids()
    yield
    if (after := rows.highest_ids()) == before:
        return
    key = keys.in_force()
    after["signingkey"] = key.pk
    tables, fingerprints = dict[str, list[list[int]]](), bytearray()
    for name in sorted(name for name in after if after[name] != before[name]):
        ranges = tables[name] = []
        for pk, fingerprint in rows.fingerprints(rows.sealed_models()[name], before[name], few=after[name] - before[name] < 100):
            if ranges and ranges[-1][1] == pk - 1:
                ranges[-1][1] = pk
            else:
                ranges.append([pk, pk])
            fingerprints += fingerprint
    seal = Seal(tables=tables, fingerprints=bytes(fingerprints), key=key)
    seal.digest = digest_of(seal, head())
    seal.signature = keys.sign(key, seal.digest)
    seal.save()
    transaction.on_commit(partial(_anchor, seal))


def anchor_path() -> Path:
    return settings.HOME / "ledger.head"


def anchored() -> tuple[int, str]:
    """The newest seal that this host has seen. It is kept outside the database, so cutting off the newest entries shows."""
    number, _, digest = (anchor_path().read_text() if anchor_path().exists() else "").strip().partition(" ")
    return (int(number), digest) if number.isdecimal() else (0, "")


def set_anchor(number: int, digest: str) -> None:
    with tempfile.NamedTemporaryFile("w", dir=settings.HOME, prefix=".head", delete=False) as draft:
        draft.write(f"{number} {digest}\n")
    os.replace(draft.name, anchor_path())


def _anchor(seal: Seal) -> None:
    try:
        number, digest = anchored()
        if digest and not Seal.objects.filter(pk=number, digest=digest).exists():
            return  # it is evidence now, and later work must not cover it
        if number < seal.pk:
            set_anchor(seal.pk, seal.digest)
    except OSError as error:  # the change is committed, so this must not fail the request
        log.error("The ledger's head could not be noted: %s", error)
