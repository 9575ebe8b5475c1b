"""For load balancers and Prometheus. No answer here holds a price."""

from django.db import DatabaseError, connection
from django.db.models import Min
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_safe
from drf_spectacular.utils import extend_schema
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest
from rest_framework.request import Request
from rest_framework.views import APIView

from .. import clock
from ..models import Determination, Email, Role, State, Verification
from ..queries import health as parts
from ..queries.indices import launched
from ..queries.public import schedule
from ..refusals import Forbidden
from .access import member_of


@require_safe
def health(request: HttpRequest) -> JsonResponse:
    """This process can serve. People can read and sign without a worker, so route traffic by this one."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM governance_index LIMIT 1")
    except DatabaseError:
        return JsonResponse({"database": False}, status=503)
    return JsonResponse({"database": True})


@require_safe
def ready(request: HttpRequest) -> JsonResponse:
    """The whole system is at work. Alert on this one."""
    try:
        alive = {"database": True} | {check.name: check.ok for check in parts.checks()}
    except DatabaseError:
        alive = {"database": False}
    return JsonResponse(alive, status=200 if all(alive.values()) else 503)


class Metrics(APIView):
    @extend_schema(exclude=True)
    def get(self, request: Request) -> HttpResponse:
        if member_of(request).role == Role.CONTRIBUTOR:
            raise Forbidden("The metrics are for the operator and the committees.")
        registry, now = CollectorRegistry(), clock.now()

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(name, meaning, labels, namespace="indexadmin", registry=registry)

        waiting = Determination.objects.filter(state=State.OPEN, index__suspended=False, index__started_on__isnull=False)
        deadlines = schedule.next_due() | dict(waiting.values_list("index").annotate(Min("deadline")))
        left = gauge("deadline_seconds", "Until the next unpublished value is due. Negative when it is late.", "index")
        for pk, code in launched().filter(pk__in=deadlines).values_list("id", "code"):
            left.labels(code).set((deadlines[pk] - now).total_seconds())
        alive = gauge("alive", "1 if it was heard from lately.", "part")
        for check in parts.checks():
            alive.labels(check.name).set(check.ok)
        gauge("open_determinations", "Opened and not yet published.").set(waiting.count())
        gauge("unsent_emails", "Waiting in the outbox.").set(Email.objects.filter(sent_at=None).count())
        if last := Verification.objects.order_by("id").last():
            gauge("verification_faults", "Found by the latest verification.").set(len(last.faults))
            gauge("verification_age_seconds", "Since the latest verification.").set((now - last.recorded_at).total_seconds())
        return HttpResponse(generate_latest(registry), CONTENT_TYPE_LATEST)
