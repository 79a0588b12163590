"""An analysis as the tables that users read."""

import numpy as np
import pandas as pd

from marcedes import Graph, score_graph
from marcedes._toolkit import Constraints, changed, edges_in_causal_order
from marcedes_experiments._discover.analysis import Analysis
from marcedes_experiments._discover.bootstrap import Stability
from marcedes_experiments._discover.effects import effects_of
from marcedes_experiments._discover.fit import Fit
from marcedes_experiments._discover.sample import Sample

_LIKELY = 0.9


def edge_table(
    analysis: Analysis, sample: Sample, constraints: Constraints, stability: Stability | None
) -> pd.DataFrame:
    """The arrows in causal order, and then any two-headed edges."""
    fit, checks, names = analysis.fit, analysis.checks, sample.names
    is_present = np.arange(len(names)) < sample.p
    arrows = edges_in_causal_order(fit.dag & is_present, names)
    hidden = np.nonzero(np.tril(fit.graph.bidirected & is_present))
    # The earlier time comes first, and else the earlier column.
    hidden = tuple(np.where(is_present[hidden[0]], hidden[::-1], hidden))
    pairs = np.r_[arrows[0], hidden[0]], np.r_[arrows[1], hidden[1]]
    is_arrow = np.arange(len(pairs[0])) < len(arrows[0])

    def either(of_arrows: np.ndarray, of_hidden: np.ndarray | None = None) -> np.ndarray:
        return np.where(
            is_arrow, of_arrows[pairs], np.nan if of_hidden is None else of_hidden[pairs]
        )

    is_given = (constraints.required | ~constraints.allowed.T)[pairs] & is_arrow
    is_open, doubtful = (checks.unsettled | fit.undecided)[pairs], checks.doubtful[pairs]
    is_rich = fit.forms is not None or fit.hidden_probabilities is not None
    if is_rich and fit.probabilities is not None:
        # With so many explanations to choose from, a weak edge is false more often than not.
        is_open = is_open | (either(fit.probabilities, fit.hidden_probabilities) < _LIKELY)
    if fit.hidden_probabilities is not None:
        # Knowledge of an arrow's direction does not say that it is an arrow.
        doubtful = doubtful | (is_given & fit.undecided[pairs])
    columns = {"weight": either(fit.weights)}
    columns["direction"] = np.select(
        [is_given, is_open, doubtful], ["given", "unsettled", "doubtful"], "supported"
    )
    if fit.probabilities is not None:
        # They presume the model, and would look sure just where it fails.
        probabilities = either(fit.probabilities, fit.hidden_probabilities)
        columns["probability"] = np.where(doubtful, np.nan, probabilities)
    if stability is not None:
        columns["frequency"] = either(stability.frequency, stability.hidden_frequency)
        columns["low"], columns["high"] = map(either, stability.weight_interval)
    columns["doubtful"] = doubtful
    kinds = np.select(
        [~is_arrow, fit.graph.undirected[pairs]], ["bidirected", "undirected"], "directed"
    )
    if fit.hidden_probabilities is not None or (kinds != "directed").any():
        columns["kind"] = kinds
    if fit.forms is not None and fit.strengths is not None:
        columns |= {"form": fit.forms[pairs], "strength": either(fit.strengths)}
    return _pair_table(sample, pairs, columns)


def effect_table(fit: Fit, sample: Sample, stability: Stability | None) -> pd.DataFrame:
    effects = effects_of(fit, sample.p)
    pairs = edges_in_causal_order(effects.paths, sample.names)
    matrices = {"total_effect": effects.sizes}
    if stability is not None:
        low, high = stability.effect_interval
        matrices |= {"frequency": stability.path_frequency, "low": low, "high": high}
    if fit.forms is not None or np.isnan(effects.sizes).any():
        matrices["why_blank"] = effects.reasons
    return _pair_table(sample, pairs, {name: matrix[pairs] for name, matrix in matrices.items()})


def labelled(matrix: np.ndarray, sample: Sample) -> pd.DataFrame:
    """Without the edges among earlier times, which are fitted only to be allowed for."""
    names = sample.names
    matrix = np.where(np.arange(len(names)) < sample.p, matrix, 0.0)
    return pd.DataFrame(matrix, index=pd.Index(names, name="cause"), columns=names)


def score_table(fit: Fit, sample: Sample, truth: Graph) -> pd.DataFrame:
    """Lagged edges count only if the truth has some."""
    is_present = np.arange(len(sample.names)) < sample.p
    graph = changed(
        fit.graph,
        directed=fit.graph.directed & is_present,
        bidirected=fit.graph.bidirected & is_present,
    )
    if not truth.directed[sample.p :].any():
        graph, truth = (each.subgraph(sample.names[: sample.p]) for each in (graph, truth))
    nothing = np.zeros(truth.directed.shape)
    empty = Graph(nothing, names=truth.names, weights=nothing)
    scores = [score_graph(each, truth) for each in (graph, empty)]
    return pd.DataFrame(scores, index=pd.Index(["learnt", "empty"], name="graph"))


def _pair_table(
    sample: Sample, pairs: tuple[np.ndarray, np.ndarray], columns: dict[str, np.ndarray]
) -> pd.DataFrame:
    names = np.array(sample.names, dtype=object)
    lag = {"lag": pairs[0] // sample.p} if sample.lags else {}
    return pd.DataFrame({"cause": names[pairs[0]], "effect": names[pairs[1]]} | columns | lag)
