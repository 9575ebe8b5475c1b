"""The fields that the forms are made of."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy

from ... import clock
from ...models import COMMITTEES, Member
from ...queries.indices import FIRST_DAY, LAST_DAY, launched


def line(label: Any, help_text: Any = "", **options: Any) -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, **options)


def text(label: Any, help_text: Any = "", rows: int = 3, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, widget=forms.Textarea({"rows": rows}), **options)


def day(label: Any, help_text: Any = "", *, today: bool = False, **options: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    initial, options["validators"] = clock.today if today else None, [MinValueValidator(FIRST_DAY), MaxValueValidator(LAST_DAY)]
    return forms.DateField(label=label, help_text=help_text, widget=widget, input_formats=["%Y-%m-%d"], initial=initial, **options)


def amount(label: str, help_text: str = "", **options: Any) -> forms.DecimalField:
    return forms.DecimalField(label=label, help_text=help_text, max_digits=24, **options)


def choice(label: Any, choices: Iterable[Any], help_text: str = "", **options: Any) -> forms.ChoiceField:
    """Nothing is chosen until the member chooses."""
    pairs = [(one[0], gettext_lazy(str(one[1]))) if isinstance(one, tuple) else (one, one) for one in choices]
    return forms.ChoiceField(label=label, help_text=help_text, choices=[("", ""), *pairs], **options)


def yes_or_no(label: str, yes: str, no: str) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label, choices=[("yes", gettext_lazy(yes)), ("no", gettext_lazy(no))], coerce="yes".__eq__, widget=forms.RadioSelect
    )


def an_index(label: Any = "Index", **options: Any) -> forms.ModelChoiceField:
    return forms.ModelChoiceField(launched(), label=label, empty_label="", to_field_name="code", **options)


def a_member(label: str, roles: Iterable[str], help_text: str = "") -> forms.ModelChoiceField:
    return forms.ModelChoiceField(
        Member.objects.filter(role__in=roles, is_active=True), label=label, empty_label="", help_text=help_text
    )


def attendees() -> forms.MultipleChoiceField:
    def members() -> list[tuple[str, str]]:
        return [
            (one.username, f"{one} ({one.get_role_display()})")
            for one in Member.objects.filter(role__in=COMMITTEES, is_active=True)
        ]

    return forms.MultipleChoiceField(label="Attendees", choices=members, widget=forms.CheckboxSelectMultiple)
