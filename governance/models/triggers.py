"""Triggers that make the database itself refuse to delete a governed record, or change a permanent one."""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connections
from django.db.models import Model

from .base import Permanent
from .indices import MethodologyVersion

MESSAGE = "governed records cannot be changed or deleted"
POSTGRESQL_FUNCTION = f"""CREATE OR REPLACE FUNCTION governance_refuse() RETURNS trigger LANGUAGE plpgsql AS
$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{MESSAGE}'; END $$"""


def is_append_only(model: type[Model]) -> bool:
    """A permanent record, a list that belongs to one, or a history table."""
    owner: Any = model._meta.auto_created or model
    return issubclass(owner, Permanent) or hasattr(model, "history_id")


def _guards() -> Iterator[tuple[str, str, str]]:
    """Table, event and condition."""
    for model in apps.get_app_config("governance").get_models(include_auto_created=True):
        table = model._meta.db_table
        if is_append_only(model) or hasattr(model, "history"):
            yield table, "DELETE", ""
        if is_append_only(model):
            yield table, "UPDATE", ""
        elif model is MethodologyVersion:
            yield table, "UPDATE", "WHEN (OLD.effective_from IS NOT NULL)"


def missing(using: str = "default") -> set[str]:
    connection = connections[using]
    query = "SELECT tgname FROM pg_trigger" if connection.vendor == "postgresql" else "SELECT name FROM sqlite_master"
    with connection.cursor() as cursor:
        cursor.execute(query)
        return {f"no_{event.lower()}_{table}" for table, event, _ in _guards()} - {name for (name,) in cursor.fetchall()}


def install(using: str = "default", **_: Any) -> None:
    connection = connections[using]
    remove(using)
    tables = connection.introspection.table_names()
    with connection.cursor() as cursor:
        body = f"BEGIN SELECT RAISE(ABORT, '{MESSAGE}'); END"
        if connection.vendor == "postgresql":
            cursor.execute(POSTGRESQL_FUNCTION)
            body = "EXECUTE FUNCTION governance_refuse()"
        for table, event, condition in _guards():
            if table in tables:
                cursor.execute(
                    f'CREATE TRIGGER "no_{event.lower()}_{table}" BEFORE {event} ON "{table}" FOR EACH ROW {condition} {body}'
                )
                if event == "DELETE" and connection.vendor == "postgresql":
                    cursor.execute(f'CREATE TRIGGER "no_truncate_{table}" BEFORE TRUNCATE ON "{table}" {body}')


def remove(using: str = "default", **_: Any) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("DROP FUNCTION IF EXISTS governance_refuse() CASCADE")
            return
        for table, event, _condition in _guards():
            cursor.execute(f'DROP TRIGGER IF EXISTS "no_{event.lower()}_{table}"')
