"""Faults planted in simulated and real prices are found, and nothing else is."""

import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500, wti

from app.series import quality
from app.series.data import DAYS, SeriesData
from tests.app.feeds.feed import walk, weekdays


def series(prices, dates=None):
    if dates is None:
        return SeriesData(prices, np.array(weekdays(len(prices)), DAYS))
    return SeriesData(prices, dates.to_numpy().astype("datetime64[us]" if dates.hour.any() else DAYS))


def found(data):
    return {code: [(f.first, f.last) for f in faults] for code, faults in quality.find_faults(data).items() if faults}


@pytest.mark.parametrize("factor", [100, 10, 1.5, 0.7, 0.01])
@pytest.mark.parametrize("rows", [1, 2, 5])
def test_bad_prices_are_no_splits_and_do_not_hide_each_other(factor, rows):
    prices = walk(600, seed=rows)
    planted = [(first, first + rows - 1) for first in (300, 320, 340, 598 - rows)]
    for first, last in planted:
        prices[first : last + 1] *= factor
    assert found(series(prices)) == {"suspected_bad_price": planted}


def test_a_bad_price_is_decided_by_the_first_price_back_and_no_later_one():
    rng = np.random.default_rng(0)
    prices = 100 * np.exp(np.cumsum(0.01 * rng.standard_t(2, 500)))
    prices[rng.choice(500, 40)] *= rng.choice([0.1, 0.6, 1.3, 2, 100], 40)
    runs = quality.find_faults(SeriesData(prices))["suspected_bad_price"]
    assert len(runs) > 10
    for count in range(1, 500):
        settled = [row for run in runs if run.last + 1 < count for row in range(run.first, run.last + 1)]
        assert quality.bad_rows(prices[:count]).tolist() == settled


@pytest.mark.parametrize("path", [[0.6], [0.8, 0.84, 0.92], [0.7, 0.8, 0.9, 1], [0.7, 0.9], [0.85, 0.7, 0.85, 1]])
def test_a_crash_and_its_rebound_are_real(path):
    prices = walk(600)
    prices[500:] *= np.array(path + path[-1:] * (100 - len(path)))
    assert not len(quality.bad_rows(prices))


@pytest.mark.parametrize("ratio", [2 / 3, 3 / 4, 3 / 2, 1 / 2, 20])
@pytest.mark.parametrize("spread", [0.003, 0.02])
def test_a_lasting_jump_is_a_split(ratio, spread):
    prices = walk(600, spread=spread)
    prices[400:] *= ratio
    assert found(series(prices)) == {"suspected_split": [(400, 400)]}


@pytest.mark.parametrize("seed", range(5))
def test_thin_trading_and_coarse_ticks_are_no_faults_but_a_freeze_among_them_is(seed):
    last_trade = np.maximum.accumulate(np.where(np.random.default_rng(seed).random(2000) < 0.15, np.arange(2000), 0))
    thin = walk(2000, seed, 0.015)[last_trade].round(2)
    assert found(series(thin)) == found(series((walk(2000, seed, 0.005) / 1000).round(2))) == {}
    thin[-300:] = thin[-301]
    assert list(found(series(thin))) == ["frozen_price"]


@pytest.mark.parametrize("prices", [sp500.load()["Close"], nasdaq.load()["Close"], wti.load().iloc[:, 0].dropna()])
def test_real_series_have_no_faults_but_the_first_day_of_the_gulf_war(prices):
    faults = found(series(prices.to_numpy(), prices.index))
    assert {str(prices.index[first].date()) for rows in faults.values() for first, _ in rows} <= {"1991-01-17"}


@pytest.mark.parametrize(
    ("before", "after"), [("W-MON", "B"), ("B", "W-MON"), ("ME", "W-FRI"), ("B", "ME"), ("h", "15min"), ("h", "4h")]
)
def test_rows_at_another_interval(before, after):
    dates = pd.date_range("1990-01-01", periods=300, freq=before)
    mixed = dates.append(pd.date_range(dates[-1], periods=11, freq=after)[1:])
    assert found(series(walk(300), dates)) == {}
    assert list(found(series(walk(310), mixed))) == ["other_spacing"]


@pytest.mark.parametrize(("frequency", "holiday", "gap"), [("B", 8, 20), ("D", 10, 30), ("W-FRI", 1, 5), ("ME", 1, 6)])
def test_a_gap_is_longer_than_any_holiday(frequency, holiday, gap):
    dates = pd.date_range("1990-01-01", periods=300, freq=frequency)
    short, long = (series(walk(300 - rows), dates.delete(range(200, 200 + rows))) for rows in (holiday, gap))
    assert (found(short), found(long)) == ({}, {"date_gap": [(200, 200)]})


def test_a_fault_is_news_briefly_and_bears_on_forecasts_for_a_year():
    prices = walk(1000)
    prices[500:] /= 1.5
    said = [
        (len(quality.recent("a", data)), len(quality.bearing_on_forecast("a", data)))
        for data in (series(prices[:count]) for count in (500, 501, 510, 511, 750, 751))
    ]
    assert said == [(0, 0), (1, 1), (1, 1), (0, 1), (0, 1), (0, 0)]


def test_a_halving_bears_on_forecasts_for_two_years():
    prices = walk(1001)
    prices[500:] /= 2
    assert [len(quality.bearing_on_forecast("a", series(prices[:count]))) for count in (600, 1000, 1001)] == [1, 1, 0]


def test_looking_only_at_the_end_finds_what_looking_everywhere_does():
    rng = np.random.default_rng(1)
    prices = walk(400, spread=0.002)
    prices[rng.choice(400, 25)] *= rng.choice([0.5, 0.96, 1.032, 1.3], 25)
    prices[200:215] = prices[199]
    for count in range(2, 400):
        found = [quality.find_faults(SeriesData(prices[:count]), since) for since in (0, count - 1)]
        for code, reach in {"suspected_bad_price": 2, "suspected_split": 1, "frozen_price": 1}.items():
            everywhere, at_the_end = ([f.first for f in each[code] if f.last >= count - reach] for each in found)
            assert at_the_end == everywhere
