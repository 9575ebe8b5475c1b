"""A file's bytes as rows of cells: delimited text in any usual encoding, or a workbook."""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..refusals import BadInput, TooLarge


class Limits(NamedTuple):
    megabytes: int
    rows: int
    unpacked_megabytes: int


BY_COMMAND, BY_HTTP = Limits(120, 1_000_000, 600), Limits(10, 100_000, 100)
MAX_CELLS_A_ROW = 25  # averaged over the row limit: a workbook is read as a full rectangle
SEPARATORS = ",;\t|"
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What Windows-1252 makes of UTF-8, of Mac Roman or of a DOS code page, and Portuguese text never holds.
TWICE_ENCODED = re.compile("[ÃÂ][\x80-\xbf]|Ã[ƒ‡‰“”•š]|\ufffd")
FOREIGN_CODE_PAGE = re.compile("[‚ƒ„†‡ˆ‰Š‹ŒŽ˜š›œžŸÆ¡¢ÐÞðþ]|[a-z][—–][a-z]")


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes
    limits: Limits = BY_HTTP

    def __post_init__(self) -> None:
        if len(self.content) > self.limits.megabytes * 2**20:
            raise TooLarge(f"{self.name} is over the limit of {self.limits.megabytes} MB. Split it.")

    @classmethod
    def read(cls, path: Path) -> "Upload":
        try:
            with path.open("rb") as file:
                if path.stat().st_size > BY_COMMAND.megabytes * 2**20:
                    raise TooLarge(f"{path} is over the limit of {BY_COMMAND.megabytes} MB. Split it.")
                return cls(path.name, file.read(BY_COMMAND.megabytes * 2**20 + 1), BY_COMMAND)
        except OSError as error:
            raise BadInput(f"{path} cannot be read: {error.strerror}.") from None

    def refusal(self, why: str) -> BadInput:
        return BadInput(f"{self.name}: {why}")


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet, or the text with one separator. `rows` can be called again."""

    rows: Callable[[], Iterable[Sequence[Any]]]
    description: str
    sheet: str = ""
    unterminated: bool = False
    month_format: bool = False
    percent_format: bool = False


def grids(upload: Upload) -> list[Grid]:
    if (upload.content.startswith((b"PK", b"\xd0\xcf\x11\xe0")) and b"\0" in upload.content[:2048]) or upload.content[
        :4
    ] == b"PK\x03\x04":
        return _sheets(upload)
    text, encoding = decode(upload)
    if max(text.count("\n"), text.count("\r")) > upload.limits.rows + 100:
        raise TooLarge(f"{upload.name} is over the limit of {upload.limits.rows:,} rows. Split it.")
    stated = re.match(r'"?sep=(.)"?[,;]*[\r\n]', text, re.IGNORECASE)
    return [
        Grid(
            partial(_delimited, upload, text, separator),
            f"{encoding} text, separated by {'tabs' if separator.isspace() else repr(separator)}",
            unterminated=not text.endswith(("\n", "\r")),
        )
        for separator in (stated[1] if stated and stated[1] != '"' else SEPARATORS)
    ]


def decode(upload: Upload) -> tuple[str, str]:
    content = upload.content
    if not content.strip():
        raise upload.refusal("the file is empty.")
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 3:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    for candidate in (encoding,) if encoding else ("utf-8", "cp1252"):
        try:
            text = content.decode(candidate).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if (position := text.find("\0")) >= 0:
            raise upload.refusal(
                f"line {text.count(chr(10), 0, position) + 1} has a NUL byte. The file is damaged, or is not a table."
            )
        if garbled := TWICE_ENCODED.search(text) or (candidate == "cp1252" and FOREIGN_CODE_PAGE.search(text)):
            line = text.count("\n", 0, garbled.start()) + 1
            raise upload.refusal(f"line {line} has garbled accents ({garbled[0]!r}), from a wrong encoding. Save it as CSV UTF-8.")
        return text, "Windows-1252" if candidate == "cp1252" else candidate.removesuffix("-sig").upper()
    raise upload.refusal("the encoding is not UTF-8, UTF-16 or Windows-1252, or the file is cut short. Save it as CSV UTF-8.")


def _delimited(upload: Upload, text: str, separator: str) -> Iterator[list[str]]:
    lines = (match[0] for match in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t", strict=True)
    try:
        yield from reader
    except csv.Error as error:
        raise upload.refusal(
            f"line {reader.line_num} cannot be read ({error}). Check its quotes; the file may be cut short."
        ) from None


def _sheets(upload: Upload) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        month_format, percent_format = _inspect_archive(upload) if upload.content.startswith(b"PK") else (False, False)
        book = CalamineWorkbook.from_filelike(io.BytesIO(upload.content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        sheets = [book.get_sheet_by_name(name) for name in names]
    except (TooLarge, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader is written in Rust, and its panics are not Exceptions
        raise upload.refusal(f"the workbook is damaged, cut short or has a password ({str(error)[:100]}).") from None
    return [
        Grid(
            sheet.iter_rows,
            f"a workbook, sheet {sheet.name!r}",
            sheet.name,
            month_format=month_format,
            percent_format=percent_format,
        )
        for sheet in sheets
        if sheet.height
    ]


def _inspect_archive(upload: Upload) -> tuple[bool, bool]:
    """Refuses a workbook that is too large before it is opened. Says whether it has month-only and percentage formats."""
    limits = upload.limits
    with zipfile.ZipFile(io.BytesIO(upload.content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.unpacked_megabytes * 2**20:
            raise TooLarge(
                f"{upload.name} unpacks to over the limit of {limits.unpacked_megabytes} MB. Save it as CSV, or split it."
            )
        rows = columns = 0
        styles = b""
        for name in archive.namelist():
            with archive.open(name) as entry:
                # Reading each part to its end also proves that its stated size is true.
                for number, chunk in enumerate(iter(partial(entry.read, 2**22), b"")):
                    if number == 0 and name in ("xl/styles.xml", "content.xml"):
                        styles = chunk
                    if name.startswith("xl/worksheets/"):
                        cells = re.findall(rb'c r="([A-Z]{1,3})(\d{1,8})"[^>]*[^/]>', chunk)
                        rows = max([rows, *(int(row) for _, row in cells[-1:])])
                        columns = max([columns, *(_column_number(letters) for letters in {letters for letters, _ in cells})])
    if rows > limits.rows + 100 or rows * columns > limits.rows * MAX_CELLS_A_ROW:
        raise TooLarge(
            f"{upload.name} has cells as far as row {rows:,} and column {columns:,}, over the limit. Delete the stray cells."
        )
    return _formats(styles.decode(errors="replace"))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _formats(styles: str) -> tuple[bool, bool]:
    if "<office:document" in styles:
        dates = re.findall(r"<number:date-style.*?</number:date-style>", styles, re.DOTALL)
        return any("number:month" in one and "number:day" not in one for one in dates), 'value-type="percentage"' in styles
    codes = {"9": "%", "10": "%", "17": "mmm-yy"} | dict(re.findall(r'<numFmt numFmtId="(\d+)" formatCode="([^"]*)"', styles))
    in_use = re.findall(r'numFmtId="(\d+)"', styles.partition("<cellXfs")[2].partition("</cellXfs>")[0])
    used = [re.sub(r"\[.*?\]|&quot;.*?&quot;", "", codes.get(number, "")).lower() for number in in_use]
    return any("m" in code and "y" in code and "d" not in code for code in used), any("%" in code for code in used)


def packed(upload: Upload) -> bytes:
    return zlib.compress(upload.content, 1)
