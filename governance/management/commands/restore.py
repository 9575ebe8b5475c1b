import os
import zipfile
import zlib
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import connection

from ... import catalogue
from ...ledger import seals
from ...models import Seal
from ...refusals import BadInput
from .. import archive, base


class Command(base.Command):
    help = "Restores a backup into an empty database, SQLite or PostgreSQL, and verifies it."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        if Seal._meta.db_table in connection.introspection.table_names() and Seal.objects.exists():
            raise BadInput("This database has records. Restore into a new INDEXADMIN_HOME or an empty database, without `init`.")
        seen = seals.anchored()[0]
        try:
            with zipfile.ZipFile(file) as backup:
                manifest = archive.manifest_of(backup)
                _check_secrets(manifest["secret_keys"])
                archive.load(backup, manifest)
        except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError) as error:
            raise BadInput(f"{file} is not a whole backup ({error}). Nothing was restored.") from None
        if not os.environ.get("SECRET_KEY"):
            settings.SECRET_KEY = manifest["secret_keys"][0]
            (settings.HOME / "secret.key").write_text(settings.SECRET_KEY)
        if manifest["synthetic"]:
            (settings.HOME / "SYNTHETIC").write_text("All data in this folder is synthetic.\n")
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        catalogue.reload()
        self.stdout.write(f"Restored the records as of {manifest['made_at']}.")
        if seen > seals.anchored()[0]:
            self.stdout.write(
                f"This host had seen seal {seen}. What was recorded after seal {seals.anchored()[0]} is not in the backup."
            )
        call_command("verify", stdout=self.stdout)


def _check_secrets(needed: list[str]) -> None:
    given = {os.environ.get("SECRET_KEY") or needed[0], *settings.SECRET_KEY_FALLBACKS}
    if not given.issuperset(needed):
        raise BadInput("The backup was made with other secrets. Set SECRET_KEY and SECRET_KEY_FALLBACKS from its manifest.json.")
