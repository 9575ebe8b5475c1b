"""The public chain. docs/proof.md gives its format."""

import hashlib
import secrets
from collections.abc import Iterable
from datetime import UTC
from typing import Any

import rfc8785
from django.conf import settings

from ..models import Link, Publication, SigningKey
from . import keys, seals


def sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def statement(publication: Publication, salt: str) -> dict[str, Any]:
    figures = {name: getattr(publication, name) for name in ("value", "low", "high")}
    return {
        "kind": "publication",
        "index": publication.index.code,
        "date": publication.date.isoformat(),
        "published_at": publication.recorded_at.astimezone(UTC).isoformat(),
        "run": sha256(f"{salt}:run:{publication.run.digest}") if publication.run else None,
        **{name: None if figure is None else f"{figure:f}" for name, figure in figures.items()},
        **{name: getattr(publication, name) for name in ("revision", "unit", "level", "source", "rationale", "late_reason")},
    }


def add_publications(publications: Iterable[Publication]) -> None:
    salted = ((one, secrets.token_hex(16)) for one in publications)
    _append((Link(publication=one, salt=salt), statement(one, salt)) for one, salt in salted)


def hand_over(successor: SigningKey) -> None:
    """Signed by the outgoing key, so a reader who trusts the first key can follow each change."""
    _append([(Link(salt=secrets.token_hex(16)), {"kind": "key", "next_key": successor.public})])


def _append(entries: Iterable[tuple[Link, dict[str, Any]]]) -> None:
    key, audit_head, last, links = keys.in_force(), seals.head(), Link.objects.order_by("number").last(), []
    for link, said in entries:
        link.number = last.number + 1 if last else 1
        place: dict[str, Any] = {"format": 1, "number": link.number, "previous": last and sha256(last.payload), "key": key.public}
        evidence: dict[str, Any] = {"audit": sha256(f"{link.salt}:audit:{audit_head}"), "synthetic": settings.DEMO}
        link.payload = rfc8785.dumps(said | place | evidence).decode()
        link.signature = keys.sign(key, link.payload)
        links.append(last := link)
    Link.objects.bulk_create(links, 500)
