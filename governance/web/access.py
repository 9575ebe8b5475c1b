"""What the members' pages share: who may open them, finding a record, and paging."""

from collections.abc import Callable
from functools import wraps
from ipaddress import ip_address
from typing import Any, TypeVar

from django import forms
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Page, Paginator
from django.db import models
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import render
from django.utils.http import content_disposition_header
from rest_framework.throttling import BaseThrottle

from ..refusals import BadInput, Forbidden, NotFound

M = TypeVar("M", bound=models.Model)
Context = dict[str, Any]
View = Callable[..., HttpResponse]
PAGE = 50


def page(template: str, *roles: str, post: bool = False) -> Callable[[Callable[..., Context | HttpResponse]], View]:
    """The view gets the request and the member, and returns the template's context or a response of its own."""
    methods = ["GET", "HEAD", *["POST"] * post]

    def decorate(view: Callable[..., Context | HttpResponse]) -> View:
        @wraps(view)
        def respond(request: HttpRequest, **arguments: Any) -> HttpResponse:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path())
            if request.user.role not in roles:
                raise Forbidden("This page is not for your role.")
            if request.method not in methods:
                return HttpResponseNotAllowed(methods)
            answer = view(request, request.user, **arguments)
            if isinstance(answer, HttpResponse):
                return answer
            return render(request, template, answer, status=answer.get("status", 200))

        return respond

    return decorate


def find(rows: type[M] | models.QuerySet[M], pk: int) -> M:
    queryset = rows if isinstance(rows, models.QuerySet) else rows._default_manager.all()
    if (record := queryset.filter(pk=pk).first()) is None:
        raise NotFound(f"There is no such {queryset.model._meta.verbose_name}.")
    return record


def paged(request: HttpRequest, rows: Any) -> Page[Any]:
    return Paginator(rows, PAGE).get_page(request.GET.get("page"))


class Filter(forms.Form):
    """A form in the query string, with every field optional."""

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.GET, label_suffix="")
        for field in self.fields.values():
            field.required = False
        if not self.is_valid():
            raise BadInput(" ".join(f"{self[name].label}: {' '.join(map(str, faults))}" for name, faults in self.errors.items()))

    def apply(self, rows: models.QuerySet[M], **lookups: str) -> models.QuerySet[M]:
        """`lookups` names the ORM lookup for each field."""
        return rows.filter(**{lookup: self.cleaned_data[name] for name, lookup in lookups.items() if self.cleaned_data[name]})


def download(name: str, content: bytes, content_type: str = "application/octet-stream") -> HttpResponse:
    disposition = content_disposition_header(True, "".join(letter for letter in name if letter.isprintable()))
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition or "attachment"})


def client_address(request: HttpRequest) -> str | None:
    """As the rate limits see it: only the proxies that the operator has declared are believed."""
    try:
        return str(ip_address(BaseThrottle().get_ident(request) or ""))  # type: ignore[arg-type]
    except ValueError:
        return None
