"""Means with their Monte Carlo errors, and paired differences between methods."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from marcedes_experiments._report.metrics import SHOWN
from marcedes_experiments._study.runs_table import METRICS

CELL = ["scenario", "n", "p"]
_COUNTS = {
    "successes": "ok",
    "errors": "error",
    "timeouts": "timeout",
    "not_applicable": "not_applicable",
}


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """One row for each cell and method. A mean covers the runs that ended well, and only those."""
    counts = {name: runs["status"] == status for name, status in _COUNTS.items()}
    values = runs[list(METRICS)].where(counts["successes"], axis=0)
    frame = runs.assign(attempts=1, **counts, **values)
    groups = frame.groupby(["method", "scenario", "graph", "noise", "n", "p"], sort=False)
    columns = dict(groups[["attempts", *_COUNTS]].sum())
    for metric in METRICS:
        columns[f"{metric}_mean"] = groups[metric].mean()
        columns[f"{metric}_se"] = groups[metric].sem()
        columns[f"{metric}_count"] = groups[metric].count()
    return pd.DataFrame(columns).reset_index()


def by_replicate(runs: pd.DataFrame, metric: str) -> dict[tuple, pd.DataFrame]:
    """For each cell, a row for each data set and a column for each method."""
    frame = runs[[*CELL, "replicate", "method"]].assign(
        value=runs[metric].where(runs["status"] == "ok")
    )
    return {
        cell: rows.pivot(index="replicate", columns="method", values="value")[
            list(rows["method"].unique())
        ]
        for cell, rows in frame.groupby(CELL, sort=False)
    }


def paired(values: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Each method less the reference on the data sets that both have, with a 95% t interval."""
    gaps = values.sub(values[reference], axis=0)
    mean, pairs = gaps.mean(), gaps.count()
    half_width = stdtrit(np.maximum(pairs - 1, 1), 0.975) * gaps.sem()
    return pd.DataFrame(
        {"difference": mean, "low": mean - half_width, "high": mean + half_width, "pairs": pairs}
    )


def paired_differences(runs: pd.DataFrame, metric: str, reference: str) -> pd.DataFrame:
    rows = [
        {**dict(zip(CELL, cell, strict=True)), "method": method, "reference": reference}
        | {**row, "pairs": int(row["pairs"]), "data_sets": len(values)}
        for cell, values in by_replicate(runs, metric).items()
        if reference in values
        for method, row in paired(values, reference).drop(reference).iterrows()
    ]
    return pd.DataFrame(rows)


def ranked(runs: pd.DataFrame, summary: pd.DataFrame, metric: str) -> pd.DataFrame:
    """One metric's means, each marked `best`, `tied` (within noise of it) or neither.

    A mean over survivors covers easier data sets than the others, so it gets no mark.
    """
    names = {f"{metric}_{part}": part for part in ("mean", "se", "count")}
    table = summary[[*CELL, "method", *names, "successes", "attempts"]].rename(columns=names)
    table["survivors_only"] = (table["count"] > 0) & (table["count"] < table["attempts"])
    table["mark"] = ""
    better, values = SHOWN[metric].better, by_replicate(runs, metric)
    complete = table[(table["count"] == table["attempts"]) & (better != 0)]
    for cell, rows in complete.groupby(CELL, sort=False):
        best = rows.loc[(better * rows["mean"]).idxmax()]
        gaps = paired(values[cell], best["method"]).loc[rows["method"]]
        is_tied = ((gaps["low"] <= 0) & (gaps["high"] >= 0)).to_numpy()
        is_best = np.isclose(rows["mean"], best["mean"], rtol=1e-12, atol=1e-15)
        table.loc[rows.index, "mark"] = np.select([is_best, is_tied], ["best", "tied"], "")
    return table
