import numpy as np
import pytest
from arch import arch_model
from scipy.optimize import approx_fprime

from solver.features.indicators import log_returns
from solver.volatility.garch import Garch, GaussianGarch
from solver.volatility.garch_likelihood import negative_log_likelihood
from solver.volatility.methods import fit_volatility
from tests.prices import random_walk, real_prices


def coefficients(garch):
    return [garch.mean, garch.omega, garch.alpha, garch.beta]


def next_week(garch, returns):
    return garch.forecast(returns, range(len(returns) - 1, len(returns)), 5)[0]


@pytest.mark.parametrize("name", ["sp500", "nasdaq", "wti"])
@pytest.mark.parametrize("count", [700, 2500])
def test_the_gaussian_fit_is_as_likely_as_that_of_arch(name, count):
    returns = log_returns(real_prices(name, count))[1:]
    ours, theirs = coefficients(GaussianGarch.fit(returns)), arch_model(returns).fit(disp="off")
    assert arch_model(returns).fix(ours).loglikelihood > theirs.loglikelihood - 1e-4
    assert ours == pytest.approx(theirs.params.to_numpy(), abs=5e-3)


def test_the_filter_agrees_with_arch():
    returns = log_returns(real_prices())[1:]
    garch = Garch.fit(returns)
    expected = np.sqrt(
        arch_model(returns).fix(coefficients(garch)).forecast(horizon=5, start=2000).variance.mean(axis=1)
    )
    np.testing.assert_allclose(garch.forecast(returns, range(2000, len(returns)), 5), expected, rtol=1e-6)


def test_the_gradient_is_the_slope_of_the_likelihood():
    returns, point, gradient = log_returns(random_walk()), np.array([0.1, 0.3, 0.6, 0.8]), np.zeros(4)
    negative_log_likelihood(returns, 1.3, point, gradient, np.zeros((4, 4)))
    slope = approx_fprime(point, lambda at: negative_log_likelihood(returns, 1.3, at, np.zeros(4), np.zeros((4, 4))))
    np.testing.assert_allclose(gradient, slope, rtol=1e-4)


def test_a_start_does_not_change_the_answer():
    returns = log_returns(real_prices())[1:]
    cold = coefficients(Garch.fit(returns))
    for start in (Garch.fit(returns[:-100]), Garch(5.0, 40.0, 0.0, 0.0, 40.0)):
        assert coefficients(Garch.fit(returns, start)) == pytest.approx(cold, abs=1e-4)


@pytest.mark.parametrize("move", [-200, -50, -20, 30, 460])
@pytest.mark.parametrize("days_ago", [1, 3, 30])
def test_no_single_day_rules_the_fit(move, days_ago):
    for seed in range(5):
        calm = log_returns(random_walk(seed))[1:]
        struck = np.insert(calm, len(calm) + 1 - days_ago, move)
        assert next_week(Garch.fit(struck), struck) == pytest.approx(next_week(Garch.fit(calm), struck), rel=0.25)


NOISE = np.random.default_rng(0).normal(size=1500)
DEGENERATE = {
    "no clusters": NOISE,
    "a steady fall": np.r_[NOISE, np.full(600, -1.0)],
    "a halt": np.r_[NOISE, np.zeros(600)],
    "a seesaw": np.tile([1.0, -1.0], 500),
    "thin trade": NOISE * (np.arange(1500) % 7 == 0),
    "a broken peg": np.r_[np.diff(NOISE) / 100, -20, NOISE[:30]],
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_neither_the_method_nor_its_answer_hangs_on_the_last_bits(name):
    returns, answers = DEGENERATE[name], []
    for seed in range(5):
        rounded = returns * (1 + 1e-15 * np.random.default_rng(seed).normal(size=len(returns)))
        method, volatility, notices = fit_volatility("blend", rounded)
        assert (method, notices) == ("blend", [])
        answers.append(next_week(volatility, returns))
    assert answers == pytest.approx([answers[0]] * 5, rel=1e-3)
