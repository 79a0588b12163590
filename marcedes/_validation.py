"""Turn a user's table or setting into something an estimator can trust, or say why not."""

import math
from collections.abc import Hashable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from marcedes._collinearity import find_linear_relation
from marcedes._errors import InputError, quoted

MIN_ROWS = 6


def check_table(table: Any) -> tuple[np.ndarray, list[Hashable]]:
    """Return a private float copy of the table, and its column names."""
    frame = as_frame(table)
    names = list(frame.columns)
    rows, columns = frame.shape
    if columns < 2:
        raise InputError(f"A graph needs at least 2 columns, and the table has {columns}.")
    if rows < MIN_ROWS:
        raise InputError(f"Too few rows: the table has {rows}, and a fit needs {MIN_ROWS} or more.")
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"Duplicate column names: {quoted(repeated)}. Rename or drop them.")
    values = _as_floats(frame)
    for faulty, fault, cure in (
        (np.isnan(values).any(axis=0), "Missing values (NaN) in", "Drop or fill those rows"),
        (np.isinf(values).any(axis=0), "Infinite values in", "Drop or correct those rows"),
        (constant_columns(values), "Constant values in", "Leave such columns out"),
    ):
        if faulty.any():
            raise InputError(f"{fault} column {quoted(frame.columns[faulty])}. {cure}.")
    check_no_linear_relation(values, names)
    return values, names


def constant_columns(values: np.ndarray) -> np.ndarray:
    """Mark the columns that vary by no more than floating-point rounding."""
    high, low = values.max(axis=0), values.min(axis=0)
    with np.errstate(invalid="ignore", over="ignore"):
        return high - low <= 1e-15 * np.abs(high)


def check_no_linear_relation(
    values: np.ndarray, names: list[Hashable], rounding: np.ndarray | None = None
) -> None:
    """Refuse columns that determine each other: they leave no noise to learn from."""
    related = find_linear_relation(values, rounding)
    if related:
        kind = "duplicates, up to scale and shift" if len(related) == 2 else "linearly dependent"
        listed = quoted(names[column] for column in related)
        raise InputError(f"Columns {listed} are {kind}. Leave one of them out.")


def as_frame(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    shape_help = "Pass a DataFrame or a 2-D array with one column for each variable."
    try:
        array = table.filled(np.nan) if np.ma.isMaskedArray(table) else np.asarray(table)
    except (TypeError, ValueError) as error:
        raise InputError(f"The data is not a rectangular table. {shape_help}") from error
    if array.ndim != 2:
        raise InputError(f"The data has {array.ndim} dimensions, not 2. {shape_help}")
    return pd.DataFrame(array, columns=[f"x{j}" for j in range(array.shape[1])], copy=False)


def _as_floats(frame: pd.DataFrame) -> np.ndarray:
    frame = frame.infer_objects()
    types = pd.api.types
    text = [
        name
        for name, kind in frame.dtypes.items()
        if not types.is_numeric_dtype(kind) or types.is_complex_dtype(kind)
    ]
    if text:
        raise InputError(
            f"Text or other non-numeric values in column {quoted(text)}. "
            "Convert them to numbers, or leave such columns out."
        )
    return np.array(frame.to_numpy(dtype=np.float64, na_value=np.nan), order="C")


def check_number(
    name: str, value: Any, low: float, high: float = math.inf, *, whole: bool = False
) -> None:
    """Refuse a setting that is not a finite number in [low, high]."""
    right_type = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (right_type and low <= value <= high and abs(value) != math.inf):
        kind = "a whole number" if whole else "a number"
        digits = "," if whole else "g"
        span = f"from {low:{digits}} to {high:{digits}}"
        span = f"of at least {low:{digits}}" if high == math.inf else span
        raise InputError(f"{name} must be {kind} {span}, not {value!r}.")


def check_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}.")


def check_seed(random_state: Any) -> None:
    if not isinstance(random_state, np.random.Generator | np.random.RandomState | None):
        check_number("random_state", random_state, 0, whole=True)


def make_rng(random_state: Any) -> np.random.Generator:
    """A generator from any scikit-learn style seed. None never reads the global state."""
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31)
    return np.random.default_rng(random_state)
