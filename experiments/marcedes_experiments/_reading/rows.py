"""A text file or a workbook as rows of text, each with its line number."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from marcedes._errors import InputError, quoted, suggestion
from marcedes_experiments._reading.numerals import is_number
from marcedes_experiments._reading.options import ReadOptions, check_size

Row = tuple[int, list[str]]
_SAMPLE_LINES, _SAMPLE_CELLS = 200, 60
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Save the table as CSV",
}


class Rows(NamedTuple):
    rows: Iterator[Row]
    delimiter: str | None  # None for a workbook


def read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the path.")
    check_size(size=path.stat().st_size)
    return path.read_bytes()


def read_rows(content: bytes, options: ReadOptions, notices: list[str]) -> Rows:
    if content.startswith(b"PK\x03\x04"):
        return Rows(_workbook_rows(content, options.sheet, notices), None)
    for magic, advice in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise InputError(f"The file is {advice}.")
    if options.sheet is not None:
        raise InputError("--sheet applies to xlsx workbooks alone. Remove it.")
    text = decode(content, options.encoding, notices)
    line_count = text.count("\n") - text.endswith("\n")
    check_size(rows=line_count)
    delimiter = options.delimiter
    if hint := re.match(r'"?sep=(.)"?(?=\W*?\n)', text):  # Excel's own hint
        delimiter, text = delimiter or hint[1], text[text.index("\n") :]
    delimiter = delimiter or _guess_delimiter(text)
    sample = islice(_split(_lines(text), delimiter), _SAMPLE_LINES)
    check_size(rows=line_count, columns=max((len(cells) for _, cells in sample), default=0))
    return Rows(_split(_lines(text), delimiter), delimiter)


def decode(content: bytes, encoding: str | None, notices: list[str]) -> str:
    """The text, with every kind of line end as a line feed."""
    chosen = encoding or _guess_encoding(content)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InputError(f"Unknown --encoding {chosen!r}. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        if encoding or chosen != "utf-8":
            raise InputError(f"The file is not valid {chosen}. Set --encoding.") from error
        text = content.decode("cp1252", errors="replace")
        notices.append("The file is not UTF-8, so it was read as Windows-1252 (see --encoding).")
    if "\0" in text:
        raise InputError("The file is not text, xlsx or Parquet. Save it as one of those.")
    return re.sub(r"\r{1,2}\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _guess_encoding(content: bytes) -> str:
    for mark, encoding in _BOMS:
        if content.startswith(mark):
            return encoding
    start = content[:4000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _split(lines: Iterable[str], delimiter: str, strict: bool = True) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # An unclosed quote swallows the rows below it, which would vanish unseen.
            if strict and reader.line_num > start and _holds_rows(cells, delimiter):
                raise csv.Error
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(
                f"Line {start} opens a quotation mark that does not close, or has a huge cell. "
                "Correct that line."
            ) from None


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(sum(map(is_number, line.split(delimiter))) > 1 for line in later_lines)


def _guess_delimiter(text: str) -> str:
    """The one that cuts most lines alike, and into numbers."""
    filled = (line[:2000] for line in _lines(text) if line.strip(' \t\n,;"'))
    sample = list(islice(filled, _SAMPLE_LINES))
    shares = {}
    for delimiter in "\t;|, ":
        rows = [cells[:_SAMPLE_CELLS] for _, cells in _split(sample, delimiter, strict=False)]
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row if cell.strip()]
        numbers = sum(map(is_number, cells))
        if numbers >= len(rows) > 0:
            if delimiter not in ", ":  # these two also occur inside numbers
                return delimiter
            shares[delimiter] = numbers / len(cells)
    if shares:
        return max(shares, key=shares.__getitem__)
    counts = Counter(sign for line in sample for sign in ",;\t|" if sign in line)
    return counts.most_common(1)[0][0] if counts else " "


def _workbook_rows(content: bytes, wanted: str | None, notices: list[str]) -> Iterator[Row]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_size(size=sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # some writers state a wrong size
        name = _choose_sheet(sheets, wanted)
        if len(sheets) > 1 and wanted is None:
            notices.append(f"Read the sheet {name!r} (see --sheet).")
        for line, values in enumerate(sheets[name].iter_rows(values_only=True), start=1):
            yield line, list(map(_cell_text, values))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no one exception for a damaged file
        raise InputError(
            f"The file is not a readable xlsx workbook ({type(error).__name__}). "
            "Save it again as xlsx or CSV."
        ) from error


def _choose_sheet(sheets: dict[str, Any], wanted: str | None) -> str:
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"There is no sheet {wanted!r}. {suggestion(wanted, sheets)}")
        return wanted

    def has_table(sheet: Any) -> bool:
        rows = islice(sheet.iter_rows(values_only=True), _SAMPLE_LINES)
        return sum(sum(is_number(_cell_text(v)) for v in row) > 1 for row in rows) > 2

    names = [name for name, sheet in sheets.items() if len(sheets) == 1 or has_table(sheet)]
    if len(names) > 1:
        raise InputError(f"The sheets {quoted(names)} each hold a table. Choose one with --sheet.")
    return (names or list(sheets))[0]


def _cell_text(value: object) -> str:
    text = "" if value is None else str(value)
    # A further zero keeps a true number such as 1.234 from looking like a thousand.
    return text + "0" if isinstance(value, float) and text[-4:-3] == "." else text
