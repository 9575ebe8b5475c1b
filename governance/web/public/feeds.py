"""Atom feeds, the calendar as iCalendar, and the public chain."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import escape
from django.views.decorators.http import require_safe

from ... import clock
from ...catalogue import slug
from ...queries import public
from ...queries.public import schedule
from ...refusals import BadInput
from .base import open_page

ENTRIES = 50


def _labelled(title: str) -> str:
    return f"[Synthetic demo] {title}" if settings.DEMO else title


def _feed(request: HttpRequest, title: str, page: str, entries: Iterable[tuple[str, str, str, datetime]]) -> HttpResponse:
    address = request.build_absolute_uri
    feed = Atom1Feed(_labelled(title), address(page), "", language="en", feed_url=address(request.path), author_name="IndexAdmin")
    for heading, path, text, moment in entries:
        # A reader takes the summary for HTML, so it is escaped once more than the XML needs.
        feed.add_item(_labelled(heading), address(path), escape(text), unique_id=address(path), pubdate=moment, updateddate=moment)
    return HttpResponse(feed.writeString("utf-8"), feed.content_type)


@open_page()
def notices(request: HttpRequest) -> HttpResponse:
    page = reverse("notices")
    entries = ((one.title, f"{page}#notice-{one.pk}", one.body, one.recorded_at) for one in public.notices()[:ENTRIES])
    return _feed(request, "Notices", page, entries)


@open_page()
def values(request: HttpRequest, code: str) -> HttpResponse:
    """A correction is an entry of its own."""
    index = public.by_code(code)
    entries = (
        (
            f"{code} {one.date}: {one.value} {one.unit}" + (f" (corrected, revision {one.revision})" if one.revision > 1 else ""),
            f"{reverse('publication', args=[code, one.date])}#revision-{one.revision}",
            one.rationale,
            one.published_at,
        )
        for one in public.as_values(public.published_since(None, 0).filter(index=index).reverse()[:ENTRIES])
    )
    return _feed(request, index.name, reverse("index", args=[code]), entries)


@open_page()
def calendar(request: HttpRequest, code: str = "") -> HttpResponse:
    from icalendar import Calendar, Event

    index, book = public.by_code(code) if code else None, Calendar(prodid="-//IndexAdmin//EN", version="2.0")
    for release in schedule.releases(90, index):
        event = Event(uid=f"{release.deadline:%Y%m%dT%H%M}-{code or slug(release.family)}@{request.get_host()}")
        event.add("summary", _labelled(f"{index.name if index else release.family}: values of {release.day} due"))
        event.add("dtstart", release.deadline)
        event.add("duration", timedelta(minutes=15))
        event.add("dtstamp", clock.now().replace(minute=0, second=0, microsecond=0))
        book.add_component(event)
    return HttpResponse(book.to_ical(), "text/calendar; charset=utf-8")


@require_safe
def chain(request: HttpRequest) -> StreamingHttpResponse:
    """One link a line."""
    after = request.GET.get("after", "0")
    if not (after.isascii() and after.isdecimal() and len(after) < 10):
        raise BadInput("`after` must be the number of a link.")
    return StreamingHttpResponse(
        public.chain_lines(int(after)), content_type="application/x-ndjson", headers={"Access-Control-Allow-Origin": "*"}
    )
