import json

import numpy as np
import pandas as pd
import pytest

import marcedes_baselines as baselines
from marcedes import InputError, Knowledge, score_graph
from marcedes_baselines import _baseline
from marcedes_baselines._additive import AdditiveModels
from marcedes_baselines._notears import lagrangian
from marcedes_baselines._score import curvatures
from tests.helpers import ROOT, chain_table, simulate


def curved_chain(n):
    noise = np.random.default_rng(0).normal(size=(3, n))
    b = 2 * np.sin(1.5 * noise[0]) + noise[1]
    return np.column_stack([np.cos(1.2 * b) * 2 + noise[2], noise[0], b])


def confounded(n=1500):
    """a -> b <-> c <- d."""
    a, b, c, d, hidden = np.random.default_rng(0).uniform(-1, 1, (5, n))
    return np.column_stack([a, a + b + 1.5 * hidden, c + d + 1.5 * hidden, d])


def test_dagma_gives_its_packages_weights():
    saved = json.loads((ROOT / "tests/fixtures/dagma_1.1.1.json").read_text())
    ours = baselines.Dagma().fit(np.array(saved["X"])).weights_
    assert np.count_nonzero(ours) > 4
    np.testing.assert_allclose(ours, saved["weights"], atol=2e-3)


def test_the_gradient_of_notears_matches_finite_differences():
    from scipy.optimize import approx_fprime

    parts = np.random.default_rng(0).uniform(0, 0.4, 32)
    given = np.cov(simulate(50, 4, k=1)[0].T), 0.1, 3.0, 0.7
    expected = approx_fprime(parts, lambda x: lagrangian(x, *given)[0], 1e-7)
    np.testing.assert_allclose(lagrangian(parts, *given)[1], expected, atol=1e-4)


def test_notears_finds_a_graph_on_raw_scales():
    X, truth = simulate(300, 6, k=1)
    assert score_graph(baselines.Notears().fit(X).graph_, truth)["shd"] <= 1


def test_stein_finds_a_gaussians_constant_curvature():
    X = np.random.default_rng(0).normal(size=(800, 2)) * [1, 2]
    np.testing.assert_allclose(np.median(curvatures(X, 0.001), axis=0), [-1, -0.25], rtol=0.2)


def test_the_additive_model_finds_the_noise_and_its_test_holds_its_level():
    X = curved_chain(2000)
    variance = AdditiveModels(X, 10).residual_variance(0, [2]) * X[:, 0].var()
    assert variance == pytest.approx(1, rel=0.1)
    noise = np.random.default_rng(1).normal(size=(900, 30))
    alarms = AdditiveModels(noise, 10).prune(np.triu(np.ones((30, 30), bool), 1), 0.05)
    assert 0.02 < alarms.sum() / 435 < 0.11


@pytest.mark.parametrize(("name", "n"), [("CAM", 400), ("SCORE", 400), ("RESIT", 200)])
def test_the_peers_for_curves_orient_a_curved_chain(name, n):
    settings = {"random_state": 0} if name == "RESIT" else {}
    found = getattr(baselines, name)(**settings).fit(curved_chain(n)).graph_.directed
    assert found[1, 2] and found[2, 0] and found.sum() <= 2


@pytest.mark.parametrize(("name", "n"), [("FCI", 1500), ("GFCI", 1500), ("RCD", 500)])
def test_the_peers_for_hidden_causes_report_a_two_headed_edge(name, n):
    graph = getattr(baselines, name)().fit(confounded(n)).graph_
    assert graph.bidirected[1, 2] and graph.directed[0, 1]
    assert not graph.directed[1].any() and not graph.bidirected[0].any()


def test_mixed_boss_takes_text_and_knowledge():
    rng = np.random.default_rng(0)
    site = rng.choice(["north", "south", "west"], 400)
    table = pd.DataFrame({"y": 2 * (site == "south") + rng.normal(size=400), "site": site})
    model = baselines.MixedBOSS(knowledge=Knowledge(tiers=[["site"], ["y"]])).fit(table)
    assert model.graph_.edges.values.tolist() == [["site", "y", "directed"]]


def test_a_missing_peer_says_how_to_install_it(monkeypatch):
    def absent(library):
        raise _baseline.PackageNotFoundError(library)

    monkeypatch.setattr(_baseline, "version", absent)
    with pytest.raises(InputError, match="pip install andrey-core"):
        baselines.GFCI().fit(confounded(50))


def test_the_penalty_of_boss_can_be_changed():
    X = simulate(200, 8)[0]
    counts = [len(baselines.BOSS(0, value).fit(X).graph_.edges) for value in (0.05, 2, 500)]
    assert counts[0] > counts[1] > counts[2] == 0


def test_golem_from_zero_is_far_weaker():
    X, truth = simulate(200, 10)
    advised, bare = (baselines.Golem(from_zero=flag).fit(X).graph_ for flag in (False, True))
    assert score_graph(advised, truth)["mcc"] > score_graph(bare, truth)["mcc"] + 0.3


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        (baselines.PC, {}),
        (baselines.DirectLiNGAM, {}),
        (baselines.DirectLiNGAM, {"compiled": True}),
    ],
)
def test_knowledge_is_obeyed_against_the_data(method, settings):
    table = chain_table().assign(d=np.random.default_rng(1).uniform(size=300))
    knowledge = Knowledge(tiers=[["c"], ["b"], ["a"]], require=[("c", "d")])
    edges = method(knowledge=knowledge, **settings).fit(table).graph_.edges
    found = set(zip(edges["cause"], edges["effect"], edges["kind"], strict=True))
    assert found == {(*edge, "directed") for edge in ("cb", "ba", "cd")}
