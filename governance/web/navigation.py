"""The menus."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from ..models import Role

PUBLIC = {
    "indices": _("Indices"),
    "notices": _("Notices"),
    "calendar": _("Calendar"),
    "consultations": _("Consultations"),
    "complain": _("Complaints"),
    "data": _("Data"),
}
DESK = {
    "desk-indices": "Indices",
    "submissions": "Submissions",
    "rates": "Rates",
    "contributors": "Contributors",
    "proposals": "Methodology",
    "errors": "Errors",
    "complaints": "Complaints",
    "meetings": "Meetings",
    "reviews": "Reviews",
    "timeline": "Timeline",
    "patterns": "Patterns",
    "interests": "Interests",
    "admin:index": "Records",
}
MENUS: dict[str, dict[str, str]] = {
    Role.ICO: {"home": "Desk"} | DESK,
    Role.APPROVER: {"home": "Desk"} | DESK,
    Role.OVERSIGHT: {"home": "Oversight"} | DESK,
    Role.CONTRIBUTOR: {"home": "Portal", "submissions": "Our submissions", "batches": "Receipts", "upload": "Send a file"},
    Role.OPERATOR: {"home": "Home", "members": "Accounts", "admin:index": "Records"},
}


def context(request: HttpRequest) -> dict[str, Any]:
    menu = MENUS.get(getattr(request.user, "role", ""), {})
    return {"public_menu": PUBLIC, "member_menu": menu | ({"mailbox": "Mail"} if menu and settings.DEMO else {}), "demo": settings.DEMO}
