import os
import shutil
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import transaction

from ...demo import bank, committee, families, santos
from ...models import Member
from .. import base, processes

MARKER, FRESH = "SYNTHETIC", "INDEXADMIN_DEMO_FRESH"


class Command(base.Command):
    help = "Loads a year of synthetic data into a folder of its own, afresh, and serves it."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--folder", type=Path, default=Path("demo"))
        parser.add_argument("--load-only", action="store_true", help="load the data, and start nothing")

    def handle(self, *, port: int, folder: Path, load_only: bool, **options: Any) -> None:
        if not load_only:
            processes.check_port(port)
        if not (os.environ.get(FRESH) and settings.DEMO):
            _start_afresh(folder.resolve())
        call_command("init", stdout=self.stdout)
        if Member.objects.exists():
            raise CommandError("This database is in use, so the demo will not load into it.")
        print("Loading a year of synthetic data. It takes about half a minute.", flush=True)
        with transaction.atomic():
            santos.load()
            families.load()
        if not load_only:
            with bank.running() as address:
                os.environ["PTAX_URL"] = address
                processes.serve(port, web_only=False, ready=lambda: print(_welcome(port), flush=True))


def _start_afresh(folder: Path) -> None:
    """Starts this command again in an empty demo folder, cut off from any real database, queue, mail server or bank."""
    held = {path.name for path in folder.iterdir()} if folder.is_dir() else set()
    if folder.is_file() or (held - {"secret.key"} and MARKER not in held):
        raise CommandError(
            f"{folder} holds data that is not the demo's, so the demo will not load into it. Choose another --folder."
        )
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(mode=0o700, parents=True)
    (folder / MARKER).write_text("All data in this folder is synthetic.\n")
    real = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PTAX_URL", "SITE_URL", "SECRET_KEY", "ALLOWED_HOSTS")
    env = {name: value for name, value in os.environ.items() if name not in real}
    os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], env | {"INDEXADMIN_HOME": str(folder), FRESH: "1"})


def _welcome(port: int) -> str:
    return f"""
IndexAdmin is at http://{processes.HOST}:{port}/   All its data is synthetic.
Log in at        http://{processes.HOST}:{port}/login/   with the password {committee.PASSWORD}

  ico1, ico2, ico3         review, exclude and sign. FOB Santos is waiting, with an outlier.
  approver1, approver2     give the last signature
  oversight1, oversight2   audit everything
  contributor1             sends trades
  operator1                manages accounts

Ctrl-C stops it."""
