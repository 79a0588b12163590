"""The estimators' speed and memory, as ratios to a peer in the same run."""

from functools import cache

import numpy as np

from benchmarks.common import (
    RATIO_HEADER,
    Rows,
    cpu_seconds,
    peak_bytes,
    ratio_row,
    seconds,
    simulate,
)
from marcedes import Marcedes, OrderSearch, score_graph
from marcedes._knowledge import resolve_knowledge
from marcedes._paper.adam_ista import Iterate, advance_full_batch
from marcedes._paper.hyperprior import Sparsity
from marcedes._paper.start import starting_weights
from marcedes_baselines import FLOP, DirectLiNGAM
from tests import oracle

_ONE_FIT = """
from benchmarks.common import simulate
from marcedes import OrderSearch
X = simulate({n}, {p})[0]
OrderSearch(random_state=0).fit(X)
"""


@cache
def _search_seconds(n: int, p: int) -> float:
    OrderSearch().fit(simulate(50, 20)[0])
    return seconds(OrderSearch(random_state=0).fit, simulate(n, p)[0], repeats=3)


def _race(peer: FLOP, count: int) -> tuple[float, float]:
    """Mean CPU times. The two take turns, so that a busy spell slows both."""
    times = np.empty((count + 1, 2))
    for replicate in range(count + 1):
        X = simulate(200, 100, replicate)[0]
        fits = peer.fit, OrderSearch(random_state=replicate).fit
        times[replicate] = [cpu_seconds(fit, X) for fit in fits]
    theirs, ours = times[1:].mean(axis=0)  # the first fit loads the code
    return theirs, ours


def _peak_megabytes(n: int, p: int) -> float:
    return peak_bytes(_ONE_FIT.format(n=n, p=p)) / 1e6


def measure_marcedes() -> Rows:
    yield RATIO_HEADER
    X, constraints = simulate(200, 100)[0], resolve_knowledge(None, range(100))
    X -= X.mean(axis=0)
    start = starting_weights("auto", X, constraints, np.random.default_rng(0))
    B = (start.T + 0.01) * constraints.allowed  # the oracle needs rows that are not empty
    for every in (Marcedes().refresh_every, 1):
        solver = Marcedes(tol=0, refresh_every=every)._solver(constraints)
        plain = compiled = 0.0
        for dag_penalty in solver.dag_penalties:
            problem = solver.problem(X, Sparsity(2.5, 7.5), dag_penalty, np.float32)
            state = Iterate(B.astype(np.float32, order="C"), *np.zeros((2, 100, 100), np.float32))
            advance_full_batch(state, problem, 0, 1)
            # The seconds for 1,000 iterations are the milliseconds for one.
            compiled += seconds(advance_full_batch, state, problem, 1, 1000) / 3
            plain += seconds(oracle.iterate, B, X, (2.5, 7.5), dag_penalty, 1000) / 3
        yield ratio_row(
            f"An iteration, NumPy oracle / `refresh_every={every}`",
            plain,
            compiled,
            unit="ms",
        )
    DirectLiNGAM(compiled=True).fit(X[:, :5])
    fits = (seconds(m.fit, X) for m in (Marcedes(random_state=0), DirectLiNGAM(compiled=True)))
    yield ratio_row("The whole cross-validated fit / its compiled DirectLiNGAM start", *fits)


def measure_order_search() -> Rows:
    yield RATIO_HEADER
    for restarts, count in ((0, 30), (20, 5)):
        case = f"FLOP with {restarts} restarts / OrderSearch, n=200, p=100, {count} data sets"
        yield ratio_row(case, *_race(FLOP(restarts=restarts), count))
    (X, truth), model = simulate(500, 1000), OrderSearch(random_state=0)
    case = "OrderSearch at n=500, p=1,000 / at p=100"
    yield ratio_row(case, seconds(model.fit, X), _search_seconds(500, 100))
    mcc = score_graph(model.weights_, truth)["mcc"]
    yield ["MCC at n=500, p=1,000", f"{mcc:.4f}", ""]


def measure_scaling() -> Rows:
    yield RATIO_HEADER
    for n in (1000, 10_000):
        case = f"Time at p=50, n={10 * n:,} / n={n:,}"
        yield ratio_row(case, _search_seconds(10 * n, 50), _search_seconds(n, 50))
    case = "The process's peak memory at n=500, p=1,000 / 1 GB"
    yield ratio_row(case, _peak_megabytes(500, 1000) / 1000, 1, unit="GB")
    growth = _peak_megabytes(100_000, 50) - _peak_megabytes(100, 50)
    case = "Memory added at n=100,000, p=50, with the data / the data"
    yield ratio_row(case, growth, 100_000 * 50 * 8 / 1e6, unit="MB")
