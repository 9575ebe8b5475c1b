"""Uploading a file: first how it was read and what it would do, and only then storing it."""

import base64
import binascii
from datetime import date
from decimal import Decimal

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from ... import catalogue, spreadsheets
from ...actions.batches import Report
from ...actions.rates import RateParcel, import_rates
from ...actions.submit import SENDERS, Parcel, submit
from ...intake.conventions import Ambiguous
from ...intake.files import BY_HTTP, Upload
from ...intake.submissions import OPTIONAL, REQUIRED
from ...models import COMMITTEES, Member, Role
from ...queries.contributors import remembered_locale
from ...refusals import BadInput, Refusal
from ..access import Context, download, page
from ..forms.fields import choice

PREVIEW_ROWS = 50


class UploadForm(forms.Form):
    """Until it is confirmed, the file travels in the page, so nothing is stored and any host can finish the job."""

    file = forms.FileField(label="File", required=False, allow_empty_file=True, max_length=200)
    holds = choice("It holds", [("submissions", "Submissions"), ("rates", "Rates")], initial="submissions", required=False)
    name, carried = forms.CharField(required=False, max_length=200), forms.CharField(required=False)
    locale = forms.ChoiceField(choices=[(one, one) for one in ("pt-BR", "en-US")], required=False)

    def upload(self) -> Upload:
        if not self.is_valid():
            raise BadInput(" ".join(str(fault) for faults in self.errors.values() for fault in faults))
        if file := self.cleaned_data["file"]:
            return Upload(file.name, file.read(BY_HTTP.megabytes * 2**20 + 1))
        try:
            if content := base64.b64decode(self.cleaned_data["carried"], validate=True):
                return Upload(self.cleaned_data["name"] or "The file", content)
        except (binascii.Error, ValueError):
            pass
        raise BadInput("Choose a file.")


def _take(member: Member, upload: Upload, holds: str, locale: str | None, *, store: bool) -> tuple[Report, str]:
    """With the locale that was remembered, if the file needed one."""
    if holds == "rates":
        import_rates.check(member)
        return import_rates(actor=member, parcel=RateParcel.of_file(upload, locale), dry_run=not store), ""
    try:
        parcel, remembered = Parcel.of_file(upload, locale), ""
    except Ambiguous as doubt:
        if not (remembered := remembered_locale([member.contributor.name] if member.contributor else doubt.contributors)):
            raise
        parcel = Parcel.of_file(upload, remembered)
    return submit(actor=member, parcel=parcel, amend=True, dry_run=not store, remember_locale=bool(locale)), remembered


@page("desk/upload.html", *SENDERS, post=True)
def upload(request: HttpRequest, member: Member) -> Context | HttpResponse:
    if request.method != "POST":
        return {"form": UploadForm(initial=request.GET.dict()), "limits": BY_HTTP}
    form, store = UploadForm(request.POST, request.FILES), "store" in request.POST
    shown: Context = {"form": form, "limits": BY_HTTP}
    try:
        file = form.upload()
        holds, locale = form.cleaned_data["holds"], form.cleaned_data["locale"]
        shown["carry"] = {"name": file.name, "holds": holds, "carried": base64.b64encode(file.content).decode()}
        report, shown["remembered"] = _take(member, file, holds, locale or None, store=store)
    except Ambiguous as doubt:
        return shown | {"question": doubt.question}
    except Refusal as refusal:
        return shown | {"refusal": refusal, "status": refusal.status}
    if store:
        messages.success(request, " ".join([_("Stored."), report.counts, *report.remarks]))
        return redirect(report.batch or "batches")
    return shown | {
        "report": report,
        "locale": locale,
        "added": report.added[:PREVIEW_ROWS],
        "amended": report.amended[: 20 * PREVIEW_ROWS],
    }


@page("", *COMMITTEES, Role.CONTRIBUTOR)
def template(request: HttpRequest, member: Member) -> HttpResponse:
    """The example has a sheet of its own, on its side, so that it can never be read as data."""
    example = ["T-1001", "2025-03-12 10:30", "Your organisation", "trade", "soybean", "Santos", "CIF", Decimal("130.50"), "BRL/bag"]
    example += ["2025-04", 1000, "bag", "", "", "", "", date(2025, 4, 30)]
    allowed = {
        "kind": "trade, bid, offer",
        "commodity": ", ".join(catalogue.commodities()),
        "incoterm": ", ".join(catalogue.INCOTERMS),
        "unit": "BRL/bag, BRL/t, USD/bag, USD/t, USc/bu, BRL/m3, BRL/l, %",
        "volume_unit": "bag, t, kg, m3, l",
        "side": "buy, sell",
        "terms": "private, indicative, contingent",
    }
    columns, examples = (*REQUIRED, *OPTIONAL), dict(zip((*REQUIRED, *OPTIONAL), example, strict=False))
    guide = [
        [name, "yes" if name in REQUIRED else "for a trade" * name.startswith("volume"), examples.get(name), allowed.get(name)]
        for name in columns
    ]
    sheets = {
        "Submissions": [columns],
        "Guide": [["Column", "Needed", "Example", "Allowed"], *guide],
        "Places": [["Known places"], *([name] for name in sorted(place.name for place in catalogue.places().values()))],
    }
    return download("submissions.xlsx", spreadsheets.to_xlsx(sheets), spreadsheets.XLSX_TYPE)  # type: ignore[arg-type]
