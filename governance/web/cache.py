"""Serves again what every reader is shown alike, for as long as nothing has been recorded since."""

import time
from collections.abc import Callable

from django.conf import settings
from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import get_conditional_response

from .middleware import unavailable

MAX_BYTES = 48 * 2**20
VARIES = ("HTTP_HOST", "PATH_INFO", "QUERY_STRING", "HTTP_ACCEPT_LANGUAGE", "HTTP_ACCEPT_ENCODING", "HTTP_X_FORWARDED_PROTO")


class SharedAnswers:
    """Each request asks the database for the newest seal, so a publication shows at once in every process."""

    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond, self.size = respond, 0
        self.kept: tuple[object, dict[object, HttpResponse]] = None, {}

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self._answer(request)
        if response.status_code == 304 and request.path.startswith("/api/"):  # Django drops it, and a script elsewhere needs it
            response["Access-Control-Allow-Origin"] = "*"
        return response

    def _answer(self, request: HttpRequest) -> HttpResponseBase:
        cookies = request.COOKIES
        personal = settings.SESSION_COOKIE_NAME in cookies or "messages" in cookies or "HTTP_AUTHORIZATION" in request.META
        if request.method != "GET" or personal or request.path.startswith(("/health", "/ready", "/metrics")):
            return self.respond(request)
        try:
            with connection.cursor() as cursor:
                cursor.execute("SELECT digest FROM governance_seal ORDER BY id DESC LIMIT 1")
                state = cursor.fetchone(), time.time() // 60  # what is due next moves with the clock
        except DatabaseError as error:
            return unavailable(request, error)
        was, answers = self.kept
        if was != state or self.size > MAX_BYTES:
            self.kept, self.size = (state, answers := {}), 0
        key = (*map(request.META.get, VARIES), cookies.get(settings.LANGUAGE_COOKIE_NAME))
        if kept := answers.get(key):
            again = _copy(kept)
            return get_conditional_response(request, again.get("ETag"), response=again) or again
        response = self.respond(request)
        if response.status_code == 200 and getattr(response, "shared", False) and not response.cookies:
            answers[key] = _copy(response)
            self.size += len(response.content) + 4000
        return response


def _copy(response: HttpResponse) -> HttpResponse:
    copy = HttpResponse(response.content)
    copy.headers._store.update(response.headers._store)  # checked once, when they were set
    return copy
