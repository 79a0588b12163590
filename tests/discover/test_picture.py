"""The picture, measured as Matplotlib draws it."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import FancyBboxPatch

from marcedes_experiments import discover
from marcedes_experiments._discover.picture import draw_graph
from marcedes_experiments._plotting import house_style, render
from tests.helpers import ROOT

ODD_NAMES = ["<b>x</b>", "=1+1", 'a"b', "$x_1$", "R&amp;D\\n", "W" * 16, "温度", "long name " * 30]
PLAIN = {"weight": 0.5, "direction": "supported", "doubtful": False, "kind": "directed", "lag": 0}


def random_edges(p, count, seed):
    rng = np.random.default_rng(seed)
    names = np.array([*ODD_NAMES, *(f"v{j}" for j in range(p))])[:p]
    pairs = rng.permutation(np.transpose(np.triu_indices(p, 1)))[:count]
    arrows = pd.DataFrame(rng.permutation(names)[pairs], columns=["cause", "effect"]).assign(
        weight=rng.normal(size=count) * 10.0 ** rng.integers(-7, 8, count),
        direction=rng.choice(["supported", "unsettled", "doubtful"], count),
        kind="directed",
        form=rng.choice(["linear", "curved"], count),
        lag=rng.integers(0, 2, count),
    )
    hidden = arrows[::7].rename(columns={"cause": "effect", "effect": "cause"})
    return names, pd.concat(
        [arrows, hidden.assign(kind="bidirected", weight=np.nan, form="", lag=0)]
    )


def meetings(first, second):
    """For boxes given as left, bottom, right, top."""
    first, second = first[:, None], second[None]
    return ((first[..., :2] < second[..., 2:]) & (second[..., :2] < first[..., 2:])).all(axis=2)


def assert_legible(names, edges):
    """No label meets another or a node, and no edge crosses either."""
    count = int(edges["weight"].notna().sum())
    with house_style():
        figure = draw_graph(names, edges)
        figure.set_dpi(150)
        renderer, axes = FigureCanvasAgg(figure).get_renderer(), figure.axes[0]
        texts = np.array([text.get_window_extent(renderer).extents for text in axes.texts])
    boxes = [patch for patch in axes.patches if isinstance(patch, FancyBboxPatch)]
    nodes = np.array([box.get_window_extent(renderer).extents for box in boxes])
    titles, weights = texts[: len(nodes)], texts[len(nodes) :][:count]
    assert len(nodes) == len({*edges["cause"], *edges["effect"]})
    assert sum(text.get_bbox_patch() is not None for text in axes.texts) == count
    assert meetings(texts, texts).sum() == len(texts) and meetings(nodes, nodes).sum() == len(nodes)
    assert not meetings(texts[len(nodes) :], nodes).any()
    assert (titles[:, :2] > nodes[:, :2]).all() and (titles[:, 2:] < nodes[:, 2:]).all()
    assert (texts[:, :2] > 0).all() and (texts[:, 2:] < figure.bbox.max).all()

    crossings = np.zeros(count, dtype=int)
    for line in axes.lines:
        points = axes.transData.transform(line.get_xydata())
        points = np.vstack([points, (points[1:] + points[:-1]) / 2])
        spots = np.hstack([points, points])
        assert not meetings(spots, nodes + np.array([3, 0, -3, 0])).any()
        crossings += meetings(spots, weights).any(axis=0)
    own_lines = 1 + edges.get("lag", np.zeros(count))[:count]
    assert list(crossings) == list(own_lines)


@pytest.mark.parametrize(("p", "count"), [(2, 1), (7, 11), (8, 28), (20, 40), (70, 30), (60, 150)])
def test_any_graph_is_legible(p, count):
    assert_legible(*random_edges(p, count, seed=p))


def test_a_dense_table_is_legible():
    result = discover(ROOT / "tests/fixtures/cases/dense.csv")
    assert len(result.edges) > 20
    assert_legible(result.weights, result.edges)


def test_every_kind_of_edge_looks_different_and_is_in_the_legend():
    looks = {
        "positive": {},
        "negative": {"weight": -0.5},
        "no one sign": {"weight": np.nan},
        "curved (≈ average slope)": {"form": "curved"},
        "lagged": {"lag": 1},
        "hidden common cause": {"kind": "bidirected", "weight": np.nan},
        "undirected": {"kind": "undirected", "direction": "unsettled"},
        "unsettled": {"direction": "unsettled"},
        "doubtful": {"direction": "given", "doubtful": True},
        "unsettled and doubtful": {"direction": "unsettled", "doubtful": True},
    }
    drawn = set()
    for meaning, facts in looks.items():
        edges = pd.DataFrame([{"cause": "a", "effect": "b", **PLAIN, **facts}])
        axes = draw_graph("ab", edges).axes[0]
        assert meaning in [text.get_text() for text in axes.texts]
        for text in axes.texts:
            text.set_visible(False)
        axes.set_ylim(0, None)  # without the legend
        drawn.add(render(axes.figure, "png", 60))
    assert len(drawn) == len(looks)


def test_odd_names_stay_text():
    edges = pd.DataFrame(product(["a"], ODD_NAMES[:5]), columns=["cause", "effect"]).assign(**PLAIN)
    texts = draw_graph(["a"], edges).axes[0].texts
    drawn = {text._preprocess_math(text.get_text()) for text in texts}
    assert {(name, False) for name in ODD_NAMES[:5]} <= drawn
