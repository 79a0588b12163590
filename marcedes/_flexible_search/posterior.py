"""From a table to each edge's probability: anneal, learn the prices, sample, and test again."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from marcedes._flexible_search.blur import blur_share
from marcedes._flexible_search.layout import ADDITIVE, OFF
from marcedes._flexible_search.plans import plan_of
from marcedes._flexible_search.score import FlexibleScore
from marcedes._flexible_search.scoring import PRICES, Table, build_score, families_of, fit_families
from marcedes._order_search.sparsity import default_penalty
from marcedes._parallel import count_jobs
from marcedes._search.chain import COLD, Chain
from marcedes._search.chains import Chains, best_of
from marcedes._search.samples import Sample, most_probable_dag, sample_of
from marcedes._search.score import FORBIDDEN, FREE, REQUIRED
from marcedes._search.starts import connected_start, random_start

_ROWS_FOR_ANNEALING, _ROWS_FOR_SAMPLING = 2000, 10_000  # the last tests use every row
_RARE = 0.04  # a family with a smaller share of the samples is not tested again
_MOST_CANDIDATES = 5
_CURVES_FOR_TRUST = 3
_GIVE_UP = 12  # in penalties
_FAR_FROM_LINEAR = 0.08  # in log-likelihood, for each cell of the table
_HINT = 0.6  # the share of the table's price that scouting must earn for a full search


class Posterior(NamedTuple):
    score: FlexibleScore  # on every row
    probabilities: np.ndarray | None  # None if the table stayed linear
    edges: np.ndarray
    is_blurred: bool = False


def weigh_edges(
    table: Table,
    rows: np.ndarray,
    chains: Chains,
    penalty: float | None,
    fit_linear: Callable[[], np.ndarray] | None,
    rng: np.random.Generator,
) -> Posterior:
    """The linear graph, if there can be one, stands unless the table earns more without it."""
    is_learnt = penalty is None
    penalty = penalty or default_penalty(len(rows), len(table.columns)) + 1
    is_shared = count_jobs(chains.n_jobs) == 1
    whole = build_score(table, rows, penalty, is_shared, rng)

    def on_at_most(count: int) -> FlexibleScore:
        if len(rows) <= count:
            return whole
        few = np.sort(rng.choice(rows, count, replace=False))
        return build_score(table, few, penalty, is_shared, rng)

    score = on_at_most(_ROWS_FOR_ANNEALING)
    starts = [
        (random_start if i % 2 else connected_start)(score, stream)
        for i, stream in enumerate(chains.streams)
    ]

    def scout(start: Sample, *temperatures: float) -> Sample:
        return best_of(Chain(score, start, _GIVE_UP * penalty, rng).sweep(temperatures))

    linear = None
    if fit_linear:
        starts[0] = scout(starts[0], COLD)
        if _may_be_linear(score, starts[0].edges()):
            # A linear table's chains would quarrel long over flexible fits to its noise.
            linear = fit_linear()
            starts[0] = scout(sample_of(linear), 1.0, COLD)
            near = starts[0].edges()
            earned = _earnings(whole, near, linear)
            if earned < _HINT * _table_price(whole) and not _blur(whole, near):
                return Posterior(_rigid(whole), None, linear)
    ends = chains.anneal(score, penalty, starts)
    best = best_of(ends).edges()
    prices, blur = _learn_prices(score, best), 0.0
    if fit_linear and linear is None and _may_be_linear(score, best):
        linear = fit_linear()
    if linear is not None and _earnings(whole, best, linear) < _table_price(whole):
        blur = _blur(whole, best)
        if not blur:
            return Posterior(_rigid(whole), None, linear)
    if is_learnt:
        # An edge that only blur makes has a partial correlation of up to about its share.
        prices["penalty"] = penalty + whole.n * blur**2 / 2 if blur else _learn_penalty(whole, best)
    samples = chains.sample(on_at_most(_ROWS_FOR_SAMPLING).with_prices(**prices), penalty, ends)
    whole = whole.with_prices(**prices)
    probabilities = _edge_probabilities(whole, samples)
    edges = most_probable_dag(probabilities, table.constraints.required)
    return Posterior(whole, probabilities, _pruned(whole, edges, probabilities), blur > 0)


def _rigid(score: FlexibleScore) -> FlexibleScore:
    return score.with_prices(**dict.fromkeys(PRICES, OFF))


def _earnings(score: FlexibleScore, flexible: np.ndarray, linear: np.ndarray) -> float:
    """How much better the better of two graphs scores when its families may be flexible."""
    families = families_of(flexible) + families_of(linear)
    rigid = _rigid(score)
    totals = [fit_families(s, families)[0].reshape(2, -1).sum(axis=1).min() for s in (rigid, score)]
    return float(totals[0] - totals[1])


def _may_be_linear(score: FlexibleScore, edges: np.ndarray) -> bool:
    """Wrong arrows let flexible families earn something even on a linear table, but not much."""
    most = _FAR_FROM_LINEAR * score.n * len(edges) + 5 * _table_price(score)
    return _earnings(score, edges, edges) < most


def _blur(score: FlexibleScore, edges: np.ndarray) -> float:
    is_barred = (score.rules == FORBIDDEN) & (score.rules.T == FORBIDDEN)
    if np.triu(is_barred, 1).any():  # error would explain part of a true edge that may not be drawn
        return 0.0
    lines = score.columns["start"]
    return blur_share(score.gram[np.ix_(lines, lines)], score.n, edges)


def _table_price(score: FlexibleScore) -> float:
    """Chance earns more in a wide table, and in a short one."""
    return 3 + len(score.columns) * (0.3 + 30 / score.n)


def _learn_penalty(score: FlexibleScore, edges: np.ndarray) -> float:
    """The log of the odds against an edge, and the price of its slope."""
    is_free = score.rules.T == FREE
    pairs, found = (is_free | is_free.T).sum() / 2, (edges & is_free).sum()
    odds = (pairs - found + 4) / (found + 2)
    return min(math.log(max(odds, 1.0)) + math.log(score.n) / 2 + 0.5, score.penalty + 1)


def _learn_prices(score: FlexibleScore, edges: np.ndarray) -> dict[str, float]:
    """What many families use gets cheaper, and what few do dearer, by the log of the odds."""
    plans = [plan_of(score, *family) for family in families_of(edges) if len(family[1])]
    additive = [plan.departures for plan in plans if plan.kind == ADDITIVE]
    uses = {
        "curve_price": [used for plan in plans for used in plan.is_curved],
        "joint_price": ["joint" in plan.departures for plan in plans if len(plan.parents) > 1],
        "spread_price": ["spread" in words for words in additive],
        "scale_price": ["scale" in words for words in additive],
    }
    prices = {}
    for name, used in uses.items():
        odds = (sum(used) + 1) / (len(used) - sum(used) + 1)
        prices[name] = max(PRICES[name] - math.log(odds), -1.0)
    # A curve's features cost what BIC asks, until many curves show that the table has need of them.
    doubt = _CURVES_FOR_TRUST**2 / (_CURVES_FOR_TRUST**2 + sum(uses["curve_price"]) ** 2)
    prices["column_price"] = doubt * math.log(score.n) / 2 + (1 - doubt) * score.column_price
    return prices


def _edge_probabilities(score: FlexibleScore, samples: list[Sample]) -> np.ndarray:
    """The mean over samples of each edge's chance, given that sample's order and other edges."""
    p = len(score.columns)
    positions = np.argsort([sample.order for sample in samples], axis=1)
    probabilities = np.zeros((p, p))
    for child in range(p):
        visits = defaultdict(list)
        for index, sample in enumerate(samples):
            visits[frozenset(sample.parents_of(child).tolist())].append(index)
        for parents, indices in visits.items():
            share = len(indices) / len(samples)
            if share < _RARE:
                probabilities[list(parents), child] += share
                continue
            earlier = (positions[indices] < positions[indices][:, [child]]).mean(axis=0)
            (loss,), (gains,) = fit_families(score, [(child, parents)])
            gains = gains * (earlier > 0) * (len(parents) < score.most_parents)
            gains[list(parents)] = 0
            wanted = [c for c in np.argsort(-gains)[:_MOST_CANDIDATES].tolist() if gains[c] > 0]
            tested = [*parents, *wanted]
            evidence = fit_families(score, [(child, parents ^ {c}) for c in tested])[0] - loss
            evidence[len(parents) :] *= -1
            # Only the orders that put a candidate first can hold its edge, which scales its odds.
            probabilities[tested, child] += share * expit(evidence + np.log(earlier[tested]))
    # The two directions exclude each other, but were weighed apart.
    probabilities /= np.maximum(probabilities + probabilities.T, 1.0)
    probabilities[score.rules.T == REQUIRED] = 1.0
    return probabilities


def _pruned(score: FlexibleScore, edges: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Edges that were likely one at a time may not all be needed together."""
    edges = edges.copy()
    for child, listed in families_of(edges):
        likeliest = np.argsort(
            -probabilities[listed, child] - (score.rules[child, listed] == REQUIRED), kind="stable"
        )
        parents = set(listed[likeliest[: score.most_parents]].tolist())
        while free := [c for c in sorted(parents) if score.rules[child, c] == FREE]:
            trials = [parents, *(parents - {c} for c in free)]
            best = fit_families(score, [(child, trial) for trial in trials])[0].argmin()
            if best == 0:
                break
            parents = trials[best]
        edges[:, child] = np.isin(np.arange(len(edges)), list(parents))
    return edges
