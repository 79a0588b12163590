"""What the baselines and the experiments use of this package, besides its public names.

Importing it loads neither numba nor scikit-learn.
"""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from marcedes._dag import (
    edges_in_causal_order,
    edges_on_cycles,
    extend_to_dag,
    is_acyclic,
    reachable,
    remove_cycles,
    topological_order,
    total_effects,
)
from marcedes._data import Data, Design, as_frame
from marcedes._fit import Fit, HasFit
from marcedes._graph import changed, over
from marcedes._knowledge import Constraints, resolve_knowledge
from marcedes._method import (
    Facts,
    accepts,
    facts_of,
    package_version,
    setting_parameters,
    version_of,
)
from marcedes._metrics import (
    SCORE_NAMES,
    score_experiments,
    score_forbidden,
    score_series,
    score_targets,
)
from marcedes._parallel import count_jobs, single_threaded_blas
from marcedes._regression import adaptive_lasso, regress_on_parents, standardise
from marcedes._rows.conditions import MIN_CONDITION_ROWS, condition_arguments, with_conditions
from marcedes._rows.context import as_context
from marcedes._rows.lags import counted_pairs, lag_knowledge, lagged_name, unrolled, with_lags
from marcedes._rows.resampling import resampled_rows, resampling_unit, subsampled_rows
from marcedes._validation import (
    MIN_ROWS,
    check_data,
    check_flag,
    check_no_linear_relation,
    check_number,
    constant_columns,
    make_rng,
)

if TYPE_CHECKING:
    from marcedes._flexible_search.model import AdditiveModel


def additive_model(data: Data) -> "AdditiveModel":
    from marcedes._flexible_search.model import AdditiveModel  # loads numba

    return AdditiveModel(data)
