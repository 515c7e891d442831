"""What holds for every model in the registry."""

import json
from functools import cache

import numpy as np
import pytest

from rdpcast.schemas.specification import Evaluation, Specification
from solver.models.registry import FORECASTERS, find_forecaster
from solver.problems import SolverError
from solver.state import pack, unpack
from solver.training.closes import quantiles_ahead
from solver.training.experiment import Experiment
from solver.training.train import train
from solver.training.trained import TrainedModel
from tests.prices import bars_around, random_walk

PRICES = random_walk(7, 520)
BARS = bars_around(PRICES)
QUANTILES = np.array([0.025, 0.5, 0.975])

pytestmark = pytest.mark.parametrize("name", FORECASTERS)


def trained(name, prices, columns=None, **options):
    quick = dict(find_forecaster(name).quick_params)
    usual = {"params": quick, "evaluation": Evaluation(folds=2, test=60, step=30), "volatility": "ewma", "seed": 3}
    return train(Experiment.prepare(Specification(model=name, **usual | options), prices, columns))


@cache
def reference(name, features="robust"):
    return trained(name, PRICES, features=features)


def test_a_seed_repeats_the_result(name):
    again = trained(name, PRICES)
    np.testing.assert_array_equal(again.backtest.predicted, reference(name).backtest.predicted)
    assert pack(again.model.state()) == pack(reference(name).model.state())


def test_a_stored_model_forecasts_the_same(name):
    model = reference(name).model
    loaded = TrainedModel.from_state(unpack(pack(model.state())))
    before, after = model.forecast(PRICES, {}), loaded.forecast(PRICES, {})
    assert after.rdp == before.rdp
    np.testing.assert_array_equal(after.distribution.quantiles(QUANTILES), before.distribution.quantiles(QUANTILES))


@pytest.mark.parametrize("features", ["robust", "cao2003", "tay2002"])
@pytest.mark.parametrize("cut", [426, 470])
def test_no_forecast_sees_a_later_price(name, features, cut):
    altered = np.r_[PRICES[:cut], 1.3 * random_walk(8, len(PRICES) - cut) ** 2 / 100]
    before, after = reference(name, features).backtest, trained(name, altered, features=features).backtest
    earlier = before.origins < cut
    assert earlier.any()
    np.testing.assert_allclose(after.predicted[earlier], before.predicted[earlier], rtol=0, atol=1e-9)
    np.testing.assert_allclose(after.bounds[earlier], before.bounds[earlier], rtol=0, atol=1e-9)
    assert not np.allclose(after.predicted[~earlier], before.predicted[~earlier])


def test_a_forecast_from_the_window_equals_the_one_from_the_whole_history(name):
    model, history = reference(name).model, random_walk(9, 2200)
    among_others = model.predictor.predict(model.dataset(history, {}), range(2190, 2200))
    assert model.forecast(history[:2196], {}).rdp == pytest.approx(among_others[5], abs=1e-6)


@pytest.mark.parametrize("factor", [2.0**-33, 2.0**24])
def test_the_unit_of_the_prices_does_not_matter(name, factor):
    rescaled = trained(name, PRICES * factor).model.forecast(PRICES * factor, {})
    usual = reference(name).model.forecast(PRICES, {})
    assert rescaled.rdp == pytest.approx(usual.rdp, abs=1e-6)
    np.testing.assert_allclose(rescaled.closes(5).quantiles(QUANTILES), usual.closes(5).quantiles(QUANTILES), atol=1e-6)


@pytest.mark.parametrize("flat", [slice(0, 300), slice(200, 460), slice(380, 520)])
def test_a_flat_stretch_gives_figures_or_none(name, flat):
    prices = PRICES.copy()
    prices[flat] = prices[flat.start]
    training = trained(name, prices)
    json.dumps([training.record.model_dump(), training.diagnostics.model_dump()], allow_nan=False)
    assert np.isfinite(training.backtest.bounds).all()
    forecast = training.model.forecast(prices, {})
    assert np.isfinite(forecast.distribution.quantiles(QUANTILES)).all()
    assert (np.diff(forecast.closes(20).quantiles(QUANTILES)) > 0).all()


@pytest.mark.parametrize(("horizon", "smoothing"), [(1, 1), (12, 6)])
def test_any_horizon_and_smoothing_give_nested_intervals(name, horizon, smoothing):
    bounds = trained(name, PRICES, horizon=horizon, smoothing=smoothing).backtest.bounds
    assert (np.diff([bounds[:, 1, 0], bounds[:, 0, 0], bounds[:, 0, 1], bounds[:, 1, 1]], axis=0) > 0).all()


def test_the_shortest_history_that_is_accepted_works(name):
    model = trained(name, PRICES[:200], evaluation=Evaluation()).model
    forecast = model.forecast(PRICES[: model.warm_up], {})
    assert np.isfinite(forecast.rdp)
    assert (np.diff(forecast.closes(250).quantiles(QUANTILES)) > 0).all()


def test_a_stored_model_gives_the_same_closes(name):
    model = reference(name).model
    loaded = TrainedModel.from_state(unpack(pack(model.state())))
    before, after = (one.forecast(PRICES, BARS).closes(30) for one in (model, loaded))
    np.testing.assert_array_equal(after.quantiles(QUANTILES), before.quantiles(QUANTILES))
    np.testing.assert_array_equal(after.probability_up, before.probability_up)


def test_no_tested_close_sees_a_later_price_or_bar(name, monkeypatch):
    cut, said = 470, []

    def recording(history, opinions, origins):
        quantiles = quantiles_ahead(history, opinions, origins)
        said.append((origins, quantiles.swapaxes(0, 1)))
        return quantiles

    monkeypatch.setattr("solver.training.closes.quantiles_ahead", recording)
    # With a signal, so that the model's opinion is trusted and could carry a leak.
    prices = random_walk(7, 520, signal=-1.5)
    altered = np.r_[prices[:cut], 1.3 * random_walk(8, len(prices) - cut) ** 2 / 100]
    for series in (prices, altered):
        trained(name, series, bars_around(series))
    origins, quantiles = (np.split(np.concatenate(parts), 2) for parts in zip(*said, strict=True))
    earlier = origins[0] < cut
    assert earlier.any()
    np.testing.assert_allclose(quantiles[1][earlier], quantiles[0][earlier], rtol=0, atol=1e-9)
    assert not np.allclose(quantiles[1][~earlier], quantiles[0][~earlier])


def test_an_unknown_parameter_is_refused(name):
    with pytest.raises(SolverError, match="no such parameter"):
        trained(name, PRICES, params={"colour": 1})


def test_every_parameter_is_described(name):
    assert all(field.description for field in find_forecaster(name).params.model_fields.values())
