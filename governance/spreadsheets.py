"""The one writer of CSV and xlsx. Text never runs as a formula, and numbers stay numbers."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal

Cell = str | int | Decimal | date | None
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def to_csv(rows: Iterable[Sequence[Cell]], *, brazilian: bool = False) -> bytes:
    """The Brazilian dialect is what Excel in Portuguese opens: a byte order mark, semicolons, decimal commas, the day first."""
    out = io.StringIO()
    csv.writer(out, delimiter=";" if brazilian else ",").writerows(
        [(_brazilian if brazilian else _text)(cell) for cell in row] for row in rows
    )
    return out.getvalue().encode("utf-8-sig" if brazilian else "utf-8")


def _brazilian(cell: Cell) -> str:
    if isinstance(cell, date) and not isinstance(cell, datetime):
        return f"{cell:%d/%m/%Y}"
    return _text(cell).replace(".", ",") if isinstance(cell, Decimal) else _text(cell)


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    if isinstance(cell, date):
        return cell.isoformat()
    return "" if cell is None else f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def to_xlsx(sheets: dict[str, Iterable[Sequence[Cell]]], *, brazilian: bool = False) -> bytes:
    """The first row of each sheet is its header."""
    import xlsxwriter

    out = io.BytesIO()
    options = {
        "in_memory": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "default_date_format": "dd/mm/yyyy" if brazilian else "yyyy-mm-dd",
    }
    with xlsxwriter.Workbook(out, options) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, 30, 16)
            for number, row in enumerate(rows):
                cells = [cell.isoformat() if isinstance(cell, datetime) else cell for cell in row]
                sheet.write_row(number, 0, cells, None if number else bold)
    return out.getvalue()
