"""From a table to each edge's probability: anneal, learn the penalties, sample and average."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from marcedes._fit import Fit
from marcedes._flexible_search import constants as c
from marcedes._flexible_search.family import Family
from marcedes._flexible_search.linear_rival import LinearRival
from marcedes._flexible_search.misfit import likelihood_power
from marcedes._flexible_search.model import AdditiveModel
from marcedes._flexible_search.penalties import Penalties, default_penalties
from marcedes._flexible_search.problem import Problem
from marcedes._flexible_search.records import CONTINUOUS, NORMAL
from marcedes._search.averaging import edge_probabilities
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
    model = model.with_penalties(default_penalties(n, p, edge_penalty))
    normal = model.layout["start"] + NORMAL
    correlation = model.table.basis.gram[np.ix_(normal, normal)]
    space = search_space(constraints, correlation, model.most_parents)
    least_rows = c.ROWS_PER_CONDITION * len(problem.data.design.labels)
    few = model.on_at_most(max(c.ROWS_FOR_ANNEALING, least_rows), rng)
    scorer, rival = few.scorer(space), LinearRival(problem, model, fit_linear)

    starts = [driver.start(space, i) for i in range(len(driver.streams))]
    starts[0] = best_of(run_chain(scorer, starts[0], [COLD], rng))
    first, rough = starts[0].edges(), few
    if (linear := rival.graph_unless_far(first, few)) is not None:
        # A linear table's chains would quarrel long over flexible fits to its noise.
        starts[0] = best_of(run_chain(scorer, sample_of(linear), [1.0, COLD], rng))
    elif few is not model:
        # A table that misfits is annealed with a tempered score, whose graphs are sparser.
        power = likelihood_power(model, first, rng)
        rough = model.with_penalties(default_penalties(n, p, edge_penalty, power))
        rough = rough.on_at_most(int(np.clip(_rows_for(rough), least_rows, len(few.rows))), rng)
    best, ends, near = starts[0].edges(), [], space
    if p > c.WIDE and best.sum() > c.DENSE * p:
        # Keep to the pairs that the pilots linked (Kuipers, Suter and Moffa, 2022).
        linked = first | best if linear is None else first | best | linear
        near = search_space(constraints, correlation, model.most_parents, linked | linked.T)
    if linear is None or not rival.stands(best, c.PILOT_HINT):
        is_same = rough is few and near is space
        ends = driver.anneal(scorer if is_same else rough.scorer(near), starts)
        best = best_of(ends).edges()
        linear = rival.graph_unless_far(best, few)

    error = 0.0
    if linear is not None and (not ends or rival.stands(best, 1.0)):
        penalties, error = model.penalties.linear(), rival.measurement_error(best)
        if not error:
            return Posterior(model.with_penalties(penalties), linear)
        if edge_penalty is None:
            # An edge that only the error makes has a partial correlation of up to its share.
            penalties = penalties._replace(edge=penalties.edge + n * error**2 / 2)
    else:
        power = likelihood_power(model, best, rng)
        penalties = default_penalties(n, p, edge_penalty, power)
        penalties = learnt_penalties(penalties, few.families(best), n)
    model = model.with_penalties(penalties)
    rows = np.clip(_rows_for(model), len(few.rows), max(c.ROWS_FOR_SAMPLING, least_rows))
    sampler = model.on_at_most(int(rows), rng).scorer(near)
    samples = driver.sample(sampler, ends or driver.anneal(sampler, starts))
    probabilities = edge_probabilities(space, samples, model.scorer(space).log_odds)
    dag = most_probable_dag(probabilities, constraints.required)
    ranks = (-probabilities * dag - constraints.required).argsort(axis=0).argsort(axis=0)
    return Posterior(model, dag & (ranks < model.most_parents), probabilities, error > 0)


def _rows_for(model: AdditiveModel) -> float:
    return c.ROWS_PER_EFFECTIVE_ROW * len(model.rows) * model.penalties.power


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
