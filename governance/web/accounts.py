"""Logging in, the second step, forgotten passwords, and the lists of accounts and mail."""

from base64 import b32encode

import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import password_validation
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django_otp import login as mark_verified
from django_otp import match_token
from django_otp.plugins.otp_totp.models import TOTPDevice

from ..actions import access
from ..actions.accounts import choose_password
from ..models import PUBLIC, Email, Member, Role
from ..refusals import NotFound, TooMany
from .access import Context, page, paged
from .forms.fields import line
from .middleware import refused
from .public.base import open_page


class CodeForm(forms.Form):
    code = line("Code", widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}), max_length=40)


@page("accounts/second_step.html", *Role.values, post=True)
def second_step(request: HttpRequest, member: Member) -> Context | HttpResponse:
    """Asks for a code. A member with no authenticator sets one up first."""
    form, onward = CodeForm(request.POST or None), request.GET.get("next", "")
    new = (
        None if access.has_authenticator(member) else TOTPDevice.objects.get_or_create(user=member, confirmed=False, name="app")[0]
    )
    if form.is_valid():
        code = form.cleaned_data["code"].replace(" ", "").lower()
        with transaction.atomic():
            device = (new if new.verify_token(code) else None) if new else match_token(member, code)
        if device:
            mark_verified(request, device)
            if new:
                codes = "\n".join(access.confirm_authenticator(actor=member, device=new))
                what = _("Your recovery codes. Each works once, in place of a code from the app.")
                return render(request, "forms/secret.html", {"what": what, "secret": codes, "back": "/desk/"})
            return redirect(onward if onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None) else "home")
        form.add_error("code", _("That code is not right. After a wrong code, wait a few seconds before the next."))
    shown: Context = {"form": form, "status": 400 if form.errors else 200}
    return shown | (
        {"picture": segno.make(new.config_url).svg_data_uri(scale=4), "key": b32encode(new.bin_key).decode()} if new else {}
    )


def locked_out(request: HttpRequest, *_args: object) -> HttpResponse:
    return refused(request, TooMany(_("There were too many wrong passwords. Try again in 15 minutes, or reset your password.")))


class ForgottenForm(forms.Form):
    username = line("User name", max_length=150)


@open_page("accounts/forgotten.html", post=True)
def forgotten(request: HttpRequest) -> Context | HttpResponse:
    if not (form := ForgottenForm(request.POST or None)).is_valid():
        return {"form": form}
    access.ask_for_reset(actor=PUBLIC, **form.cleaned_data)
    messages.success(request, _("If that account has an email address, a link is on its way to it."))
    return redirect("login")


class NewPasswordForm(forms.Form):
    password = line(
        "New password",
        "At least 12 characters.",
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        strip=False,
        max_length=200,
    )

    def clean_password(self) -> str:
        password_validation.validate_password(password := self.cleaned_data["password"])
        return str(password)


@open_page("accounts/set_password.html", post=True)
def set_password(request: HttpRequest, pk: int, token: str) -> Context | HttpResponse:
    """The link of an invitation or a reset."""
    member = Member.objects.filter(pk=pk, is_active=True).first()
    if member is None or not default_token_generator.check_token(member, token):
        raise NotFound("This link has been used, or has run out. Ask for a new one from the login page.")
    if not (form := NewPasswordForm(request.POST or None)).is_valid():
        return {"form": form, "member": member}
    choose_password(actor=member, **form.cleaned_data)
    messages.success(request, _("Your password is changed."))
    return redirect("login")


@page("accounts/account.html", *Role.values)
def account(request: HttpRequest, member: Member) -> Context:
    return {"has_authenticator": access.has_authenticator(member)}


@page("accounts/members.html", Role.OPERATOR)
def members(request: HttpRequest, member: Member) -> Context:
    rows = Member.objects.select_related("contributor")
    return {"rows": [(one, one.tokens.filter(revoked_at=None).exists(), access.has_authenticator(one)) for one in rows]}


@page("accounts/mailbox.html", *Role.values)
def mailbox(request: HttpRequest, member: Member) -> Context:
    """The demo sends no real mail. A contributor sees only its own."""
    if not settings.DEMO:
        raise NotFound("There is nothing at this address.")
    sent = Email.objects.order_by("-id")
    return {"rows": paged(request, sent.filter(to=member.email) if member.contributor else sent)}
