"""Accounts, passwords, tokens and declarations of interest."""

from typing import Any

from django import forms
from django.contrib.auth import password_validation, update_session_auth_hash
from django.http import HttpResponse
from django.urls import reverse

from ...actions import access, accounts
from ...models import Contributor, Member, Role
from ..access import find
from .base import ActionForm
from .fields import choice, line, text


class Account(ActionForm):
    back_to = "members"
    role = choice("Role", Role.choices)
    contributor = line("Contributor", "For a contributor's account: its organisation.", required=False)
    email = forms.EmailField(label="Email address", help_text="Reminders go here.", required=False)


class AddMember(Account):
    action, title = accounts.add_member, "Add an account"
    field_order = ["username"]
    username = line("User name")

    def act(self) -> str:
        accounts.add_member(**self.arguments(), password=(password := accounts.one_time_password()))
        return password

    def finish(self, result: str) -> HttpResponse:
        return self.show_once(f"One-time password for {self.cleaned_data['username']}", result)


class InviteMember(Account):
    """The member gets a link by email, and chooses a password there."""

    action, title, done = accounts.invite_member, "Invite a member", "The invitation is on its way."
    field_order = ["username"]
    username, email = line("User name"), forms.EmailField(label="Email address")


class UpdateMember(Account):
    """An account is never deleted. Switch it off instead."""

    action, title, subject = accounts.update_member, "Change the account", ("member", Member)
    is_active = forms.BooleanField(label="Switched on", required=False)

    def prepare(self) -> None:
        self.initial = {name: getattr(self.record, name) for name in self.fields}


class OnMember(ActionForm):
    subject = ("member", Member)

    @classmethod
    def load(cls, member: Member, pk: int) -> Member:
        return find(Member if member.role == Role.OPERATOR else Member.objects.filter(pk=member.pk), pk)

    def back(self, result: Any = None) -> str:
        return reverse("members" if self.member.role == Role.OPERATOR else "home")


class ResetPassword(OnMember):
    action, title = accounts.reset_password, "Reset the password"

    def finish(self, result: str) -> HttpResponse:
        return self.show_once(f"One-time password for {self.record}", result)


class ResetAuthenticator(OnMember):
    """For a lost phone. Make sure who is asking: the member sets up a new one at the next login."""

    action, title = access.reset_authenticator, "Reset the authenticator"


class IssueToken(OnMember):
    """The earlier token, if there is one, stops working."""

    action, title = accounts.issue_token, "Issue a new API token"

    def finish(self, result: str) -> HttpResponse:
        return self.show_once(f"API token for {self.record}", result)


class RevokeToken(OnMember):
    action, title, done = accounts.revoke_token, "Revoke the API token", "Revoked."


class ChoosePassword(ActionForm):
    """At least 12 characters. A one-time password must be replaced before anything else."""

    action, title, done = accounts.choose_password, "Choose your password", "Your password is changed."
    current = line("Current password", widget=forms.PasswordInput({"autocomplete": "current-password"}), strip=False)
    password = line("New password", widget=forms.PasswordInput({"autocomplete": "new-password"}), strip=False, max_length=200)

    def clean_current(self) -> None:
        if not self.member.check_password(self.cleaned_data["current"]):
            raise forms.ValidationError("That is not your current password.")

    def clean_password(self) -> str:
        password_validation.validate_password(password := self.cleaned_data["password"], self.member)
        if password == self.data.get("current"):
            raise forms.ValidationError("Choose one that nobody else has seen.")
        return str(password)

    def act(self) -> None:
        update_session_auth_hash(self.request, accounts.choose_password(actor=self.member, password=self.cleaned_data["password"]))


class DeclareInterests(ActionForm):
    """Declare every year, and on any change. You cannot judge the submissions of a contributor in which you have an interest, nor
    give the last signature on a run that uses them. Tick nothing to declare that you have none."""

    action, title, back_to = accounts.declare_interests, "Declare your interests", "interests"
    contributors = forms.ModelMultipleChoiceField(
        Contributor.objects.all(), label="I have an interest in", widget=forms.CheckboxSelectMultiple, required=False
    )
    note = text("Their nature, and any other interest", required=False)

    def prepare(self) -> None:
        if last := self.member.declarations.order_by("id").last():
            self.initial = {"contributors": list(last.interests.all()), "note": last.note}
