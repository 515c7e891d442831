"""Where a forecaster is tempted to be sure and wrong: a broken peg, a crash, a price that stands still."""

from functools import cache

import numpy as np
import pytest

from rdpcast.schemas.specification import Evaluation, Specification
from solver.evaluation.distribution import Distribution
from solver.features.indicators import ema
from solver.models.registry import FORECASTERS, find_forecaster
from solver.state import pack, unpack
from solver.training.experiment import Experiment
from solver.training.live import live_notices, score_live
from solver.training.train import train
from solver.training.trained import TrainedModel
from tests.prices import random_walk, real_prices

OUTER = np.array([0.025, 0.975])


def trained(prices, **options):
    """As it comes back from storage."""
    specification = Specification(**{"evaluation": Evaluation(folds=1)} | options)
    return TrainedModel.from_state(unpack(pack(train(Experiment.prepare(specification, prices)).model.state())))


def walk(count, seed, spread, start):
    return start * np.exp(np.random.default_rng(seed).normal(0, spread, count).cumsum())


def peg(count, seed=0):
    return (1 + np.random.default_rng(seed).normal(0, 0.0003, count)).round(4)


@cache
def pegged_model(count, seed):
    return trained(peg(count, seed))


def assert_no_promise_of_a_return(model, pegged, floating):
    prices = np.r_[pegged, floating]
    smoothed, held = ema(prices, 3), 0
    for day, origin in enumerate(range(len(pegged), len(pegged) + 20)):
        forecast = model.forecast(prices[: origin + 1], {})
        low, high = map(forecast.price_of, forecast.distribution.quantiles(OUTER))
        held += low <= smoothed[origin + 5] <= high
        assert 0.4 < forecast.probability_above(prices[origin]) < 0.6
        assert forecast.regime_change.rows_ago == day
    assert held >= 16


@pytest.mark.parametrize("level", [0.3, 0.88, 0.97, 1.03, 1.2, 4])
@pytest.mark.parametrize(("count", "seed"), [(500, 0), (2000, 1)])
def test_a_broken_peg_brings_no_promise_of_a_return(level, count, seed):
    assert_no_promise_of_a_return(pegged_model(count, seed), peg(count, seed), walk(25, seed + 1, 0.005, level))


KINDS = [{"model": name, "params": dict(find_forecaster(name).quick_params)} for name in FORECASTERS]
KINDS += [{"features": "cao2003"}, {"model": "local_polynomial", "params": {"interval_method": "conditional"}}]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.get("model", "cao2003"))
def test_no_kind_of_model_promises_a_return(kind):
    assert_no_promise_of_a_return(trained(peg(400), **kind), peg(400), walk(25, 1, 0.005, 0.9))


@pytest.mark.parametrize("since", [3, 60, 300])
def test_training_again_on_the_peg_and_its_break_does_not_hide_the_change(since):
    prices = np.r_[peg(1500), walk(since + 400, 2, 0.005, 0.9)]
    model = trained(prices[: 1500 + since])
    assert model.forecast(prices[: 1500 + since], {}).regime_change.rows_ago == since - 1
    live = score_live(model, model.dataset(prices, {}), 1500 + since)
    assert live.coverage["95"] > 0.9
    assert live.skill.mse_ratio == pytest.approx(1, abs=0.01)


def test_training_from_the_change_on_mends_it():
    floating = walk(220, 2, 0.005, 0.9)
    assert trained(floating, evaluation=Evaluation()).forecast(floating, {}).regime_change is None


@pytest.mark.parametrize("name", ["sp500", "nasdaq", "wti"])
def test_ordinary_storms_are_no_regime_change(name):
    prices = real_prices(name)
    model = trained(prices[:1200], model="no_change")
    assert not any(model.forecast(prices[:stop], {}).regime_change for stop in range(1200, 2500, 10))


@pytest.mark.parametrize("factor", [0.01, 30, 1000])
def test_an_opinion_far_beyond_those_of_the_training_is_set_aside(factor):
    """The papers' recipes have an input in units of price, and a cubic can carry it anywhere."""
    prices = random_walk(6, 800)
    model = trained(prices, model="svr", features="cao2003", params={"kernel": "poly", "degree": 3, "C": 0.1})
    data, origins = model.dataset(factor * prices, {}), range(100, 800)
    assert (np.abs(model.predict(data, origins) - data.no_change[100:]) / data.volatility[100:]).max() < 25


@pytest.mark.parametrize("fall", [0.2, 0.6, 0.85, 1.7])
@pytest.mark.parametrize("seed", range(3))
def test_training_again_just_after_a_crash_leaves_the_ranges_as_they_were(fall, seed):
    calm = random_walk(seed, 700 + 600 * seed)
    prices = np.r_[calm, calm[-1] * fall * np.array([1, 1.03, 0.98])]
    before, after = (
        np.ptp(trained(known, model="no_change").forecast(prices, {}).distribution.quantiles(OUTER))
        for known in (calm, prices)
    )
    assert 0.75 < after / before < 1.33


def thinly_traded(traded, seed):
    trades = np.where(np.random.default_rng(seed).random(2000) < traded, np.arange(2000), 0)
    return walk(2000, seed + 4, 0.015, 20)[np.maximum.accumulate(trades)].round(2)


STILL = {
    "seldom traded": thinly_traded(0.05, 0),
    "thinly traded": thinly_traded(0.15, 1),
    "often traded": thinly_traded(0.5, 2),
    "five cents": walk(2000, 0, 0.01, 0.05).round(2),
    "thirty cents": walk(2000, 3, 0.01, 0.3).round(2),
}


@pytest.mark.parametrize("name", STILL)
@pytest.mark.parametrize("smoothing", [1, 3])
def test_standing_still_is_not_rising(name, smoothing):
    prices, origins = STILL[name], np.arange(1200, 1995, 4)
    model = trained(prices[:1200], smoothing=smoothing)
    said = [model.forecast(prices[: t + 1], {}).probability_above(prices[t]) for t in origins]
    rose = ema(prices, smoothing)[origins + 5] > prices[origins] * (1 + 1e-12)
    assert np.mean(said) == pytest.approx(rose.mean(), abs=0.08)
    live = score_live(model, model.dataset(prices, {}), 1200)
    assert live.coverage["95"] > 0.9
    assert live_notices(live, 5, model.calibration.tie_share) == []


def test_all_answers_about_a_price_that_may_stand_still_agree():
    prices = STILL["thinly traded"]
    forecast, last = trained(prices, smoothing=1).forecast(prices, {}), prices[-1]
    draws = forecast.distribution.scenarios(20_000, 0)
    assert forecast.probability_between(last, last) == pytest.approx(0.85**5, abs=0.1)
    assert forecast.probability_between(last, last) == pytest.approx(np.mean(draws == 0), abs=0.01)
    assert forecast.probability_above(last) == pytest.approx(np.mean(draws > 0), abs=0.01)
    assert forecast.probability_between(None, 0.99 * last) == pytest.approx(np.mean(draws <= -1), abs=0.01)
    assert forecast.probability_between(last, None) == pytest.approx(np.mean(draws >= 0), abs=0.01)


def test_a_frozen_feed_is_not_taken_for_a_habit_of_standing_still():
    prices = random_walk(2)
    prices[-150:] = prices[-151]
    assert trained(prices, smoothing=1).forecast(prices, {}).probability_between(prices[-1], prices[-1]) < 0.1


@pytest.mark.parametrize("ruin", [-99.0, -100.0, -250.0])
def test_outcomes_near_a_price_of_zero_do_not_blow_up_the_top_of_a_distrusted_range(ruin):
    outcomes = np.concatenate([np.linspace(-30, 30, 80), np.full(20, ruin)])
    assert Distribution.of(outcomes).distrusted(0.9, 0.1).quantiles(np.array([0.975]))[0] < 200
