from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("governance.web.urls")),
    path("api/v1/", include("governance.api.urls")),
    path("admin/", admin.site.urls),
]
handler404 = "governance.web.middleware.not_found"
