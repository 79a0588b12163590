"""What a user can say about how to read a table, and how large a table may be."""

from collections.abc import Sequence
from dataclasses import dataclass

from marcedes._errors import InputError
from marcedes._toolkit import check_flag, check_number

MAX_BYTES, MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 4 * 10**9, 10_000_000, 10_000, 200_000_000
_DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_DECIMAL_NAMES = {"point": ".", "comma": ","}


@dataclass
class ReadOptions:
    """One field for each flag of `marcedes discover` that concerns the table."""

    columns: Sequence[str] = ()
    exclude: Sequence[str] = ()
    drop_missing: bool = False
    missing: Sequence[str] = ()
    log: bool = False
    log_columns: Sequence[str] = ()
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_line: int | None = None  # 0 for no header
    sheet: str | None = None

    def __post_init__(self) -> None:
        for field in ("columns", "exclude", "missing", "log_columns"):
            given = getattr(self, field)
            given = [given] if isinstance(given, str | int | float) else given
            setattr(self, field, [] if given is None else [str(item) for item in given])
        check_flag("drop_missing", self.drop_missing)
        check_flag("log", self.log)
        if self.header_line is not None:
            check_number("--header-line", self.header_line, 0, whole=True)
        if self.delimiter is not None:
            self.delimiter = _DELIMITER_NAMES.get(self.delimiter, str(self.delimiter))
            if len(self.delimiter) != 1 or self.delimiter in '"\r\n':
                raise InputError("--delimiter takes comma, semicolon, tab, space or one character.")
        if self.decimal is not None:
            self.decimal = _DECIMAL_NAMES.get(self.decimal, self.decimal)
            if self.decimal not in _DECIMAL_NAMES.values():
                raise InputError(f"--decimal takes point or comma, not {self.decimal!r}.")


def check_size(*, rows: int = 0, columns: int = 0, size: int = 0) -> None:
    for count, limit, unit in (
        (size, MAX_BYTES, "bytes"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The table has {count:,} {unit}, and the limit is {limit:,}. "
                "Save a sample of its rows, or fewer columns, and use that."
            )
