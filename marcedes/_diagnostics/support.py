"""The rule by which an arrow earns the word "supported"."""

from collections.abc import Callable

import numpy as np

from marcedes._data import Data
from marcedes._fit import Fit
from marcedes._knowledge import Knowledge

_LIKELY = 0.9


def arrows_that_hold(
    data: Data, fit: Fit, knowledge: Knowledge | None, seed: int, refit: Callable[[Data], Fit]
) -> np.ndarray:
    """Marks the arrows of `fit` that may be called supported. `refit` runs the same method."""
    is_rich = fit.forms is not None or fit.hidden_probabilities is not None
    if is_rich and fit.probabilities is not None:
        # With so many explanations to choose from, a weak edge is false more often than not.
        return fit.dag & (fit.probabilities >= _LIKELY)
    return fit.dag
