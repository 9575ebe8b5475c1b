"""Contributors' standing on a date, their track records, and members' interests in them."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, Q

from calculation.deals import fold
from calculation.observations import IN_GOOD_STANDING, Observation, Standing
from calculation.outcomes import Status

from ..models import Agreement, Contributor, ContributorStatus, Member, Revision, StatusKind, Usage


class Register:
    """Every contributor's statuses, agreements and group, read once."""

    def __init__(self) -> None:
        contributors = list(Contributor.objects.values_list("id", "name", "key", "group"))
        self.names = {pk: name for pk, name, _, _ in contributors}
        self._groups = {key: fold(group) or key for _, _, key, group in contributors}
        self._statuses: dict[str, list[ContributorStatus]] = defaultdict(list)
        self._agreements: dict[str, list[Agreement]] = defaultdict(list)
        self._standings: dict[tuple[str, date, str], Standing] = {}
        for status in ContributorStatus.objects.all():
            self._statuses[self.names.get(status.contributor_id, "")].append(status)
        for agreement in Agreement.objects.all():
            self._agreements[self.names.get(agreement.contributor_id, "")].append(agreement)

    @cached_property
    def _always_ordinary(self) -> set[str]:
        latest = {name: statuses[-1] for name, statuses in self._statuses.items() if statuses and not self._agreements[name]}
        return {
            name for name, one in latest.items() if (one.status, one.starts_on, one.ends_on) == (StatusKind.APPROVED, None, None)
        }

    def status(self, name: str, day: date) -> ContributorStatus | None:
        for entry in reversed(self._statuses[name]):
            lapsed = entry.ends_on is not None and entry.ends_on < day and entry.status != StatusKind.PROBATION
            if (entry.starts_on or day) <= day and not lapsed:
                return entry
        return None

    def agreement(self, name: str, day: date) -> Agreement | None:
        return next((one for one in reversed(self._agreements[name]) if one.starts_on <= day <= (one.ends_on or day)), None)

    def standings(self, observations: Iterable[Observation]) -> dict[int, Standing]:
        """By submission id, leaving out the ordinary."""
        found = {}
        for observation in observations:
            if observation.contributor in self._always_ordinary and not observation.counterparty:
                continue
            key = observation.contributor, observation.day, observation.counterparty
            if key not in self._standings:
                self._standings[key] = self._standing(*key)
            if self._standings[key] != IN_GOOD_STANDING:
                found[observation.id] = self._standings[key]
        return found

    def _standing(self, name: str, day: date, counterparty: str) -> Standing:
        status, agreement = self.status(name, day), self.agreement(name, day)
        other = fold(counterparty)
        return Standing(
            status=status.status if status else StatusKind.PROBATION.value,
            agreement=agreement is not None,
            concentration_limit=agreement.concentration_limit if agreement else None,
            affiliated=bool(other) and self._groups.get(fold(name)) == self._groups.get(other, other),
        )


def interests(member: Member) -> set[str]:
    """The names of the contributors in which a member has declared an interest, and of their affiliates."""
    declaration = member.declarations.order_by("id").last()
    declared = list(declaration.interests.all()) if declaration else []
    if not declared:
        return set()
    groups = {fold(one.group) or one.key for one in declared}
    return {one.name for one in Contributor.objects.all() if (fold(one.group) or one.key) in groups}


class TrackRecord(NamedTuple):
    submissions: int = 0
    amended: int = 0
    late: int = 0
    excluded: int = 0


def track_records() -> dict[int, TrackRecord]:
    """By contributor id. Lateness and exclusions are as published; an amendment or withdrawal counts as an error."""
    sent = Contributor.objects.annotate(count=Count("submissions")).values_list("id", "count")
    revised = Revision.objects.filter(number=2).values_list("submission__contributor").annotate(Count("id"))
    judged = (
        Usage.objects.filter(status__in=[Status.LATE, Status.EXCLUDED])
        .values_list("submission__contributor")
        .annotate(
            late=Count("submission", distinct=True, filter=Q(status=Status.LATE)),
            excluded=Count("submission", distinct=True, filter=Q(status=Status.EXCLUDED)),
        )
    )
    amended, outcomes = dict(revised), {pk: (late, excluded) for pk, late, excluded in judged}
    return {pk: TrackRecord(count, amended.get(pk, 0), *outcomes.get(pk, (0, 0))) for pk, count in sent}


def remembered_locale(names: Iterable[str]) -> str:
    """How these contributors' files were said to write dates and numbers, if that is the same for all."""
    known = dict(Contributor.objects.values_list("key", "locale"))
    locales = {known.get(fold(name), "") for name in names}
    return locales.pop() if len(locales) == 1 else ""
