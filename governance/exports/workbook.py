"""A run as a workbook whose live formulas give its value, since auditors check in Excel."""

import io
from collections.abc import Callable
from typing import Any

from django.conf import settings

from calculation import engine
from calculation.outcomes import Result
from calculation.prices import exact

from ..models import Run
from ..queries.runs import thawed
from ..refusals import Conflict
from . import formulas
from .book import Book, Formula

METHODS: dict[str, Callable[..., formulas.Cells]] = {
    "hierarchy": formulas.hierarchy,
    "range": formulas.price_range,
    "close": formulas.close,
    "derived": formulas.derived,
}


def workbook_of(run: Run) -> bytes:
    inputs, outcome = thawed(run), run.outcome
    if outcome.status != Result.OK:
        raise Conflict("This run has no value, so it has no workbook.")
    book, statuses = Book(inputs.rules), {line.id: line.status.value for line in outcome.submissions}
    with exact():
        method = engine.method_for(inputs)
        for one in method.appraisals:
            book.add_submission(one, statuses[one.observation.id], one.product or "assessed")
        if outcome.source in ("repeat", "manual"):
            figures = {name: figure for name in ("value", "low", "high") if (figure := getattr(outcome, name)) is not None}
            cells = {name: book.step(f"{name}: {outcome.summary}", figure, outcome.unit) for name, figure in figures.items()}
        else:
            cells = METHODS[inputs.rules.method](book, method, method.valid, outcome)
    # A spreadsheet works in floats. The inner rounding stops their noise from tipping an exact half.
    result = [
        [name, Formula(f"ROUND(ROUND({cell},8),{inputs.rules.decimals})"), getattr(outcome, name), outcome.unit]
        for name, cell in cells.items()
    ]
    about = [
        f"{run}, methodology version {run.version.number}. Confidential.",
        run.rationale,
        "The data is synthetic." * settings.DEMO,
    ]
    return _written(
        {"Result": [["Figure", "By the formulas", "In the run", "Unit"], *result, [], *([line] for line in about)]} | book.sheets
    )


def _written(sheets: dict[str, Any]) -> bytes:
    import xlsxwriter

    out = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False, "use_future_functions": True}
    with xlsxwriter.Workbook(out, options | {"default_date_format": "yyyy-mm-dd"}) as file:
        bold = file.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = file.add_worksheet(name)
            sheet.set_column(0, 0, 48 if name in ("Calculation", "Rates") else 20)
            sheet.set_column(1, 20, 18)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, Formula):
                        sheet.write_formula(number, column, f"={cell}", None, "")  # no stored answer, so it must be calculated
                    else:
                        sheet.write(number, column, cell, None if number else bold)
    return out.getvalue()
