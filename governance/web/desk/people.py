"""Contributors, and members' interests in them."""

from django.http import HttpRequest

from ... import clock
from ...models import COMMITTEES, Acknowledgement, Contributor, Member
from ...queries.contributors import Register, TrackRecord, track_records
from ..access import Context, find, page


@page("desk/contributors.html", *COMMITTEES)
def contributors(request: HttpRequest, member: Member) -> Context:
    register, records, today = Register(), track_records(), clock.today()
    acknowledged = set(Acknowledgement.objects.filter(year=today.year).values_list("contributor", flat=True))
    rows = [
        (one, register.status(one.name, today), register.agreement(one.name, today), one.pk in acknowledged, records[one.pk])
        for one in Contributor.objects.all()
        if one.pk in records
    ]
    return {"rows": rows, "year": today.year}


@page("desk/contributor.html", *COMMITTEES)
def contributor(request: HttpRequest, member: Member, pk: int) -> Context:
    one = find(Contributor, pk)
    return {
        "contributor": one,
        "standing": Register().status(one.name, clock.today()),
        "record": track_records().get(pk, TrackRecord()),
    }


@page("desk/interests.html", *COMMITTEES)
def interests(request: HttpRequest, member: Member) -> Context:
    members = Member.objects.filter(role__in=COMMITTEES, is_active=True)
    return {"rows": [(one, one.declarations.order_by("id").last()) for one in members]}
