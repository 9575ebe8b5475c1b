"""The committees' routes. Each POST on a determination answers with it as it then stands."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ..actions import admit, contingency, correct, exclude, keep, rationale, run, send_back, sign, suspend
from ..actions.base import Action
from ..models import COMMITTEES, Cause, Determination, ExclusionReason, Member
from ..queries import public
from ..queries.indices import by_code
from ..queries.results import determination_json
from ..refusals import Forbidden, NotFound
from .access import member_of


def _id() -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=2**62)


def _amount() -> serializers.DecimalField:
    return serializers.DecimalField(None, None, required=False, allow_null=True)


class Opening(serializers.Serializer):
    index = serializers.CharField()
    date = serializers.DateField()


class Noted(serializers.Serializer):
    note = serializers.CharField()


class Reinstatement(Noted):
    submission = _id()


class Exclusion(Reinstatement):
    reason = serializers.ChoiceField(ExclusionReason.choices)


class Keeping(Noted):
    flag = serializers.CharField()


class Admission(Noted):
    submissions = serializers.ListField(child=_id())


class Signing(serializers.Serializer):
    run = _id()
    late_reason = serializers.CharField(default="", allow_blank=True, allow_null=True)

    def validate_late_reason(self, reason: str | None) -> str:
        return reason or ""


class Rewording(serializers.Serializer):
    run = _id()
    rationale = serializers.CharField()


class SendingBack(serializers.Serializer):
    comment = serializers.CharField()


class Contingency(serializers.Serializer):
    decision = serializers.ChoiceField(["repeat", "manual", "stand_in"])
    minutes = serializers.CharField()
    attendees = serializers.ListField(child=serializers.CharField(), max_length=100)
    value, low, high = _amount(), _amount(), _amount()
    series = serializers.CharField(default="", help_text="For a stand-in: the missing series.")
    date = serializers.DateField(required=False, help_text="For a stand-in: the day it is missing for, if not the determination's.")
    unit = serializers.CharField(default="BRL/USD")


class Correcting(Noted):
    cause = serializers.ChoiceField(Cause.choices)
    public_note = serializers.CharField(default="", allow_blank=True)


class Reasoned(serializers.Serializer):
    reason = serializers.CharField()


def validated(request: Request, shape: type[serializers.Serializer]) -> dict[str, Any]:
    body = shape(data=request.data)
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)


def _determination(pk: int) -> Determination:
    if (determination := Determination.objects.filter(pk=pk).first()) is None:
        raise NotFound(f"There is no determination {pk}.")
    return determination


def _contingency(*, actor: Member, determination: Determination, decision: str, **body: Any) -> Determination:
    shared = {"actor": actor, "determination": determination, "minutes": body["minutes"], "attendees": body["attendees"]}
    if decision == "repeat":
        return contingency.repeat_last_value(**shared)
    if decision == "manual":
        return contingency.set_manual_value(**shared, value=body.get("value"), low=body.get("low"), high=body.get("high"))
    day = body.get("date", determination.date)
    return contingency.name_stand_in_rate(**shared, series=body["series"], day=day, value=body.get("value"), unit=body["unit"])


class Determinations(APIView):
    @extend_schema(request=Opening, responses=OpenApiTypes.OBJECT)
    def post(self, request: Request) -> Response:
        run.open_determination.check(actor := member_of(request))
        body = validated(request, Opening)
        return Response(determination_json(run.open_determination(actor=actor, index=by_code(body["index"]), day=body["date"])))


class OneDetermination(APIView):
    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, pk: int) -> Response:
        if member_of(request).role not in COMMITTEES:
            raise Forbidden("Only the ICO and the Oversight committee see a determination.")
        return Response(determination_json(_determination(pk)))


def on_determination(action: Action[..., Any], shape: type[serializers.Serializer], call: Callable[..., Any] | None = None) -> Any:
    class View(APIView):
        @extend_schema(request=shape, responses=OpenApiTypes.OBJECT)
        def post(self, request: Request, pk: int) -> Response:
            action.check(actor := member_of(request))  # first, so that the wrong role learns nothing about the record
            (call or action)(actor=actor, determination=_determination(pk), **validated(request, shape))
            return Response(determination_json(_determination(pk)))

    return View.as_view()


def on_index(action: Action[..., Any]) -> Any:
    class View(APIView):
        @extend_schema(request=Reasoned, responses=OpenApiTypes.OBJECT)
        def post(self, request: Request, code: str) -> Response:
            action.check(actor := member_of(request))
            index = action(actor=actor, index=by_code(code), **validated(request, Reasoned))
            return Response(public.describe(index, public.rules_now(index)))

    return View.as_view()


DETERMINATION_VERBS = {
    "exclude": on_determination(exclude.exclude, Exclusion),
    "reinstate": on_determination(exclude.reinstate, Reinstatement),
    "keep": on_determination(keep.keep, Keeping),
    "admit": on_determination(admit.admit, Admission),
    "rationale": on_determination(rationale.edit_rationale, Rewording),
    "sign": on_determination(sign.sign_runs, Signing, sign.sign),
    "send-back": on_determination(send_back.send_back, SendingBack),
    "contingency": on_determination(contingency.set_manual_value, Contingency, _contingency),
    "correct": on_determination(correct.correct, Correcting),
}
INDEX_VERBS = {"suspend": on_index(suspend.suspend), "resume": on_index(suspend.resume)}
