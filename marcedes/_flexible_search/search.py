"""From a table to each edge's probability: anneal, learn the penalties, sample and average."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from marcedes._fit import Fit
from marcedes._flexible_search import constants as c
from marcedes._flexible_search.blur import blur_share
from marcedes._flexible_search.family import Family
from marcedes._flexible_search.misfit import likelihood_power
from marcedes._flexible_search.model import AdditiveModel
from marcedes._flexible_search.penalties import NEVER, Penalties, default_penalties
from marcedes._flexible_search.problem import Problem
from marcedes._flexible_search.records import CONTINUOUS, NORMAL
from marcedes._knowledge import Constraints
from marcedes._search.driver import Driver, best_of
from marcedes._search.samples import most_probable_dag, sample_of
from marcedes._search.space import search_space
from marcedes._search.sweeps import COLD, run_chain


class Posterior(NamedTuple):
    model: AdditiveModel  # with the penalties that were learnt
    dag: np.ndarray
    probabilities: np.ndarray | None = None  # None if the table stayed linear
    is_blurred: bool = False


def search(
    problem: Problem,
    driver: Driver,
    edge_penalty: float | None,
    fit_linear: Callable[[], Fit],
    rng: np.random.Generator,
) -> Posterior:
    """The linear graph, if there can be one, stands unless the table gains enough without it."""
    model, constraints = problem.model, problem.constraints
    n, p = len(model.rows), len(model.columns)
    least_rows = c.ROWS_PER_CONDITION * len(problem.data.design.labels)
    model = model.with_penalties(default_penalties(n, p, edge_penalty))
    few = model.on_at_most(max(c.ROWS_FOR_ANNEALING, least_rows), rng)
    normal = model.layout["start"] + NORMAL
    correlation = model.table.basis.gram[np.ix_(normal, normal)]
    space = search_space(constraints, correlation, model.most_parents)
    scorer = few.scorer(space)
    starts = [driver.start(space, i) for i in range(len(driver.streams))]

    rigid = model.with_penalties(model.penalties.linear())
    # A linear table's conditions may change its spreads and slopes, so only its curves count.
    plain = rigid
    if problem.data.design.labels:
        plain = model.with_penalties(model.penalties._replace(curve=NEVER, transform=NEVER))

    def stays_linear(dag: np.ndarray, linear: np.ndarray, proportion: float) -> bool:
        enough = proportion * _table_penalty(model)
        return _gain(model, plain.penalties, dag, linear) < enough and not _blur(
            model, constraints, dag
        )

    linear = None
    if problem.is_numeric:
        starts[0] = best_of(run_chain(scorer, starts[0], [COLD], rng))
        if _may_be_linear(few, plain.penalties, starts[0].edges()):
            # A linear table's chains would quarrel long over flexible fits to its noise.
            linear = problem.dag_of(fit_linear())
            starts[0] = best_of(run_chain(scorer, sample_of(linear), [1.0, COLD], rng))
            if stays_linear(starts[0].edges(), linear, c.PILOT_HINT):
                return Posterior(rigid, linear)
    ends = driver.anneal(scorer, starts)
    best = best_of(ends).edges()
    if problem.is_numeric and linear is None and _may_be_linear(few, plain.penalties, best):
        linear = problem.dag_of(fit_linear())
    if linear is not None and stays_linear(best, linear, 1.0):
        return Posterior(rigid, linear)

    is_near_linear = linear is not None and _gain(
        model, plain.penalties, best, linear
    ) < _table_penalty(model)
    blur = _blur(model, constraints, best) if is_near_linear else 0.0
    power = likelihood_power(model, model.families(best), rng)
    penalties = learnt_penalties(
        default_penalties(n, p, edge_penalty, power), few.families(best), n
    )
    if edge_penalty is None:
        # An edge that only measurement error makes has a partial correlation of up to its share.
        penalties = penalties._replace(edge=penalties.edge + n * power * blur**2 / 2)
    model = model.with_penalties(penalties)
    rows = np.clip(c.ROWS_PER_EFFECTIVE_ROW * n * power, len(few.rows), c.ROWS_FOR_SAMPLING)
    sampler = model.on_at_most(int(rows), rng).scorer(space)
    probabilities = driver.average(sampler, ends, model.scorer(space).log_odds)
    dag = most_probable_dag(probabilities, constraints.required)
    ranks = (-probabilities * dag - constraints.required).argsort(axis=0).argsort(axis=0)
    return Posterior(model, dag & (ranks < model.most_parents), probabilities, blur > 0)


def learnt_penalties(penalties: Penalties, families: Sequence[Family], n: int) -> Penalties:
    """Empirical Bayes: what many families use gets cheaper and what few use dearer, by the odds."""
    children = [each for each in families if len(each.parents)]
    continuous = [each.departures for each in children if each.kind == CONTINUOUS]
    curved = [used for each in children for used in each.is_curved]

    def learnt(penalty: float, uses: Sequence[bool]) -> float:
        return max(penalty - math.log((sum(uses) + 1) / (len(uses) - sum(uses) + 1)), -1.0)

    joint = ["joint" in each.departures for each in children if len(each.parents) > 1]
    doubt = c.CURVES_FOR_TRUST**2 / (c.CURVES_FOR_TRUST**2 + int(sum(curved)) ** 2)
    return penalties._replace(
        curve=learnt(penalties.curve, curved),
        feature=doubt * math.log(n * penalties.power) / 2 + (1 - doubt) * penalties.feature,
        interaction=learnt(penalties.interaction, joint),
        spread=learnt(penalties.spread, ["spread" in words for words in continuous]),
        transform=learnt(penalties.transform, ["scale" in words for words in continuous]),
    )


def _gain(model: AdditiveModel, plain: Penalties, *dags: np.ndarray) -> float:
    """How much better the best of these graphs scores when its families may be flexible."""
    linear, flexible = (
        min(
            sum(each.local_score(j, np.flatnonzero(own)) for j, own in enumerate(dag.T))
            for dag in dags
        )
        for each in (model.with_penalties(plain), model)
    )
    return linear - flexible


def _table_penalty(model: AdditiveModel) -> float:
    """Of leaving the linear model. Chance gains more in a wide table, and in a short one."""
    return 3 + len(model.columns) * (0.3 + 30 / len(model.rows))


def _may_be_linear(model: AdditiveModel, plain: Penalties, dag: np.ndarray) -> bool:
    most = c.FAR_FROM_LINEAR * len(model.rows) * len(dag) + 5 * _table_penalty(model)
    return _gain(model, plain, dag) < most


def _blur(model: AdditiveModel, constraints: Constraints, dag: np.ndarray) -> float:
    # Error would explain part of a true edge that may not be drawn.
    if np.triu(~constraints.allowed & ~constraints.allowed.T, 1).any():
        return 0.0
    lines = model.layout["start"]
    return blur_share(model.table.basis.gram[np.ix_(lines, lines)], len(model.rows), dag)
