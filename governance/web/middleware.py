"""What holds for every page: refusals are explained, big requests stop early, and nothing loads from another host."""

import logging
import time
from collections.abc import Callable

from django.conf import settings
from django.db import DatabaseError, InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from ..actions.access import has_authenticator
from ..models import Member, Role
from ..refusals import NotFound, Refusal, TooLarge

log = logging.getLogger(__name__)
POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; object-src 'none'"
UNAVAILABLE = (
    "The database cannot be used just now. Look at the record before you try again: a change is stored whole, or not at all."
)


class Guard:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/api/"):
            translation.activate("en")  # machine formats never change with the language
        try:
            member = request.user if isinstance(request.user, Member) else None
            response = _malformed(request) or (member and _unfinished_login(request, member)) or self.respond(request)
        except DatabaseError as error:
            member, response = None, unavailable(request, error)
        personal = member or "HTTP_AUTHORIZATION" in request.META
        response.setdefault("Content-Security-Policy", POLICY)
        response.setdefault("Cache-Control", "private, no-store" if personal else "no-cache")
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, OperationalError | InterfaceError):
            return unavailable(request, error)
        return refused(request, error) if isinstance(error, Refusal) else None


def _malformed(request: HttpRequest) -> HttpResponse | None:
    length = request.META.get("CONTENT_LENGTH") or "0"
    if length.isdecimal() and int(length) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
        return refused(request, TooLarge(f"This is over the limit of {settings.MAX_HTTP_BYTES // 2**20} MB. Split it."))
    if "\0" in request.path or any("\0" in value for value in request.GET.values()):
        return refused(request, Refusal(_("The address holds a NUL character.")))
    return None


def _unfinished_login(request: HttpRequest, member: Member) -> HttpResponse | None:
    if request.session.get("seen") != (minute := int(time.time() // 60)):
        request.session["seen"] = minute  # saving the session puts off its idle time-out
    if request.path.startswith(("/login/", "/logout/", "/language/")):
        return None
    needs_code = (settings.SECOND_STEP_REQUIRED and member.role != Role.CONTRIBUTOR) or has_authenticator(member)
    if needs_code and not member.is_verified():  # type: ignore[attr-defined]
        return redirect(reverse("second-step", query={"next": request.get_full_path()}))
    if member.must_change_password and request.path != reverse("choose-password"):
        return redirect("choose-password")
    return None


def refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": str(refusal)}, status=refusal.status)
    return render(request, "refused.html", {"refusal": refusal}, status=refusal.status)


def unavailable(request: HttpRequest, error: Exception) -> HttpResponse:
    """With no template, since a page reads the database."""
    log.error("The database cannot be used: %s", type(error).__name__)
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": UNAVAILABLE}, status=503)
    return HttpResponse(UNAVAILABLE, "text/plain; charset=utf-8", status=503)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refused(request, NotFound(_("There is nothing at this address.")))
