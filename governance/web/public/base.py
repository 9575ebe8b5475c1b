from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import render
from django.utils.translation import gettext as _

from ...refusals import BadInput
from ..access import Context, View


def open_page(template: str = "", *, post: bool = False) -> Callable[[Callable[..., Context | HttpResponse]], View]:
    """The view returns the template's context or a response. A page with no form is the same for all, so it can be cached."""
    methods = ["GET", "HEAD", *["POST"] * post]

    def decorate(view: Callable[..., Context | HttpResponse]) -> View:
        @wraps(view)
        def respond(request: HttpRequest, **arguments: Any) -> HttpResponse:
            if request.method not in methods:
                return HttpResponseNotAllowed(methods)
            answer = view(request, **arguments)
            if not isinstance(answer, HttpResponse):
                answer = render(request, template, answer, status=answer.get("status", 200))
            vars(answer)["shared"] = not post
            return answer

        return respond

    return decorate


def option(request: HttpRequest, name: str, allowed: list[str], default: str = "") -> str:
    if (value := request.GET.get(name) or default or allowed[0]) not in allowed:
        raise BadInput(_("“{0}” must be one of: {1}.").format(name, ", ".join(allowed)))
    return value


def a_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise BadInput(_("“{0}” is not a date, such as 2025-03-12.").format(text[:40])) from None
