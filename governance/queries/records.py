"""Any governed record, as it stood on a date."""

from datetime import date
from typing import Any, NamedTuple

from django.apps import apps
from django.db import models

from ..models.base import Permanent
from ..refusals import NotFound

SECRET_FIELDS = frozenset({"password", "encrypted", "salt", "compressed", "fingerprints"})


class Field(NamedTuple):
    """For a reference, `kind` is the type of record, and the value is its id: following it now would give today's row."""

    name: str
    value: Any
    kind: str | None


def governed_models() -> dict[str, type[models.Model]]:
    every = apps.get_app_config("governance").get_models()
    return {str(one._meta.model_name): one for one in every if issubclass(one, Permanent) or hasattr(one, "history")}


def shown_fields(model: type[models.Model]) -> list[Any]:
    return [field for field in model._meta.fields if field.name not in SECRET_FIELDS]


def model_named(kind: str) -> type[models.Model]:
    if kind not in governed_models():
        raise NotFound("There is no such kind of record.")
    return governed_models()[kind]


def as_of(model: type[models.Model], pk: int, day: date | None) -> list[Field]:
    """Empty if it did not exist yet."""
    if not model._base_manager.filter(pk=pk).exists():
        raise NotFound(f"There is no such {model._meta.verbose_name}.")
    if history := getattr(model, "history", None):
        rows, stamp = history.filter(id=pk).order_by("history_id"), "history_date"
    else:
        rows, stamp = model._base_manager.filter(pk=pk), "recorded_at"
    row = (rows.filter(**{f"{stamp}__date__lte": day}) if day else rows).last()
    return [
        Field(field.verbose_name, getattr(row, field.attname), field.related_model and field.related_model._meta.model_name)
        for field in shown_fields(model)
        if hasattr(row, field.attname)
    ]
