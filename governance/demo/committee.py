"""The demo's accounts, and how they publish a value."""

from contextlib import suppress

from .. import clock
from ..actions import accounts, contributors, exclude, keep, sign
from ..models import COMMAND_LINE, COMMITTEES, Contributor, Determination, Member
from ..queries.decisions import Position
from ..refusals import Conflict
from .market import CONTRIBUTORS

PASSWORD = "synthetic-demo"
LOGINS = {"ico": 3, "approver": 2, "oversight": 2, "contributor": 1, "operator": 1}


def member(name: str) -> Member:
    return Member.objects.get(username=name)


def appoint() -> None:
    for role, count in LOGINS.items():
        for name in (f"{role}{number}" for number in range(1, count + 1)):
            own = CONTRIBUTORS[0] if role == "contributor" else ""
            one = accounts.add_member(actor=COMMAND_LINE, username=name, role=role, contributor=own, email=f"{name}@example.org")
            accounts.choose_password(actor=one, password=PASSWORD)
    house, reference = Contributor.objects.get(name=CONTRIBUTORS[-1]), "Synthetic agreement 1"
    contributors.record_agreement(actor=member("ico1"), contributor=house, reference=reference, starts_on=clock.today())


def renew_declarations() -> None:
    for one in Member.objects.filter(role__in=COMMITTEES):
        held = list(Contributor.objects.filter(name=CONTRIBUTORS[-1])) if one.username == "ico3" else []
        accounts.declare_interests(actor=one, contributors=held, note="Holds shares in it." if held else "")
    for house in Contributor.objects.all()[1:]:
        with suppress(Conflict):  # given already this year
            contributors.acknowledge_policy(actor=member("ico1"), contributor=house, given_by="Its head of trading")


def resolve_flags(determination: Determination, judge: Member) -> None:
    while flags := Position.of_run(determination.current).open_flags(determination.current.outcome):
        if flags[0].test == "outlier" and flags[0].submission and determination.index.code == "SOY-FOB-SANTOS":
            note = "The contributor could not confirm this price."
            exclude.exclude(actor=judge, determination=determination, submission=flags[0].submission, reason="outlier", note=note)
        else:
            keep.keep(actor=judge, determination=determination, flag=flags[0].id, note="Checked, and in line with the market.")


def publish(determination: Determination, late_reason: str = "") -> None:
    judge = "ico2" if determination.date.day % 3 == 0 else "ico1"
    resolve_flags(determination.fresh(), member(judge))
    for name in (*[judge, "ico3"][: determination.current.version.rules.signatures - 1], "approver1"):
        sign.sign(actor=member(name), determination=determination, run=determination.current.pk, late_reason=late_reason)
