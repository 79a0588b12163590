"""The whole method on standardised columns: OrderSearch, then factors, then shared causes."""

from typing import NamedTuple

import numpy as np

from marcedes._hidden_causes.districts import Districts
from marcedes._hidden_causes.effects import direct_effects
from marcedes._hidden_causes.factors import FactorSearch, principal_axes
from marcedes._hidden_causes.verdict import Verdict, weigh_pairs
from marcedes._knowledge import Constraints
from marcedes._order_search.estimator import OrderSearch
from marcedes._order_search.graph import LinearGraph, find_linear_graph
from marcedes._order_search.scoring import build_scoring, with_penalty
from marcedes._order_search.sparsity import default_penalty
from marcedes._search.chains import Chains, best_of

_QUICK_SWEEPS = 10
_JUDGED_ROWS = 2000  # for shapes and dependence; correlations use every row


class Setting(NamedTuple):
    constraints: Constraints
    may_share: np.ndarray  # pairs
    may_load: np.ndarray  # variables that a factor may touch
    max_factors: int
    rng: np.random.Generator
    n_jobs: int | None


class Findings(NamedTuple):
    verdict: Verdict
    penalty: float
    weights: np.ndarray
    shapes: list[str]
    loadings: np.ndarray
    residuals: np.ndarray  # one variable in each row


def find_hidden_causes(standard: np.ndarray, setting: Setting) -> Findings:
    """`standard` holds one standardised column in each row."""
    (p, n), rng = standard.shape, setting.rng
    # Hidden causes leave many weak correlations, from which OrderSearch learns too low a price.
    # This one is the extended BIC's.
    least_penalty = float(np.log(n) / 2 + np.log(p))
    dag = _order_search(standard, setting)
    factors = FactorSearch(
        standard, setting.constraints.allowed, setting.may_load, setting.max_factors, rng
    )
    model = factors.run(dag.arrows, lambda columns, least: _quick_arrows(columns, setting, least))
    effects, scale, rows = np.zeros((0, p)), np.ones(p), _JUDGED_ROWS
    if len(model.loadings):
        standard, scale, effects = factors.remove(model)
        dag = _order_search(standard, setting, least_penalty)
        # Estimated factors leak about k / p of each noise into the others. Enough rows would
        # show that dependence, and it would pass for a shared cause.
        rows = int(np.clip(5 * (p / len(effects)) ** 2, _JUDGED_ROWS // 4, _JUDGED_ROWS))
    penalty = max(dag.penalty, least_penalty)
    # Shuffled, or ties in a sorted table would be ranked in step with another column.
    scoring = with_penalty(dag.scoring, penalty).on_rows(rng.permutation(n)[:rows])
    verdict = weigh_pairs(
        Districts(scoring, penalty),
        setting.may_share,
        dag.arrows,
        dag.chances,
        lambda: _quick_arrows(standard, setting),
    )
    weights, shapes = direct_effects(dag.scoring, standard, verdict.arrows, verdict.links)
    residuals = (standard - weights.T @ standard) * scale[:, None]
    weights *= scale / scale[:, None]
    loadings = principal_axes(effects - effects @ weights)
    return Findings(
        verdict,
        penalty if verdict.links.any() else dag.penalty,
        weights,
        shapes,
        loadings,
        residuals,
    )


def _order_search(
    standard: np.ndarray, setting: Setting, given: float | None = None
) -> LinearGraph:
    usual = OrderSearch()
    streams = setting.rng.spawn(usual.n_chains)
    return find_linear_graph(
        standard, setting.constraints, streams, usual.n_sweeps, setting.n_jobs, given
    )


def _quick_arrows(standard: np.ndarray, setting: Setting, least: float = 0.0) -> np.ndarray:
    penalty = max(default_penalty(*standard.shape[::-1]), least)
    scoring = with_penalty(build_scoring(standard, setting.constraints), penalty)
    chains = Chains(setting.rng.spawn(1), _QUICK_SWEEPS, setting.n_jobs)
    return best_of(chains.anneal(scoring, penalty)).edges()
