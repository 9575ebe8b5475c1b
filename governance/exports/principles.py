"""What the records hold, and what they lack, on each of IOSCO's 19 Principles for Financial Benchmarks."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

from django.db.models import F, Q, QuerySet

from .. import clock, models
from ..models import COMMITTEES, ComplaintState, Index, Publication, Verb
from ..queries.indices import Timetable, latest_revisions
from ..queries.verify import differences


@dataclass
class Principle:
    """`beyond` is what software cannot evidence."""

    subject: str
    holds: list[str] = field(default_factory=list)
    lacks: list[str] = field(default_factory=list)
    beyond: str = ""


def _each(rows: object, text: str) -> list[str]:
    return [text.format(row) for row in rows]  # type: ignore[attr-defined]


def _unless(condition: object, text: str) -> list[str]:
    return [] if condition else [text]


@dataclass
class Period:
    index: Index
    first: date
    last: date

    def recorded(self, rows: QuerySet) -> QuerySet:
        return rows.filter(recorded_at__date__range=(self.first, self.last)).order_by("id")

    @cached_property
    def publications(self) -> QuerySet[Publication]:
        return self.index.publications.filter(date__range=(self.first, self.last)).order_by("date", "revision")

    @cached_property
    def decisions(self) -> QuerySet[models.Decision]:
        return models.Decision.objects.filter(determination__index=self.index, determination__date__range=(self.first, self.last))

    @cached_property
    def contributors(self) -> QuerySet[models.Contributor]:
        return models.Contributor.objects.filter(submissions__usages__publication__in=self.publications).distinct()

    def principles(self) -> list[Principle]:
        return [*self._governance(), *self._quality(), *self._methodology(), *self._accountability()]

    def _governance(self) -> list[Principle]:
        today, calculated = clock.today(), self.publications.exclude(run=None)
        members = models.Member.objects.filter(role__in=COMMITTEES, is_active=True, date_joined__date__lte=self.last)
        declared = models.Declaration.objects.filter(recorded_at__date__range=(self.last - timedelta(365), self.last))
        errors, exclusions = self.recorded(self.index.errors.all()), self.decisions.filter(verb=Verb.EXCLUDE)
        meetings = models.Meeting.objects.filter(committee="oversight", held_on__range=(self.first, self.last))
        verdicts = Counter(exclusions.filter(sample__verdict__gt="").values_list("sample__verdict", flat=True))
        signatures = models.Signature.objects.filter(run__publication__in=calculated)
        return [
            Principle(
                "The administrator's responsibility",
                [f"Publications: {calculated.count()}, with {signatures.count()} signatures."],
                _each(calculated.exclude(late_reason=""), "{0} was late: {0.late_reason}"),
                "Who is legally responsible for the index.",
            ),
            Principle("Oversight of third parties", beyond="Contracts with, and checks on, hosts and data suppliers."),
            Principle(
                "Conflicts of interest",
                [f"Declarations in the year to {self.last}: {declared.count()}."],
                _each(members.exclude(declarations__in=declared), "{0} made no declaration in that year."),
                "Whether the declarations are complete, and how members are paid.",
            ),
            Principle(
                "Control framework",
                [f"Errors logged: {errors.count()}. Corrections published: {calculated.filter(revision__gt=1).count()}."],
                _each(errors.filter(significance="unassessed"), "{0} has not been assessed.")
                + _each(models.CorrectionReview.objects.filter(determination__index=self.index, state="open"), "{0} is open."),
                "Staff training, whistleblowing and succession.",
            ),
            Principle(
                "Internal oversight",
                [
                    f"Oversight meetings: {meetings.count()}.",
                    f"Exclusions: {exclusions.count()}, with {verdicts.total()} sampled and judged.",
                ],
                _unless(meetings, "No Oversight meeting is minuted.")
                + _unless(verdicts or not exclusions, "No exclusion has been sampled and judged.")
                + _unless(not verdicts["unjustified"], f"Exclusions found not justified: {verdicts['unjustified']}.")
                + _each(models.Finding.objects.filter(closed_on=None, due_on__lt=today), "{0} was due on {0.due_on}, and is open."),
            ),
        ]

    def _quality(self) -> list[Principle]:
        index, latest = self.index, latest_revisions(self.publications).exclude(run=None)
        levels = sorted(
            Counter(f"level {level}" if level else source for level, source in latest.values_list("level", "source")).items()
        )
        used = models.Usage.objects.filter(publication__in=latest, status="used")
        published, end = set(self.publications.values_list("date", flat=True)), min(self.last, clock.today() - timedelta(1))
        due = Timetable(index).scheduled(max(self.first, index.started_on), end) if index.started_on else ()
        reviews = index.annual_reviews.all()
        return [
            Principle(
                "Benchmark design",
                [f"Basis: {index.basis}. Quality: {index.quality}. Quantity: {index.quantity}."],
                beyond="Whether that represents the market which the index is meant to measure.",
            ),
            Principle(
                "Data sufficiency",
                [
                    f"Submissions used: {used.count()}.",
                    f"Contributors: {used.values('submission__contributor').distinct().count()}.",
                ],
                _each((day for day in due if day not in published), "No value was published for {0}.")
                + _each(latest.filter(source__in=["repeat", "manual"]), "{0} rests on the committee's decision, not on data."),
            ),
            Principle(
                "Hierarchy of inputs",
                [f"Values by {name}: {count}." for name, count in levels],
                _unless(levels, "No value was calculated."),
            ),
            Principle(
                "Transparency of determinations",
                [f"Values with a public rationale: {latest.exclude(rationale='').count()}."],
                _each(latest.filter(rationale=""), "{0} has no rationale."),
            ),
            Principle(
                "Periodic review",
                _each(reviews.exclude(concluded_on=None), "{0}, was concluded on {0.concluded_on}.")
                + _each(reviews.filter(concluded_on=None, due_on__gte=clock.today()), "{0}, is scheduled."),
                _each(reviews.filter(concluded_on=None, due_on__lt=clock.today()), "{0}, is overdue.")
                + _unless(reviews, "No annual review is scheduled, as the index has not been started."),
            ),
        ]

    def _methodology(self) -> list[Principle]:
        proposals = self.index.proposals.filter(recorded_at__date__lte=self.last)
        batches = models.Batch.objects.filter(revisions__submission__usages__publication__in=self.publications).distinct()
        unsigned = self.contributors.exclude(acknowledgements__year=self.last.year)
        return [
            Principle(
                "Content of the methodology",
                _each(self.index.versions.exclude(effective_from=None), "{0} is public, with every parameter."),
            ),
            Principle(
                "Changes to the methodology",
                _each(proposals, "{0} is at the stage {0.stage}.") or ["No change was proposed."],
                _each(
                    models.Comment.objects.filter(consultation__index=self.index, may_publish=True, response=""),
                    "{0} has no response.",
                ),
            ),
            Principle(
                "Transition",
                _each(proposals.filter(kind="end"), "{0} is at the stage {0.stage}."),
                beyond="A policy for ending the index, and users' fallbacks.",
            ),
            Principle(
                "Submitters' code of conduct",
                [f"Policy acknowledgements for {self.last.year}: {self.contributors.count() - unsigned.count()}."],
                _each(unsigned, f"{{0}} has not acknowledged the policy for {self.last.year}."),
                "Contributors' own controls.",
            ),
            Principle(
                "Controls over data collection",
                [
                    f"Receipts: {batches.count()}, of which {batches.exclude(original=None).count()} keep their original file.",
                    f"The committee's decisions on the data: {self.decisions.count()}.",
                ],
                _each(batches.filter(back_fill=True), "{0} was a back-fill, so its times of receipt are not evidenced."),
            ),
        ]

    def _accountability(self) -> list[Principle]:
        today, complaints = clock.today(), self.recorded(models.Complaint.objects.filter(Q(index=self.index) | Q(index=None)))
        audits = self.recorded(models.Review.objects.filter(Q(index=self.index) | Q(index=None), kind__endswith="audit"))
        unanswered = complaints.exclude(state__in=[ComplaintState.ANSWERED, ComplaintState.CLOSED])
        slow = complaints.filter(Q(acknowledged_on__gt=F("acknowledge_by")) | Q(acknowledged_on=None, acknowledge_by__lt=today))
        calculated, check = self.publications.exclude(run=None), models.Verification.objects.order_by("id").last()
        return [
            Principle(
                "Complaints",
                [f"Complaints: {complaints.count()}, of which {unanswered.count()} are open."],
                _each(slow, "{0} was not acknowledged by {0.acknowledge_by}.")
                + _each(
                    unanswered.filter(answer_by__lt=today) | complaints.filter(answered_on__gt=F("answer_by")),
                    "{0} was not answered by {0.answer_by}.",
                ),
            ),
            Principle(
                "Audits",
                _each(audits, "{0}, by {0.conducted_by}."),
                _unless(audits, "No audit is recorded."),
                "The auditor's independence.",
            ),
            Principle(
                "Audit trail",
                [
                    f"Publications replayed for this pack: {calculated.count()}.",
                    *_each(filter(None, [check]), "{0}, on {0.recorded_at:%Y-%m-%d}."),
                ],
                [fault for one in calculated for fault in differences(one)]
                + (check.faults if check else [])
                + _unless(
                    check and check.recorded_at > clock.now() - timedelta(2),
                    "The ledger has not been verified in the last two days.",
                ),
                "That backups are kept for five years.",
            ),
            Principle("Cooperation with regulators", beyond="Dealings with regulators. This pack can be handed to one."),
        ]
