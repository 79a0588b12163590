"""Speed where users wait, in CPU time, beside release 0.2 in the same run."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import RATIO_HEADER, SEED, Rows, ratio_row, simulate
from benchmarks.releases import Fit, Method
from marcedes_experiments import simulate as draw

_SEEDED = {"random_state": 0}
_MARCEDES = Method("marcedes.Marcedes", _SEEDED)
_ORDER = Method("marcedes.OrderSearch", _SEEDED)
_FLEXIBLE = Method("marcedes.FlexibleSearch", _SEEDED)
_PAPERS_BASELINES: dict[str, dict[str, Any]] = {
    "PC": {},
    "Golem": {},
    "ICALiNGAM": _SEEDED,
    "DirectLiNGAM": {"compiled": True},
    "TL": _SEEDED,
}
_GRID, _GRID_REPLICATES = list(product((50, 200), (10, 20, 50, 100))), 2
_TABLES = "chamber_lt", "gas_turbine", "wine_white", "syntren"


def _seconds(fits: list[Fit]) -> float:
    return sum(fit.seconds for fit in fits)


def _against_release(case: str, method: Method, tables: list[Any], **options: bool) -> list[str]:
    return ratio_row(f"{case}, now / 0.2", *map(_seconds, method.now_and_then(tables, **options)))


def _on_the_grid(method: Method) -> np.ndarray:
    """Seconds now and then. The releases take turns, so that a busy spell slows both."""
    totals = np.zeros(2)
    for replicate in range(_GRID_REPLICATES):
        cells = [(n, p) for n, p in _GRID if n > p or "LiNGAM" not in method.target]
        tables = [simulate(n, p, replicate)[0] for n, p in cells]
        totals += [_seconds(fits) for fits in method.now_and_then(tables)]
    return totals


def measure_marcedes() -> Rows:
    """Whole fits, start included, on two data sets in each cell of the paper's grid."""
    yield RATIO_HEADER
    yield ratio_row("All 16 fits, now / 0.2", *_on_the_grid(_MARCEDES))


def measure_paper() -> Rows:
    """The paper's six methods on the same data sets, with the compiled DirectLiNGAM."""
    yield RATIO_HEADER
    total = _on_the_grid(_MARCEDES)
    for name, settings in _PAPERS_BASELINES.items():
        times = _on_the_grid(Method(f"marcedes_baselines.{name}", settings))
        total += times
        yield ratio_row(f"`{name}`, now / 0.2", *times)
    yield ratio_row("These five and `Marcedes`, now / 0.2", *total)


def measure_tables(folder: Path) -> Rows:
    """FlexibleSearch on four tables that do not ship with marcedes."""
    yield RATIO_HEADER
    now, then = _FLEXIBLE.now_and_then(
        [pd.read_csv(folder / name / "data.csv") for name in _TABLES]
    )
    for name, ours, theirs in zip(_TABLES, now, then, strict=True):
        yield ratio_row(f"`{name}`, now / 0.2", ours.seconds, theirs.seconds)
    yield ratio_row("All four, now / 0.2", _seconds(now), _seconds(then))


def _tree_with_a_factor(p: int, n: int = 500) -> np.ndarray:
    rng = np.random.default_rng([SEED, p])
    loadings = rng.uniform(0.5, 1, p) * rng.choice([-1, 1], p)
    X = rng.laplace(size=(n, p)) + np.outer(rng.laplace(size=n), loadings)
    for j in range(1, p):
        X[:, j] += 0.6 * X[:, (j - 1) // 2]
    return X


def measure_factor() -> Rows:
    """FlexibleSearch at n=500, on a binary tree with one hidden cause of every column."""
    yield RATIO_HEADER
    now, then = map(_seconds, _FLEXIBLE.now_and_then([_tree_with_a_factor(100)]))
    yield ratio_row("p=100, now / 0.2", now, then)
    yield ratio_row("p=200 / p=100", _seconds(_FLEXIBLE.fits([_tree_with_a_factor(200)])), now)


def _wide_table(p: int) -> tuple[np.ndarray, set[tuple[int, ...]]]:
    X, truth = simulate(500, p)
    return X, set(map(tuple, np.argwhere(truth).tolist()))


def _mcc_row(fit: Fit, truth: set[tuple[int, ...]], p: int) -> list[str]:
    pairs, found, real = p * (p - 1), len(fit.edges), len(truth)
    excess = len(fit.edges & truth) * pairs - found * real
    return ["MCC", f"{excess / (found * real * (pairs - found) * (pairs - real)) ** 0.5:.4f}", ""]


def measure_wide() -> Rows:
    """OrderSearch at n=500, p=3,000."""
    yield RATIO_HEADER
    X, truth = _wide_table(3000)
    (now,), (then,) = _ORDER.now_and_then([X])
    yield ratio_row("Time, now / 0.2", now.seconds, then.seconds)
    yield ratio_row("Peak memory, now / 0.2", now.peak / 1e9, then.peak / 1e9, unit="GB")
    yield _mcc_row(now, truth, 3000)


def measure_widest() -> Rows:
    """OrderSearch at n=500, p=10,000, where release 0.2 takes too long to wait for."""
    yield RATIO_HEADER
    X, truth = _wide_table(10_000)
    (widest,), (wide,) = _ORDER.fits([X]), _ORDER.fits([_wide_table(3000)[0]])
    yield ratio_row("Time, p=10,000 / p=3,000", widest.seconds, wide.seconds)
    yield ratio_row(
        "Peak memory, p=10,000 / p=3,000", widest.peak / 1e9, wide.peak / 1e9, unit="GB"
    )
    yield _mcc_row(widest, truth, 10_000)


def measure_first_fit() -> Rows:
    """With an empty cache, on `half_curved` at n=500, p=10."""
    yield RATIO_HEADER
    table = draw(500, 10, SEED, scenario="half_curved")[0].to_numpy()
    for name, method in (("OrderSearch", _ORDER), ("FlexibleSearch", _FLEXIBLE)):
        yield _against_release(name, method, [table], is_first_fit=True)


def measure_flop() -> Rows:
    """Thirty data sets at n=200, p=100. FLOP with no restarts is the fastest accurate peer."""
    yield RATIO_HEADER
    tables = [simulate(200, 100, replicate)[0] for replicate in range(30)]
    flop = _seconds(Method("marcedes_baselines.FLOP", {"restarts": 0}).fits(tables))
    now, then = map(_seconds, _ORDER.now_and_then(tables))
    yield ratio_row("FLOP / OrderSearch", flop, now)
    yield ratio_row("OrderSearch, now / 0.2", now, then)


def measure_rows() -> Rows:
    """Tenfold rows, at p=20 on the paper's data."""
    yield RATIO_HEADER
    tables = [simulate(n, 20)[0] for n in (10_000, 100_000)]
    for name, method in (("OrderSearch", _ORDER), ("FlexibleSearch", _FLEXIBLE)):
        few, many = method.fits(tables)
        case = f"{name}, n=100,000 / n=10,000"
        yield ratio_row(f"{case}: time", many.seconds, few.seconds)
        yield ratio_row(f"{case}: peak memory", many.peak / 1e9, few.peak / 1e9, unit="GB")
