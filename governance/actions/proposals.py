"""The path of a methodology change, a launch or an ending: draft, class, consult, vote, review, announce."""

import re
from datetime import date
from typing import Any

from calculation import methodology
from calculation.calendars import DAY

from .. import catalogue, clock
from ..models import ICO, UNDER_WAY, Index, Member, MethodologyVersion, NoticeKind, Proposal, Role, Stage, Vote
from ..queries.backtests import has_backtest
from ..queries.indices import Timetable, check_day, dependants, launched
from ..queries.proposals import count_votes
from ..refusals import BadInput
from .base import action, announce, change, chosen, create, optional_text, require, text
from .consultations import consult
from .indices import check_dependencies, checked_parameters

# Readers' series and price bands are in these, so changing one means launching another index.
FIXED = ("method", "unit", "working_unit")


@action(*ICO)
def propose_change(*, actor: Member, index: Index, title: str, reasons: str, parameters: dict[str, Any]) -> Proposal:
    _require_live(index)
    version = MethodologyVersion(index=index, number=index.versions.count() + 1, parameters=_checked(index, parameters))
    return _propose(index, Proposal.Kind.CHANGE, title, reasons, create("methodology.draft", version))


@action(*ICO)
def propose_launch(*, actor: Member, code: str, description: dict[str, str], reasons: str, parameters: dict[str, Any]) -> Proposal:
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9-]{1,79}", code):
        raise BadInput("A code is 2 to 80 capital letters, digits and hyphens.")
    require(not launched().filter(code=code).exists(), f"The code {code} is taken.")
    described = {
        key: optional_text(description.get(key, ""), f"the {key}", 80 if key == "family" else 200) for key in catalogue.DESCRIPTION
    }
    title = f"Launch of {text(described['name'], 'the name')}"[:200]
    text(described["family"], "the family")
    earlier = Index.objects.filter(code=code).first()  # left by a launch that did not go through
    index = change("index.describe", earlier, **described) if earlier else create("index.add", Index(code=code, **described))
    version = MethodologyVersion(index=index, number=index.versions.count() + 1, parameters=_checked(index, parameters))
    return _propose(index, Proposal.Kind.LAUNCH, title, reasons, create("methodology.draft", version))


@action(*ICO)
def propose_end(*, actor: Member, index: Index, reasons: str) -> Proposal:
    _require_live(index)
    return _propose(index, Proposal.Kind.END, f"End of {index.name}"[:200], reasons, None)


@action(*ICO)
def edit_draft(*, actor: Member, proposal: Proposal, title: str, reasons: str, parameters: dict[str, Any]) -> Proposal:
    _require_stage(proposal, Stage.DRAFT)
    if proposal.version:
        change("methodology.edit", proposal.version, parameters=_checked(proposal.index, parameters))
    return change("proposal.edit", proposal, title=text(title, "a title", 200), reasons=text(reasons, "the reasons"))


@action(*ICO)
def classify(*, actor: Member, proposal: Proposal, material: bool, reason: str, closes_on: date | None = None) -> Proposal:
    """Fixes the draft. A material proposal goes to consultation, and an immaterial one to the vote."""
    _require_stage(proposal, Stage.DRAFT)
    if not material and proposal.kind != Proposal.Kind.CHANGE:
        raise BadInput("Launching or ending an index is always material.")
    reason = text(reason, "the reason for the class")
    consultation = consult(proposal.index, proposal.title, proposal.reasons, closes_on) if material else None
    stage = Stage.CONSULTATION if material else Stage.VOTE
    return change(
        "proposal.classify", proposal, reason, material=material, classification=reason, consultation=consultation, stage=stage
    )


@action(*ICO)
def put_to_vote(*, actor: Member, proposal: Proposal) -> Proposal:
    _require_stage(proposal, Stage.CONSULTATION)
    if consultation := proposal.consultation:
        require(not consultation.is_open, f"The consultation is open until the end of {consultation.closes_on}.")
        require(
            not consultation.comments.filter(may_publish=True, response="").exists(), "Each open comment needs a response first."
        )
    if proposal.version:
        require(has_backtest(proposal.version), "A material change needs a backtest of the draft before the vote.")
    return change("proposal.put_to_vote", proposal, stage=Stage.VOTE)


@action(*ICO)
def vote(*, actor: Member, proposal: Proposal, choice: str, note: str = "") -> Proposal:
    _require_stage(proposal, Stage.VOTE)
    require(not proposal.votes.filter(member=actor).exists(), "You have voted on this, or recused yourself.")
    note = text(note, "the reason for the recusal") if choice == Vote.Choice.RECUSED else optional_text(note, "the note")
    create("proposal.vote", Vote(proposal=proposal, member=actor, choice=chosen(choice, Vote.Choice, "vote"), note=note), note)
    return proposal


@action(Role.APPROVER)
def close_vote(*, actor: Member, proposal: Proposal) -> Proposal:
    _require_stage(proposal, Stage.VOTE)
    count = count_votes(proposal)
    require(count.quorate, f"No quorum: {count.cast} of the {count.quorum} votes needed. A recusal is not a vote.")
    result = f"{count.in_favour} for, {count.against} against, {count.recused} recused."
    return change(
        "proposal.close_vote", proposal, result, stage=Stage.REVIEW if count.in_favour > count.against else Stage.REJECTED
    )


@action(Role.OVERSIGHT)
def review_proposal(*, actor: Member, proposal: Proposal, approve: bool, opinion: str) -> Proposal:
    _require_stage(proposal, Stage.REVIEW)
    require(not proposal.votes.filter(member=actor).exists(), "You took part in the ICO's vote, so another member must review it.")
    opinion = text(opinion, "Oversight's opinion")
    return change(
        "proposal.review", proposal, opinion, stage=Stage.APPROVED if approve else Stage.REJECTED, oversight_opinion=opinion
    )


@action(Role.APPROVER)
def announce_proposal(*, actor: Member, proposal: Proposal, effective_on: date) -> Proposal:
    """The public notice. The version is frozen now, and comes into force by itself on the date."""
    _require_stage(proposal, Stage.APPROVED)
    index, version, timetable = proposal.index, proposal.version, Timetable(proposal.index)
    zones = [rules.zone for _, _, rules in timetable.versions] + ([version.rules.zone] if version else [])
    earliest = max([clock.today(), *map(clock.today, zones), *(start for start, _, _ in timetable.versions)])
    if check_day(effective_on) <= earliest:
        raise BadInput(f"Notice is given in advance: the effective date must be after {earliest}.")
    if version:
        check_dependencies({index.code: methodology.input_codes(version.rules)})
        change("methodology.freeze", version, effective_from=effective_on)
    else:
        day = timetable.next_day() or effective_on
        users = [one.code for one in dependants(index, day) if not one.ends_on or one.ends_on > effective_on]
        require(not users, f"End or change {', '.join(users)} first: it is derived from {index}.")
        change("index.end", index, proposal.reasons, ends_on=effective_on)
    announce(NoticeKind.METHODOLOGY, index, str(proposal), f"Effective {effective_on}. {proposal.reasons}")
    return change("proposal.announce", proposal, stage=Stage.ANNOUNCED, effective_on=effective_on)


@action(*ICO)
def withdraw_proposal(*, actor: Member, proposal: Proposal, reason: str) -> Proposal:
    require(proposal.stage in UNDER_WAY, "This proposal is no longer under way.")
    reason = text(reason, "the reason")
    if consultation := proposal.consultation:
        announce(NoticeKind.CONSULTATION, proposal.index, f"Withdrawn: {proposal}", reason)
        if consultation.is_open:
            change("consultation.close", consultation, reason, closes_on=clock.today() - DAY)
    return change("proposal.withdraw", proposal, reason, stage=Stage.WITHDRAWN)


def _propose(index: Index, kind: str, title: str, reasons: str, version: MethodologyVersion | None) -> Proposal:
    require(
        not index.proposals.filter(stage__in=UNDER_WAY).exists(), f"{index} has a proposal under way. Finish or withdraw it first."
    )
    proposal = Proposal(
        index=index, kind=kind, title=text(title, "a title", 200), reasons=text(reasons, "the reasons"), version=version
    )
    return create("proposal.draft", proposal, proposal.reasons)


def _checked(index: Index, parameters: dict[str, Any]) -> dict[str, Any]:
    parameters = checked_parameters(index.code, parameters)
    if versions := Timetable(index).versions:
        latest = versions[-1][1].parameters
        if any(parameters.get(name) != latest.get(name) for name in FIXED):
            raise BadInput("An index keeps its method and its units. To change one, launch a new index.")
        if methodology.parse(parameters) == versions[-1][2]:
            raise BadInput("The draft is the same as the latest version.")
    check_dependencies({index.code: methodology.input_codes(methodology.parse(parameters))})
    return parameters


def _require_live(index: Index) -> None:
    require(launched().filter(pk=index.pk).exists() and not index.ends_on, f"{index} is not launched, or its end is announced.")


def _require_stage(proposal: Proposal, stage: Stage) -> None:
    require(
        proposal.stage == stage,
        f"This step is for the stage “{stage.label}”, and the proposal is at “{proposal.get_stage_display()}”.",
    )
