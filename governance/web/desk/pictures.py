"""The desk's charts."""

from collections.abc import Collection, Mapping

from django.utils import timezone
from django.utils.translation import gettext as _

from calculation.methodology import Hierarchy
from calculation.methods.base import moment
from calculation.methods.hierarchy import pairs
from calculation.outcomes import Status

from ... import catalogue
from ...models import Revision, Run
from ...queries.runs import frozen_history, frozen_inputs
from .. import formats
from ..charts import Chart, Point, number_ticks, time_ticks


def market(run: Run, stated: Mapping[int, Revision], flagged: Collection[int | None]) -> str:
    """The trades and quotes in time, as normalised, with the price that came of them."""
    outcome, rules, points = run.outcome, run.version.rules, []
    for line in outcome.submissions:
        if line.price is not None:
            when = stated[line.revision].time
            look = "excluded" if line.status == Status.EXCLUDED else "out" if line.objections else line.kind
            title = f"{line.contributor} {line.ref}, {timezone.localtime(when):%H:%M}: {formats.number(line.price, 4)}"
            points.append(Point(when.timestamp(), line.price, title, f"{look} flagged" if line.id in flagged else look))
    if not points:
        return ""
    close, price = moment(rules, outcome.date, rules.closes).timestamp(), outcome.basis
    price = outcome.value if price is None and outcome.unit == outcome.working_unit else price
    lines = {} if price is None else {"level": [Point(min(point.x for point in points), price), Point(close, price)]}
    legend = {"trade": _("Trade"), "bid": _("Bid"), "offer": _("Offer"), "excluded": _("Excluded"), "out": _("Left out by a rule")}
    label = _("The trades and quotes by time. The table below lists them.")
    return Chart(
        label, time_ticks, points, lines, rules=[(close, _("Close"))], legend=legend | {"level": _("Resulting price")}
    ).svg()


def regressions(run: Run) -> list[dict[str, object]]:
    rules, scatters = run.version.rules, list[dict[str, object]]()
    if not (run.outcome.fits and isinstance(rules, Hierarchy)):
        return scatters
    history = frozen_history(frozen_inputs(run))
    for fit in run.outcome.fits:
        points = [Point(x, y, look="pair") for x, y in pairs(history, fit.port, rules.port)]
        points.append(Point(fit.today, fit.intercept + fit.slope * fit.today, look="today"))
        ends = (min(point.x for point in points), max(point.x for point in points))
        line = [Point(x, float(fit.intercept) + float(fit.slope) * float(x)) for x in ends]
        label = _("{0} against {1}").format(catalogue.place_name(rules.port), catalogue.place_name(fit.port))
        legend = {"pair": _("A past day"), "today": _("This day’s estimate"), "line": _("Fitted line")}
        scatters.append(
            {"fit": fit, "label": label, "chart": Chart(label, number_ticks, points, {"line": line}, legend=legend).svg()}
        )
    return scatters
