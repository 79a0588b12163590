"""Lay results out as tables, with a row for each method and a column for each cell."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from marcedes_experiments._report.metrics import HEADLINE, SHOWN
from marcedes_experiments._report.summary import CELL, paired_differences, ranked

_COLUMNS_IN_A_BLOCK = 4  # what fits a printed page
_MEANS = (
    "Mean ± Monte Carlo standard error. Bold is the best; italic is within noise of it (paired "
    "95% interval). † marks a mean over the survivors alone, with their number out of the attempts."
)
_DIFFERENCES = (
    "Mean difference on the same data sets, with a 95% t interval. Bold intervals exclude zero. "
    "† marks a difference over the survivors alone."
)


class Entry(NamedTuple):
    text: str
    mark: str = ""  # best, tied or nothing


class Block(NamedTuple):
    title: str
    header: list[str]
    rows: list[tuple[str, list[Entry]]]


@dataclass
class Table:
    name: str
    title: str
    note: str
    data: pd.DataFrame
    blocks: list[Block]


def build_tables(runs: pd.DataFrame, summary: pd.DataFrame, reference: str) -> list[Table]:
    tables = [_means(runs, summary, m) for m in SHOWN if summary[f"{m}_count"].any()]
    counts = summary[
        [*CELL, "method", "successes", "attempts", "errors", "timeouts", "not_applicable"]
    ]
    note = "Runs that ended well, out of the attempts."
    tables.append(Table("successes", "Successes", note, counts, _blocks(counts, _count_entry)))
    for metric in HEADLINE:
        gaps = paired_differences(runs, metric, reference)
        if len(gaps) and gaps["pairs"].any():
            title = f"{SHOWN[metric].title}: each method less {reference}"
            blocks = _blocks(gaps, _difference_entry)
            tables.append(Table(f"paired_{metric}", title, _DIFFERENCES, gaps, blocks))
    if runs["var_sortability"].notna().any():
        tables.append(_sortability(runs))
    return tables


def mean_text(mean: float, se: float, decimals: int) -> str:
    return f"{mean:.{decimals}f}" + ("" if math.isnan(se) else f" ± {se:.{decimals}f}")


def _means(runs: pd.DataFrame, summary: pd.DataFrame, metric: str) -> Table:
    def entry(row: Any) -> Entry:
        if not row["count"]:
            return Entry("–" if row["successes"] else f"– (0/{row['attempts']})")
        flag = f" † ({row['count']}/{row['attempts']})" if row["survivors_only"] else ""
        return Entry(mean_text(row["mean"], row["se"], SHOWN[metric].decimals) + flag, row["mark"])

    data = ranked(runs, summary, metric)
    return Table(metric, SHOWN[metric].title, _MEANS, data, _blocks(data, entry))


def _count_entry(row: Any) -> Entry:
    labels = {"errors": "error", "timeouts": "timeout", "not_applicable": "n/a"}
    failures = ", ".join(f"{row[key]} {label}" for key, label in labels.items() if row[key])
    return Entry(f"{row['successes']}/{row['attempts']}" + (f" ({failures})" if failures else ""))


def _difference_entry(row: Any) -> Entry:
    if not row["pairs"]:
        return Entry("–")
    text = f"{row['difference']:+.3f}"
    text += f" [{row['low']:+.3f}, {row['high']:+.3f}]" if row["pairs"] > 1 else ""
    text += f" † ({row['pairs']}/{row['data_sets']})" if row["pairs"] < row["data_sets"] else ""
    return Entry(text, "best" if row["low"] > 0 or row["high"] < 0 else "")


def _sortability(runs: pd.DataFrame) -> Table:
    data_sets = runs.groupby([*CELL, "replicate"], sort=False)
    values = data_sets[["var_sortability", "r2_sortability"]].first()
    long = values.melt(var_name="method", ignore_index=False).reset_index()
    data = long.groupby([*CELL, "method"], sort=False)["value"].agg(mean="mean", se="sem")
    data = data.reset_index()

    def entry(row: Any) -> Entry:
        return Entry("–" if math.isnan(row["mean"]) else mean_text(row["mean"], row["se"], 3))

    note = (
        "How often the variance, or R², rises from cause to effect in the data. At 0.5 it gives "
        "nothing away; near 1, sorting the columns finds the causal order."
    )
    named = data.rename(columns={"method": "measure"})
    return Table("sortability", "Sortability", note, named, _blocks(data, entry))


def _blocks(data: pd.DataFrame, entry: Callable[[Any], Entry]) -> list[Block]:
    rows = data.to_dict("records")
    entries = {(row["scenario"], row["n"], row["p"], row["method"]): entry(row) for row in rows}
    cells = list(dict.fromkeys(key[:3] for key in entries))
    groups: dict[str, list[tuple[tuple, str]]] = {}
    varies_p = len({cell[:2] for cell in cells}) < len(cells)
    for scenario, n, p in cells:
        title = f"{scenario}, n={n}" if varies_p else ""
        heading = f"p={p}" if varies_p else f"{scenario}, n={n}, p={p}"
        groups.setdefault(title, []).append(((scenario, n, p), heading))
    blocks, methods = [], data["method"].unique()
    for title, columns in groups.items():
        for first in range(0, len(columns), _COLUMNS_IN_A_BLOCK):
            chunk = dict(columns[first : first + _COLUMNS_IN_A_BLOCK])
            body = [(m, [entries.get((*c, m), Entry("–")) for c in chunk]) for m in methods]
            blocks.append(Block(title, list(chunk.values()), body))
    return blocks
