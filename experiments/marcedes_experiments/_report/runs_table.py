"""Read and write runs.csv, from which every table and figure is made."""

from pathlib import Path

import pandas as pd

from marcedes._errors import InputError, quoted
from marcedes._toolkit import SCORE_NAMES
from marcedes_experiments._files import write_atomically
from marcedes_experiments._text import from_spreadsheet, to_csv

RUNS_FORMAT = 1
STATUSES = ("ok", "error", "timeout", "not_applicable")
METRICS = (*SCORE_NAMES, "edges", "seconds", "var_sortability", "r2_sortability")
_TEXT = ("method", "scenario", "graph", "noise", "status", "message", "settings", "key")
_REQUIRED = ("method", "graph", "noise", "n", "p", "replicate", "status")


def write_runs(runs: pd.DataFrame, folder: Path) -> None:
    write_atomically(folder / "runs.csv", to_csv(runs))


def read_runs(folder: Path) -> pd.DataFrame:
    path = folder / "runs.csv"
    if not path.is_file():
        raise InputError(f"There is no runs.csv in {folder}. Name the folder that a study wrote.")
    cure = "Repeat the study's command to write it again."
    try:
        runs = pd.read_csv(path, dtype=str, keep_default_na=False)
    except ValueError as error:
        raise InputError(f"{path} cannot be read ({str(error).strip()}). {cure}") from error
    if "format" in runs and (pd.to_numeric(runs["format"], errors="coerce") > RUNS_FORMAT).any():
        raise InputError(f"{path} is in a newer format than {RUNS_FORMAT}. Upgrade marcedes.")
    if absent := [column for column in _REQUIRED if column not in runs]:
        raise InputError(f"{path} lacks the column {quoted(absent)}. {cure}")
    if runs.empty:
        raise InputError(f"{path} has no runs. {cure}")
    defaults = {"scenario": runs["graph"] + ", " + runs["noise"], "seed": "0", "message": ""}
    defaults |= dict.fromkeys(METRICS, "")
    runs = runs.assign(**{key: value for key, value in defaults.items() if key not in runs})
    faulty = ~runs["status"].isin(STATUSES)
    if "format" in runs:
        faulty |= runs["format"].fillna("") == ""  # the last column, so a cut-off line lacks it
    if faulty.any():
        raise InputError(f"{path} is damaged at line {faulty.argmax() + 2}. {cure}")
    for column in runs:
        try:
            if column in METRICS:
                runs[column] = runs[column].replace("", "nan").astype(float)
            elif column in ("n", "p", "seed", "replicate"):
                runs[column] = runs[column].astype("int64")
            elif column in _TEXT:
                runs[column] = runs[column].map(from_spreadsheet)
        except ValueError as error:
            raise InputError(f"{path} has a non-number in column {column!r}. {cure}") from error
    repeated = runs.duplicated(["method", "scenario", "n", "p", "seed", "replicate"])
    if repeated.any():
        raise InputError(f"{path} repeats a run at line {repeated.argmax() + 2}. Remove one.")
    return runs
