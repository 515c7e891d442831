"""Quantiles, probabilities, paths and touches tell one story, and the right one where it is known."""

import numpy as np
import pytest
from scipy.stats import norm, spearmanr

from solver.closes.distribution import SCORES, Closes
from solver.closes.prior import johnson_quantiles
from tests.prices import real_prices
from tests.solver.closes.fitting import bounds, closes_of, fitted, thinly_traded, walk, widths

PROBABILITIES = np.array([1e-9, 0.001, 0.05, 0.3, 0.5, 0.62, 0.9, 0.999, 1 - 1e-9])
SERIES = {
    "index": real_prices(),
    "short": walk(200),
    "thin": thinly_traded(1500),
    "ticks": walk(1500, 0, 0.01, 0.05).round(2),
    "peg": (1 + np.random.default_rng(0).normal(0, 0.0003, 1500)).round(4),
    "crash": np.r_[walk(900), 0.5 * walk(900)[-1]],
    "wild": walk(400, 1, 0.5),
    "one move": np.r_[np.ones(150), np.full(150, 1.01)],
    "no move": np.ones(300),
}


def normal(steps, mean=0.0, still=0.0):
    deviations = 0.01 * np.sqrt(np.arange(1, steps + 1))
    return Closes(mean + deviations[:, None] * SCORES, np.full(steps, still)), deviations


def test_a_normal_walk_has_its_textbook_figures():
    closes, deviations = normal(4, mean=0.003)
    np.testing.assert_allclose(closes.quantiles(PROBABILITIES), norm.ppf(PROBABILITIES, 0.003, deviations[:, None]))
    np.testing.assert_allclose(closes.probability_up, norm.sf(0, 0.003, deviations))
    np.testing.assert_allclose(closes.volatility, 100 * deviations, rtol=1e-6)


def test_standing_still_is_neither_a_rise_nor_a_fall():
    closes, _ = normal(1, mean=0.004, still=0.4)
    random = np.random.default_rng(0)
    sample = random.normal(0.004, 0.01, 400_000) * (random.random(400_000) > 0.4)
    inner = PROBABILITIES[2:-2]
    np.testing.assert_allclose(closes.quantiles(inner)[0], np.quantile(sample, inner), atol=1e-4)
    assert closes.probability_up[0] == pytest.approx(np.mean(sample > 0), abs=0.003)
    assert closes.volatility[0] == pytest.approx(100 * sample.std(), rel=0.005)


def test_touches_follow_the_reflection_principle():
    closes, deviations = normal(50)
    levels = np.array([-0.1, -0.04, 0.04, 0.1])
    # Broadie, Glasserman and Kou's shift of a barrier that is watched at the closes alone.
    expected = 2 * norm.sf((np.abs(levels) + 0.5826 * deviations[0]) / deviations[-1])
    np.testing.assert_allclose(closes.touch_probabilities(levels), expected, atol=0.025)
    assert closes.touch_probabilities(np.array([-5.0, 0.0, 5.0])).tolist() == [0, 1, 0]


def test_the_pooled_shape_has_mean_zero_and_variance_one():
    sample = johnson_quantiles(norm.ppf(np.arange(0.5, 1e5) / 1e5), np.array(0.4), np.array(-0.5))
    assert (sample.mean(), sample.var()) == pytest.approx((0, 1), abs=0.002)


@pytest.mark.parametrize("name", SERIES)
def test_quantiles_never_cross_and_ranges_never_narrow(name):
    closes = closes_of(fitted(SERIES[name]), SERIES[name], 250)
    quantiles = closes.quantiles(PROBABILITIES)
    assert np.isfinite([*np.exp(quantiles).ravel(), *closes.volatility]).all()
    assert (np.diff(quantiles) >= 0).all()
    assert ((closes.probability_up > 0) & (closes.probability_up < 1)).all()
    for level in (50, 80, 95, 99):
        assert (np.diff(widths(closes, level)) >= 0).all()


@pytest.mark.parametrize("name", ["index", "thin"])
def test_paths_agree_with_the_ranges_and_touches(name):
    closes = closes_of(fitted(SERIES[name]), SERIES[name], 20)
    paths, (low, high) = closes.paths(4000, seed=1), bounds(closes, 90)
    np.testing.assert_allclose(((low <= paths) & (paths <= high)).mean(axis=0), 0.9, atol=0.01)
    np.testing.assert_allclose((paths > 0).mean(axis=0), closes.probability_up, atol=0.01)
    assert closes.touch_probabilities(low[-1:]) == pytest.approx((paths.min(axis=1) <= low[-1]).mean(), abs=0.02)


def test_a_path_is_a_walk_whose_large_moves_cluster():
    moves = np.diff(normal(30)[0].paths(4000, seed=0))
    assert abs(spearmanr(moves[:, :-1].ravel(), moves[:, 1:].ravel()).statistic) < 0.02
    assert spearmanr(np.abs(moves[:, :-1]).ravel(), np.abs(moves[:, 1:]).ravel()).statistic > 0.03


def test_a_seed_repeats_the_paths_and_a_few_are_as_varied_as_many():
    closes, deviations = normal(3)
    np.testing.assert_array_equal(closes.paths(7, seed=2), closes.paths(7, seed=2))
    single = [closes.paths(1, seed)[0, -1] for seed in range(100)]
    assert np.std(single) == pytest.approx(deviations[-1], rel=0.25)


def test_no_steps_give_empty_answers():
    closes = closes_of(fitted(SERIES["short"]), SERIES["short"], 0)
    assert closes.quantiles(PROBABILITIES).shape == (0, len(PROBABILITIES))
    assert closes.paths(3, seed=0).shape == (3, 0)
