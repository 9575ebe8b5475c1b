"""Sending, amending, withdrawing and reading submissions."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from ..actions.submit import Parcel, submit, withdraw
from ..intake.conventions import LOCALES
from ..intake.files import BY_HTTP, Upload
from ..intake.submissions import Stated
from ..models import Revision
from ..queries.runs import plain
from ..queries.submissions import fates, visible_revisions, visible_submission
from ..refusals import BadInput, TooLarge
from .access import member_of
from .committee import Reasoned, validated
from .public import PAGE, parsed_query
from .shapes import PageQuery

RECEIPT = {200: OpenApiTypes.OBJECT, 201: OpenApiTypes.OBJECT}
SWITCHES = [OpenApiParameter(name, bool) for name in ("amend", "dry_run")]


def _send(request: Request, parcel: Parcel) -> Response:
    switches = {one.name: request.query_params.get(one.name, "").lower() in ("1", "true") for one in SWITCHES}
    report = submit(actor=member_of(request), parcel=parcel, amend=switches["amend"], dry_run=switches["dry_run"])
    receipt = {"receipt": report.batch and report.batch.pk, "received_at": report.batch and report.batch.recorded_at}
    counts = {"added": len(report.added), "amended": len(report.amended), "ignored": report.ignored}
    return Response(receipt | counts | {"remarks": report.reading + report.remarks}, 201 if report.batch else 200)


def _described(revisions: list[Revision]) -> list[dict[str, Any]]:
    published = fates([one.submission_id for one in revisions])
    return [
        {"id": one.submission_id, "contributor": one.submission.contributor.name, "ref": one.submission.ref, "revision": one.number}
        | plain({name: getattr(one, name) for name in (*Stated._fields, "withdrawn", "received_at") if name != "whole_month"})
        | {"delivery": one.delivery_text, "published": [fate._asdict() for fate in published[one.submission_id]]}
        for one in revisions
    ]


class Submissions(APIView):
    @extend_schema(parameters=[PageQuery], responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        """A contributor's own, newest first, with what became of each once the value was published."""
        revisions, offset = visible_revisions(member_of(request)), parsed_query(request, PageQuery)["offset"]
        rows = list(revisions[offset : offset + PAGE + 1])
        link = replace_query_param(request.build_absolute_uri(), "offset", offset + PAGE) if len(rows) > PAGE else None
        return Response({"next": link, "results": _described(rows[:PAGE])})

    @extend_schema(
        parameters=SWITCHES,
        request={"application/json": {"type": "array", "items": {"type": "object"}}},
        responses=RECEIPT,
    )
    def post(self, request: Request) -> Response:
        """A list of objects with the columns of a submissions file. All are stored, or none."""
        submit.check(member_of(request))
        records: Any = request.data
        if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
            raise BadInput("Send a list of objects, each with the columns of a submissions file.")
        if len(records) > BY_HTTP.rows:
            raise TooLarge(f"Send at most {BY_HTTP.rows:,} submissions at once.")
        return _send(request, Parcel.of_records("The request", records))


class SubmissionsFile(APIView):
    @extend_schema(
        parameters=[*SWITCHES, OpenApiParameter("name", str), OpenApiParameter("locale", str, enum=LOCALES)],
        request={"application/octet-stream": OpenApiTypes.BINARY},
        responses=RECEIPT,
    )
    def post(self, request: Request) -> Response:
        """The body is a submissions file, in any format that the command reads."""
        submit.check(member := member_of(request))
        locale = request.query_params.get("locale") or (member.contributor.locale if member.contributor else None)
        if locale and locale not in LOCALES:
            raise BadInput(f"The locale must be {' or '.join(LOCALES)}.")
        name = request.query_params.get("name", "").replace("\0", "")[:200] or "The file"
        content = request.stream.read(BY_HTTP.megabytes * 2**20 + 1) if request.stream else b""
        return _send(request, Parcel.of_file(Upload(name, content), locale or None))


class Withdrawal(APIView):
    @extend_schema(request=Reasoned, responses=OpenApiTypes.OBJECT)
    def post(self, request: Request, pk: int) -> Response:
        withdraw.check(member := member_of(request))
        submission = withdraw(actor=member, submission=visible_submission(member, pk), **validated(request, Reasoned))
        return Response(_described([submission.latest])[0])
