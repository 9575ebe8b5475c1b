"""The routes that need no token."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from .. import spreadsheets
from ..queries import public
from ..queries.public import series
from ..refusals import BadInput, NotFound, TooLarge
from . import shapes

PAGE, MAX_FILE_ROWS = 1000, 100_000
COLUMNS = ("date", "value", "low", "high", "unit", "level", "revision", "source", "published_at", "index")
FILES = {(200, "text/csv"): OpenApiTypes.STR, (200, spreadsheets.XLSX_TYPE): OpenApiTypes.BINARY}
CORS = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Headers": "If-None-Match",
    "Access-Control-Expose-Headers": "ETag, Retry-After",
}


class PublicView(APIView):
    authentication_classes = ()
    permission_classes = ()

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Response:
        response.shared = True
        for name, value in CORS.items():
            response[name] = value
        return super().finalize_response(request, response, *args, **kwargs)


def parsed_query(request: Request, shape: type[serializers.Serializer]) -> dict[str, Any]:
    query = shape(data={name: value for name, value in request.query_params.items() if value})
    query.is_valid(raise_exception=True)
    return dict(query.validated_data)


def _answer(results: Any, link: str | None = None, **more: Any) -> Response:
    return Response({"next": link, "synthetic": settings.DEMO, **more, "results": results})


def _page(request: Request, rows: QuerySet[Any], offset: int, render: Callable[[Any], Any]) -> Response:
    more = rows[offset + PAGE :].exists()
    link = replace_query_param(request.build_absolute_uri(), "offset", offset + PAGE) if more else None
    return _answer(render(rows[offset : offset + PAGE]), link)


def _file(name: str, columns: tuple[str, ...], records: Iterable[Any], query: dict[str, Any]) -> HttpResponse:
    label, brazilian = ["synthetic"] if settings.DEMO else [], query["dialect"] == "pt-BR"
    table = [[*columns, *label], *([*(getattr(one, column) for column in columns), *["yes"] * len(label)] for one in records)]
    if query["format"] == "csv":
        response = HttpResponse(spreadsheets.to_csv(table, brazilian=brazilian), "text/csv; charset=utf-8")
    else:
        response = HttpResponse(spreadsheets.to_xlsx({"Values": table}, brazilian=brazilian), spreadsheets.XLSX_TYPE)
    response["Content-Disposition"] = f'attachment; filename="{name}.{query["format"]}"'
    return response


def _values(request: Request, codes: list[str], query: dict[str, Any]) -> HttpResponseBase:
    rows = public.of_several([public.by_code(code) for code in codes], query.get("from"), query.get("to"), query.get("as_of"))
    if query["format"] == "json":
        return _page(request, rows, query["offset"], lambda page: shapes.ValueOut(public.as_values(page), many=True).data)
    if rows[MAX_FILE_ROWS:].exists():
        raise TooLarge(f"A file holds at most {MAX_FILE_ROWS:,} values. Ask for a shorter period.")
    return _file(codes[0] if len(codes) == 1 else "indices", COLUMNS, public.as_values(rows), query)


class Indices(PublicView):
    @extend_schema(responses=shapes.page_of(shapes.IndexOut))
    def get(self, request: Request) -> Response:
        return _answer(shapes.IndexOut([public.describe(one.index, one.rules) for one in public.listings()], many=True).data)


class Values(PublicView):
    @extend_schema(parameters=[shapes.ValuesQuery], responses={(200, "application/json"): shapes.VALUES, **FILES})
    def get(self, request: Request, code: str) -> HttpResponseBase:
        """The latest revision of each day, oldest first."""
        return _values(request, [code], parsed_query(request, shapes.ValuesQuery))


class Several(PublicView):
    @extend_schema(parameters=[shapes.SeveralQuery], responses={(200, "application/json"): shapes.VALUES, **FILES})
    def get(self, request: Request) -> HttpResponseBase:
        """The values of several indices at once, oldest first."""
        query = parsed_query(request, shapes.SeveralQuery)
        return _values(request, [code.strip() for code in query["codes"].split(",")], query)


class Latest(PublicView):
    @extend_schema(responses=shapes.LatestOut)
    def get(self, request: Request, code: str) -> Response:
        for value in public.as_values(public.publications(public.by_code(code)).reverse()[:1]):
            return Response(shapes.LatestOut(vars(value) | {"synthetic": settings.DEMO}).data)
        raise NotFound(f"{code} has no published value yet.")


class Revisions(PublicView):
    @extend_schema(operation_id="revisions", parameters=[OpenApiParameter("day", date, "path")], responses=shapes.VALUES)
    def get(self, request: Request, code: str, day: str) -> Response:
        """Every revision of one day's value, oldest first."""
        index = public.by_code(code)
        try:
            when = date.fromisoformat(day)
        except ValueError:
            raise BadInput(f"{day[:40]!r} is not a date, such as 2025-03-12.") from None
        return _answer(shapes.ValueOut(public.revisions(index, when)[::-1], many=True).data)


class Averages(PublicView):
    @extend_schema(
        parameters=[shapes.AveragesQuery], responses={(200, "application/json"): shapes.page_of(shapes.AverageOut), **FILES}
    )
    def get(self, request: Request, code: str) -> HttpResponseBase:
        """The mean of the published values in each calendar week or month that the period touches."""
        index, query = public.by_code(code), parsed_query(request, shapes.AveragesQuery)
        rules, (first, last) = public.rules_now(index), series.whole_periods(query.get("from"), query.get("to"), query["period"])
        values = series.readings(public.publications(index, first, last, query.get("as_of")), rules)
        averages = series.averages(values, query["period"], rules.decimals)
        if query["format"] == "json":
            return _answer(shapes.AverageOut(averages, many=True).data)
        return _file(f"{code}-{query['period']}", series.Average._fields, averages, query)


class Changes(PublicView):
    @extend_schema(parameters=[shapes.ChangesQuery], responses=shapes.CHANGES)
    def get(self, request: Request) -> Response:
        """New values and corrections of every index, in the order of publication. Keep `cursor`, and send it next time."""
        query = parsed_query(request, shapes.ChangesQuery)
        values = public.as_values(public.published_since(query.get("since"), query["cursor"])[: PAGE + 1])
        cursor = values[:PAGE][-1].id if values else query["cursor"]
        link = replace_query_param(request.build_absolute_uri(), "cursor", cursor) if len(values) > PAGE else None
        return _answer(shapes.ValueOut(values[:PAGE], many=True).data, link, cursor=cursor)


class Notices(PublicView):
    @extend_schema(parameters=[shapes.PageQuery], responses=shapes.page_of(shapes.NoticeOut))
    def get(self, request: Request) -> Response:
        offset = parsed_query(request, shapes.PageQuery)["offset"]
        return _page(request, public.notices(), offset, lambda page: shapes.NoticeOut(page, many=True).data)
