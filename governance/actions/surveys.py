"""The fobbing survey: several respondents' quotes, and the value that the ICO adopts from them."""

from datetime import date, datetime, time
from decimal import Decimal

from calculation.deals import fold
from calculation.observations import SAO_PAULO

from ..intake.rates import RateRow, check_rate, series_key
from ..models import ICO, Batch, Member, Rate, Survey, SurveyQuote
from ..queries.indices import check_day
from ..refusals import BadInput
from .base import action, change, create, require, text
from .rates import store_rates

MIN_RESPONDENTS = 2


@action(*ICO)
def open_survey(*, actor: Member, series: str, unit: str, effective_on: date) -> Survey:
    try:
        if not (series := series_key(series)).startswith("fobbing."):
            raise ValueError("a survey is of a fobbing series, such as fobbing.santos")
        check_rate(series, Decimal(1), unit)
    except ValueError as error:
        raise BadInput(f"The series: {error}.") from None
    return create("survey.open", Survey(series=series, unit=unit, effective_on=check_day(effective_on)))


@action(*ICO)
def add_quote(*, actor: Member, survey: Survey, respondent: str, value: Decimal) -> Survey:
    require(survey.adopted is None, "This survey's value has been adopted.")
    if value <= 0:
        raise BadInput("A fobbing quote is above zero.")
    create("survey.quote", SurveyQuote(survey=survey, respondent=text(respondent, "the respondent", 200), value=value))
    return survey


@action(*ICO)
def adopt(*, actor: Member, survey: Survey, value: Decimal, reason: str) -> Survey:
    require(survey.adopted is None, "This survey's value has been adopted.")
    quotes = {fold(quote.respondent): quote.value for quote in survey.quotes.all()}.values()
    require(len(quotes) >= MIN_RESPONDENTS, f"A survey needs quotes from at least {MIN_RESPONDENTS} respondents.")
    if not min(quotes) <= value <= max(quotes):
        raise BadInput(f"The value is adopted from the quotes, so it lies between {min(quotes)} and {max(quotes)}.")
    reason, start = text(reason, "the reason for this value"), datetime.combine(survey.effective_on, time.min, SAO_PAULO)
    store_rates([RateRow(1, survey.series, start, value, survey.unit)], Batch(name=str(survey), sender=actor))
    rate = Rate.objects.filter(series=survey.series, time=start).latest("id")
    return change("survey.adopt", survey, reason, adopted=rate, reason=reason)
