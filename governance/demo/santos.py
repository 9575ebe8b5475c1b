"""A year of FOB Santos, a day at a time, ending with a determination that waits with an outlier."""

from datetime import date, timedelta
from decimal import Decimal

from .. import clock
from ..actions import contingency, indices, run, surveys, sweep
from ..models import COMMAND_LINE, SYSTEM, Index
from ..queries.calculator import Calculator
from ..queries.indices import Timetable, by_code
from . import committee, stories
from .committee import member
from .market import at, drift, ptax_rows, rate, santos_rows, send, send_history, send_rates

CODE = "SOY-FOB-SANTOS"
# The last of the year's days go through the desk. The rest are a back-fill, so that the demo starts quickly.
AT_THE_DESK = 30
# By the number of publication days before the last.
LEVELS = {3: 3, 7: 2, 11: 4, 14: 0, 19: 2}
LATE, SUSPENDED = 17, 24


def load() -> None:
    timetable, now = Timetable(index := by_code(CODE)), clock.now()
    days = [day for day in timetable.scheduled(clock.today() - timedelta(372), clock.today()) if at(day, 8, 30) <= now]
    earlier, days = days[:-AT_THE_DESK], days[-AT_THE_DESK:]
    with clock.at(at(days[0], 7)):
        _take_over(index, earlier)
        committee.appoint()
        committee.renew_declarations()
        indices.start_index(actor=member("ico1"), index=index, starts_on=days[0])
    for number, day in enumerate(days):
        left = len(days) - 1 - number
        with clock.at(at(day, 7, 30)):
            if number == 0 or day.month != days[number - 1].month:
                _survey(day)
            stories.tell(left, index)
        if left == 0:
            with clock.at(min(now, at(day, 16, 35))):
                _open(index, day, 1, outlier=True)
        elif left != SUSPENDED:
            _publish(index, day, LEVELS.get(left, 1), left)


def _take_over(index: Index, days: list[date]) -> None:
    """As an administrator arrives: with its past trades, rates and values."""
    months = sorted({day.replace(day=1) for day in days})
    fobbing = [rate(day, "fobbing.santos", _fobbing(day), "USD/t") for day in months]
    send_rates(COMMAND_LINE, [*fobbing, *(row for day in days for row in ptax_rows(day))])
    rows = [row for number, day in enumerate(days) for row in santos_rows(day, 2 if number % 9 == 4 else 1, at(day, 16, 30))]
    send(COMMAND_LINE, rows, history=True)
    outcomes = Calculator(index, days[-1]).outcomes(days[0])
    send_history(index, [("date", "value"), *((one.date, one.value) for one in outcomes)])


def _fobbing(day: date) -> Decimal:
    return Decimal(f"{9.5 * drift('fobbing', day):.1f}")


def _survey(day: date) -> None:
    ico, middle = member("ico1"), _fobbing(day)
    survey = surveys.open_survey(actor=ico, series="fobbing.santos", unit="USD/t", effective_on=day)
    for number, gap in enumerate(("-0.4", "0", "0.5"), 1):
        surveys.add_quote(actor=ico, survey=survey, respondent=f"Synthetic Terminal {number}", value=middle + Decimal(gap))
    surveys.adopt(actor=ico, survey=survey, value=middle, reason="The median of the quotes.")


def _open(index: Index, day: date, level: int, *, outlier: bool) -> None:
    send_rates(SYSTEM, ptax_rows(day))
    if rows := santos_rows(day, level, min(clock.now(), at(day, 16, 30)), outlier=outlier):
        send(member("ico1"), rows)
    run.open_determination(actor=SYSTEM, index=index, day=day)


def _publish(index: Index, day: date, level: int, left: int) -> None:
    with clock.at(at(day, 16, 35)):
        _open(index, day, level, outlier=level == 1 and left % 4 == 1)
    determination = index.determinations.get(date=day)
    with clock.at(at(day, 18, 20) if left == LATE else at(day, 17, 40)):
        if level == 0:
            minutes = "A port strike stopped all trading. The committee saw no sign that the price had moved."
            contingency.repeat_last_value(
                actor=member("ico1"), determination=determination, minutes=minutes, attendees=["ico1", "ico2"]
            )
        if left == LATE:
            with clock.at(at(day, 18, 1)):
                sweep.announce_delays(actor=SYSTEM)
            send(member("ico1"), [santos_rows(day, 2, at(day, 16))[0] | {"ref": f"{day:%y%m%d}-late"}])
        committee.publish(determination, "A power cut kept the approver from signing." if left == LATE else "")
