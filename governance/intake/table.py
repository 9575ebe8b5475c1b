"""The one table reader behind every import: finds the header, passes over titles and notes, and collects faults."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import Any

from calculation.deals import fold

from ..refusals import BadInput, TooLarge
from .files import Grid, Upload, grids

HEADER_WITHIN, MAX_FAULTS = 50, 200
MOST_IN_A_NOTE = 5  # cells: fewer than any submission fills
NOTE = re.compile(
    r"(source|fonte|notes?|notas?|obs\w*|total|totais|generated|gerado|exported|exportado|end|fim)\b|[*#]", re.IGNORECASE
)
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
Cells = dict[str, Any]


def header_key(cell: Any) -> str:
    return " ".join(re.sub(r"[_*:-]", " ", fold(str(cell).translate(INVISIBLE))).split())


def clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell).translate(INVISIBLE).replace("\xa0", " ").strip()


_clean_again = lru_cache(maxsize=4096, typed=True)(clean)  # the same accented names come in row after row


@dataclass(frozen=True)
class Layout:
    """`english` and `portuguese` give a column for each header. `missing` names what a set of columns lacks."""

    english: Mapping[str, str]
    portuguese: Mapping[str, str]
    missing: Callable[[set[str]], list[str]]

    def column(self, cell: Any) -> str | None:
        key = header_key(cell)
        return self.english.get(key) or self.portuguese.get(key)


class Table:
    """Rows by column name, with their numbers as a spreadsheet shows them."""

    def __init__(self, name: str, rows: Callable[[], Iterable[tuple[int, Cells]]] | None = None) -> None:
        self.name, self._rows = name, rows
        self.notes: list[str] = []
        self.faults: dict[tuple[int, str], str] = {}
        self.portuguese = self.month_format = self.percent_format = False
        self.headers: list[str] = []

    def __iter__(self) -> Iterator[tuple[int, Cells]]:
        return iter(self._rows() if self._rows else ())

    def fault(self, row: int, column: str, cause: str) -> None:
        self.faults.setdefault((row, column), cause)
        if len(self.faults) >= MAX_FAULTS:
            self.refuse_if_faulty()

    def refuse_if_faulty(self) -> None:
        if self.faults:
            count = f"{len(self.faults)} fault{'s' * (len(self.faults) > 1)}{' or more' * (len(self.faults) >= MAX_FAULTS)}"
            lines = [f"row {row}{f', {column}' if column else ''}: {cause}" for (row, column), cause in sorted(self.faults.items())]
            raise BadInput("\n".join([f"{self.name} has {count}, so nothing was stored.", *lines]))

    def read(self, row: int, column: str, cells: Cells, parse: Callable[[Any], Any], *, required: bool = False) -> Any:
        """None for a blank cell, and for a bad one, whose fault is noted."""
        cell = cells.get(column, "")
        if cell == "":
            if required:
                self.fault(row, column, "is blank")
            return None
        try:
            return parse(cell)
        except ValueError as error:
            shown = str(cell) if len(str(cell)) <= 40 else f"{str(cell)[:37]}..."
            self.fault(row, column, f"{shown!r} {error}")
            return None


def from_records(name: str, records: Sequence[Mapping[str, Any]], layout: Layout) -> Table:
    """For a form or the API."""
    table, rows = Table(name, lambda: rows), list[tuple[int, Cells]]()
    for number, record in enumerate(records, 1):
        cells = {}
        for key, value in record.items():
            if (column := layout.column(key)) is None:
                table.fault(number, repr(key[:40]), "is not a column")
            elif isinstance(value, list | dict | bool) or (isinstance(value, str) and re.search("[\0\ud800-\udfff]", value)):
                table.fault(number, column, "must be plain text or a number")
            else:
                cells[column] = clean(value)
        rows.append((number, cells))
    return table


def from_file(upload: Upload, layout: Layout) -> Table:
    found = [header for grid in grids(upload) if (header := _find_header(grid, layout))]
    if not found:
        raise upload.refusal(
            f"no header was found in the first {HEADER_WITHIN} rows. It needs: {', '.join(layout.missing(set()))}."
        )
    complete = [header.grid.sheet for header in found if header.grid.sheet and not layout.missing(set(header.columns))]
    if len(complete) > 1:
        raise upload.refusal(f"the sheets {', '.join(map(repr, complete))} each hold a table. Send one at a time.")
    header = max(found, key=lambda one: sum(map(bool, one.columns)))
    table = Table(upload.name, lambda: _body(upload, table, header))
    table.notes.append(f"Read as {header.grid.description}, with the header in row {header.row}.")
    table.month_format, table.percent_format = header.grid.month_format, header.grid.percent_format
    table.headers = [str(cell) for cell in header.cells if cell != ""]
    table.portuguese = sum(header_key(cell) in layout.portuguese.keys() - layout.english.keys() for cell in header.cells) > 0
    _check_header(upload, table, header, layout)
    return table


@dataclass(frozen=True)
class Header:
    grid: Grid
    row: int
    cells: list[Any]
    columns: list[str]


def _find_header(grid: Grid, layout: Layout) -> Header | None:
    best = None
    try:
        for number, row in enumerate(islice(grid.rows(), HEADER_WITHIN), 1):
            cells = [clean(cell) for cell in row[:1000]]
            header = Header(grid, number, cells, [layout.column(cell) or "" for cell in cells])
            if not layout.missing(set(header.columns)):
                return header
            if (
                sum(map(bool, header.columns)) > (sum(map(bool, best.columns)) if best else 0)
                and sum(cell != "" for cell in cells) > 1
            ):
                best = header
    except BadInput:  # quotes that make no sense with this separator
        pass
    return best


def _check_header(upload: Upload, table: Table, header: Header, layout: Layout) -> None:
    named = [column for column in header.columns if column]
    if missing := layout.missing(set(named)):
        raise upload.refusal(
            f"the header in row {header.row} lacks {', '.join(missing)}. Its columns are: {', '.join(table.headers[:40])}."
        )
    if twice := {column for column in named if named.count(column) > 1}:
        raise upload.refusal(f"the header in row {header.row} has {', '.join(sorted(twice))} twice.")
    absent = [key for key, column in (*layout.english.items(), *layout.portuguese.items()) if column not in named]
    for cell, column in zip(header.cells, header.columns, strict=True):
        if cell != "" and not column:
            # Passing over a misspelt `terms` would let a private trade count.
            if near := get_close_matches(header_key(cell), absent, 1, 0.85):
                raise upload.refusal(f"the column {cell!r} is not known. Did you mean {near[0]!r}?")
            table.notes.append(f"The column {cell!r} was not read.")


def _body(upload: Upload, table: Table, header: Header) -> Iterator[tuple[int, Cells]]:
    width = max(place for place, cell in enumerate(header.cells, 1) if cell != "")
    sparse = MOST_IN_A_NOTE if width <= 4 else min(max(width // 2 - 1, 1), MOST_IN_A_NOTE)
    held: list[tuple[int, list[Any]]] = []  # rows that are notes if no data follows them
    last: tuple[int, int] = (0, width)
    for number, row in islice(enumerate(header.grid.rows(), 1), header.row, None):
        cells = [cell.strip() if type(cell) is str and cell.isascii() else _clean_again(cell) for cell in row]
        filled = len(cells) - cells.count("")
        if not filled or cells == header.cells:
            continue
        if number > upload.limits.rows + header.row:
            raise TooLarge(f"{upload.name} is over the limit of {upload.limits.rows:,} rows. Split it.")
        if filled <= sparse and _may_be_a_note([cell for cell in cells if cell != ""]):
            held.append((number, cells))
            continue
        for at, data in (*held, (number, cells)):
            if len(data) > width and any(cell != "" for cell in data[width:]):
                table.fault(at, "", f"has more cells than the header's {width}. A number with a comma may need quotes")
            else:
                yield at, dict(zip(header.columns, data, strict=False))
        held, last = [], (number, len(cells))
    if header.grid.unterminated and not held and last[1] < width:
        table.fault(last[0], "", "ends before its last column, and the file ends there: it seems to be cut short")
    notes = (f"Row {number} was taken for a note, and not read." for number, _ in held)
    table.notes += [note for note in notes if note not in table.notes]


def _may_be_a_note(filled: Sequence[Any]) -> bool:
    if not isinstance(first := filled[0], str):
        return False
    return bool(NOTE.match(first)) or (len(filled) == 1 and first[0].isalpha() and first.count(" ") > 1)
