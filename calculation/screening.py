"""The screening tests. A test raises a flag and never changes a number."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from .appraisal import Appraisal, of_kind
from .deals import deal_flags, flag
from .methodology import Methodology
from .methods.base import Assessment, Method
from .observations import BID, IN_GOOD_STANDING, OFFER, TRADE
from .outcomes import Flag, Status
from .prices import settle, show
from .rates import Rate
from .statistics import median

# Makes the median absolute deviation comparable with a standard deviation (Iglewicz and Hoaglin).
MAD_SCALE = Decimal("0.6745")


def screen(
    method: Method[Methodology], appraisals: Sequence[Appraisal], assessment: Assessment | None, value: Decimal | None
) -> list[Flag]:
    valid = [appraisal for appraisal in appraisals if not appraisal.objections]
    products: dict[str, list[Appraisal]] = defaultdict(list)
    for appraisal in valid:
        products[appraisal.product].append(appraisal)
    flags: list[Flag] = []
    for alike in products.values():
        for kind in (TRADE, BID, OFFER):
            flags += _outliers(method, of_kind(alike, kind))
        flags += _outside_quotes(method, alike)
    flags += _large_volumes(method, of_kind(valid, TRADE))
    flags += deal_flags(method.rules, of_kind(valid, TRADE))
    flags += _circumstances(method, valid)
    flags += _not_normalised(appraisals)
    flags += _concentration(method, assessment.used if assessment else ())
    flags += _jump(method, assessment, value)
    if value is not None:
        flags += _rates(method, [appraisal for appraisal in appraisals if appraisal.objections], valid)
    return flags


def _beyond(price: Decimal, anchor: Decimal, offset: Decimal, limit_pct: Decimal) -> str | None:
    """The distance in words, if it is over the limit."""
    distance, whole = price - anchor, abs(anchor + offset)
    if settle(abs(distance) * 100) <= settle(whole * limit_pct):
        return None
    return f"{f'{show(abs(distance) / whole * 100, 2)}%' if whole else show(abs(distance))} {'above' if distance > 0 else 'below'}"


def _outliers(method: Method[Methodology], peers: Sequence[Appraisal]) -> Iterator[Flag]:
    if not peers:
        return
    rules, offset = method.rules, method.price_offset()
    if len(peers) < rules.outlier_min_peers:
        if (last := method.last_price()) is not None:
            for peer in peers:
                if far := _beyond(peer.price, last, offset, rules.outlier_thin_pct):
                    yield flag("outlier", peer, f"{far} the last publication's {show(last, 2)}.")
        return
    centre = median(peer.price for peer in peers)
    deviation = median(abs(peer.price - centre) for peer in peers)
    for peer in peers:
        unusual = settle(MAD_SCALE * abs(peer.price - centre)) > settle(rules.outlier_z * deviation)
        if unusual and (far := _beyond(peer.price, centre, offset, rules.outlier_pct)):
            yield flag("outlier", peer, f"{far} the median of {len(peers)} like {peer.kind}s, {show(centre, 2)}.")


def _outside_quotes(method: Method[Methodology], alike: Sequence[Appraisal]) -> Iterator[Flag]:
    for kind, extreme, sign, words in ((BID, min, -1, "lowest bid"), (OFFER, max, 1, "highest offer")):
        if quotes := of_kind(alike, kind):
            edge, offset = extreme(quote.price for quote in quotes), method.price_offset()
            for trade in of_kind(alike, TRADE):
                if sign * (trade.price - edge) > 0 and (far := _beyond(trade.price, edge, offset, method.rules.outside_quotes_pct)):
                    yield flag("outside_quotes", trade, f"{far} the day's {words}, {show(edge, 2)}.")


def _large_volumes(method: Method[Methodology], trades: Sequence[Appraisal]) -> Iterator[Flag]:
    if trades:
        typical = method.inputs.typical_volume or median(trade.weight for trade in trades)
        for trade in trades:
            if trade.weight > typical * method.rules.large_volume_times:
                yield flag("large_volume", trade, f"{show(trade.weight / typical, 1)} times the median trade.")


def _circumstances(method: Method[Methodology], valid: Sequence[Appraisal]) -> Iterator[Flag]:
    for appraisal in valid:
        observation = appraisal.observation
        if method.inputs.standings.get(observation.id, IN_GOOD_STANDING).affiliated:
            yield flag("affiliated", appraisal, "The contributor and the counterparty are in one group.")
        if "contingent" in observation.terms:
            yield flag("contingent", appraisal, "Marked as a leg of another deal.")
        if observation.amended and observation.amended > method.cutoff:
            yield flag("amended", appraisal, "Amended after the cut-off.")
    ids = {appraisal.observation.id for appraisal in valid}
    for challenge, submission in method.inputs.judgements.challenges:
        if submission in ids:
            yield Flag(f"challenged-{challenge}", "challenged", "A participant or a member has queried it.", submission)


def _not_normalised(appraisals: Sequence[Appraisal]) -> Iterator[Flag]:
    for appraisal in appraisals:
        if appraisal.needs_attention and len(appraisal.objections) == 1:
            yield flag("no_normalisation", appraisal, appraisal.objections[Status.NO_NORMALISATION])


def _concentration(method: Method[Methodology], used: Sequence[Appraisal]) -> Iterator[Flag]:
    by_volume = all(appraisal.kind == TRADE for appraisal in used)
    shares: dict[str, Decimal] = defaultdict(Decimal)
    theirs: dict[str, Appraisal] = {}
    for appraisal in used:
        shares[appraisal.observation.contributor] += appraisal.weight if by_volume else 1
        theirs.setdefault(appraisal.observation.contributor, appraisal)
    total = sum(shares.values())
    for contributor, share in shares.items():
        first = theirs[contributor].observation
        limit = method.inputs.standings.get(first.id, IN_GOOD_STANDING).concentration_limit or method.rules.concentration_pct
        if share * 100 > limit * total:
            portion = show(share / total * 100, 1)
            text = f"{contributor} gave {portion}% of the {'volume' if by_volume else 'submissions'} used, over {limit}%."
            yield Flag(f"concentration-{first.id}-{portion}", "concentration", text, contributor=contributor)


def _jump(method: Method[Methodology], assessment: Assessment | None, value: Decimal | None) -> Iterator[Flag]:
    previous = method.inputs.previous
    if value is not None and previous:
        last = previous.figures.value
        if far := _beyond(value, last, method.value_offset(assessment), method.rules.jump_pct):
            yield Flag(f"jump-{last}-{value}", "jump", f"The value is {far} the {last} of {previous.day}.")


def _rates(method: Method[Methodology], left_out: Sequence[Appraisal], valid: Sequence[Appraisal]) -> Iterator[Flag]:
    def behind(appraisals: Sequence[Appraisal]) -> set[Rate]:
        return {rate for appraisal in appraisals for move in appraisal.moves for rate in move.rates}

    day = method.inputs.day
    idle = behind(left_out) - behind(valid)
    for rate in method.inputs.rates.read:
        if rate in idle and rate.day != day:
            continue
        age = (day - rate.day).days
        if rate.series.startswith(("fobbing.", "freight.")) and age > method.rules.stale_rate_days:
            yield Flag(f"stale_rate-{rate.id}", "stale_rate", f"{rate.series} dates from {rate.day}, {age} days ago.")
        if rate.series == "ptax.closing.buy":
            yield Flag(f"fallback_rate-{rate.id}", "fallback_rate", f"The closing PTAX stood in on {rate.day}.")
