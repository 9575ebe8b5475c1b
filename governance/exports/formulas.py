"""Each method as spreadsheet formulas. The level is the one that the run found; its arithmetic is live."""

from collections.abc import Sequence
from datetime import date

from calculation.appraisal import Appraisal, of_kind
from calculation.derived import DerivedMethod
from calculation.methodology import Term
from calculation.methods.close_products import CURVE, EXACT
from calculation.methods.hierarchy import HierarchyMethod
from calculation.methods.market_close import MarketCloseMethod, standing
from calculation.methods.price_range import LITRES, REFERENCE, PriceRangeMethod
from calculation.observations import BID, OFFER, TRADE
from calculation.outcomes import Outcome

from .book import Book, Formula

Cells = dict[str, str]  # of the value, and of the low and the high


def hierarchy(book: Book, method: HierarchyMethod, valid: Sequence[Appraisal], outcome: Outcome) -> Cells:
    rules, unit = method.rules, method.working_unit

    def mean(kind: str) -> str:
        return book.step(f"Mean {kind}", book.over("AVERAGEIFS", "price", kind=kind, location=rules.port), unit)

    if outcome.level == 1:
        cif = book.step("Volume-weighted mean of the trades", book.weighted_mean(kind=TRADE, location=rules.port), unit)
    elif outcome.level == 2:
        cif = book.step("Midpoint", f"({mean(BID)}+{mean(OFFER)})/2", unit)
    elif outcome.level == 3:
        estimates = [_estimate(book, method, fit.port) for fit in outcome.fits if fit.passed]
        cif = book.step("Mean of the estimates", f"AVERAGE({','.join(estimates)})", unit)
    else:
        cif = book.step("Mean bid plus half the usual spread", f"{mean(BID)}*(1+{_usual_spread(book, method)}/2)", unit)
    return {"value": book.step("Converted, with fobbing", book.adjusted(cif, unit, outcome.steps), rules.unit)}


def _estimate(book: Book, method: HierarchyMethod, port: str) -> str:
    sheet, own = book.sheets["History"], method.rules.port
    sheet.append(["Day", port, own])
    first = len(sheet) + 1
    sheet += [[day.day, day.trades[port], day.trades[own]] for day in method.inputs.history() if {port, own} <= day.trades.keys()]
    pairs = f"History!C{first}:C{len(sheet)},History!B{first}:B{len(sheet)}"
    book.step(f"{port}: R²", f"RSQ({pairs})")
    intercept, slope = (book.step(f"{port}: {name.lower()}", f"{name}({pairs})") for name in ("INTERCEPT", "SLOPE"))
    today = book.step(f"{port}: volume-weighted mean today", book.weighted_mean(kind=TRADE, location=port), method.working_unit)
    return book.step(f"{port}: estimate", f"{intercept}+{slope}*{today}", method.working_unit)


def _usual_spread(book: Book, method: HierarchyMethod) -> str:
    rules, days = method.rules, [day for day in method.inputs.history() if day.bid and day.offer]
    spreads, sheet = f"History!D2:D{len(days) + 1}", book.sheets["History"]
    first, third = (book.step(f"Quartile {n} of the converged days’ spreads", f"QUARTILE({spreads},{n})") for n in (1, 3))
    reach = book.step("Trim beyond", f"IF(COUNT({spreads})>={rules.trim_from},{rules.trim_iqr}*({third}-{first}),1000)")
    sheet.append(["Day", "Mean bid", "Mean offer", "Spread, if converged", "Spread, if kept"])
    for row, day in enumerate(days, 2):
        converged = f'IF(ROUND(ABS(C{row}/B{row}-1)*100,10)<={rules.convergence_pct},C{row}/B{row}-1,"")'
        kept = f'IF(D{row}="","",IF(AND(ROUND(D{row}-{first}+{reach},12)>=0,ROUND({third}+{reach}-D{row},12)>=0),D{row},""))'
        sheet.append([day.day, day.bid, day.offer, Formula(converged), Formula(kept)])
    return book.step("Usual spread", f"AVERAGE(History!E2:E{len(days) + 1})")


def price_range(book: Book, method: PriceRangeMethod, valid: Sequence[Appraisal], outcome: Outcome) -> Cells:
    rules = method.rules

    def assessed(group: str) -> Cells:
        large, cells = {"kind": TRADE, "group": group, "weight": f">={rules.min_m3 * LITRES}"}, {}
        quotes = f"{book.over('MAXIFS', 'price', kind=BID, group=group)},{book.over('MINIFS', 'price', kind=OFFER, group=group)}"
        for end, extreme in (("low", "MIN"), ("high", "MAX")):
            formula = (
                f"IF({book.over('COUNTIFS', '', **large)}>0,{book.over(f'{extreme}IFS', 'price', **large)},{extreme}({quotes}))"
            )
            cells[end] = book.step(f"{group}: {end}", formula, rules.unit)
        total = book.step(f"{group}: volume traded", f"{book.over('SUMIFS', 'weight', kind=TRADE, group=group)}/{LITRES}", "m3")
        value = (
            f"IF({total}>={rules.min_total_m3},{book.weighted_mean(kind=TRADE, group=group)},({cells['low']}+{cells['high']})/2)"
        )
        return {"value": book.step(f"{group}: value", value, rules.unit)} | cells

    own = assessed("assessed")
    if not any(source.reference for source in rules.sources):
        return own
    base = assessed(REFERENCE)["value"]
    return {name: book.step(f"Differential: {name}", f"{cell}-{base}", rules.unit) for name, cell in own.items()}


def close(book: Book, method: MarketCloseMethod, valid: Sequence[Appraisal], outcome: Outcome) -> Cells:
    unit, quotes = method.rules.unit, standing([one for one in valid if not one.objections])
    spot = [one for one in quotes if not one.product.startswith(CURVE)]

    def best(among: Sequence[Appraisal], name: str = "") -> tuple[str, str]:
        cells = (
            (kind, extreme, ",".join(map(book.price_of, of_kind(among, kind)))) for kind, extreme in ((BID, "MAX"), (OFFER, "MIN"))
        )
        bid, offer = (
            prices and book.step(f"Best standing {kind}{name}", f"{extreme}({prices})", unit) for kind, extreme, prices in cells
        )
        return bid, offer

    def bounded(price: str, bid: str, offer: str) -> str:
        price = f"MIN({price},{offer})" if offer else price
        return f"MAX({price},{bid})" if bid else price

    bid, offer = best([one for one in spot if one.product == EXACT] if outcome.level == 1 else spot)
    trades = [one for one in of_kind(valid, TRADE) if one.product == EXACT and not one.objections] if outcome.level == 1 else []
    latest = [one for one in trades if one.observation.time == trades[-1].observation.time]
    if bid and offer:
        value = middle = book.step("Midpoint", f"({bid}+{offer})/2", unit)
        if latest:
            trade = min(latest, key=lambda one: abs(one.price - (outcome.value or 0)))
            price = book.step("Latest trade", book.price_of(trade), unit)
            value = f"IF(AND(ROUND({price}-{bid},9)>=0,ROUND({offer}-{price},9)>=0),{price},{middle})"
    elif latest:
        money = "+".join(f"{book.price_of(one)}*{one.weight}" for one in latest)
        value = bounded(book.step("Latest trade", f"({money})/{sum(one.weight for one in latest)}", unit), bid, offer)
    elif outcome.level == 2:
        months: dict[date, list[Appraisal]] = {}
        for quote in (one for one in quotes if one not in spot):
            months.setdefault(quote.observation.delivery.replace(day=method.rules.curve_day), []).append(quote)
        start, end = sorted(day for day, month in months.items() if {one.kind for one in month} == {BID, OFFER})[:2]
        near, far = (
            book.step(f"Midpoint on {day}", f"({'+'.join(best(months[day], f' for {day:%Y-%m}'))})/2", unit) for day in (start, end)
        )
        centre = f"({(method.laycan.first - start).days}+{(method.laycan.last - start).days})/2"
        along = book.step("From the first month to the middle of the laycan", centre, "days")
        value = f"{near}+({far}-{near})*{along}/{(end - start).days}"
    else:
        previous = method.inputs.previous
        last = book.step("Last published value", previous.figures.value if previous else 0, unit)
        value = bounded(book.step("Moved with futures", book.adjusted(last, unit, outcome.steps), unit), bid, offer)
    return {"value": book.step("The close", value, unit)}


def derived(book: Book, method: DerivedMethod, valid: Sequence[Appraisal], outcome: Outcome) -> Cells:
    rules, inputs = method.rules, method.inputs

    def stated(term: Term, figure: str = "value") -> tuple[str, str]:
        if not term.index:
            rate = inputs.rates.in_force(
                term.rate, inputs.day, rules.price_max_age_days if term.rate.startswith("price.") else None
            )
            return book.rate(rate), rate.unit
        source = inputs.upstream[term.index]
        amount = getattr(source.figures, figure)
        return book.step(
            f"{term.index}: {figure}, as published", getattr(source.figures, "value", 0) if amount is None else amount, source.unit
        ), source.unit

    def price(term: Term) -> str:
        working = method.price_of(term)
        if term.freight:
            working.add(inputs.rates.in_force(term.freight, inputs.day))
        return book.step(term.origin or term.index or term.rate, book.adjusted(*stated(term), working.steps), rules.unit)

    first, *others = rules.terms
    if rules.formula == "term":
        base = price(first)
        ends = [book.step(end.capitalize(), f"{base}*(1+{stated(others[0], end)[0]}/100)", rules.unit) for end in ("low", "high")]
        return {"value": f"({ends[0]}+{ends[1]})/2", "low": f"MIN({','.join(ends)})", "high": f"MAX({','.join(ends)})"}
    if rules.formula == "outright":
        return {"value": book.adjusted(*stated(first), outcome.steps)}
    if rules.formula == "spread":
        return {"value": f"({stated(first)[0]}/{stated(others[0])[0]}-1)*100"}
    if rules.formula == "ex_tax":
        net = book.step("Less ICMS", f"{price(first)}*(1-{stated(others[0])[0]}/100)", rules.unit)
        return {"value": book.adjusted(net, rules.unit, [step for step in outcome.steps if step.operation == "subtract"])}
    return {"value": f"MIN({','.join(map(price, rules.terms))})"}
