"""The search from end to end: anneal, learn the penalties, sample."""

from typing import NamedTuple

import numpy as np

from marcedes._order_search.chain import Sample, random_start, run_chain
from marcedes._order_search.families import Scoring
from marcedes._order_search.scoring import with_equal_scales, with_penalty
from marcedes._order_search.sparsity import Penalties, learn_penalties
from marcedes._parallel import map_on_threads

K = dict(hot=1.5, gu=8.0, gu2=8.0, gm=0.05, T=1.0, warm=0.6, margin=0.3, m0=5, rows=1000, samp=0.5, re=0.3)


class Outcome(NamedTuple):
    scoring: Scoring
    penalties: Penalties
    samples: list[Sample]


def cooling(penalty: float, sweeps: int, hottest: float) -> np.ndarray:
    return np.maximum(hottest * penalty * (1 - np.arange(sweeps) / sweeps) ** 2, 0.05)


def search(
    scoring: Scoring,
    penalty: float,
    learn: bool,
    scale: np.ndarray | None,
    n_chains: int,
    sweeps: int,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> Outcome:
    p, n = scoring.columns.shape
    streams = rng.spawn(n_chains)

    def run_all(using: Scoring, starts: list[Sample], temperatures: np.ndarray, gu: float) -> list[list[Sample]]:
        give_up = gu * penalty + K["gm"] * using.columns.shape[1]
        return map_on_threads(
            lambda i: run_chain(using, starts[i], temperatures, give_up, streams[i]),
            range(n_chains),
            n_jobs,
        )

    def best(samples: list[Sample]) -> Sample:
        return min(samples, key=lambda sample: sample.score)

    rough = scoring
    if n > K["rows"]:
        rows = np.sort(rng.choice(n, K["rows"], replace=False))
        rough = scoring._replace(columns=np.ascontiguousarray(scoring.columns[:, rows]))
    starts = [random_start(scoring, stream) for stream in streams]
    ends = [best(chain) for chain in run_all(rough, starts, cooling(penalty, sweeps, K["hot"]), K["gu"])]
    leader = best(ends)
    ends = [end if end.score < leader.score + K["m0"] + K["margin"] * p else leader for end in ends]
    penalties = learn_penalties(scoring, leader) if learn else Penalties(penalty, penalty)
    scoring = with_penalty(scoring, penalties.search)
    if scale is not None:
        scoring = with_equal_scales(scoring, leader, scale)
    settling = np.maximum(cooling(penalties.search, max(1, int(sweeps * K["re"])), K["warm"]), K["T"])
    temperatures = np.append(settling, np.full(max(1, int(sweeps * K["samp"])), K["T"]))
    chains = [chain[len(settling) :] for chain in run_all(scoring, ends, temperatures, K["gu2"])]
    levels = np.array([np.mean([sample.score for sample in chain]) for chain in chains])
    kept = np.flatnonzero(levels <= levels.min() + K["m0"] + K["margin"] * p)
    return Outcome(scoring, penalties, [sample for i in kept for sample in chains[i]])
