from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView

from . import committee, public, submissions

urlpatterns = [
    path("indices/", public.Indices.as_view(), name="api-indices"),
    path("indices/<str:code>/values/", public.Values.as_view(), name="api-values"),
    path("notices/", public.Notices.as_view(), name="api-notices"),
    path("schema/", SpectacularJSONAPIView.as_view(), name="api-schema"),
    path("submissions/", submissions.Submissions.as_view(), name="api-submissions"),
    path("submissions/file/", submissions.SubmissionsFile.as_view(), name="api-submissions-file"),
    path("submissions/<int:pk>/withdraw/", submissions.Withdrawal.as_view(), name="api-withdraw"),
    path("determinations/", committee.Determinations.as_view(), name="api-determinations"),
    path("determinations/<int:pk>/", committee.OneDetermination.as_view(), name="api-determination"),
    *(path(f"determinations/<int:pk>/{verb}/", view, name=f"api-{verb}") for verb, view in committee.DETERMINATION_VERBS.items()),
    *(path(f"indices/<str:code>/{verb}/", view, name=f"api-{verb}") for verb, view in committee.INDEX_VERBS.items()),
]
