"""A year of FOB Santos, a day at a time, ending with a determination that waits with an outlier."""

import random
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal

from .. import clock
from ..actions import contingency, indices, run, surveys, sweep
from ..models import SYSTEM, Index
from ..queries.indices import Timetable, by_code
from . import committee, stories
from .committee import member
from .market import at, drift, ptax_rows, santos_rows, send, send_rates

CODE = "SOY-FOB-SANTOS"
# By the number of publication days before the last.
LEVELS = {4: 3, 7: 2, 11: 4, 16: 0, 33: 3, 58: 4, 140: 3}
LATE, SUSPENDED = 21, 45


def load(span: int, progress: Callable[[str], None]) -> None:
    timetable, now = Timetable(index := by_code(CODE)), clock.now()
    days = [day for day in timetable.scheduled(clock.today() - timedelta(span), clock.today()) if at(day, 8, 30) <= now]
    with clock.at(at(days[0], 7)):
        committee.appoint()
        committee.renew_declarations()
        indices.start_index(actor=member("ico1"), index=index, starts_on=days[0])
    for number, day in enumerate(days):
        left = len(days) - 1 - number
        with clock.at(at(day, 7, 30)):
            if number == 0 or day.month != days[number - 1].month:
                progress(f"{day:%B %Y}")
                _survey(day)
            stories.tell(left, index)
        if left == 0:
            with clock.at(min(now, at(day, 16, 35))):
                _open(index, day, 1, outlier=True)
        elif left != SUSPENDED:
            usual = 2 if number > 25 and random.Random(number).random() < 0.12 else 1
            _publish(index, day, LEVELS.get(left, usual) if number > 25 else 1, left)


def _survey(day: date) -> None:
    ico, middle = member("ico1"), Decimal(f"{9.5 * drift('fobbing', day):.1f}")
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
        _open(index, day, level, outlier=level == 1 and left % 17 == 9)
    determination = index.determinations.get(date=day)
    with clock.at(at(day, 18, 20) if left == LATE else at(day, 17, 40)):
        if level == 0:
            minutes = "A port strike stopped all trading. The committee saw no sign that the price had moved."
            contingency.repeat_last_value(actor=member("ico1"), determination=determination, minutes=minutes, attendees=["ico1", "ico2"])
        if left == LATE:
            with clock.at(at(day, 18, 1)):
                sweep.announce_delays(actor=SYSTEM)
            send(member("ico1"), [santos_rows(day, 2, at(day, 16))[0] | {"ref": f"{day:%y%m%d}-late"}])
        committee.publish(determination, "A power cut kept the approver from signing." if left == LATE else "")
