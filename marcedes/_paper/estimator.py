"""The estimator of the MARCEDES paper (Chaudhuri, Bhattacharya and Ni)."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from marcedes._base import GraphEstimator
from marcedes._dag import remove_cycles
from marcedes._errors import InputError
from marcedes._graph import Graph
from marcedes._knowledge import Constraints, Knowledge, resolve_knowledge
from marcedes._paper.hyperprior import Sparsity, best_penalty, beta_candidates
from marcedes._paper.selection import cross_validate
from marcedes._paper.solver import Solver
from marcedes._paper.start import check_start, starting_weights
from marcedes._paper.thresholding import perturbed_threshold
from marcedes._parallel import count_jobs, single_threaded_blas
from marcedes._regression import standardise
from marcedes._validation import check_flag, check_number, check_seed, check_table, make_rng

_PERTURBATION_SD, _PERTURBATIONS = 0.1, 100


class Marcedes(GraphEstimator):
    """Minimise the mean absolute residual risk with row-wise and DAG penalties.

    The defaults are the paper's; docs/marcedes.md gives every parameter. After `fit`:
    `weights_` (`weights_[i, j]` is the effect of i on j), `edges_`, `causal_order_`,
    `raw_weights_` (before the threshold), `threshold_`, `penalties_` (each variable's
    lambda), `cv_results_` and `stages_` (why each stage stopped).
    """

    display_name = "MARCEDES"
    version = 1
    depends_on_units = True

    def __init__(
        self,
        *,
        prior_means: float | Sequence[float] = (0.02, 0.25, 0.5, 0.7),
        prior_sizes: float | Sequence[float] = (2, 5, 8, 10),
        global_penalty: float | Sequence[float] | None = None,
        dag_penalties: float | Sequence[float] = (0, 25, 50),
        init: Any = "auto",
        n_folds: int = 3,
        exhaustive_cv: bool = False,
        threshold: float | None = None,
        learning_rate: float = 1e-3,
        shrinkage_rate: float = 1e-3,
        inner_steps: int = 1,
        batch_size: int | None = None,
        tol: float = 1e-3,
        plateau_tol: float = 0.15,
        max_iter: int = 100_000,
        refresh_every: int = 25,
        knowledge: Knowledge | None = None,
        n_jobs: int | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> None:
        self.prior_means = prior_means
        self.prior_sizes = prior_sizes
        self.global_penalty = global_penalty
        self.dag_penalties = dag_penalties
        self.init = init
        self.n_folds = n_folds
        self.exhaustive_cv = exhaustive_cv
        self.threshold = threshold
        self.learning_rate = learning_rate
        self.shrinkage_rate = shrinkage_rate
        self.inner_steps = inner_steps
        self.batch_size = batch_size
        self.tol = tol
        self.plateau_tol = plateau_tol
        self.max_iter = max_iter
        self.refresh_every = refresh_every
        self.knowledge = knowledge
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn the graph from a DataFrame or a 2-D array."""
        self._check_settings()
        data, names = check_table(X)
        if self.n_folds > len(data) // 2:
            raise InputError(f"n_folds={self.n_folds} is too many for {len(data)} rows. Lower it.")
        constraints = resolve_knowledge(self.knowledge, names)
        solver, rng = self._solver(constraints), make_rng(self.random_state)
        # One factor for all columns changes no weight, and keeps float32 in range.
        data = (data - data.mean(axis=0)) / np.median(standardise(data)[1])
        with single_threaded_blas():
            start = starting_weights(self.init, data, constraints, rng).T
            sparsity, self.cv_results_ = cross_validate(
                data,
                start,
                self._candidates(),
                solver,
                self.n_folds,
                self.exhaustive_cv,
                rng,
                self.n_jobs,
            )
            B, stages = solver.solve(data, start, sparsity, int(rng.integers(2**63)))
        self.stages_ = pd.DataFrame(stages)
        self.penalties_ = np.array([best_penalty(norm, sparsity) for norm in np.abs(B).sum(axis=1)])
        self.raw_weights_ = B.T.copy()
        edges = self._prune(self.raw_weights_, constraints, rng)
        self._set_graph(Graph(edges, names=names, weights=self.raw_weights_))
        return self

    def _prune(
        self, raw: np.ndarray, constraints: Constraints, rng: np.random.Generator
    ) -> np.ndarray:
        allowed, required = constraints
        if self.threshold is not None:
            self.threshold_ = float(self.threshold)
        elif allowed.any():
            noise = _PERTURBATION_SD, _PERTURBATIONS
            self.threshold_ = perturbed_threshold(raw[allowed], *noise, rng)
        else:
            self.threshold_ = 0.0
        strength = np.where(required, np.inf, raw * (np.abs(raw) > self.threshold_))
        return remove_cycles(strength, protected=required) != 0

    def _candidates(self) -> list[Sparsity]:
        if self.global_penalty is not None:
            values = _grid("global_penalty", self.global_penalty, 0)
            return [Sparsity(fixed=value) for value in dict.fromkeys(values)]
        means = _grid("prior_means", self.prior_means, 1e-6, 1 - 1e-6)
        return beta_candidates(means, _grid("prior_sizes", self.prior_sizes, 1e-6))

    def _solver(self, constraints: Constraints) -> Solver:
        return Solver(
            constraints,
            _grid("dag_penalties", self.dag_penalties, 0),
            self.learning_rate,
            self.shrinkage_rate,
            self.inner_steps,
            self.batch_size,
            self.tol,
            self.plateau_tol,
            self.max_iter,
            self.refresh_every,
        )

    def _check_settings(self) -> None:
        self._candidates()
        _grid("dag_penalties", self.dag_penalties, 0)
        check_start(self.init)
        check_flag("exhaustive_cv", self.exhaustive_cv)
        check_number("learning_rate", self.learning_rate, 1e-12)
        for name in ("shrinkage_rate", "tol", "plateau_tol"):
            check_number(name, getattr(self, name), 0)
        for name, low in {
            "n_folds": 2,
            "inner_steps": 1,
            "max_iter": 0,
            "refresh_every": 1,
        }.items():
            check_number(name, getattr(self, name), low, whole=True)
        if self.threshold is not None:
            check_number("threshold", self.threshold, 0)
        if self.batch_size is not None:
            check_number("batch_size", self.batch_size, 2, whole=True)
        count_jobs(self.n_jobs)
        check_seed(self.random_state)


def _grid(name: str, values: Any, low: float, high: float = np.inf) -> list[float]:
    """A setting that is one number or several."""
    is_list = isinstance(values, Sequence | np.ndarray) and not isinstance(values, str)
    values = list(values) if is_list and len(values) else [values]
    for value in values:
        check_number(name, value, low, high)
    return [float(value) for value in values]
