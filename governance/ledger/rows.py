"""Which tables are sealed, and the fingerprint of a row."""

import hashlib
from collections.abc import Iterator
from functools import cache

import msgspec
from django.apps import apps
from django.db import connection, models

from ..models import OriginalFile, Seal
from ..models.raw import raw_rows
from ..models.triggers import is_append_only

SIZE = 16
_encode = msgspec.json.Encoder(order="deterministic").encode


@cache
def sealed_models() -> dict[str, type[models.Model]]:
    """A record that changes is covered through its history table."""
    every = apps.get_app_config("governance").get_models(include_auto_created=True)
    return {model._meta.model_name or "": model for model in every if is_append_only(model) and model is not Seal}


@cache
def _highest_ids_query() -> str:
    return "SELECT " + ", ".join(
        f'(SELECT MAX("{one._meta.pk.column}") FROM "{one._meta.db_table}")' for one in sealed_models().values()
    )


def highest_ids() -> dict[str, int]:
    with connection.cursor() as cursor:
        cursor.execute(_highest_ids_query())
        return {name: highest or 0 for name, highest in zip(sealed_models(), cursor.fetchone(), strict=True)}


def fingerprints(model: type[models.Model], after: int | None = None, *, few: bool = False) -> Iterator[tuple[int, bytes]]:
    """By id. Empty columns are left out, so a later release can add one without changing any fingerprint."""
    names, kinds = (
        sorted(field.attname for field in model._meta.fields),
        {field.get_internal_type() for field in model._meta.fields},
    )
    place, rows = names.index(model._meta.pk.attname), model._base_manager.order_by("pk")
    rows = rows if after is None else rows.filter(pk__gt=after)
    by_the_orm = few or kinds & {"BinaryField", "JSONField"}
    for row in rows.values_list(*names).iterator(1 if model is OriginalFile else 200) if by_the_orm else raw_rows(rows, names):
        filled = {name: value for name, value in zip(names, row, strict=True) if value is not None and (value or value != "")}
        yield row[place], hashlib.sha256(_encode(filled)).digest()[:SIZE]
