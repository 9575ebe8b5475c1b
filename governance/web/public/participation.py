"""Where the public writes to us: comments, complaints and challenges."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from ... import clock
from ...actions import challenge, complaints, consultations
from ...queries import public
from ...queries.public import participation
from ...refusals import NotFound, Refusal
from ..access import Context, find, paged
from ..forms.fields import an_index, day, line, text
from .base import open_page


class CommentForm(forms.Form):
    author, email = line(_("Your name or organisation")), forms.EmailField(label=_("Email address"), required=False)
    body = text(_("Your comment"), rows=6)
    may_publish = forms.BooleanField(label=_("Publish my name and comment. Otherwise they are confidential."), required=False)


class ComplaintForm(forms.Form):
    name, email = line(_("Your name or organisation")), forms.EmailField(label=_("Email address"))
    index, day = an_index(_("Index"), required=False), day(_("Date of the value"), required=False)
    body = text(_("Your complaint"), rows=7)


class EscalationForm(forms.Form):
    reason = text(_("Why you are not satisfied"))


class ChallengeForm(forms.Form):
    raised_by, query = line(_("Your name, and how to reach you")), text(_("Your query"))


def _send(
    request: HttpRequest, shape: type[forms.Form], act: Callable[..., Any], done: Any, then: Callable[[Any], str], shown: Context
) -> Context | HttpResponse:
    posted = request.method == "POST"
    form, status = shape(request.POST if posted else None, initial=request.GET.dict()), 400 if posted else 200
    if form.is_valid():
        try:
            result = act(actor=participation.PUBLIC, **form.cleaned_data)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
            status = refusal.status
        else:
            messages.success(request, str(done))
            return redirect(then(result))
    return shown | {"form": form, "status": status}


@open_page("public/consultations.html")
def consultation_list(request: HttpRequest) -> Context:
    return {"rows": paged(request, participation.consultations())}


@open_page("public/consultation.html", post=True)
def consultation(request: HttpRequest, pk: int) -> Context | HttpResponse:
    one = find(participation.consultations(), pk)
    shown = {"consultation": one, "comparison": participation.proposed_changes(one)}
    act = partial(consultations.comment, consultation=one)
    return _send(request, CommentForm, act, _("Thank you. Your comment is recorded."), lambda _result: request.path, shown)


@open_page("public/complain.html", post=True)
def complain(request: HttpRequest) -> Context | HttpResponse:
    done = _("Your complaint is recorded. Keep the address of this page: it is your private link, and we have emailed it to you.")
    return _send(request, ComplaintForm, complaints.complain, done, lambda secret: reverse("track-complaint", args=[secret]), {})


@open_page("public/complaint.html", post=True)
def track_complaint(request: HttpRequest, secret: str) -> Context | HttpResponse:
    one = participation.complaint_by_secret(secret)
    ripe = one.state == "answered" or (one.state in complaints.WITH_THE_HANDLER and clock.today() > one.answer_by)
    act, done = partial(complaints.escalate_complaint, complaint=one), _("It has gone to the Oversight committee.")
    return _send(request, EscalationForm, act, done, lambda _result: request.path, {"complaint": one, "may_escalate": ripe})


@open_page("public/alerts.html")
def alerts(request: HttpRequest, code: str) -> Context:
    index = public.by_code(code)
    if (prices := participation.price_alerts(index)) is None:
        raise NotFound("This index has no price alerts.")
    return {"index": index, "prices": prices}


@open_page("public/challenge.html", post=True)
def challenge_price(request: HttpRequest, code: str, pk: int) -> Context | HttpResponse:
    index = public.by_code(code)
    act = partial(challenge.challenge, submission=participation.alerted_submission(index, pk))
    shown = {"index": index, "prices": [one for one in participation.price_alerts(index) or () if one.id == pk]}
    done = _("Thank you. The committee must look at your query before it publishes.")
    return _send(request, ChallengeForm, act, done, lambda _result: reverse("alerts", args=[code]), shown)
