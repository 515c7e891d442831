import numpy as np
import pytest

from solver.local.autoregression import LocalAutoregression
from solver.local.embedding import Embedding
from solver.local.window import Window
from solver.problems import SolverError
from tests.solver.local.chaos import henon


def nmse(actual, predicted):
    return np.mean((actual - predicted) ** 2) / actual.var()


def test_an_embedding_lists_the_newest_value_first_then_the_covariates():
    table = np.c_[np.arange(10.0), 100 + np.arange(10.0)]
    assert Embedding(3, 2).states(table, range(4, 10, 5)).tolist() == [[4, 2, 0, 104], [9, 7, 5, 109]]
    with pytest.raises(SolverError, match="spans 5 rows"):
        Embedding(3, 2).states(table, range(3, 5))


@pytest.mark.parametrize("degree", range(3))
def test_chaos_is_predicted_far_better_than_by_a_linear_model(degree):
    series, origins = henon(1501), range(1000, 1500)
    local = LocalAutoregression(series[:1000], Embedding(2), degree, Window(neighbours=15))
    design = np.c_[np.ones(1499), series[1:-1], series[:-2]]
    linear = design[999:] @ np.linalg.lstsq(design[:998], series[2:1000])[0]
    assert nmse(series[1001:], local.iterated(series, origins, 1)[:, 0]) < 0.01
    assert nmse(series[1001:], linear) > 0.5


@pytest.mark.parametrize("increments", [False, True])
def test_iteration_follows_chaos_further_than_a_direct_fit(increments):
    series, origins = henon(1505), range(1000, 1500)
    local = LocalAutoregression(series[:1000], Embedding(2), 1, Window(neighbours=15), increments=increments)
    direct, iterated = local.direct(series, origins, 5), local.iterated(series, origins, 5)
    assert direct[:, 0] == pytest.approx(iterated[:, 0])
    assert nmse(series[1005:], iterated[:, 4]) < nmse(series[1005:], direct[:, 4]) < 0.1


def test_monte_carlo_finds_the_mean_that_iteration_misses():
    """With x' = cos(2x) + noise, the mean two steps on is cos(2·cos(2x)) times exp(−2σ²)."""
    rng, series = np.random.default_rng(0), np.zeros(6000)
    for t in range(1, len(series)):
        series[t] = np.cos(2 * series[t - 1]) + rng.normal(0, 0.5)
    local = LocalAutoregression(series, Embedding(1), 2, Window(0.6))
    starts, origins = np.array([0.7, 0.8, 0.9]), range(3)
    noise_free = np.cos(2 * np.cos(2 * starts))
    assert local.iterated(starts, origins, 2)[:, 1] == pytest.approx(noise_free, abs=0.07)
    assert local.direct(starts, origins, 2)[:, 1] == pytest.approx(noise_free * np.exp(-0.5), abs=0.12)
    simulated = local.monte_carlo(starts, origins, 2, paths=1500, seed=1)
    assert simulated[:, 1] == pytest.approx(noise_free * np.exp(-0.5), abs=0.07)
    assert simulated[2] == pytest.approx(local.monte_carlo(starts, range(2, 3), 2, paths=1500, seed=1)[0], abs=1e-12)


def test_covariates_and_delays_are_carried_through_iteration():
    """A rotation's next point is linear in this one, so every step must be exact."""
    angles = 0.7 * np.arange(400)
    table = np.c_[np.sin(angles), np.cos(angles)]
    for series, embedding in ((table, Embedding(1)), (table[:, 0], Embedding(2, 3))):
        local = LocalAutoregression(series[:300], embedding, 1, Window(neighbours=100))
        assert local.iterated(series, range(350, 351), 8)[0] == pytest.approx(table[351:359, 0], abs=1e-3)
