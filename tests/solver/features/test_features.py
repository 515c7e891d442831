import numpy as np
import pandas as pd
import pytest

from rdpcast.schemas.specification import Task
from solver.features.dataset import FORECAST_WINDOW, Dataset
from solver.features.scaling import Scaling
from tests.prices import random_walk, real_prices

RECIPES = ["robust", "cao2003", "tay2002"]
PRICES = real_prices(count=600)
CLOSE = pd.Series(PRICES)
ORIGINS = range(100, 590)


def average(span):
    return CLOSE.ewm(span=span, adjust=False).mean()


@pytest.mark.parametrize(("horizon", "smoothing"), [(5, 3), (1, 1), (20, 10), (7, 1)])
def test_the_target_is_the_change_of_the_smoothed_price(horizon, smoothing):
    smooth = average(smoothing)
    actual = Dataset(Task(horizon=horizon, smoothing=smoothing), PRICES).actual
    np.testing.assert_allclose(actual, 100 * (smooth.shift(-horizon) / smooth - 1), atol=1e-10)


@pytest.mark.parametrize(("horizon", "smoothing"), [(5, 3), (1, 1), (20, 10)])
def test_no_change_is_the_outcome_when_the_price_stops_moving(horizon, smoothing):
    task = Task(horizon=horizon, smoothing=smoothing)
    frozen = Dataset(task, np.r_[PRICES, np.full(horizon, PRICES[-1])])
    assert Dataset(task, PRICES).no_change[-1] == pytest.approx(frozen.actual[len(PRICES) - 1], abs=1e-10)


def test_cao2003_has_consecutive_weeks():
    weeks = [100 * CLOSE.pct_change(5).shift(lag) for lag in (0, 5, 10, 15)]
    expected = np.column_stack([CLOSE - average(100), *weeks])[100:590]
    np.testing.assert_allclose(Dataset(Task(features="cao2003"), PRICES).inputs(ORIGINS), expected, atol=1e-9)


def test_tay2002_has_cumulative_changes():
    expected = np.column_stack([CLOSE - average(15), *(100 * CLOSE.pct_change(lag) for lag in (5, 10, 15, 20))])
    np.testing.assert_allclose(Dataset(Task(features="tay2002"), PRICES).inputs(ORIGINS), expected[100:590], atol=1e-9)


def test_robust_is_cao2003_in_units_of_volatility():
    data = Dataset(Task(), PRICES)
    paper = Dataset(Task(features="cao2003"), PRICES).inputs(ORIGINS)
    expected = np.column_stack([100 * paper[:, 0] / average(100)[100:590], paper[:, 1:], data.no_change[100:590]])
    np.testing.assert_allclose(data.inputs(ORIGINS) * data.volatility[100:590, None], expected, atol=1e-9)


def test_volatility_finds_a_known_level_and_survives_a_halt():
    moving = 100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.02, 2000)))
    volatility = Dataset(Task(), np.r_[moving, np.full(500, moving[-1])]).volatility
    assert volatility[200:2000].mean() == pytest.approx(2, rel=0.05)
    assert 0.5 < volatility[-1] < 1.5


@pytest.mark.parametrize("recipe", RECIPES)
def test_inputs_ignore_later_prices_and_prices_before_the_window(recipe):
    prices = real_prices(count=4000)
    task = Task(features=recipe, smoothing=100)
    whole = Dataset(task, prices).inputs(range(3000, 3001))
    window = Dataset(task, prices[3001 - FORECAST_WINDOW : 3001])
    np.testing.assert_allclose(window.inputs(range(FORECAST_WINDOW - 1, FORECAST_WINDOW)), whole, rtol=1e-8)


@pytest.mark.parametrize("recipe", ["robust", "cao2003"])
def test_z_scores_come_from_the_training_rows_and_can_be_undone(recipe):
    data, train, later = Dataset(Task(features=recipe), random_walk(count=600)), range(100, 400), range(400, 590)
    scaling = Scaling.fit(data, train)
    table = np.column_stack([scaling.inputs(data, train), scaling.targets(data, train)])
    np.testing.assert_allclose(table.mean(axis=0), 0, atol=1e-10)
    np.testing.assert_allclose(table.std(axis=0), 1)
    np.testing.assert_allclose(scaling.to_rdp(data, later, scaling.targets(data, later)), data.actual[400:590])


def test_tay2002_clips_the_changes_but_not_the_gap():
    data = Dataset(Task(features="tay2002"), PRICES)
    raw = np.column_stack([data.inputs(ORIGINS), data.actual[100:590]])
    mean, reach = raw.mean(axis=0), 2 * raw.std(axis=0)
    clipped = np.column_stack([raw[:, 0], raw.clip(mean - reach, mean + reach)[:, 1:]])
    expected = -0.9 + 1.8 * (clipped - clipped.min(axis=0)) / np.ptp(clipped, axis=0)
    scaling = Scaling.fit(data, ORIGINS)
    scaled = np.column_stack([scaling.inputs(data, ORIGINS), scaling.targets(data, ORIGINS)])
    np.testing.assert_allclose(scaled, expected, atol=1e-10)
