"""Every record with its history, read-only. A change has one way in: its action."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from simple_history.admin import SimpleHistoryAdmin

from .models import COMMITTEES, ApiToken, Member, Role
from .queries.records import governed_models, shown_fields

LISTED = 6


class ReadOnly(admin.ModelAdmin):
    actions = None
    show_full_result_count = False

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        role = getattr(request.user, "role", "")
        return role in COMMITTEES or (role == Role.OPERATOR and self.model in (Member, ApiToken))

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        lists = [field.name for field in self.model._meta.many_to_many if self.model is not Member]
        return [field.name for field in shown_fields(self.model)] + lists

    get_readonly_fields = get_fields

    def get_list_display(self, request: HttpRequest) -> Any:
        brief = [field.name for field in shown_fields(self.model) if field.get_internal_type() not in ("TextField", "JSONField")]
        return ["__str__", *brief[1:LISTED]]


class ReadOnlyWithHistory(ReadOnly, SimpleHistoryAdmin):
    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method != "GET":  # switching revert off only hides its button
            raise PermissionDenied
        return super().history_form_view(request, *args, **kwargs)

    def has_view_history_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_view_permission(request)


for model in governed_models().values():
    admin.site.register(model, ReadOnlyWithHistory if hasattr(model, "history") else ReadOnly)
