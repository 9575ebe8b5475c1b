"""System checks, each with what to do about it. `check --deploy --database default` runs them all."""

import os
from typing import Any

from django.conf import settings
from django.core.checks import CheckMessage, Error, Tags, Warning, register
from django.db import connection

from .ledger import keys
from .models import SigningKey, triggers
from .refusals import Refusal


@register(deploy=True)
def deployment(**_: Any) -> list[CheckMessage]:
    found: list[CheckMessage] = []
    if settings.DEMO:
        found.append(Error("This folder holds the synthetic demo.", "Set INDEXADMIN_HOME to another folder.", id="governance.E001"))
    if "filebased" in settings.EMAIL_BACKEND:
        hint = "Set EMAIL_URL, such as smtp+tls://user:password@host:587."
        found.append(Warning("Email is written to files, so nobody is reminded of a deadline.", hint, id="governance.W001"))
    if connection.vendor == "postgresql" and not os.environ.get("SECRET_KEY"):
        hint = f"Set SECRET_KEY on every host to the contents of {settings.HOME / 'secret.key'}."
        found.append(Warning("The secret key is on this host alone, so no other host can sign.", hint, id="governance.W002"))
    if connection.vendor == "postgresql" and settings.EMBEDDED_BROKER:
        found.append(Warning("The task queue is a file on this host.", "Set REDIS_URL to use several hosts.", id="governance.W003"))
    return found


@register(Tags.database, deploy=True)
def ledger(databases: Any = None, **_: Any) -> list[CheckMessage]:
    if not databases:
        return []
    if gone := triggers.missing():
        text = f"The database lacks {len(gone)} of the triggers that protect the records."
        return [
            Error(text, "Run `verify` to see whether anything was changed, then `init` to put them back.", id="governance.E002")
        ]
    try:
        for key in SigningKey.objects.order_by("-id")[:1]:
            keys.genuine(key)
    except Refusal as refusal:
        return [Error(str(refusal), "To change SECRET_KEY, put the old one in SECRET_KEY_FALLBACKS.", id="governance.E003")]
    return []
