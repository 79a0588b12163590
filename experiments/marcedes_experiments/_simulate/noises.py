"""Noise families, all centred on zero."""

from collections.abc import Callable
from math import e, pi, sqrt
from typing import NamedTuple

import numpy as np


class Family(NamedTuple):
    draw: Callable[[np.random.Generator, int], np.ndarray]
    sd: float = 1.0


# The paper's three keep the paper's scales. The rest have variance 1 (Cauchy: scale 1).
FAMILIES = {
    "laplace": Family(lambda rng, n: rng.laplace(0, 0.8, n), 0.8 * sqrt(2)),
    "t5": Family(lambda rng, n: rng.standard_t(5, n), sqrt(5 / 3)),
    "uniform": Family(lambda rng, n: rng.uniform(-sqrt(3), sqrt(3), n)),
    "gaussian": Family(lambda rng, n: rng.standard_normal(n)),
    "exponential": Family(lambda rng, n: rng.exponential(size=n) - 1),
    "gumbel": Family(lambda rng, n: (rng.gumbel(size=n) - np.euler_gamma) * sqrt(6) / pi),
    "lognormal": Family(lambda rng, n: (rng.lognormal(size=n) - sqrt(e)) / sqrt(e * (e - 1))),
    "beta": Family(lambda rng, n: (rng.beta(2, 5, n) - 2 / 7) / sqrt(10 / 392)),
    "bimodal": Family(lambda rng, n: rng.normal(rng.choice([-2, 2], n)) / sqrt(5)),
    "cauchy": Family(lambda rng, n: rng.standard_cauchy(n)),
}
NOISES = ("mixed", *FAMILIES)


def assign_families(noise: str, p: int, rng: np.random.Generator) -> list[Family]:
    """One family for each variable; `mixed` deals out the paper's three in equal shares."""
    if noise != "mixed":
        return [FAMILIES[noise]] * p
    names = np.resize(rng.permutation(["laplace", "t5", "uniform"]), p)
    return [FAMILIES[name] for name in rng.permutation(names)]
