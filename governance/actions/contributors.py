"""Contributors' statuses, groups, agreements and acknowledgements."""

from datetime import date
from decimal import Decimal

from calculation.calendars import add_months
from calculation.deals import fold

from .. import clock
from ..models import ICO, Acknowledgement, Agreement, Contributor, ContributorStatus, Member, Role, StatusKind
from ..queries.indices import check_day
from ..refusals import BadInput, Forbidden
from .base import action, change, chosen, create, optional_text, require, require_no_interest, text
from .run import rerun_open

PROBATION_MONTHS = 3


def enrol(name: str, *, approved: bool = False) -> Contributor:
    contributor = create("contributor.add", Contributor(name=name, key=fold(name)))
    status = ContributorStatus(contributor=contributor, status=StatusKind.APPROVED, reason="Created by a back-fill.")
    if not approved:
        status.status, status.reason = StatusKind.PROBATION, "A new contributor."
        status.ends_on = add_months(clock.today(), PROBATION_MONTHS)
    create("contributor.status", status, status.reason)
    return contributor


@action(*ICO)
def add_contributor(*, actor: Member, name: str) -> Contributor:
    name = " ".join(text(name, "the contributor's name", 200).split())
    require(not Contributor.objects.filter(key=fold(name)).exists(), f"{name} exists already.")
    return enrol(name)


@action(*ICO)
def set_status(
    *, actor: Member, contributor: Contributor, status: str, starts_on: date, reason: str, ends_on: date | None = None
) -> Contributor:
    require_no_interest(actor, [contributor.name])
    if ends_on and ends_on < starts_on:
        raise BadInput("The status ends before it starts.")
    longest = add_months(check_day(starts_on), PROBATION_MONTHS)
    if chosen(status, StatusKind, "status") == StatusKind.PROBATION and (ends_on := ends_on or longest) > longest:
        raise BadInput(f"Probation lasts at most {PROBATION_MONTHS} months: until {longest}.")
    entry = ContributorStatus(
        contributor=contributor, status=status, starts_on=starts_on, ends_on=ends_on, reason=text(reason, "the reason")
    )
    create("contributor.status", entry, entry.reason)
    rerun_open(since=starts_on)
    return contributor


@action(*ICO)
def set_group(*, actor: Member, contributor: Contributor, group: str) -> Contributor:
    require_no_interest(actor, [contributor.name])
    change("contributor.group", contributor, group=optional_text(group, "the group", 200))
    rerun_open()
    return contributor


@action(*ICO)
def record_agreement(
    *,
    actor: Member,
    contributor: Contributor,
    reference: str,
    starts_on: date,
    ends_on: date | None = None,
    concentration_limit: Decimal | None = None,
) -> Contributor:
    require_no_interest(actor, [contributor.name])
    if ends_on and ends_on < starts_on:
        raise BadInput("The agreement ends before it starts.")
    if concentration_limit is not None and not 0 < concentration_limit <= 50:
        raise BadInput("An agreement's concentration limit is a percentage above 0, up to 50.")
    reference = text(reference, "the agreement's reference", 200)
    agreement = Agreement(
        contributor=contributor, reference=reference, starts_on=starts_on, ends_on=ends_on, concentration_limit=concentration_limit
    )
    create("agreement.record", agreement)
    rerun_open(since=starts_on)
    return contributor


@action(*ICO)
def end_agreement(*, actor: Member, agreement: Agreement, ends_on: date, reason: str) -> Contributor:
    require_no_interest(actor, [agreement.contributor.name])
    if ends_on < agreement.starts_on:
        raise BadInput("The agreement would end before it starts.")
    change("agreement.end", agreement, text(reason, "the reason"), ends_on=ends_on)
    rerun_open()
    return agreement.contributor


@action(*ICO, Role.CONTRIBUTOR)
def acknowledge_policy(*, actor: Member, contributor: Contributor, given_by: str) -> Acknowledgement:
    """By the contributor, or by the ICO on a signed paper."""
    if actor.role == Role.CONTRIBUTOR and actor.contributor_id != contributor.pk:
        raise Forbidden("You can acknowledge the policy for your own organisation only.")
    year = clock.today().year
    require(not contributor.acknowledgements.filter(year=year).exists(), f"The policy is acknowledged for {year}.")
    return create(
        "contributor.acknowledge", Acknowledgement(contributor=contributor, year=year, given_by=text(given_by, "who gave it", 200))
    )
