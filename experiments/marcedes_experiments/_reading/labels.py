"""Recognise the columns that label the rows and measure nothing: indexes, identifiers, dates."""

import re

import numpy as np

from marcedes_experiments._reading.columns import Column

INDEX_NAME = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.1")
_ID_NAME = re.compile(r"(?i:(^|[\W_])(id|uid|uuid|identifier|zip|postcode)($|[\W_]))|[a-z]I[dD]$")
_COUNTER_NAME = re.compile(
    r"(?i)(^|[\W_])(index|idx|key|row|no|nr|subject|patient|participant)\.?$"
)
_UNIT_NAME = re.compile(
    r"(?i)seqn|mrn|[pe]id|(u?subj(ect)?|pat(ient)?|participant|resp(ondent)?|person)"
    r"[\W_]?(id|no|nr|num|number|code)?\.?"
    r"|(case|record|serial|seq|sample|household|hh|family|user|student)[\W_]?(id|no|nr|number)\.?"
)
_DATE_NAME = re.compile(r"(?i)(^|[\W_])(date|datetime|timestamp)($|[\W_])")
_DATE = r"^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|^\d{1,2}:\d\d"
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_WORDED_DATE = rf"^\d{{1,2}}\W*{_MONTH}\W*\d\d|^{_MONTH}\W+\d{{1,2}}\W+\d\d"
_TELLING_TIES = 8  # chance avoids this many expected ties once in 3,000 tables


def text_label_kind(column: Column) -> str | None:
    if column.mostly_matches(f"{_DATE}|{_WORDED_DATE}"):
        return "dates"
    has_id_name = _ID_NAME.search(column.name) or _UNIT_NAME.fullmatch(column.name)
    return "identifiers" if has_id_name and len(column.category.categories) > 2 else None


def number_label_kind(column: Column) -> str | None:
    values = _finite(column)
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


def looks_like_serial_numbers(column: Column) -> bool:
    """Weaker evidence than `number_label_kind` asks for, such as a survey's SEQN gives."""
    values = _finite(column)
    if len(values) < 3 or (values % 1).any() or values.min() < 0:
        return False
    gaps, low, span = np.diff(np.sort(values)), values.min(), np.ptp(values)
    if _UNIT_NAME.fullmatch(column.name):
        return np.count_nonzero(gaps) > 2
    is_designed = (gaps == gaps[0]).all() and low <= 10 * gaps[0]  # doses of 10, 20, 30, ...
    if not gaps.all() or is_designed:
        return False
    # Measurements this close together would tie somewhere.
    is_crowded = len(values) ** 2 / (2 * span) > _TELLING_TIES
    counts_up = len(values) >= 20 and (np.diff(values) > 0).all() and low > max(10_000, 2 * span)
    return bool(is_crowded or counts_up)


def _finite(column: Column) -> np.ndarray:
    return column.readings.point[np.isfinite(column.readings.point)]
