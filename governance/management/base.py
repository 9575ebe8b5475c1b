"""What the commands share: a refusal becomes a message on standard error and a non-zero exit."""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError, connection

from ..intake.conventions import LOCALES
from ..models import Index
from ..refusals import Refusal


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date, such as 2025-03-12") from None


def add_locale(parser: ArgumentParser) -> None:
    parser.add_argument("--locale", choices=LOCALES, help="how the file writes dates and numbers, where it is ambiguous")


class Command(BaseCommand):
    requires_system_checks: list[str] = []  # they load every page and route, which takes longer than most commands do
    needs_database = True

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_database and Index._meta.db_table not in connection.introspection.table_names():
                raise CommandError("There is no database here yet. Run `init` first, or set INDEXADMIN_HOME.")
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        except BrokenPipeError:  # the reader, such as `head`, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return None
        except OSError as error:
            raise CommandError(f"{error.filename or 'A file'} cannot be used: {error.strerror or error}.") from None
        except OperationalError as error:
            raise CommandError(f"The database cannot be used, and nothing was stored: {error}") from None
