from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode

from ..refusals import Forbidden

READERS = ("ico", "approver", "oversight", "operator")


class RecordsSite(admin.AdminSite):
    """Entered by role. Being staff or a superuser grants nothing."""

    site_header = site_title = "IndexAdmin records"
    index_title = "Every record, read-only"
    enable_nav_sidebar = False

    def has_permission(self, request: HttpRequest) -> bool:
        return getattr(request.user, "role", "") in READERS

    def login(self, request: HttpRequest, extra_context: object = None) -> HttpResponse:
        if request.user.is_authenticated and not self.has_permission(request):
            raise Forbidden("The records are for the committees and the operator.")
        return redirect(f"{reverse('login')}?{urlencode({'next': request.GET.get('next', reverse('admin:index'))})}")

    def password_change(self, request: HttpRequest, extra_context: object = None) -> HttpResponse:  # type: ignore[override]
        return redirect("choose-password")
