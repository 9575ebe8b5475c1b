"""A backup: every row as of one moment, the secret key and the local catalogue. It restores into SQLite or PostgreSQL."""

import json
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

import msgspec
from django.apps import apps as current_apps
from django.conf import settings
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from .. import clock
from ..ledger import seals
from ..models import Seal
from ..queries.verify import snapshot
from ..refusals import BadInput

FORMAT, APPS = 1, ("governance", "otp_totp", "otp_static")
LEFT_OUT = ("pulse", "member_groups", "member_user_permissions")


def _models(apps: Any) -> Iterator[type[models.Model]]:
    every = (model for label in APPS for model in apps.get_app_config(label).get_models(include_auto_created=True))
    return (model for model in every if model._meta.model_name not in LEFT_OUT)


def _chunk(model: type[models.Model]) -> int:
    return 1 if model._meta.model_name == "originalfile" else 500


def write(out: IO[bytes]) -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(leaves := executor.loader.graph.leaf_nodes()):
        raise BadInput("The database is from an earlier release. Back it up with that release, or run `init` first.")
    with snapshot(), zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        manifest = {
            "format": FORMAT,
            "made_at": clock.now().isoformat(),
            "synthetic": settings.DEMO,
            "migrations": [leaf for leaf in leaves if leaf[0] in APPS],
            "head": Seal.objects.order_by("id").values_list("id", "digest").last(),
            "secret_keys": [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS],
        }
        archive.writestr("manifest.json", json.dumps(manifest))
        for model in _models(current_apps):
            names = [field.attname for field in model._meta.fields]
            with archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True) as table:
                rows = model._base_manager.order_by("pk").values_list(*names).iterator(_chunk(model))
                table.writelines(msgspec.json.encode(row) + b"\n" for row in chain([names], rows))
        for path in settings.HOME.glob("catalogue/*.toml"):
            archive.write(path, f"catalogue/{path.name}")


def manifest_of(archive: zipfile.ZipFile) -> dict[str, Any]:
    if archive.testzip():
        raise zipfile.BadZipFile("a part fails its checksum")
    manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
    known = MigrationExecutor(connection).loader.graph.nodes
    if manifest["format"] > FORMAT or any(tuple(leaf) not in known for leaf in manifest["migrations"]):
        raise BadInput("This backup is from a later release. Upgrade first.")
    return manifest


def load(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> None:
    """Into an empty database, at the backup's own migrations. The caller then migrates onward."""
    state = MigrationExecutor(connection).migrate([tuple(leaf) for leaf in manifest["migrations"]])
    with transaction.atomic(), connection.cursor() as cursor:
        for model in (every := list(_models(state.apps))):
            with archive.open(f"tables/{model._meta.db_table}.jsonl") as table:
                fields: list[Any] = [model._meta.get_field(name) for name in json.loads(next(table))]
                rows = (
                    model(**{f.attname: f.to_python(cell) for f, cell in zip(fields, json.loads(line), strict=True)})
                    for line in table
                )
                while chunk := list(islice(rows, _chunk(model))):
                    model._base_manager.bulk_create(chunk)
        for statement in connection.ops.sequence_reset_sql(no_style(), every):
            cursor.execute(statement)
        for name in (name for name in archive.namelist() if name.startswith("catalogue/")):
            archive.extract(name, settings.HOME)
        if manifest["head"]:
            seals.set_anchor(*manifest["head"])
