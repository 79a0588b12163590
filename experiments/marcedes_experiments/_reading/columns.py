"""Decide which columns are variables, and turn their cells into numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from marcedes._errors import InputError, quoted, suggestion
from marcedes_experiments._reading.numerals import Readings, matches, read_numbers, units_in
from marcedes_experiments._reading.options import ReadOptions
from marcedes_experiments._text import single_spaced

_INDEX_NAME = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.1")
_ID_NAME = re.compile(r"(?i:(^|[\W_])(id|uid|uuid|identifier|zip|postcode)($|[\W_]))|[a-z]I[dD]$")
_COUNTER_NAME = re.compile(
    r"(?i)(^|[\W_])(index|idx|key|row|no|nr|subject|patient|participant)\.?$"
)
_DATE_NAME = re.compile(r"(?i)(^|[\W_])(date|datetime|timestamp)($|[\W_])")
_DATE = r"^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|^\d{1,2}:\d\d"
_MARKS = {".": "point", ",": "comma"}


@dataclass
class Column:
    name: str
    cells: pa.ChunkedArray | np.ndarray  # text, or numbers that need no parsing
    missing_words: list[str]

    @cached_property
    def readings(self) -> Readings:
        if isinstance(self.cells, np.ndarray):
            return Readings(self.cells, self.cells, np.isnan(self.cells))
        return read_numbers(self.cells, self.missing_words)

    def text(self, row: int) -> str:
        return str(self.cells[int(row)])

    def mostly_matches(self, pattern: str) -> bool:
        if isinstance(self.cells, np.ndarray):
            return False
        return bool(matches(self.cells, pattern).sum() > (~self.readings.missing).sum() / 2)


def choose_columns(columns: list[Column], options: ReadOptions, notices: list[str]) -> list[Column]:
    columns = [c for c in columns if c.name or not c.readings.missing.all()]
    indexes = [c for c in columns[:1] if _INDEX_NAME.fullmatch(c.name)]
    for position, column in enumerate(columns):
        if not column.name:
            column.name = f"x{position}"
            if position:
                notices.append(f"Column {position + 1} has no name, so it is {column.name!r}.")
    names = [column.name for column in columns]
    excluded = match_names("--exclude", options.exclude, names)
    wanted = match_names("--columns", options.columns, names)
    if wanted:
        columns = [column for name in wanted for column in columns if column.name == name]
    chosen, left_out = [], dict[str, list[str]]()
    for column in columns:
        if column.name in excluded:
            continue
        kind = _unusable_kind(column)
        if kind and wanted:
            raise InputError(f"Column {column.name!r} is {kind}. Take it out of --columns.")
        if not kind and not wanted:
            is_index = any(column is index for index in indexes)
            kind = "the row index" if is_index else _label_kind(column)
        if kind:
            left_out.setdefault(kind, []).append(column.name)
        else:
            chosen.append(column)
    for kind, listed in left_out.items():
        notices.append(f"Left out as {kind}: {quoted(listed)} (see --columns).")
    if len(chosen) < 2:
        reasons = "".join(f"; {kind}: {quoted(listed)}" for kind, listed in left_out.items())
        raise InputError(
            f"A graph needs at least 2 numeric columns, and the table has {len(chosen)}{reasons}. "
            "Check --columns, --exclude and --delimiter."
        )
    return chosen


def match_names(flag: str, given: Sequence[str], names: list[str]) -> list[str]:
    """Each item is one name, or several with commas between them."""
    items = [name for item in given for name in ([item] if item in names else item.split(","))]
    items = [single_spaced(name) for name in items]
    for name in items:
        if name not in names:
            raise InputError(f"{flag}: there is no column {name!r}. {suggestion(name, names)}")
    return list(dict.fromkeys(items))


def _unusable_kind(column: Column) -> str | None:
    if column.readings.missing.all():
        return "empty"
    if column.readings.numeric_share() < 0.5:
        return "dates" if column.mostly_matches(_DATE) else "text"
    return None


def _label_kind(column: Column) -> str | None:
    """Numbers that label the rows and measure nothing."""
    values = column.readings.point[np.isfinite(column.readings.point)]
    if len(values) and _DATE_NAME.search(column.name) and values.min() > 10_000:
        return "dates"
    if len(values) < 3 or (values % 1).any():
        return None
    if column.mostly_matches(r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$"):
        return "dates"
    gaps = np.diff(np.sort(values))
    is_counter = (gaps == 1).all() or (_COUNTER_NAME.search(column.name) and gaps.all())
    if is_counter or _ID_NAME.search(column.name) or column.mostly_matches(r"^0\d+$"):
        return "identifiers"
    return None


def to_numbers(
    columns: list[Column],
    places: "Places",
    delimiter: str | None,
    decimal: str | None,
    notices: list[str],
) -> np.ndarray:
    """A matrix with NaN for each missing value. Any other non-number is an error."""
    votes = [column.readings.votes() for column in columns]
    own_marks = [max(vote, key=vote.__getitem__) if any(vote.values()) else None for vote in votes]
    seen = {mark for mark in own_marks if mark}
    values = np.empty((len(places.numbers), len(columns)))
    for position, (column, own) in enumerate(zip(columns, own_marks, strict=True)):
        mark = decimal or own or _mark_from_context(column, seen, delimiter, places, notices)
        values[:, position] = numbers = column.readings.under(mark)
        stray = np.flatnonzero(~np.isfinite(numbers) & ~column.readings.missing)
        if len(stray):
            cell, more = column.text(stray[0]), len(stray) - 1
            other = column.readings.under("." if mark == "," else ",")[stray[0]]
            fault = (
                f"number with a decimal {_MARKS[mark]}" if np.isfinite(other) else "finite number"
            )
            raise InputError(
                f"Column {column.name!r} has {cell[:40]!r} on {places.of(stray[0])}, which is not "
                f"a {fault}{f' ({more} more like it)' if more else ''}. Correct it, or declare it "
                "with --missing WORD, or --exclude the column."
            )
        _check_units(column, notices)
    return values


def _mark_from_context(
    column: Column, seen: set[str], delimiter: str | None, places: "Places", notices: list[str]
) -> str:
    """For a column that shows no decimal mark of its own, such as 950 and 1,234."""
    unclear = column.readings.two_ways()
    if not unclear.any():
        return "."
    cell = column.text(int(unclear.argmax()))
    always_a_point = "." in cell and (unclear | column.readings.missing).all()
    if len(seen) == 1:
        mark = next(iter(seen))
    elif not seen and "." in cell and (delimiter == "," or (always_a_point and delimiter != ";")):
        mark = "."
    else:
        raise InputError(
            f"Column {column.name!r} has {cell!r} on {places.of(int(unclear.argmax()))}, where the "
            "mark could be a decimal mark or separate thousands. Pass --decimal point or "
            "--decimal comma."
        )
    if mark not in cell or (not seen and delimiter != ","):
        value = column.readings.under(mark)[unclear.argmax()]
        notices.append(f"Read {cell!r} in column {column.name!r} as {value:g} (see --decimal).")
    return mark


def _check_units(column: Column, notices: list[str]) -> None:
    units = {""} if isinstance(column.cells, np.ndarray) else units_in(column.cells)
    if len(units) > 1:
        listed = " and ".join(sorted(unit or "plain numbers" for unit in units))
        raise InputError(f"Column {column.name!r} mixes {listed}. Give its values one unit.")
    if units != {""}:
        notices.append(f"Column {column.name!r} is in units of {units.pop()}.")


@dataclass(frozen=True)
class Places:
    """Where each row stands in the user's source: a file's line, or a frame's row from 1."""

    word: str
    numbers: np.ndarray

    def of(self, row: int) -> str:
        return f"{self.word} {self.numbers[row]}"
