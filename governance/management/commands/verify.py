from typing import Any

from django.core.management.base import CommandError

from ...queries.verify import verify
from .. import base


class Command(base.Command):
    help = "Replays every publication and checks the ledger. It changes nothing, and exits non-zero on any difference."

    def handle(self, **options: Any) -> str:
        report = verify()
        if report.faults:
            raise CommandError("\n".join(["The records fail verification. The earliest fault is first.", *report.faults]))
        return f"Verified. Publications replayed: {report.replayed:,}. Sealed rows checked: {report.rows:,}."
