"""The draft of the public rationale. It names no contributor and no single price."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal

from .appraisal import counted
from .methodology import Methodology
from .observations import BID, OFFER, TRADE
from .outcomes import Outcome, Result, Status
from .prices import MASS, UNITS, show

GROUNDS = {
    Status.OUTSIDE_WINDOW: "outside the window",
    Status.LATE: "received late",
    Status.NOT_SPOT: "not for spot delivery",
    Status.BELOW_MIN_VOLUME: "under the minimum volume",
    Status.PAYMENT_TERM: "paid too late",
    Status.PRIVATE: "private",
    Status.NOT_FIRM: "not firm",
    Status.CONTRIBUTOR_STATUS: "from a contributor that is not approved",
    Status.NO_NORMALISATION: "not comparable",
    Status.OUTSIDE_BAND: "outside the price band",
}


def draft(outcome: Outcome, rules: Methodology, exclusion_grounds: Mapping[int, str], judgements: list[str]) -> str:
    """`exclusion_grounds` is by submission id; `judgements` are sentences on the committee's other decisions."""
    if outcome.status != Result.OK:
        return ""
    opening = f"Level {outcome.level}: " if outcome.level and rules.method != "derived" else "This is "
    sentences = [f"{opening}{outcome.summary}.", *_data_used(outcome, rules), *outcome.disclosures]
    left_out = Counter(GROUNDS[line.status] for line in outcome.submissions if line.status in GROUNDS)
    excluded = Counter(exclusion_grounds[line.id] for line in outcome.submissions if line.status == Status.EXCLUDED)
    for lead, grounds in (("The rules left out", left_out), ("The committee excluded", excluded)):
        if grounds:
            detail = ", ".join(f"{count} {ground}" for ground, count in sorted(grounds.items()))
            sentences.append(f"{lead} {counted(grounds.total(), 'submission')} ({detail}).")
    if any(flag.test == "fallback_rate" for flag in outcome.flags):
        sentences.append("The closing PTAX stood in for the 13:00 bulletin.")
    return " ".join([*sentences, *judgements])


def _data_used(outcome: Outcome, rules: Methodology) -> list[str]:
    used = [line for line in outcome.submissions if line.status == Status.USED]
    if not used:
        return []
    kinds = Counter(line.kind for line in used)
    *others, last = (counted(kinds[kind], kind) for kind in (TRADE, BID, OFFER) if kinds[kind])
    text = f"It rests on {', '.join(others)} and {last}" if others else f"It rests on {last}"
    trades = [line for line in used if line.kind == TRADE]
    if not trades:
        return [f"{text}."]
    # Counted among the trades alone: quotes from others would not hide one contributor's volume.
    if len({line.contributor for line in trades}) < rules.volume_min_contributors:
        return [f"{text}.", f"Volume is withheld, as fewer than {rules.volume_min_contributors} contributors traded."]
    by_mass = rules.unit in UNITS and UNITS[rules.unit].per in MASS
    total = sum((line.volume for line in trades if line.volume), Decimal(0)) / 1000
    return [f"{text}, totalling {show(total, 1)} {'t' if by_mass else 'm3'}."]
