"""Carry out one run: data, fit, record. This happens inside a worker process."""

import random
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from marcedes_baselines._protocol import NotApplicable, fit_weights, is_weighted
from marcedes_experiments._datasets.sortability import sortabilities
from marcedes_experiments._study.design import Run
from marcedes_experiments._study.records import (
    METRICS_VERSION,
    Record,
    edge_list,
    scores_of,
    without_nan,
)
from marcedes_experiments._study.seeds import method_seed
from marcedes_experiments._study.sources import built_in_version, is_built_in

_LONGEST_MESSAGE = 500


def perform(run: Run, set_clock: Callable[[bool], None]) -> Record:
    """Never raises for a fault of the method. `set_clock` starts and stops the timeout."""
    record = Record(p=run.scenario.p)
    plugin, seed = run.method.plugin, method_seed(run.data_seed)
    started = None
    try:
        with warnings.catch_warnings(action="ignore"):
            method = plugin.load()
            if is_built_in(plugin.target):
                _require_version(plugin.target, plugin.version)
                _warm_up(method)
            # Code that draws from the global generators becomes repeatable too.
            _seed_globals(run.data_seed % 2**32)
            set_clock(bool(run.scenario.code))
            dataset = run.scenario.draw(run.seed, run.replicate)
            X, truth = dataset.data.values, dataset.truth and dataset.truth.to_matrix()
            has_weights = dataset.truth is not None and dataset.truth.weights is not None
            set_clock(False)
            record["sortability"] = without_nan(sortabilities(dataset.data, dataset.truth))
            _seed_globals(seed)
            set_clock(True)
            started = time.perf_counter()
            try:
                weights = fit_weights(method, plugin.settings, X, seed)
            finally:
                record["seconds"] = time.perf_counter() - started
                set_clock(False)
        record["status"], record["weighted"] = "ok", has_weights and is_weighted(method)
        record["estimate"] = edge_list(weights)
        record["truth"] = None if truth is None else edge_list(truth)
        record["scores"], record["metrics_version"] = scores_of(record), METRICS_VERSION
    except NotApplicable as reason:
        record["status"], record["message"] = "not_applicable", str(reason)
    except BaseException as error:  # sys.exit() in a method is that run's failure alone
        step = "" if started else "Before the fit: "
        message = " ".join(f"{step}{type(error).__name__}: {error}".split())[:_LONGEST_MESSAGE]
        record["status"], record["message"] = "error", message
        record["traceback"] = traceback.format_exc()
    return record


def _require_version(target: str, expected: str) -> None:
    if built_in_version(target) != expected:
        raise RuntimeError(
            f"This worker has {target} {built_in_version(target)} and the study has {expected}. "
            "Install the same versions on every machine."
        )


def _seed_globals(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)


@cache
def _warm_up(method: Any) -> None:
    """Import and compile on tiny tables, so that no run's time or timeout pays for it."""
    quick = {"Marcedes": {"max_iter": 1}}
    rng = np.random.default_rng(0)
    # Wide and large tables take other paths, with other kernels.
    for shape in ((30, 3), (8, 8), (30, 13)):
        with suppress(NotApplicable):
            fit_weights(method, quick.get(method.__name__, {}), rng.laplace(size=shape), 0)
