from datetime import date, time, timedelta

from django.db.models import Min

from calculation.calendars import Calendar, days
from calculation.observations import SAO_PAULO

from .. import clock
from ..models import Index, Rate

FOURTH_CONSULTATION = time(13, 0)
CATCH_UP = timedelta(days=45)


def days_to_fetch() -> list[date]:
    """The bank's working days since an index was started that have no PTAX yet, newest first."""
    started, now = Index.objects.aggregate(first=Min("started_on"))["first"], clock.now().astimezone(SAO_PAULO)
    if started is None:
        return []
    first, last = max(started, now.date() - CATCH_UP), now.date() - timedelta(now.time() < FOURTH_CONSULTATION)
    stored = Rate.objects.filter(series="ptax.sell", time__gte=now - 2 * CATCH_UP).values_list("time", flat=True)
    have, bank = {moment.astimezone(SAO_PAULO).date() for moment in stored}, Calendar("anbima")
    return [day for day in days(first, last) if day not in have and bank.is_business_day(day)][::-1]
