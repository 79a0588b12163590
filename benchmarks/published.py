"""The docs' tables of published results. `python -m benchmarks.published` rewrites them.

Each stands under a line `<!-- results: NAME -->`, where NAME is a function here.
"""

import re
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.common import Rows
from marcedes_experiments import load_study

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STUDIES = {
    "paper": "The paper's simulation",
    "robustness": "Other linear data",
    "ablation": "MARCEDES, part by part",
    "misspecified": "One assumption broken",
    "real": "Sachs, Tübingen pairs",
    "measured": "Twelve tables with tiers",
    "experiments": "Interventions",
    "series": "Time series",
}
TABLES: dict[str, Callable[[], Rows]] = {}
_MARKED = re.compile(r"(<!-- results: (\w+) -->\n)(?:\|.*\n)*")
_OURS = ["order_search", "flexible_search", "hidden_cause_search"]
_NO_PEERS = [*_OURS, "order_search_ev", "discover", "discover_supported"]
_PEER = "Best peer run here"
_PAPERS_PEERS = ["pc", "ica_lingam", "direct_lingam", "tl"]
_LOWER_IS_BETTER = {"nshd", "shd", "fdr"}


def refreshed(page: str) -> str:
    def markdown(found: re.Match[str]) -> str:
        try:
            header, *rows = TABLES[found[2]]()
        except FileNotFoundError as error:
            warnings.warn(f"The table {found[2]} needs {error.filename}.", stacklevel=1)
            return found[0]
        lines = [header, ["---"] * len(header), *rows]
        return found[1] + "".join(f"| {' | '.join(line)} |\n" for line in lines)

    return _MARKED.sub(markdown, page)


def _table(make: Callable[[], Rows]) -> Callable[[], Rows]:
    return TABLES.setdefault(make.__name__, make)


@cache
def _runs(study: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / "results" / study / "runs.csv", low_memory=False)


@cache
def _pooled() -> pd.DataFrame:
    _runs("measured")  # fails like the others, if it is absent
    return load_study(ROOT / "results/measured").table(kind="pooled").data.set_index("method")


@cache
def _scores(study: str, metric: str) -> pd.DataFrame:
    """A row for each data set, and a column for each method."""
    runs, place = _runs(study), ["scenario", "n", "p", "replicate"]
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


def _beside_the_best(label: str, means: pd.Series, shown: list[str], metric: str) -> list[str]:
    """These methods, and then the best of those that are not ours."""
    best_of = np.nanmin if metric in _LOWER_IS_BETTER else np.nanmax
    digits = 1 if metric == "shd" else 2
    peers = means.drop(_NO_PEERS, errors="ignore")
    values = pd.Series([*means.reindex(shown), best_of(peers)])
    *cells, peer = _cells(values, best_of(values), digits)
    return [label, *cells, f"{peer} {_leaders(peers, best_of(peers), digits)}"]


def _mean(study: str, metric: str, where: str) -> pd.Series:
    """Over several cells, only of the methods that entered them all."""
    cells = _scores(study, metric).query(where, engine="python").groupby(["scenario", "n", "p"])
    return cells.mean().mean(skipna=False)


@_table
def overview() -> Rows:
    shown = [*_OURS, "marcedes"]
    yield ["", *_code(shown), _PEER]
    known, unknown = (f"scenario.str.endswith('_{word}')" for word in ("known", "unknown"))
    for study, metric, label, where in (
        ("paper", "mcc", "The paper's data, n=50, p=20 (MCC)", "n == 50 and p == 20"),
        ("paper", "mcc", "The paper's data, n=200, p=100 (MCC)", "n == 200 and p == 100"),
        ("misspecified", "mcc", "Curved effects (MCC)", "scenario == 'curved'"),
        ("misspecified", "mcc", "Binary columns (MCC)", "scenario == 'binary'"),
        ("misspecified", "mcc", "Hidden causes of pairs (MCC)", "scenario == 'hidden_pairs'"),
        ("experiments", "mcc", "Experiments, known targets (MCC)", known),
        ("experiments", "mcc", "Experiments, unknown targets (MCC)", unknown),
        ("series", "mcc", "Linear time series (MCC)", "scenario == 'linear'"),
        ("real", "shd", "Sachs proteins (SHD, lower is better)", "scenario == 'sachs_obs'"),
        ("real", "direction", "Tübingen pairs (share right)", "scenario == 'tuebingen'"),
    ):
        yield _beside_the_best(label, _mean(study, metric, where), shown, metric)
    label = "Measured tables (share of arrows right)"
    yield _beside_the_best(label, _pooled()["share"], shown, "allowed_share")


@_table
def studies() -> Rows:
    yield ["Study", "Data", "Minutes"]
    for name, data in STUDIES.items():
        yield [f"`{name}`", data, f"{_runs(name)['seconds'].sum() / 60:.0f}"]


@_table
def paper() -> Rows:
    mcc, f1 = (_means("paper", metric, ["n", "p"]) for metric in ("mcc", "cpdag_f1"))
    sizes = [(50, 20), (50, 100), (200, 20), (200, 100)]
    yield ["n, p", *(f"{n}, {p}" for n, p in sizes), "CPDAG F1"]
    columns = [
        _cells(row, row.max(), 3) for row in (*(mcc.loc[s] for s in sizes), f1.loc[200, 100])
    ]
    for name, *cells in zip(_code(mcc.columns), *columns, strict=True):
        yield [name, *cells]


@_table
def robustness() -> Rows:
    """The scenarios in which OrderSearch leads the peers by least."""
    means, shown = _means("robustness", "mcc", ["scenario"]), ["order_search", "marcedes"]
    leads = means["order_search"] - means.drop(columns=_NO_PEERS, errors="ignore").max(axis=1)
    yield ["Scenario", *_code(shown), _PEER]
    for name in leads.nsmallest(3).index:
        yield _beside_the_best(f"`{name}`", means.loc[name], shown, "mcc")


@_table
def misspecified() -> Rows:
    yield ["Scenario", *_code(_OURS), _PEER]
    for (name, p), row in _means("misspecified", "mcc", ["scenario", "p"]).iterrows():
        yield _beside_the_best(f"`{name}`" + f", p={p}" * (p != 10), row, _OURS, "mcc")


@_table
def real() -> Rows:
    shown = [*_OURS[:2], "empty"]
    yield ["Data", *_code(shown), _PEER]
    for name, metric in _runs("real").groupby("scenario", sort=False)["score"].first().items():
        means = _means("real", metric, ["scenario"]).loc[name]
        yield _beside_the_best(f"`{name}`", means, shown, metric)


@_table
def measured() -> Rows:
    shares = _pooled()
    best = shares["share"].drop(_NO_PEERS, errors="ignore").idxmax()
    shown = ["discover_supported", "discover", *_OURS[:2], "fewer_values_first", best]
    yield ["Method", "Right [interval]", "Arrows"]
    for name in dict.fromkeys(name for name in shown if name in shares.index):
        share, low, high = _cells(shares.loc[name, ["share", "low", "high"]])
        yield [f"`{name}`", f"{share} [{low}–{high}]", f"{shares.loc[name, 'arrows']:.0f}"]


@_table
def experiments() -> Rows:
    yield ["Kind, targets", *_code(_OURS[:2]), _PEER]
    for kind, targets in product(("hard", "shift", "spread"), ("known", "unknown")):
        means = _mean("experiments", "mcc", f"scenario.str.endswith('_{kind}_{targets}')")
        yield _beside_the_best(f"{kind}, {targets}", means, _OURS[:2], "mcc")


@_table
def series() -> Rows:
    yield ["Scenario", *_code(_OURS[:2]), _PEER]
    for name, row in _means("series", "mcc", ["scenario"]).iterrows():
        yield _beside_the_best(f"`{name}`", row, _OURS[:2], "mcc")


@_table
def paired_mcc() -> Rows:
    methods = ["golem", "golem_nv", *_PAPERS_PEERS]
    yield ["n, p", *_code(methods)]
    for (n, p), cell in _scores("paper", "mcc").groupby(["n", "p"]):
        yield [f"{n}, {p}", *(_gap_text(cell[name], cell["marcedes"], 2) for name in methods)]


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
    labels = {
        "start_alone": "The start, with no optimisation",
        "global_lambda": "One cross-validated λ for all rows",
        "no_cv": "No cross-validation (m = 0.5, τ = 5)",
        "no_dag_penalty": "λ_D = 0 in all three stages",
        "fixed_threshold": "A threshold of 0.3",
        "restart_moments": "To the letter: Adam's moments restarted",
        "relative_tol": "To the letter: the relative tolerance",
        "long_minibatch": "Long runs on minibatches",
        "start_empty": "Start from the empty graph",
        "start_pc": "Start from PC",
        "start_order_search": "Start from OrderSearch",
    }
    for name in cells[0][1].columns.drop("marcedes"):
        label = labels.get(name, f"`{name}`")
        yield [label, *(_gap_text(cell[name], cell["marcedes"], 3) for _, cell in cells)]


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(refreshed(path.read_text()))
