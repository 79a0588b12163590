"""A text file as rows of cells, each with its line number."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from marcedes._errors import InputError
from marcedes_experiments._reading.numerals import is_number
from marcedes_experiments._reading.options import MAX_COLUMNS, ReadOptions, check_size

Row = tuple[int, list[str]]
_SAMPLE_LINES, _SAMPLE_CELLS = 200, 60
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Rows(NamedTuple):
    rows: Iterator[Row]
    delimiter: str | None  # None for a workbook


def text_rows(content: bytes, options: ReadOptions, notices: list[str]) -> Rows:
    text = decode(content, options.encoding, notices)
    line_count = text.count("\n") - text.endswith("\n")
    check_size(rows=line_count)
    delimiter = options.delimiter
    if hint := re.match(r'"?sep=(.)"?(?=\W*?\n)', text):  # Excel's own hint
        delimiter, text = delimiter or hint[1], text[text.index("\n") :]
    delimiter = delimiter or _guess_delimiter(text)
    if delimiter != " ":  # splitting a line takes ten times its size
        for line in re.finditer(f"(?m)^.{{{100 * MAX_COLUMNS},}}", text):
            check_size(columns=line[0].count(delimiter) + 1)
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
        if b"\x01" not in content and text.count("\0") < len(text) / 100:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(f"Line {line} holds a NUL character, a sign of damage. Remove it.")
        raise InputError("The file is not text, or any known kind of table. Save it as CSV.")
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
