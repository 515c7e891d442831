"""The closes on clean series, with bars of every quality, by the hour, and in markets that change."""

from functools import cache

import numpy as np
import pytest

from solver.closes.history import History
from solver.closes.model import ClosesModel
from solver.closes.scoring import PROBABILITIES, quantile_losses
from solver.state import pack, unpack
from tests.prices import bars_around, random_walk, real_frame, sessions
from tests.solver.closes.fitting import closes_of, fitted, held, replayed, thinly_traded, walk, widths

FRAME = real_frame("nasdaq")[-2500:]
PRICES = FRAME["Close"].to_numpy(copy=True)
BARS = {name: FRAME[name.title()].to_numpy(copy=True) for name in ("open", "high", "low")}
ROWS = np.arange(len(PRICES))
LATER = ROWS[2000:-5]


@cache
def index_model(with_bars=True):
    return fitted(PRICES[:2000], {name: values[:2000] for name, values in BARS.items() if with_bars})


def later_widths(model, bars):
    return widths(replayed(model, PRICES, LATER, 5, bars)[0])


def changed(change):
    return {name: change(values) for name, values in BARS.items()}


@pytest.mark.parametrize("known", [200, 2000])
def test_ranges_hold_as_often_as_they_claim(known):
    models = [(fitted(prices[:known]), prices) for prices in (random_walk(seed, known + 1000) for seed in range(12))]
    for step in (1, 5, 20):
        replays = [replayed(*model, np.arange(known, known + 980), step) for model in models]
        assert np.mean([held(*replay, 80) for replay in replays]) == pytest.approx(0.8, abs=0.035)
        assert np.mean([held(*replay, 95) for replay in replays]) == pytest.approx(0.95, abs=0.02)


def test_the_machine_learns_what_the_prior_does_not_know():
    """Here the size of moves depends on the trend far more than in any real market."""
    returns, trend = np.random.default_rng(0).normal(size=4000), 0.0
    truth = np.empty(4000)
    for t in range(4000):
        truth[t] = 0.01 * np.exp(0.5 * np.tanh(trend) ** 2 - 0.5 * (trend < 0))
        trend = 0.95 * trend + 0.31 * returns[t]
    prices = np.exp(np.cumsum(returns * truth))
    model = fitted(prices[:3000])
    state = model.state()
    without = ClosesModel.from_state(state | {"scale": state["scale"] | {"machine": None}})
    errors = [np.log(one.next_scales(History(prices, {}))[3000:-1] / truth[3001:]).std() for one in (model, without)]
    assert errors[0] < 0.97 * errors[1]


def test_ranges_widen_when_quarterly_news_is_due():
    rows = np.arange(2400)
    is_news = np.isin(rows, np.rint(62.9 * np.arange(38)) + np.random.default_rng(1).integers(-1, 2, 38))
    prices = np.exp(np.cumsum(np.random.default_rng(0).normal(0, np.where(is_news, 0.06, 0.01))))
    origins, bars = rows[1800:-5], bars_around(prices)
    model = fitted(prices[:1800], {name: values[:1800] for name, values in bars.items()})
    wide, is_due = widths(replayed(model, prices, origins, 5, bars)[0]), is_news[origins + 3]
    assert wide[is_due].mean() > 1.2 * wide.mean()


def test_a_forecast_from_the_window_is_close_to_the_one_that_was_tested():
    served = closes_of(index_model(), PRICES[:-5], 5, changed(lambda values: values[:-5]))
    assert widths(served)[-1] == pytest.approx(later_widths(index_model(), BARS)[-1], rel=0.02)


def test_the_scale_at_a_row_sees_no_later_price_or_bar():
    later = np.where(ROWS < 2200, 1.0, np.linspace(0.5, 9, len(ROWS)))
    before = index_model().next_scales(History(PRICES, BARS))
    after = index_model().next_scales(History(PRICES * later, changed(lambda v: v * later)))
    np.testing.assert_array_equal(after[:2200], before[:2200])
    assert after[2200] != before[2200]


@pytest.mark.parametrize("name", BARS)
def test_each_part_of_the_last_bar_is_read(name):
    further = {"open": BARS["high"][-1], "high": 1.02 * BARS["high"][-1], "low": 0.98 * BARS["low"][-1]}[name]
    wider = BARS | {name: np.r_[BARS[name][:-1], further]}
    assert widths(closes_of(index_model(), PRICES, 1, wider)) > widths(closes_of(index_model(), PRICES, 1, BARS))


@pytest.mark.parametrize("factors", [np.full(len(ROWS), 1.4), 1.01 ** (40 - ROWS // 63), np.where(ROWS < 2100, 7, 1)])
def test_bars_that_were_not_adjusted_with_the_close_tell_the_same(factors):
    ratios = later_widths(index_model(), changed(lambda values: values * factors)) / later_widths(index_model(), BARS)
    assert np.abs(np.log(ratios)).max() < 0.15


FLAWED = {
    "none": {},
    "no open": {"high": BARS["high"], "low": BARS["low"]},
    "open alone": {"open": BARS["open"]},
    "begin": changed(lambda values: np.where(ROWS < 2100, np.nan, values)),
    "stop": changed(lambda values: np.where(ROWS > 2100, np.nan, values)),
    "holes": changed(lambda values: np.where(ROWS % 3, values, np.nan)),
    "zeros": changed(lambda values: values * (ROWS % 7 > 0)),
    "infinite": changed(lambda values: np.where(ROWS % 7, values, np.inf)),
    "negative": changed(np.negative),
    "copies of the close": changed(lambda values: PRICES),
    "swapped": BARS | {"high": BARS["low"], "low": BARS["high"]},
    "slipped points": BARS | {"high": BARS["high"] * np.where(ROWS % 50, 1, 10), "open": BARS["open"] / 10},
    "wrong lows": BARS | {"low": BARS["low"] * np.where(ROWS % 50, 1, 0.6)},
}


@pytest.mark.parametrize("flaw", FLAWED)
@pytest.mark.parametrize("trained_with_bars", [True, False])
def test_flawed_or_missing_bars_leave_the_ranges_much_as_they_are(flaw, trained_with_bars):
    flawed, came = replayed(index_model(trained_with_bars), PRICES, LATER, 5, FLAWED[flaw])
    sound, _ = replayed(index_model(), PRICES, LATER, 5, BARS)
    assert np.abs(np.log(widths(flawed) / widths(sound))).max() < np.log(1.8)
    flawed_loss, sound_loss = (quantile_losses(came, one.quantiles(PROBABILITIES)).mean() for one in (flawed, sound))
    assert flawed_loss < 1.03 * sound_loss


@pytest.mark.parametrize(("bars", "minutes", "night"), [(26, 15, 0.006), (7, 60, 0.012), (390, 1, 0.02)])
def test_intraday_ranges_hold_across_the_night_as_within_the_day(bars, minutes, night):
    prices, times = sessions(5000 + 60 * bars, bars, minutes, night)
    model = ClosesModel.from_state(unpack(pack(fitted(prices[:5000], times=times).state())))
    origins = np.arange(5000, len(prices) - 3)
    inside, crosses = held(*replayed(model, prices, origins, 3, times=times), 80), origins % bars >= bars - 3
    assert inside[crosses].mean() == pytest.approx(0.8, abs=0.12)
    assert inside[~crosses].mean() == pytest.approx(0.8, abs=0.05)
    assert 0.5 < closes_of(model, prices, 200).volatility[-1] / (100 * np.diff(np.log(prices)).std() * 200**0.5) < 1.5


@pytest.mark.parametrize("step", [1, 5, 20])
@pytest.mark.parametrize("make", [thinly_traded, lambda count, seed: walk(count, seed, 0.01, 0.05).round(2)])
def test_standing_still_is_not_rising(make, step):
    series = [make(2200, seed) for seed in range(6)]
    replays = [replayed(fitted(one[:1600]), one, np.arange(1600, 2200 - step), step) for one in series]
    said, rose = np.mean([(closes.probability_up, came > 0) for closes, came in replays], axis=(0, 2))
    assert said == pytest.approx(rose, abs=0.05)
    assert np.mean([held(*replay, 95) for replay in replays]) > 0.91


@pytest.mark.parametrize("noise", [0.0003, 0.00002])
@pytest.mark.parametrize("level", [0.5, 0.88, 0.97, 1.2])
@pytest.mark.parametrize("trained_after", [0, 5, 60, 300])
def test_ranges_hold_after_a_peg_breaks(noise, level, trained_after):
    inside, chances = [], []
    for seed in range(4):
        pegged = (1 + np.random.default_rng(seed).normal(0, noise, 2000)).round(4)
        prices, known = np.r_[pegged, walk(400, seed + 1, 0.005, level)], 2000 + trained_after
        closes, came = replayed(fitted(prices[:known]), prices, np.arange(known + 3, known + 60), 5)
        inside.append(held(closes, came, 95))
        chances.append(closes.probability_up)
    assert np.mean(inside) > 0.88
    assert 0.25 < np.min(chances) <= np.max(chances) < 0.7


@pytest.mark.parametrize(("noise", "spread"), [(0.0003, 0.005), (0.0003, 0.002), (0.001, 0.004)])
def test_a_peg_leaves_no_promise_that_moves_are_taken_back(noise, spread):
    pegged = (1 + np.random.default_rng(0).normal(0, noise, 2000)).round(4)
    prices, model = np.r_[pegged, walk(400, 1, spread, 0.95)], fitted(pegged)
    assert closes_of(model, pegged, 20).volatility[-1] < 250 * noise
    ratios = replayed(model, prices, np.arange(2010, 2380), 20)[0].volatility / (100 * spread * 20**0.5)
    assert np.quantile(ratios, 0.05) > 0.6
    assert np.median(ratios) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("fall", [0.2, 0.6, 0.85, 1.8])
def test_training_again_after_a_crash_keeps_the_ranges(fall):
    calm = random_walk(1)
    prices = np.r_[calm, calm[-1] * fall * np.array([1, 1.03, 0.98])]
    before, after = (widths(closes_of(fitted(known), prices, 20)) for known in (calm, prices))
    np.testing.assert_allclose(after, before, rtol=0.15)
    assert (after > 1.2 * widths(closes_of(fitted(calm), calm, 20))).all()


@pytest.mark.parametrize("factor", [0.01, 0.5, 100])
def test_one_day_does_not_rule_a_fit(factor):
    prices = random_walk(2)
    split = np.where(np.arange(len(prices)) < 1200, prices / factor, prices)
    np.testing.assert_allclose(*(widths(closes_of(fitted(one), one, 60)) for one in (split, prices)), rtol=0.12)


@pytest.mark.parametrize("rows", [30, 150, 900, 1500])
def test_a_frozen_feed_is_not_taken_for_calm(rows):
    live = walk(1500)
    prices = np.r_[live, np.full(rows, live[-1])]
    frozen = closes_of(fitted(prices), prices)
    np.testing.assert_allclose(widths(frozen), widths(closes_of(fitted(live), live)), rtol=0.2)
    assert (frozen.probability_up > 0.35).all()
