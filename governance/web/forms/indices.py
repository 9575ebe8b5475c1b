from ...actions import indices, suspend
from ...models import Holiday, Index
from ...queries.indices import Timetable
from .base import ActionForm
from .fields import amount, choice, day, line, text


class OnIndex(ActionForm):
    subject = ("index", Index)


class StartIndex(OnIndex):
    """From this date its determinations open by themselves, members are reminded, and a missed deadline brings a public notice."""

    action, title, done = indices.start_index, "Start", "Started."
    starts_on = day("From", today=True)


class SetPriceBand(OnIndex):
    """Prices outside the band are left out by themselves. Give a low and a high, or a percentage; or neither, to lift it."""

    action, title = indices.set_price_band, "Set a price band"
    low, high = amount("Low", required=False), amount("High", required=False)
    percent = amount("Percentage around the last publication", required=False)
    starts_on, ends_on = day("From", today=True), day("To", required=False)
    reason = text("Reason")

    def prepare(self) -> None:
        if (timetable := Timetable(self.record)).versions:
            unit = getattr(timetable.rules(), "working_unit", timetable.rules().unit)
            self.fields["low"].label, self.fields["high"].label = f"Low, {unit}", f"High, {unit}"


class Suspend(OnIndex):
    """Nothing is published until Oversight resumes it. A public notice gives your reason."""

    action, title, done = suspend.suspend, "Suspend", "Suspended."
    reason = text("Public reason")


class Resume(OnIndex):
    action, title, done = suspend.resume, "Resume", "Resumed."
    reason = text("Public reason")


class AddHoliday(ActionForm):
    """No index on the calendar is published that day. A public notice says so."""

    action, title, back_to = indices.add_holiday, "Add a holiday", "proposals"
    calendar_name = choice("Calendar", [(name, name.upper()) for name in indices.CALENDARS])
    day, name = day("Date"), line("Name")


class CancelHoliday(ActionForm):
    action, title, subject, back_to = indices.cancel_holiday, "Cancel the holiday", ("holiday", Holiday), "proposals"
    reason = text("Public reason")
