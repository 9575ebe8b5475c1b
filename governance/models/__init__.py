"""One module a subject. Rules live in actions; what can be a constraint is one."""

from .accounts import Actor, Agent, ApiToken, COMMAND_LINE, COMMITTEES, Declaration, ICO, Member, PUBLIC, Role, SYSTEM
from .audit import AuditEntry
from .complaints import Complaint, ComplaintState
from .contributors import Acknowledgement, Agreement, Contributor, ContributorStatus, StatusKind, Survey, SurveyQuote
from .corrections import Cause, Correction, CorrectionReview, ErrorEntry, Significance
from .determinations import AT_THE_DESK, Decision, Determination, ExclusionReason, JUDGEMENTS, Run, Signature, State, Summary, Verb
from .indices import BEGINNING, Holiday, Index, MethodologyVersion, PriceBand
from .backtests import Backtest
from .ledger import Link, Seal, SigningKey, Verification
from .mail import Email
from .pulse import Pulse
from .oversight import Finding, Meeting, Review, SampledExclusion
from .proposals import AnnualReview, Comment, Consultation, Proposal, Stage, UNDER_WAY, Vote
from .publications import Notice, NoticeKind, Publication, Source, Usage
from .submissions import Batch, Challenge, Kind, OriginalFile, Rate, Revision, Submission

__all__ = [
    "AT_THE_DESK",
    "Acknowledgement",
    "Actor",
    "Agent",
    "Agreement",
    "AnnualReview",
    "ApiToken",
    "AuditEntry",
    "BEGINNING",
    "Batch",
    "COMMAND_LINE",
    "COMMITTEES",
    "Cause",
    "Challenge",
    "Comment",
    "Complaint",
    "ComplaintState",
    "Consultation",
    "Contributor",
    "ContributorStatus",
    "Correction",
    "CorrectionReview",
    "Decision",
    "Declaration",
    "Determination",
    "Email",
    "ErrorEntry",
    "ExclusionReason",
    "Finding",
    "Holiday",
    "ICO",
    "Index",
    "JUDGEMENTS",
    "Kind",
    "Meeting",
    "Member",
    "MethodologyVersion",
    "Notice",
    "NoticeKind",
    "OriginalFile",
    "PUBLIC",
    "PriceBand",
    "Proposal",
    "Publication",
    "Rate",
    "Review",
    "Revision",
    "Role",
    "Run",
    "SYSTEM",
    "SampledExclusion",
    "Signature",
    "Significance",
    "Source",
    "Stage",
    "State",
    "StatusKind",
    "Submission",
    "Summary",
    "Survey",
    "SurveyQuote",
    "UNDER_WAY",
    "Usage",
    "Verb",
    "Vote", "Backtest", "Link", "Seal", "SigningKey", "Verification", "Pulse",
]
