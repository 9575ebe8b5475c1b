"""Methodologies, notices, the corrections log, the calendar, and the guide to the data."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme

from ...queries import public
from ...queries.public import schedule
from ...refusals import NotFound
from ..access import Context, paged
from .base import open_page, option
from .explanations import steps_of


@open_page("public/methodology.html")
def methodology(request: HttpRequest, code: str) -> Context:
    index = public.by_code(code)
    versions, in_force = {str(one.number): one for one in public.versions(index)}, public.version_in_force(index)
    version = versions[option(request, "version", list(versions), str(in_force.number))]
    against = versions[option(request, "against", list(versions))] if request.GET.get("against") else None
    return {
        "index": index,
        "rules": version.rules,
        "versions": versions.values(),
        "in_force": in_force,
        "right": version,
        "left": against,
        "comparison": public.side_by_side(against, version),
        "steps": steps_of(version.rules),
    }


@open_page("public/notices.html")
def notices(request: HttpRequest, kind: str = "") -> Context:
    index = public.by_code(request.GET["index"]) if request.GET.get("index") else None
    rows = public.notices(index)
    return {"rows": paged(request, rows.filter(kind=kind) if kind else rows), "corrections": bool(kind), "index": index}


@open_page("public/calendar.html")
def calendar(request: HttpRequest) -> Context:
    return {"releases": list(schedule.releases(14)), "holidays": public.extra_holidays()}


@open_page("public/data.html")
def data(request: HttpRequest) -> Context:
    return {"site": request.build_absolute_uri("/"), "keys": public.signing_keys()}


def language(request: HttpRequest, code: str) -> HttpResponse:
    if code not in dict(settings.LANGUAGES):
        raise NotFound("There is no such language.")
    back = request.GET.get("next", "")
    response = redirect(back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else "/")
    response.set_cookie(settings.LANGUAGE_COOKIE_NAME, code, 365 * 86400, samesite="Lax", secure=settings.SESSION_COOKIE_SECURE)
    return response
