"""What holds for every page: refusals are explained, big requests stop early, and nothing loads from another host."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from ..refusals import NotFound, Refusal, TooLarge

POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; object-src 'none'"


class Guard:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/api/"):
            translation.activate("en")  # machine formats never change with the language
        response = self._stopped(request) or self.respond(request)
        response.setdefault("Content-Security-Policy", POLICY)
        response.setdefault("Cache-Control", "private, no-store" if request.user.is_authenticated else "no-cache")
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return refused(request, error) if isinstance(error, Refusal) else None

    def _stopped(self, request: HttpRequest) -> HttpResponse | None:
        length = request.META.get("CONTENT_LENGTH") or "0"
        if length.isdecimal() and int(length) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
            return refused(request, TooLarge(f"This is over the limit of {settings.MAX_HTTP_BYTES // 2**20} MB. Split it."))
        if "\0" in request.path or any("\0" in value for value in request.GET.values()):
            return refused(request, Refusal(_("The address holds a NUL character.")))
        must_change = getattr(request.user, "must_change_password", False)
        if must_change and request.path not in (reverse("choose-password"), reverse("logout")):
            return redirect("choose-password")
        return None


def refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": str(refusal)}, status=refusal.status)
    return render(request, "refused.html", {"refusal": refusal}, status=refusal.status)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refused(request, NotFound(_("There is nothing at this address.")))
