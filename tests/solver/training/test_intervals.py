import numpy as np
import pytest
from scipy import stats

from rdpcast.schemas.specification import Specification
from solver.evaluation.distribution import Distribution, Shape
from solver.training.experiment import Experiment
from solver.training.live import live_notices, score_live
from solver.training.train import train
from tests.prices import random_walk, real_prices, sessions


def baseline(prices, **options):
    return train(Experiment.prepare(Specification(model="no_change", **options), prices))


def test_a_shape_recovers_a_known_law_even_beyond_its_sample():
    shape = Shape.of(stats.laplace.rvs(size=20_000, random_state=0))
    probabilities = np.array([1e-6, 0.01, 0.2, 0.9, 0.999, 1 - 1e-6])
    np.testing.assert_allclose(shape.quantiles(probabilities), stats.laplace.ppf(probabilities), rtol=0.12)
    np.testing.assert_allclose(shape.probability_below(shape.quantiles(probabilities)), probabilities)


def test_a_coarse_shape_keeps_the_quantiles_and_the_tails():
    shape = Shape.of(stats.t.rvs(5, size=2500, random_state=0))
    probabilities = np.array([1e-6, 0.005, 0.1, 0.5, 0.975, 1 - 1e-6])
    assert len(shape.coarse().values) < 150
    np.testing.assert_allclose(shape.coarse().quantiles(probabilities), shape.quantiles(probabilities), atol=0.03)


def test_weights_act_like_repeats():
    sample = np.random.default_rng(0).standard_normal(4000)
    weights = np.where(sample > 0, 3.0, 1.0)
    assert Shape.of(sample, weights).probability_below(np.zeros(1))[0] == pytest.approx(0.25, abs=0.02)


def test_no_quantile_takes_the_price_to_zero():
    wild = Distribution(Shape.of(stats.cauchy.rvs(size=500, random_state=0)), scale=5.0)
    quantiles = wild.quantiles(np.array([1e-9, 0.01, 0.5, 0.99, 1 - 1e-9]))
    assert np.isfinite(quantiles).all()
    assert quantiles.min() > -100


def test_intervals_cover_what_they_claim():
    covered = [baseline(random_walk(seed)).record.coverage for seed in range(12)]
    assert np.mean([each["80"] for each in covered]) == pytest.approx(0.80, abs=0.025)
    assert np.mean([each["95"] for each in covered]) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize("volatility", ["blend", "garch", "ewma", "local_arch"])
def test_intervals_widen_in_a_storm(volatility):
    prices = real_prices()
    model = baseline(prices, volatility=volatility).model
    calm, storm = (
        np.ptp(model.forecast(np.r_[prices, prices[-1] * path], {}).distribution.quantiles(np.array([0.1, 0.9])))
        for path in (1 + size * (np.arange(30) % 2) for size in (0.002, 0.05))
    )
    assert storm > 2 * calm


def test_a_failed_garch_fit_says_what_was_used():
    steps = np.repeat(random_walk(count=30), 20)
    training = baseline(steps, volatility="garch")
    assert training.record.final.volatility == "ewma"
    assert "ewma" in next(n.message for n in training.serving_notices if n.code == "volatility_fallback")


def test_a_long_halt_does_not_narrow_later_intervals():
    prices = random_walk(3, 2500)
    halted = np.r_[prices[:600], np.full(1000, prices[599]), prices[600:1500]]
    assert baseline(halted).record.coverage["80"] > 0.72


def test_the_live_record_warns_of_coverage_only_when_it_has_gone_off():
    prices = random_walk(5, 2300)
    model = baseline(prices[:2000]).model
    usual = score_live(model, model.dataset(prices, {}), 1999)
    assert usual.count == 296
    assert live_notices(usual, 5) == []
    falling = np.r_[prices[:2000], prices[1999] * 0.98 ** np.arange(1, 200)]
    notices = live_notices(score_live(model, model.dataset(falling, {}), 1999), 5)
    assert [notice.code for notice in notices] == ["live_coverage_off"]


@pytest.mark.parametrize("seed", range(4))
def test_intervals_widen_in_a_storm_unlike_any_that_the_training_saw(seed):
    sizes = np.r_[np.full(2000, 0.005), np.full(400, 0.025)]
    prices = 100 * np.exp(np.cumsum(sizes * np.random.default_rng(seed).standard_normal(2400)))
    model = baseline(prices[:2000]).model
    assert score_live(model, model.dataset(prices, {}), 2050).coverage["80"] > 0.65


def test_a_long_horizon_gets_a_warning_and_intervals_that_allow_for_its_few_errors():
    long = Specification(model="no_change", horizon=250, volatility="ewma")
    experiments = [Experiment.prepare(long, random_walk(seed, 2500)) for seed in range(60)]
    assert "long_horizon" in [notice.code for notice in experiments[0].plan.notices]
    assert np.mean([train(each).record.coverage["95"] for each in experiments]) > 0.9


def test_intervals_that_failed_their_test_say_so_in_every_forecast():
    prices = random_walk(5, 2000)
    prices[1400:] = prices[1399] * 0.99 ** np.arange(1, 601)
    training = baseline(prices, evaluation={"folds": 1, "test": 600})
    assert [notice.code for notice in training.serving_notices] == ["coverage_off"]


def test_a_forecast_carried_far_by_unusual_prices_gets_a_warning():
    prices = random_walk(6)
    params = {"kernel": "poly", "degree": 3, "C": 0.1, "epsilon": 0.1}
    model = train(Experiment.prepare(Specification(model="svr", features="cao2003", params=params), prices)).model
    assert model.forecast(prices, {}).notices == []
    assert [notice.code for notice in model.forecast(1000 * prices, {}).notices] == ["extreme_forecast"]


@pytest.mark.parametrize(("bars", "minutes", "night"), [(26, 15, 0.006), (7, 60, 0.012)])
def test_intraday_intervals_hold_across_the_night_as_within_the_day(bars, minutes, night):
    prices, times = sessions(4000, bars, minutes, night)
    specification = Specification(
        model="no_change", volatility="ewma", evaluation={"folds": 2, "test": 900, "step": 900}
    )
    backtest = train(Experiment.prepare(specification, prices, times=times)).backtest
    held = (backtest.bounds[:, 0, 0] <= backtest.actual) & (backtest.actual <= backtest.bounds[:, 0, 1])
    crosses = backtest.origins % bars >= bars - 5
    assert held[crosses].mean() == pytest.approx(0.8, abs=0.07)
    assert held[~crosses].mean() == pytest.approx(0.8, abs=0.05)
