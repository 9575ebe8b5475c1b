"""Filters and tags that every template has. The quoted words given to `t`, `columns` and `fact` are translated."""

import json
from typing import Any

from django import template
from django.templatetags.static import static
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext

from .. import catalogue
from ..queries.public import name_of
from . import formats
from .forms import FORMS
from .phrases import translated

register = template.Library()
for function in (formats.number, formats.signed, formats.unit, formats.day, formats.moment, formats.time_left):
    register.filter(function)
register.filter("place", catalogue.place_name)
register.filter("named", name_of)
register.simple_tag(static, name="asset")

TONES = {
    "good": "used published approved justified ok announced closed answered resumption held",
    "bad": "excluded barred blocked rejected unjustified suspension significant correction escalated missing",
    "warn": "late no_data probation warned outside_band no_normalisation contributor_status correcting delay contingency "
    "unassessed poorly_recorded received repeat manual stand_in flag",
}


@register.filter
def tr(text: object) -> str:
    """For words that come from the code or the catalogue."""
    return translated(str(text)) if text else ""


@register.simple_tag
def t(text: str, *values: object) -> str:
    """The values fill {0}, {1}…, escaped."""
    return format_html(gettext(text), *values, None)


@register.simple_tag
def columns(*names: str) -> str:
    """A table's head. # marks figures, ^ figures that a phone leaves out, and ~ a name for screen readers alone."""
    looks = {"#": ("n", ""), "~": ("", "unseen"), "^": ("n roomy", "")}
    cells = ((*looks.get(name[0], ("", "")), tr(name.lstrip("#~^"))) for name in names)
    return format_html("<thead><tr>{}</tr></thead>", format_html_join("", '<th class="{}"><span class="{}">{}</span></th>', cells))


@register.simple_tag
def fact(name: str, value: object) -> str:
    return "" if value in (None, "", "–") else format_html('<div><dt>{}</dt><dd class="text">{}</dd></div>', tr(name), value)


@register.filter
def words(name: object) -> str:
    return tr(str(name).replace("_", " ").capitalize())


@register.filter
def badge(name: object, label: object = "") -> str:
    tone = next((tone for tone, names in TONES.items() if str(name) in names.split()), "")
    return format_html('<span class="badge {}">{}</span>', tone, tr(label) or words(name)) if name else ""


@register.filter
def link(record: Any, label: object = "") -> str:
    return format_html('<a href="{}">{}</a>', record.get_absolute_url(), label or tr(record)) if record else "–"


@register.filter
def stored(value: Any) -> str:
    """A value of the audit trail."""
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return "–" if value in (None, "") else str(value)


@register.simple_tag(takes_context=True)
def do(context: template.Context, name: str, record: Any = None, label: str = "", look: str = "", **query: Any) -> str:
    """A button that opens an action's form, for the roles that the action allows."""
    form = FORMS[name]
    if context["user"].role not in form.action.roles:
        return ""
    url = reverse(name, args=[getattr(record, "pk", record)] if record else [], query=query)
    return format_html('<a class="button {}" href="{}">{}</a>', look, url, tr(label or form.title))


@register.inclusion_tag("parts/history_link.html")
def history(record: Any) -> dict[str, Any]:
    return {"type": record._meta.model_name, "pk": record.pk}
