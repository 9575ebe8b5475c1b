"""The close method: the price at a timestamp, from the quotes that stand then and the trades that could be repeated."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ..appraisal import Appraisal, at_extreme, of_kind
from ..laycans import contract
from ..observations import BID, OFFER, TRADE
from ..outcomes import Figures, Flag, Step, Trace
from ..prices import settle, show
from ..statistics import weighted_mean
from .base import Assessment, moment
from .close_products import CURVE, EXACT, CloseProducts


class Book(NamedTuple):
    """The best bids and the best offers: several of each only when they tie."""

    bids: list[Appraisal]
    offers: list[Appraisal]

    @classmethod
    def of(cls, quotes: Sequence[Appraisal]) -> "Book":
        return cls(at_extreme(of_kind(quotes, BID), max), at_extreme(of_kind(quotes, OFFER), min))

    @property
    def two_sided(self) -> bool:
        return bool(self.bids and self.offers)

    @property
    def midpoint(self) -> Decimal:
        return (self.bids[0].price + self.offers[0].price) / 2

    def __str__(self) -> str:
        return f"best bid {show(self.bids[0].price)} and best offer {show(self.offers[0].price)}"


def standing(valid: Sequence[Appraisal]) -> list[Appraisal]:
    """Each contributor's latest bid and latest offer for each product."""
    quotes = [(quote, (quote.observation.contributor, quote.kind, quote.product)) for quote in valid if quote.kind != TRADE]
    latest: dict[tuple[str, str, str], datetime] = {}
    for quote, key in quotes:
        latest[key] = max(quote.observation.time, latest.get(key, quote.observation.time))
    return [quote for quote, key in quotes if quote.observation.time == latest[key]]


class MarketCloseMethod(CloseProducts):
    def assess(self, valid: Sequence[Appraisal], trace: Trace) -> Assessment | None:
        priced_over = f", over {self.contract}" if self.rules.premium else ""
        trace.disclosures.append(f"For {self.laycan.first} to {self.laycan.last}{priced_over}.")
        trace.steps.append(Step(trace.disclosures[-1]))
        quotes = standing(valid)
        spot = [quote for quote in quotes if not quote.product.startswith(CURVE)]
        exact = Book.of([quote for quote in spot if quote.product == EXACT])
        trades = [trade for trade in of_kind(valid, TRADE) if trade.product == EXACT]
        last = max((trade.observation.time for trade in trades), default=None)
        latest = [trade for trade in trades if trade.observation.time == last]
        assessment = (
            self._two_sided_market(exact, latest, trace)
            or self._latest_trade(exact, latest, trace)
            or self._related_quotes(Book.of(spot), trace)
            or self._curve([quote for quote in quotes if quote not in spot], trace)
            or self._moved_with_futures(Book.of(spot), trace)
        )
        for used in assessment.used if assessment else ():
            factors = (rate for move in used.moves for rate in move.rates if rate.series.startswith("factor."))
            trace.disclosures += [f"Applied {factor.series}: {factor.value:+f} {factor.unit}." for factor in factors]
        return assessment

    def _two_sided_market(self, book: Book, latest: list[Appraisal], trace: Trace) -> Assessment | None:
        if not book.two_sided:
            trace.passed_over(1, "No standing bid and offer for the exact product.")
            return None
        trace.applied(1, f"For the exact product, {book}.")
        quotes = [*book.bids, *book.offers]
        if not self._crossed(book, trace) and latest:
            trade = min(latest, key=lambda one: (settle(abs(one.price - book.midpoint)), one.price))
            if settle(book.bids[0].price) <= settle(trade.price) <= settle(book.offers[0].price):
                return self._at(
                    1, trade.price, "the latest trade, which lies between the best bid and offer", [trade, *quotes], trace
                )
            trace.steps.append(Step(f"The latest trade, {show(trade.price)}, is outside them and could not be repeated."))
        return self._at(1, book.midpoint, "the midpoint of the best bid and offer at the close", quotes, trace)

    def _latest_trade(self, book: Book, latest: list[Appraisal], trace: Trace) -> Assessment | None:
        if not latest:
            trace.passed_over(1, "No trade in the exact product.")
            return None
        price = weighted_mean((trade.price, trade.weight) for trade in latest)
        trace.applied(1, f"The latest trade in the exact product, {show(price)}.")
        return self._bounded(1, price, "the latest trade", latest, book, trace)

    def _related_quotes(self, book: Book, trace: Trace) -> Assessment | None:
        if not book.two_sided:
            trace.passed_over(2, "No standing bid and offer, even with related products.")
            return None
        trace.applied(2, f"With related products, {book}.")
        self._crossed(book, trace)
        summary = "the midpoint of the best bid and offer, with related products brought to this one"
        return self._at(2, book.midpoint, summary, [*book.bids, *book.offers], trace)

    def _curve(self, quotes: Sequence[Appraisal], trace: Trace) -> Assessment | None:
        if self.rules.laycan != "days":
            return None
        months: dict[date, list[Appraisal]] = defaultdict(list)
        for quote in quotes:
            months[quote.observation.delivery.replace(day=self.rules.curve_day)].append(quote)
        two_sided = sorted(day for day, month in months.items() if {quote.kind for quote in month} == {BID, OFFER})
        if len(two_sided) < 2:
            trace.passed_over(2, "No two whole months with both a bid and an offer.")
            return None
        (start, near), (end, far) = ((day, Book.of(months[day])) for day in two_sided[:2])
        trace.applied(2, f"A line from {show(near.midpoint)} on {start} to {show(far.midpoint)} on {end}.")
        for book in (near, far):
            self._crossed(book, trace)
        centre = Decimal((self.laycan.first - start).days + (self.laycan.last - start).days) / 2
        price = near.midpoint + (far.midpoint - near.midpoint) * centre / (end - start).days
        used = [*near.bids, *near.offers, *far.bids, *far.offers]
        return self._at(2, price, "the line through two months' midpoints, averaged over the laycan", used, trace)

    def _moved_with_futures(self, book: Book, trace: Trace) -> Assessment | None:
        previous = self.inputs.previous
        if previous is None:
            trace.passed_over(3, "Nothing has been published before.")
            return None
        trace.applied(3, f"The {previous.figures.value} of {previous.day} moves with futures.")
        working = self.today(previous.figures.value, self.rules.unit)
        if not self.rules.premium:
            then = moment(self.rules, previous.day, self.rules.closes)
            working.add(self.futures(self.contract, self.timestamp)).add(self.futures(self.contract, then), -1)
        elif (old := contract(self.rules, previous.day)) != self.contract:
            working.add(self.futures(old, self.timestamp)).add(self.futures(self.contract, self.timestamp), -1)
        trace.steps += working.steps
        return self._bounded(3, working.price, "with no market at the close, the last value moved with futures", [], book, trace)

    def _bounded(self, level: int, price: Decimal, summary: str, used: list[Appraisal], book: Book, trace: Trace) -> Assessment:
        if book.bids and settle(book.bids[0].price) > settle(price):
            return self._at(level, book.bids[0].price, f"{summary}, raised to a standing bid", used + book.bids, trace)
        if book.offers and settle(book.offers[0].price) < settle(price):
            return self._at(level, book.offers[0].price, f"{summary}, lowered to a standing offer", used + book.offers, trace)
        return self._at(level, price, summary, used, trace)

    def _at(self, level: int, price: Decimal, summary: str, used: list[Appraisal], trace: Trace) -> Assessment:
        trace.steps.append(Step(summary[0].upper() + summary[1:], show(price), self.rules.unit))
        return Assessment(Figures(price), level, summary, used)

    def _crossed(self, book: Book, trace: Trace) -> bool:
        bid, offer = book.bids[0], book.offers[0]
        crossed = settle(bid.price) > settle(offer.price)
        if crossed:
            key = f"crossed-{bid.observation.revision}-{offer.observation.revision}"
            trace.flags.append(Flag(key, "crossed", f"The market is crossed: {book}."))
        return crossed
