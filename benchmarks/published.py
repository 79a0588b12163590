"""The docs' tables of published results. `python -m benchmarks.published` rewrites them.

Each stands under a line `<!-- results: NAME -->`, where NAME is a function here.
"""

import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.common import Rows

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TABLES: dict[str, Callable[[], Rows]] = {}
_MARKED = re.compile(r"(<!-- results: (\w+) -->\n)(?:\|.*\n)*")
_OURS = ["order_search", "flexible_search", "hidden_cause_search"]
_PAPERS_PEERS = ["pc", "ica_lingam", "direct_lingam", "tl"]
_LOWER_IS_BETTER = {"nshd", "shd", "fdr"}


def refreshed(page: str) -> str:
    def markdown(found: re.Match[str]) -> str:
        header, *rows = TABLES[found[2]]()
        lines = [header, ["---"] * len(header), *rows]
        return found[1] + "".join(f"| {' | '.join(line)} |\n" for line in lines)

    return _MARKED.sub(markdown, page)


def _table(make: Callable[[], Rows]) -> Callable[[], Rows]:
    return TABLES.setdefault(make.__name__, make)


@cache
def _scores(study: str, metric: str) -> pd.DataFrame:
    """A row for each data set, and a column for each method."""
    runs = pd.read_csv(ROOT / "results" / study / "runs.csv", low_memory=False)
    place = ["scenario", "n", "p", "replicate"]
    wide = runs.pivot(index=place, columns="method", values=metric)
    order = pd.MultiIndex.from_frame(runs[place].drop_duplicates())
    return wide.reindex(index=order, columns=runs["method"].unique())


def _means(study: str, metric: str, by: list[str]) -> pd.DataFrame:
    return _scores(study, metric).groupby(by, sort=False).mean()


def _cells(values: pd.Series, best: float | None = None, digits: int = 2) -> list[str]:
    """Bold is the best at the digits shown, so a tie has two."""
    texts = ["–" if np.isnan(value) else f"{value:.{digits}f}" for value in values]
    top = None if best is None else f"{best:.{digits}f}"
    return [f"**{text}**" if text == top else text.replace("-", "−") for text in texts]


def _code(names: Iterable[str]) -> list[str]:
    return [f"`{name}`" for name in names]


def _leaders(means: pd.Series, best: float, digits: int) -> str:
    tied = [name for name, mean in means.items() if f"{mean:.{digits}f}" == f"{best:.{digits}f}"]
    return ", ".join(_code(tied))


def _gap(first: pd.Series, second: pd.Series) -> tuple[float, float]:
    """The mean paired difference, and the half-width of its 95% interval."""
    gaps = (first - second).dropna()
    if gaps.empty:
        return np.nan, np.nan
    return gaps.mean(), stats.t.ppf(0.975, len(gaps) - 1) * gaps.sem()


def _gap_text(first: pd.Series, second: pd.Series, digits: int) -> str:
    mean, half = _gap(first, second)
    text = f"{mean:+.{digits}f}".replace("-", "−")
    if np.isnan(mean):
        return "–"
    return f"{f'**{text}**' if abs(mean) > half else text} ± {half:.{digits}f}"


def _by_size(metric: str, methods: list[str] | None = None) -> Rows:
    means = _means("paper", metric, ["n", "p"])
    means = means[methods] if methods else means
    yield ["n, p", *(f"{n}, {p}" for n, p in means.index)]
    columns = [_cells(row, row.max(), 3) for _, row in means.iterrows()]
    for name, *cells in zip(_code(means.columns), *columns, strict=True):
        yield [name, *cells]


def _less_marcedes(metric: str, methods: list[str]) -> Rows:
    yield ["n, p", *_code(methods)]
    for (n, p), cell in _scores("paper", metric).groupby(["n", "p"]):
        yield [f"{n}, {p}", *(_gap_text(cell[name], cell["marcedes"], 2) for name in methods)]


def _beside_the_best(label: str, means: pd.Series, shown: list[str], metric: str) -> list[str]:
    """These methods, and then the best of those that are not ours."""
    best_of = np.nanmin if metric in _LOWER_IS_BETTER else np.nanmax
    digits = 1 if metric == "shd" else 2
    peers = means.drop([*_OURS, "order_search_ev"], errors="ignore")
    values = pd.Series([*means[shown], best_of(peers)])
    *cells, peer = _cells(values, best_of(values), digits)
    return [label, *cells, f"{peer} {_leaders(peers, best_of(peers), digits)}"]


@_table
def overview() -> Rows:
    shown = [*_OURS, "marcedes", "direct_lingam"]
    yield ["", *_code(shown), "The best peer"]
    for study, metric, label, where in (
        ("paper", "mcc", "The paper's data, n=50, p=20 (MCC)", "n == 50 and p == 20"),
        ("paper", "mcc", "The paper's data, n=200, p=100 (MCC)", "n == 200 and p == 100"),
        ("misspecified", "mcc", "Curved effects (MCC)", "scenario == 'curved'"),
        ("misspecified", "mcc", "Binary columns (MCC)", "scenario == 'binary'"),
        ("misspecified", "mcc", "Five-point scales (MCC)", "scenario == 'rounded'"),
        ("misspecified", "mcc", "Hidden causes of pairs (MCC)", "scenario == 'hidden_pairs'"),
        ("real", "shd", "Sachs proteins (SHD, lower is better)", "scenario == 'sachs_obs'"),
        ("real", "direction", "Tübingen pairs (share right)", "scenario == 'tuebingen'"),
    ):
        means = _scores(study, metric).query(where).mean()
        yield _beside_the_best(label, means.reindex(means.index.union(shown)), shown, metric)


@_table
def paper() -> Rows:
    return _by_size("mcc")


@_table
def classes() -> Rows:
    return _by_size("cpdag_f1", ["order_search", "flop", "pc"])


@_table
def robustness() -> Rows:
    means = _means("robustness", "mcc", ["scenario"])
    shown = ["order_search", "marcedes", "direct_lingam", "golem", "flop", "var_sortnregress"]
    yield ["Scenario", *_code(shown), f"Best of all {means.shape[1]}"]
    for name, row in means.iterrows():
        yield [name, *_cells(row[shown], digits=3), _leaders(row, row.max(), 3)]


@_table
def misspecified() -> Rows:
    shown = [*_OURS, "marcedes", "flop", "cam"]
    yield ["Scenario", *_code(shown), "The best peer"]
    for (name, p), row in _means("misspecified", "mcc", ["scenario", "p"]).iterrows():
        yield _beside_the_best(f"`{name}`" + f", p={p}" * (p != 10), row, shown, "mcc")


@_table
def real() -> Rows:
    shown = [*_OURS, "marcedes", "empty"]
    yield ["Data", *_code(shown), "The best peer"]
    for name in _means("real", "shd", ["scenario"]).index:
        metric = "direction" if name == "tuebingen" else "shd"
        means = _means("real", metric, ["scenario"]).loc[name]
        yield _beside_the_best(f"`{name}` (`{metric}`)", means, shown, metric)


@_table
def paired_mcc() -> Rows:
    return _less_marcedes("mcc", ["golem", "golem_nv", *_PAPERS_PEERS])


@_table
def paired_weight_error() -> Rows:
    return _less_marcedes("weight_error", ["golem", "golem_nv", *_PAPERS_PEERS[1:]])


@_table
def tally() -> Rows:
    """In how many cells MARCEDES is best, and clearly beaten, under each reading of GOLEM."""
    readings = "golem", "golem_nv"
    yield ["Metric", *(f"`{g}`: {what}" for g in readings for what in ("best", "beaten"))]
    for label in ("MCC", "nSHD", "FDR", "TPR"):
        metric, row = label.lower(), [label]
        scores = _scores("paper", metric) * (-1 if metric in _LOWER_IS_BETTER else 1)
        for golem in readings:
            best = beaten = 0
            for _, cell in scores.groupby(["n", "p"]):
                gaps = [_gap(cell[name], cell["marcedes"]) for name in (golem, *_PAPERS_PEERS)]
                best += not any(mean > 0 for mean, _ in gaps)
                beaten += any(mean > half for mean, half in gaps)
            row += [str(best), str(beaten)]
        yield row


@_table
def ablation() -> Rows:
    cells = list(_scores("ablation", "mcc").groupby(["n", "p"]))
    yield ["Change", *(f"n={n}, p={p}" for (n, p), _ in cells)]
    for name, label in {
        "start_alone": "The start, with no optimisation",
        "global_lambda": "One cross-validated λ for all rows",
        "no_cv": "No cross-validation (m = 0.5, τ = 5)",
        "no_dag_penalty": "λ_D = 0 in all three stages",
        "fixed_threshold": "A threshold of 0.3",
        "restart_moments": "To the letter: Adam's moments restarted",
        "relative_tol": "To the letter: the relative tolerance",
        "start_empty": "Start from the empty graph",
        "start_pc": "Start from PC",
        "start_order_search": "Start from OrderSearch",
    }.items():
        yield [label, *(_gap_text(cell[name], cell["marcedes"], 3) for _, cell in cells)]


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(refreshed(path.read_text()))
