"""A form that calls one action, and the view that serves every such form."""

import re
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, path, reverse

from ...actions.base import Action
from ...models import Member, Role
from ...refusals import Refusal
from ..access import Context, find, page

FORMS: dict[str, type["ActionForm"]] = {}


class ActionForm(forms.Form):
    """The fields are the action's arguments. `subject` names the one that the address gives. The docstring is the page's help."""

    action: ClassVar[Action[..., Any]]
    title: ClassVar[str]
    subject: ClassVar[tuple[str, type[models.Model]] | None] = None
    back_to: ClassVar[str] = "home"
    done: ClassVar[str] = "Recorded."
    page_template: ClassVar[str] = "forms/action.html"

    def __init_subclass__(cls) -> None:
        if "action" in vars(cls):
            FORMS[re.sub(r"(?<!^)(?=[A-Z])", "-", cls.__name__).lower()] = cls

    def __init__(self, request: HttpRequest, member: Member, record: Any) -> None:
        posted = request.POST if request.method == "POST" else None
        super().__init__(posted, initial=request.GET.dict(), label_suffix="")
        self.request, self.member, self.record = request, member, record
        self.prepare()

    @classmethod
    def help(cls) -> str:
        return " ".join((cls.__doc__ or "").split())

    @classmethod
    def load(cls, member: Member, pk: int) -> Any:
        return find(cls.subject[1], pk) if cls.subject else None

    def prepare(self) -> None:
        """Sets the choices and first values that depend on the record."""

    def context(self) -> Context:
        return {}

    def arguments(self) -> dict[str, Any]:
        return {"actor": self.member} | ({self.subject[0]: self.record} if self.subject else {}) | self.cleaned_data

    def act(self) -> Any:
        return self.action(**self.arguments())

    def back(self, result: Any = None) -> str:
        for record in (result, self.record):
            if hasattr(record, "get_absolute_url"):
                return str(record.get_absolute_url())
        return reverse(self.back_to)

    def finish(self, result: Any) -> HttpResponse:
        messages.success(self.request, self.done)
        return redirect(self.back(result))

    def show_once(self, what: str, secret: str) -> HttpResponse:
        return render(self.request, "forms/secret.html", {"what": what, "secret": secret, "back": self.back()})


def route(name: str, shape: type[ActionForm]) -> URLPattern:
    @page(shape.page_template, *Role.values, post=True)
    def view(request: HttpRequest, member: Member, pk: int = 0) -> Context | HttpResponse:
        shape.action.check(member)  # first, so that the wrong role learns nothing about the record
        form, status = shape(request, member, shape.load(member, pk)), 400 if request.method == "POST" else 200
        if form.is_valid():
            try:
                return form.finish(form.act())
            except Refusal as refusal:
                form.add_error(None, str(refusal))
                status = refusal.status
        return {"form": form, "help": shape.help(), "status": status} | form.context()

    return path(f"do/{name}/<int:pk>/" if shape.subject else f"do/{name}/", view, name=name)
