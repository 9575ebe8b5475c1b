"""The routes that need no token."""

from collections.abc import Callable
from datetime import UTC
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from .. import spreadsheets
from ..queries import public

PAGE = 1000
COLUMNS = ("date", "value", "low", "high", "unit", "level", "revision", "source", "published_at")


class PublicView(APIView):
    authentication_classes = ()
    permission_classes = ()

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Response:
        response["Access-Control-Allow-Origin"], response["Cache-Control"] = "*", "no-cache"
        return super().finalize_response(request, response, *args, **kwargs)


class PageQuery(serializers.Serializer):
    offset = serializers.IntegerField(default=0, min_value=0, max_value=10**9)


class ValuesQuery(PageQuery):
    to = serializers.DateField(required=False)
    as_of = serializers.DateTimeField(required=False, default_timezone=UTC, help_text="What had been published by this moment.")
    format = serializers.ChoiceField(["json", "csv", "xlsx"], default="json")

    def get_fields(self) -> dict[str, Any]:
        return {"from": serializers.DateField(required=False)} | super().get_fields()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "from" in attrs and "to" in attrs and attrs["from"] > attrs["to"]:
            raise serializers.ValidationError({"from": "It is after `to`."})
        return attrs


class IndexOut(serializers.Serializer):
    code = serializers.CharField()
    name = serializers.CharField()
    unit = serializers.CharField()
    family = serializers.CharField()
    method = serializers.CharField()
    basis = serializers.CharField()
    quality = serializers.CharField()
    quantity = serializers.CharField()
    timezone = serializers.CharField()
    calendar = serializers.CharField()
    schedule = serializers.CharField()
    deadline = serializers.CharField()
    suspended = serializers.BooleanField()
    started_on = serializers.DateField(allow_null=True)
    ends_on = serializers.DateField(allow_null=True)


class ValueOut(serializers.Serializer):
    date = serializers.DateField()
    value = serializers.CharField()
    low = serializers.CharField(allow_null=True)
    high = serializers.CharField(allow_null=True)
    unit = serializers.CharField()
    level = serializers.IntegerField(allow_null=True)
    revision = serializers.IntegerField()
    published_at = serializers.DateTimeField(default_timezone=UTC)
    source = serializers.CharField(help_text="calculated, repeat, manual, stand_in or imported")  # type: ignore[assignment]
    conversions = serializers.DictField()
    methodology_version = serializers.IntegerField(allow_null=True)
    rationale = serializers.CharField()
    late_reason = serializers.CharField()


class NoticeOut(serializers.Serializer):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    index = serializers.CharField(allow_null=True)
    date = serializers.DateField(allow_null=True)
    title = serializers.CharField()
    body = serializers.CharField()
    published_at = serializers.DateTimeField(source="recorded_at", default_timezone=UTC)


def _page_of(item: type[serializers.Serializer]) -> serializers.Serializer:
    fields = {"next": serializers.URLField(allow_null=True), "synthetic": serializers.BooleanField(), "results": item(many=True)}
    return inline_serializer(f"{item.__name__}Page", fields)


def parsed_query(request: Request, shape: type[PageQuery]) -> dict[str, Any]:
    query = shape(data={name: value for name, value in request.query_params.items() if value})
    query.is_valid(raise_exception=True)
    return dict(query.validated_data)


def _page(request: Request, rows: QuerySet[Any], offset: int, render: Callable[[Any], Any]) -> Response:
    more = rows[offset + PAGE :].exists()
    link = replace_query_param(request.build_absolute_uri(), "offset", offset + PAGE) if more else None
    return Response({"next": link, "synthetic": settings.DEMO, "results": render(rows[offset : offset + PAGE])})


class Indices(PublicView):
    @extend_schema(responses=_page_of(IndexOut))
    def get(self, request: Request) -> Response:
        described = [public.describe(one.index, one.rules) for one in public.listings()]
        return Response({"next": None, "synthetic": settings.DEMO, "results": IndexOut(described, many=True).data})


class Values(PublicView):
    @extend_schema(parameters=[ValuesQuery], responses=_page_of(ValueOut))
    def get(self, request: Request, code: str) -> HttpResponseBase:
        index, query = public.by_code(code), parsed_query(request, ValuesQuery)
        rows = public.publications(index, query.get("from"), query.get("to"), query.get("as_of"))
        if query["format"] == "json":
            return _page(request, rows, query["offset"], lambda page: ValueOut(public.as_values(page), many=True).data)
        label = ["synthetic"] if settings.DEMO else []
        table = [[*COLUMNS, *label]]
        table += [[*(getattr(value, name) for name in COLUMNS), *(["yes"] * len(label))] for value in public.as_values(rows)]
        if query["format"] == "csv":
            response = HttpResponse(spreadsheets.to_csv(table), "text/csv; charset=utf-8")
        else:
            response = HttpResponse(spreadsheets.to_xlsx({"Values": table}), spreadsheets.XLSX_TYPE)
        response["Content-Disposition"] = f'attachment; filename="{index.code}.{query["format"]}"'
        return response


class Notices(PublicView):
    @extend_schema(parameters=[PageQuery], responses=_page_of(NoticeOut))
    def get(self, request: Request) -> Response:
        return _page(
            request, public.notices(), parsed_query(request, PageQuery)["offset"], lambda page: NoticeOut(page, many=True).data
        )
