"""A user's file or DataFrame as a clean table of numbers, with what was done to it."""

import io
import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from marcedes._errors import InputError, quoted
from marcedes._toolkit import as_frame, check_no_linear_relation, check_table
from marcedes_experiments._examples import locate
from marcedes_experiments._reading.columns import (
    Column,
    Places,
    choose_columns,
    match_names,
    to_numbers,
)
from marcedes_experiments._reading.layout import find_table
from marcedes_experiments._reading.options import ReadOptions, check_size
from marcedes_experiments._reading.rows import read_bytes, read_rows
from marcedes_experiments._text import single_spaced

_SUMMARY_LABEL = re.compile(r"(?i)(grand )?(totals?|sum|mean|average)\W*")
_ROWS_FOR_ROUNDING = 2000


@dataclass
class Table:
    frame: pd.DataFrame
    places: Places
    notices: list[str]
    all_names: list[str]  # with the columns that were left out


def read_table(source: Any, options: ReadOptions) -> Table:
    notices: list[str] = []
    columns, places, delimiter = _load(source, options, notices)
    columns, places = _without_summary_row(columns, places, notices)
    chosen = choose_columns(columns, options, notices)
    names = [column.name for column in chosen]
    values = to_numbers(chosen, places, delimiter, options.decimal, notices)
    for word in options.missing:
        values[values == pd.to_numeric(word, errors="coerce")] = np.nan
    values, places = _complete_rows(values, names, places, options.drop_missing, notices)
    rounding = _rounding_shares(values)
    frame = pd.DataFrame(values, columns=names, copy=False)
    check_table(frame)
    check_no_linear_relation(values, [*names], rounding)
    logged = names if options.log else match_names("--log-columns", options.log_columns, names)
    if logged:
        _take_logarithms(frame, logged, places)
        notices.append(f"Took natural logarithms of {quoted(logged)}; weights are in those units.")
    return Table(frame, places, notices, [column.name for column in columns])


def _load(
    source: Any, options: ReadOptions, notices: list[str]
) -> tuple[list[Column], Places, str | None]:
    words = list(options.missing)
    if isinstance(source, str | os.PathLike):
        content = read_bytes(locate(os.fspath(source)))
        if not content.startswith(b"PAR1"):
            rows = read_rows(content, options, notices)
            grid = find_table(rows, options.header_line, notices)
            columns = [Column(*pair, words) for pair in zip(grid.names, grid.columns, strict=True)]
            return columns, Places("line", grid.lines), rows.delimiter
        source = _read_parquet(content)
    frame = as_frame(source)
    check_size(rows=len(frame), columns=frame.shape[1])
    columns = [Column(single_spaced(n), _cells(c), words) for n, c in frame.items()]
    return columns, Places("row", np.arange(1, len(frame) + 1)), None


def _read_parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        check_size(rows=file.metadata.num_rows, columns=file.metadata.num_columns)
        return file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError("The Parquet file is cut off or damaged. Save it again.") from error


def _cells(series: pd.Series) -> np.ndarray | pa.ChunkedArray:
    series = series.infer_objects()
    if pd.api.types.is_numeric_dtype(series) and not pd.api.types.is_complex_dtype(series):
        return series.to_numpy(dtype=float, na_value=np.nan)
    pairs = zip(series, series.isna(), strict=True)
    return pa.chunked_array([["" if gap else str(v).strip() for v, gap in pairs]], pa.string())


def _without_summary_row(
    columns: list[Column], places: Places, notices: list[str]
) -> tuple[list[Column], Places]:
    """A last row of totals would pass for one wild observation."""
    if len(places.numbers) < 3:
        return columns, places

    def ends_in_its_sum(values: np.ndarray) -> bool:
        return bool(values[-1] and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-4))

    label = next((c.text(-1) for c in columns if not c.readings.missing[-1]), "")
    is_labelled = _SUMMARY_LABEL.fullmatch(label) and not any(
        column.text(-2) == label for column in columns
    )
    sums = sum(any(ends_in_its_sum(c.readings.under(mark)) for mark in ".,") for c in columns)
    if not is_labelled and sums < max(2, len(columns) / 2):
        return columns, places
    notices.append(f"Skipped {places.of(-1)}, which sums up the rows above it.")
    shorter = [Column(c.name, c.cells[:-1], c.missing_words) for c in columns]
    return shorter, Places(places.word, places.numbers[:-1])


def _complete_rows(
    values: np.ndarray, names: list[str], places: Places, may_drop: bool, notices: list[str]
) -> tuple[np.ndarray, Places]:
    missing = np.isnan(values)
    if not missing.any():
        return values, places
    gaps = [
        f"{names[j]!r} ({missing[:, j].sum()}, first on {places.of(int(missing[:, j].argmax()))})"
        for j in np.flatnonzero(missing.any(axis=0))
    ]
    listed = ", ".join(gaps[:12]) + (f" and {len(gaps) - 12} more" if len(gaps) > 12 else "")
    keep = ~missing.any(axis=1)
    share = f"{(~keep).sum()} of {len(keep)} rows"
    if not may_drop:
        raise InputError(
            f"Missing values in column {listed}. Pass --drop-missing to leave out those {share}, "
            "or --exclude the columns."
        )
    if not keep.any():
        raise InputError(f"Every row lacks a value in column {listed}. Use --exclude on some.")
    notices.append(f"Dropped {share} for missing values in column {listed}.")
    return values[keep], Places(places.word, places.numbers[keep])


def _take_logarithms(frame: pd.DataFrame, names: list[str], places: Places) -> None:
    for name in names:
        if (faulty := frame[name].to_numpy() <= 0).any():
            row = int(faulty.argmax())
            raise InputError(
                f"--log needs positive values, and column {name!r} has {frame[name].iloc[row]:g} "
                f"on {places.of(row)}. Name the positive columns with --log-columns."
            )
    frame[names] = np.log(frame[names])


def _rounding_shares(values: np.ndarray) -> np.ndarray:
    """The variance that rounding to decimals or to significant digits adds, as a share."""
    sample = values[:_ROWS_FOR_ROUNDING]
    added = np.zeros(values.shape[1])
    with np.errstate(all="ignore"):
        leading = 10 ** np.floor(np.log10(np.where(sample == 0, 1e-300, np.abs(sample))))
        for unit in (np.ones_like(sample), leading):
            for digits in range(10):
                steps = sample / unit * 10**digits
                fits = (np.abs(steps - steps.round()) < 1e-5).all(axis=0)
                added = np.maximum(added, fits * (unit**2).mean(axis=0) / 100**digits / 12)
        return np.nan_to_num(added / values.var(axis=0))
