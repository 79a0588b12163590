"""Learn the graph again on resampled rows, to see what in it is stable."""

from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed, parallel_config

from marcedes._errors import InputError
from marcedes._toolkit import single_threaded_blas, total_effects
from marcedes_experiments._discover.learner import Learner
from marcedes_experiments._progress import progress

_QUANTILES = (0.025, 0.975)


class Stability(NamedTuple):
    """Cause-by-effect matrices. Intervals exist for the learnt graph's edges and paths."""

    frequency: np.ndarray
    weight_interval: np.ndarray  # 2 x p x p
    path_frequency: np.ndarray
    effect_interval: np.ndarray
    failures: list[str]


def bootstrap(
    learner: Learner, X: np.ndarray, weights: np.ndarray, count: int, seed: int, jobs: int
) -> Stability:
    """Percentile intervals. A resample that lacks an edge counts as weight 0, so that an
    interval covers the doubt about the graph as well as about the weight."""
    edges, paths = weights != 0, total_effects(weights) != 0
    frequency, draws, failures = np.zeros(weights.shape), [], []
    seeds = np.random.SeedSequence(seed).spawn(count)
    tasks = (delayed(_refit)(learner, X, each) for each in seeds)
    with progress("bootstrap", count) as advance, parallel_config("loky", inner_max_num_threads=1):
        for result in Parallel(min(jobs, count), return_as="generator", max_nbytes=None)(tasks):
            if isinstance(result, str):
                failures.append(result)
            else:
                found, refitted = result
                frequency += np.where(found & found.T, 0.5, found)
                draws.append((refitted[edges], total_effects(refitted)[paths]))
            advance()
    if 2 * len(failures) > count:
        raise InputError(
            f"{len(failures)} of {count} bootstrap resamples could not be fitted, so the rest "
            f"would mislead. Add rows, or drop --bootstrap. The first fault: {failures[0]}"
        )
    weight_draws, effect_draws = (np.array(each) for each in zip(*draws, strict=True))
    intervals = np.full((2, 2, *weights.shape), np.nan)
    intervals[0][:, edges] = _interval(weight_draws)
    intervals[1][:, paths] = _interval(effect_draws)
    path_frequency = np.zeros_like(frequency)
    path_frequency[paths] = (effect_draws != 0).mean(axis=0)
    return Stability(frequency / len(draws), intervals[0], path_frequency, intervals[1], failures)


def _interval(draws: np.ndarray) -> np.ndarray:
    # Of the usual definitions, this one is not too narrow when resamples are few.
    return np.quantile(draws, _QUANTILES, axis=0, method="weibull")


def _refit(
    learner: Learner, X: np.ndarray, seed: np.random.SeedSequence
) -> tuple[np.ndarray, np.ndarray] | str:
    rng = np.random.default_rng(seed)
    try:
        with single_threaded_blas():
            fit = learner.fit(X[rng.integers(len(X), size=len(X))], int(rng.integers(2**31)))
    except InputError as error:
        return str(error)
    return fit.matrix != 0, fit.weights
