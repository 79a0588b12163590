"""Fairness to rivals: the fastest DirectLiNGAM, and what an equivalence class can score."""

import numpy as np

from benchmarks.common import Rows, seconds, simulate
from marcedes import OrderSearch, score_graph
from marcedes._dag import equivalence_class
from marcedes_baselines import DirectLiNGAM


def measure_direct_lingam() -> Rows:
    import andrey

    yield ["n, p", "lingam", "andrey-core", "`compiled=true`", "OrderSearch", "lingam's graph"]
    lingam, compiled = DirectLiNGAM(), DirectLiNGAM(compiled=True)
    others = andrey.direct_lingam, compiled.fit, OrderSearch(random_state=0).fit
    for fit in (lingam.fit, *others):
        fit(simulate(50, 20)[0])
    for n, p in ((200, 20), (200, 100), (10_000, 20)):
        X = simulate(n, p)[0]
        times = [seconds(lingam.fit, X), *(seconds(fit, X, repeats=3) for fit in others)]
        is_same = np.array_equal(lingam.graph_.directed, compiled.graph_.directed)
        yield [f"{n:,}, {p}", *(f"{time:.3g} s" for time in times), "yes" if is_same else "no"]


def measure_classes() -> Rows:
    sizes = 10, 20, 50, 100
    yield ["p", *map(str, sizes)]
    means = []
    for p in sizes:
        truths = [simulate(6, p, replicate)[1] != 0 for replicate in range(200)]
        means.append(np.mean([score_graph(equivalence_class(t), t)["mcc"] for t in truths]))
    yield ["MCC of the true class", *(f"{mean:.3f}" for mean in means)]
