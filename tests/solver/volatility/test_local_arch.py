import numpy as np
import pytest
from scipy.optimize import minimize

from rdpcast.schemas.specification import Specification
from solver.features.indicators import log_returns
from solver.local.embedding import Embedding
from solver.local.window import Window
from solver.problems import SolverError
from solver.state import pack, unpack
from solver.training.experiment import Experiment
from solver.training.train import train
from solver.volatility.halts import without_halts
from solver.volatility.local_arch import LocalArch, local_arch
from tests.prices import random_walk, real_prices

GAUSSIAN_BIAS = np.sqrt(np.pi / 2)


def lagged(sizes, order):
    return Embedding(order).states(sizes, range(order - 1, len(sizes) - 1)), sizes[order:]


def simulate_arch(deviation, count, order=1):
    shocks, sizes = np.abs(np.random.default_rng(0).normal(size=count)), np.ones(count)
    for t in range(order, count):
        sizes[t] = deviation(*sizes[t - order : t][::-1]) * shocks[t]
    return sizes


@pytest.mark.parametrize("order", [1, 2, 4])
def test_it_finds_the_minimum_that_a_general_optimiser_finds(order):
    lags, sizes = lagged(np.abs(log_returns(real_prices(count=800))[1:]), order)
    queries, scales = lags[[10, 200, 500]], tuple(np.linspace(1, 2, order))
    found = local_arch(lags, sizes, Window(neighbours=500, scales=scales), queries)
    for query, coefficients in zip(queries, found, strict=True):
        distances = np.linalg.norm((lags - query) / scales, axis=1)
        near = np.argsort(distances)[:500]
        weights = (1 - (distances[near] / np.sort(distances)[500]) ** 3) ** 3
        design = np.c_[np.ones(500), lags[near] - query]

        def criterion(line, design=design, weights=weights, following=sizes[near]):
            sigma = design @ line
            return weights @ (following / sigma - 1) ** 2 if sigma.min() > 0 else 1e9

        reference = minimize(criterion, np.eye(order + 1)[0], method="Powell", options={"xtol": 1e-8, "ftol": 1e-13})
        assert criterion(coefficients) <= reference.fun + 1e-7
        assert coefficients == pytest.approx(reference.x, abs=1e-3)


@pytest.mark.parametrize(
    "deviation",
    [lambda last: np.sqrt(0.5 + 0.5 * last**2), lambda last: 1 + 0.5 * np.sin(2 * last)],
    ids=["arch", "wave"],
)
def test_simulated_volatility_is_recovered_with_the_known_bias(deviation):
    points = np.array([0.2, 0.8, 1.4, 2.0])
    found = local_arch(*lagged(simulate_arch(deviation, 40_000), 1), Window(0.4), points)
    assert found[:, 0] == pytest.approx(GAUSSIAN_BIAS * deviation(points), rel=0.06)


def test_the_second_lag_is_told_from_the_first():
    sizes = simulate_arch(lambda last, before: 0.5 + 0.6 * before, 20_000, order=2)
    found = local_arch(*lagged(sizes, 2), Window(neighbours=15_000), [[0.7, 0.7]])
    assert found[0] == pytest.approx(GAUSSIAN_BIAS * np.array([0.92, 0, 0.6]), abs=0.06)


@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_the_size_of_the_returns_does_not_matter(unit):
    lags, sizes = lagged(np.abs(log_returns(real_prices(count=400))), 2)
    usual = local_arch(lags, sizes, Window(neighbours=200), lags)[:, 0]
    scaled = local_arch(unit * lags, unit * sizes, Window(neighbours=200), unit * lags)[:, 0]
    assert scaled / unit == pytest.approx(usual, rel=1e-6)


@pytest.mark.parametrize("order", [1, 5])
def test_zero_returns_and_outliers_leave_it_positive(order):
    rng = np.random.default_rng(0)
    lags, sizes = lagged(np.abs(rng.standard_t(2, 600)) * (rng.random(600) < 0.5), order)
    assert local_arch(lags, sizes, Window(neighbours=150), np.vstack([lags, 1e3 * lags]))[:, 0].min() > 0


def test_a_window_without_a_move_is_refused():
    with pytest.raises(SolverError, match="did not converge at 1 of 2"):
        local_arch(np.arange(100.0), np.arange(100.0) > 50, Window(neighbours=20), [10, 80])


def test_only_long_runs_of_zero_are_halts():
    returns = np.array([0] * 5 + [1] + [0] * 4 + [-1] + [0] * 6, dtype=float)
    assert without_halts(returns).tolist() == [False] * 5 + [True] * 6 + [False] * 6


@pytest.mark.parametrize("horizon", [1, 5, 250])
def test_a_forecast_reads_no_later_return_and_survives_storage(horizon):
    returns = log_returns(real_prices(count=400))
    fit = LocalArch.fit(returns[:300])
    together = fit.forecast(returns, range(0, 400, 19), horizon)
    loaded = LocalArch.from_state(unpack(pack(fit.state())))
    alone = [loaded.forecast(returns[: t + 1], range(t, t + 1), horizon)[0] for t in range(0, 400, 19)]
    assert together.tolist() == alone


def test_a_halt_is_not_learnt_from():
    returns = log_returns(real_prices(count=400))[1:]
    halted = LocalArch.fit(np.insert(returns, 200, np.zeros(300)))
    assert np.array_equal(halted.sizes, LocalArch.fit(returns).sizes)
    with pytest.raises(SolverError, match="at least 50 moves"):
        LocalArch.fit(np.r_[returns[:30], np.zeros(300)])


def test_intervals_absorb_the_bias_and_follow_the_volatility():
    specification = Specification(model="no_change", volatility="local_arch", evaluation={"folds": 1, "test": 600})
    training = train(Experiment.prepare(specification, random_walk(count=1600)))
    assert training.record.final.volatility == "local_arch"
    assert training.record.coverage == pytest.approx({"80": 0.8, "95": 0.95}, abs=0.05)
    assert np.ptp(training.backtest.bounds[:, 0], axis=1).std() > 0.3
