"""How soon `discover` answers, how often it cries wolf, and whether its intervals hold."""

import subprocess
import sys
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import matthews_corrcoef

from benchmarks.common import RATIO_HEADER, SEED, Rows, ratio_row, seconds, simulate
from marcedes import Graph, score_graph
from marcedes._dag import total_effects
from marcedes_experiments import Discovery, discover, load_dataset
from marcedes_experiments import simulate as draw
from marcedes_experiments._examples import locate

_LINGAM = "import sys, lingam, pandas; lingam.DirectLiNGAM().fit(pandas.read_csv(sys.argv[1]))"
_CLEAN: list[tuple[int, int, str]] = [
    *((n, p, "mixed") for n, p in ((50, 10), (100, 5), (200, 10), (200, 20), (1000, 10))),
    *((200, 10, noise) for noise in ("laplace", "t5", "uniform", "exponential", "gumbel")),
    *((200, 10, noise) for noise in ("lognormal", "beta", "bimodal", "cauchy")),
]
_COVERED = "linear curved half_curved curved_gaussian network warped spread binary rounded"
_TABLES = 30


def measure_startup() -> Rows:
    def run(*arguments: Any) -> None:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    yield RATIO_HEADER
    commands = ["-m", "marcedes_experiments", "discover"], ["-c", _LINGAM]
    times = [[seconds(run, *c, locate("sachs_obs")) for c in commands] for _ in range(8)]
    ours, theirs = np.median(times[1:], axis=0)
    yield ratio_row("`marcedes discover` / a DirectLiNGAM script, on `sachs_obs`", ours, theirs)


def measure_warnings() -> Rows:
    yield ["Data", "n", "p", "Data sets with a warning, of 100", "Edges marked unsettled"]
    cases: list[tuple[str, int, int, dict[str, Any]]]
    cases = [(f"Clean, {noise} noise", n, p, {"noise": noise}) for n, p, noise in _CLEAN]
    cases.append(("Gaussian noise", 200, 10, {"noise": "gaussian"}))
    cases += [("One hidden cause", n, 10, {"confounders": 1}) for n in (200, 2000)]
    for label, n, p, model in cases:
        results = [discover(simulate(n, p, replicate, **model)[0]) for replicate in range(100)]
        warned = sum(bool(result.warnings) for result in results)
        directions = np.concatenate([result.edges["direction"] for result in results])
        yield [label, str(n), str(p), str(warned), f"{(directions == 'unsettled').mean():.1%}"]


def measure_auto() -> Rows:
    yield ["Data", "Tables", "Fitted flexibly", "With a warning", "Arrows", "Supported", "Right"]
    for name in _COVERED.split():
        drawn = [draw(500, 10, SEED, replicate=k, scenario=name) for k in range(_TABLES)]
        yield _trust_row(f"`{name}`", drawn)
    for name, n in (("blurred", 500), ("hidden_pairs", 500), ("hidden_pairs", 2000)):
        drawn = [draw(n, 10, SEED, replicate=k, scenario=name) for k in range(_TABLES)]
        yield _trust_row(f"`{name}`, n={n}, outside the models", drawn)
    for name in ("sachs_obs", "sachs"):
        yield _trust_row(f"`{name}`", [load_dataset(name)])
    yield _trust_row("`tuebingen`", [load_dataset("tuebingen", pair=k) for k in range(99)])


def _trust_row(label: str, tables: list[Any]) -> list[str]:
    results, right = [discover(table) for table, _ in tables], []
    for result, (_, truth) in zip(results, tables, strict=True):
        true = set(zip(truth.edges["cause"], truth.edges["effect"], strict=True))
        sure = result.edges.query("direction == 'supported' and cause in @truth.names")
        right += [pair in true for pair in zip(sure["cause"], sure["effect"], strict=True)]
    counts = [
        len(results),
        sum(result.method == "flexible_search" for result in results),
        sum(bool(result.warnings) for result in results),
        sum(len(result.edges) for result in results),
        len(right),
    ]
    return [label, *map(str, counts), f"{np.mean(right):.1%}" if right else ""]


def measure_rows() -> Rows:
    """Each table has independent columns, but for the sorted one."""
    yield ["Rows", "Warned of, of 100", "Edges a table", "With the cure: warnings", "Edges"]
    kinds: dict[str, dict[str, Any]] = {"AR(0.8)": {"lags": 1}, "5 visits": {"within": "id"}}
    kinds["Sorted by one column"] = {}
    for kind, cure in kinds.items():
        counts = np.zeros(4)
        for replicate in range(100):
            table = _dependent_rows(kind, replicate)
            plain = discover(table, method="order_search")
            counts[:2] += bool({"serial", "repeated"} & _kinds(plain)), len(plain.edges) / 100
            if cure:
                cured = discover(table, **cure)
                others = cured.edges["cause"].str[:2] != cured.edges["effect"]
                counts[2:] += bool(cured.warnings), others.sum() / 100
        yield [kind, *(f"{count:.3g}" if cure or not k else "" for k, count in enumerate(counts))]


def _kinds(result: Discovery) -> set[str]:
    return {warning.kind for warning in result.warnings}


def _dependent_rows(kind: str, replicate: int, n: int = 300, p: int = 5) -> pd.DataFrame:
    rng = np.random.default_rng([SEED, replicate])
    table = pd.DataFrame(rng.laplace(size=(n, p))).add_prefix("x")
    if kind == "AR(0.8)":
        return table.ewm(alpha=0.2).mean()
    if kind == "5 visits":
        who = np.arange(n) // 5
        return (table + rng.normal(size=(n, p))[who]).assign(id=who)
    return draw(n, p, SEED, replicate=replicate)[0].sort_values("x0")


def measure_lags() -> Rows:
    from lingam import VARLiNGAM

    yield ["One lag, n=500, p=10", "MCC of same-time edges", "MCC of lagged edges"]
    scores: dict[str, list[list[float]]] = {"`--lags 1`": [], "VARLiNGAM": []}
    for replicate in range(_TABLES):
        series, truths = _lagged_series(replicate)
        ours = np.vsplit(discover(series, lags=1).weights.to_numpy()[:, :10], 2)
        theirs = VARLiNGAM(lags=1, criterion=None).fit(series).adjacency_matrices_
        for found, matrices in zip(scores.values(), (ours, theirs.transpose(0, 2, 1)), strict=True):
            pairs = zip(truths, matrices, strict=True)
            found.append([matthews_corrcoef(a.ravel() != 0, b.ravel() != 0) for a, b in pairs])
    for name, found in scores.items():
        yield [name, *(f"{mean:.2f}" for mean in np.mean(found, axis=0))]


def _lagged_series(replicate: int, n: int = 500, p: int = 10) -> tuple[np.ndarray, np.ndarray]:
    """A stationary series, and its same-time and lagged weights."""
    rng = np.random.default_rng([SEED, replicate])
    while True:
        weights = rng.uniform(0.25, 0.6, (2, p, p)) * rng.choice([-1, 1], (2, p, p))
        weights *= [np.triu(rng.random((p, p)) < 0.3, k=1), rng.random((p, p)) < 0.15]
        order = rng.permutation(p)
        weights = weights[:, order][:, :, order]
        spread = np.linalg.inv(np.eye(p) - weights[0])
        if np.abs(np.linalg.eigvals(weights[1] @ spread)).max() < 0.9:
            break
    series = rng.laplace(size=(100 + n, p))
    for t in range(1, len(series)):
        series[t] = (series[t - 1] @ weights[1] + series[t]) @ spread
    return series[100:], weights


def measure_gaps() -> Rows:
    yield ["15% of cells missing, n=500, p=20", "MCC"]
    scores: dict[str, list[float]] = {"drop_missing": [], "impute": []}
    for replicate in range(_TABLES):
        table, truth = draw(500, 20, SEED, replicate=replicate)
        table = table.mask(np.random.default_rng(replicate).random(table.shape) < 0.15)
        for cure, found in scores.items():
            arguments: dict[str, Any] = {cure: True}
            graph = Graph.from_matrix(discover(table, **arguments).weights)
            found.append(score_graph(graph, truth)["mcc"])
    for cure, found in scores.items():
        yield [f"`--{cure.replace('_', '-')}`", f"{np.mean(found):.2f}"]


def measure_coverage() -> Rows:
    yield ["n", "p", "Edges", "Weights covered", "Paths", "Total effects covered"]
    for n, p in ((50, 6), (200, 6), (1000, 6)):
        covered: list[list[bool]] = [[], []]
        for replicate in range(40):
            X, truth = simulate(n, p, replicate, k=1.5)
            result = discover(X, bootstrap=100, seed=replicate, jobs=1)
            tables = (result.edges, truth), (result.effects, total_effects(truth))
            for hits, (table, true) in zip(covered, tables, strict=True):
                for row in table.itertuples():
                    hits.append(
                        row.low <= true[int(row.cause[1:]), int(row.effect[1:])] <= row.high
                    )
        cells = [text for hits in covered for text in (str(len(hits)), f"{np.mean(hits):.1%}")]
        yield [str(n), str(p), *cells]
