"""Files whose columns have types of their own: Parquet, NumPy, Stata, SPSS and SAS."""

import io
import math
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from marcedes._errors import InputError, quoted
from marcedes._toolkit import as_frame
from marcedes_experiments._reading.options import check_size, is_bloated

# Each format's first bytes, and its reader in pyreadstat.
_STATISTICS_FILES = (
    ("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00\x01]", "read_dta"),
    ("SPSS", rb"\$FL[23]", "read_sav"),
    ("SAS", rb"\0{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    ("SAS", rb"HEADER RECORD\*{7}LIB", "read_xport"),
)
_NO_ANSWER = re.compile(
    r"(?i)\W*(missing|refus(ed|al)|don.?t know|do not know|dk|no (answer|response)|n/a"
    r"|not (applicable|answered|ascertained|asked|stated)|inapplicable)\W*"
)


def read_typed(content: bytes, notices: list[str]) -> pd.DataFrame | None:
    """None if the content is in none of these formats."""
    if content.startswith(b"PAR1"):
        return _read_parquet(content)
    if content.startswith(b"\x93NUMPY"):
        return _read_npy(content)
    for program, magic, reader in _STATISTICS_FILES:
        if re.match(magic, content):
            return _apply_labels(*_read_statistics(content, program, reader), notices)
    return None


def _read_parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        check_size(rows=file.metadata.num_rows, columns=file.metadata.num_columns)
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError("The Parquet file is cut off or damaged. Save it again.") from error
    if frame.index.names == [None] and not frame.index.equals(pd.RangeIndex(len(frame))):
        frame.index.name = "index"  # it was stored, so leaving it out deserves a note
    return frame


def _read_npy(content: bytes) -> pd.DataFrame:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(
                "The .npy file holds pickled objects, which could run code when opened. "
                "Save an array of numbers."
            )
        if len(shape) != (1 if dtype.names else 2):
            raise InputError(f"The array has the shape {shape}. Save one of rows by columns.")
        check_size(rows=shape[0], columns=len(dtype.names) if dtype.names else shape[1])
        if not 0 < math.prod(shape) * dtype.itemsize <= len(content):
            raise EOFError  # NumPy would first make room for all that the header promises
        array = np.load(io.BytesIO(content), allow_pickle=False)
        return as_frame(array.astype(array.dtype.newbyteorder("="), copy=False))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the header is parsed as Python, which fails in many ways
        raise InputError("The .npy file is empty, cut off or damaged. Save it again.") from error


def _read_statistics(content: bytes, program: str, reader: str) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    def read(**settings: Any) -> tuple[pd.DataFrame, Any]:
        with warnings.catch_warnings(action="ignore"):
            try:
                return getattr(pyreadstat, reader)(io.BytesIO(content), **settings)
            except UnicodeDecodeError:  # older files do not state their encoding
                return getattr(pyreadstat, reader)(
                    io.BytesIO(content), encoding="WINDOWS-1252", **settings
                )

    try:
        about = read(metadataonly=True)[1]
        rows, columns = about.number_rows or 0, about.number_columns
        check_size(rows=rows, columns=columns)
        if reader == "read_xport" and len(content) % 80:
            raise EOFError  # it comes in records of 80 bytes, and states no number of rows
        if is_bloated(rows * columns, len(content)):
            raise EOFError  # the header promises more than the file can hold
        frame, about = read(**{"user_missing": True} if program == "SPSS" else {})
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pyreadstat has no one exception for a damaged file
        raise InputError(f"The {program} file is cut off or damaged. Save it again.") from error
    return frame, about


def _apply_labels(frame: pd.DataFrame, about: Any, notices: list[str]) -> pd.DataFrame:
    """Codes for no answer become gaps, and a column whose codes all have labels a category."""
    blanked = []
    for name in frame:
        column, labels = frame[name], about.variable_value_labels.get(name, {})
        is_gap = column.isin([code for code in labels if _NO_ANSWER.fullmatch(labels[code])])
        for span in about.missing_ranges.get(name, ()):
            is_gap |= column.between(span["lo"], span["hi"])
        if is_gap.any():
            codes = ", ".join(str(x).removesuffix(".0") for x in sorted({*column[is_gap]})[:5])
            blanked.append(f"{name} ({codes})")
            frame[name] = column = column.mask(is_gap)
        found, measure = sorted(column.dropna().unique()), about.variable_measure.get(name)
        levels = [labels.get(code) for code in found]
        if found and None not in levels and len({*levels}) == len(found) and measure != "scale":
            frame[name] = pd.Categorical(column.map(labels), levels, measure == "ordinal")
    if blanked:
        notices.append(
            f"The file marks these codes as no answer, so they are gaps: {quoted(blanked)}."
        )
    return frame
