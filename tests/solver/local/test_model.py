import numpy as np
import pytest

from rdpcast.schemas.specification import Specification
from solver.problems import SolverError
from solver.state import pack, unpack
from solver.training.experiment import Experiment, pooled_forecasts
from solver.training.train import train
from solver.training.trained import TrainedModel
from tests.prices import random_walk, real_prices
from tests.solver.local.chaos import henon

PRICES = real_prices(count=500)
COLUMNS = {"noise": np.random.default_rng(0).normal(size=500), "blank": np.full(500, np.nan), "ones": np.ones(500)}
ONE_FOLD = {"folds": 1, "validation": 40, "test": 40}
FIXED = {"degree": 1, "neighbours": 80}
BY_BANDWIDTH = {"degree": 1, "bandwidth": 3.0}
EMBEDDED = {**FIXED, "dimension": 2}
SIMULATED = {**EMBEDDED, "multi_step": "monte_carlo", "paths": 5}


def prepare(params, prices=PRICES, columns=COLUMNS, **options):
    options = {"evaluation": ONE_FOLD, "volatility": "blend", **options}
    return Experiment.prepare(Specification(model="local_polynomial", params=params, **options), prices, columns)


def forecasts(params, *series, **options):
    return prepare(params, *series, **options).walk_forward()[0].predicted


def error_ratio(experiment):
    origins, predicted = pooled_forecasts(experiment.walk_forward())
    actual = experiment.data.actual[origins]
    return np.mean((actual - predicted) ** 2) / np.mean((actual - experiment.data.no_change[origins]) ** 2)


@pytest.mark.parametrize(
    ("base", "change"),
    [
        (FIXED, {"degree": 0}),
        (FIXED, {"degree": 2}),
        (FIXED, {"kernel": "uniform"}),
        (FIXED, {"norm": "max"}),
        (FIXED, {"neighbours": 81}),
        (FIXED, {"bandwidth_scales": [1, 1, 1, 1, 1, 2]}),
        (FIXED, {"bandwidth_matrix": (np.eye(6) + 1).tolist()}),
        (FIXED, {"covariates": ["noise"]}),
        (FIXED, {"state": "returns"}),
        (BY_BANDWIDTH, {"bandwidth": 4.0}),
        (BY_BANDWIDTH, {"bandwidth_scales": [2] * 6}),
        (EMBEDDED, {"state": "prices"}),
        (EMBEDDED, {"dimension": 3}),
        (EMBEDDED, {"delay": 2}),
        (EMBEDDED, {"covariates": ["noise"]}),
        (EMBEDDED, {"multi_step": "iterated"}),
        ({**EMBEDDED, "multi_step": "iterated"}, {"multi_step": "monte_carlo"}),
        (SIMULATED, {"paths": 6}),
        (SIMULATED, {"covariates": ["noise"]}),
    ],
    ids=str,
)
def test_every_parameter_changes_the_forecasts(base, change):
    assert np.abs(forecasts(base) - forecasts(base | change)).max() > 1e-4


def test_the_seed_sets_the_monte_carlo_draws():
    assert np.array_equal(forecasts(SIMULATED, seed=1), forecasts(SIMULATED, seed=1))
    assert not np.allclose(forecasts(SIMULATED, seed=1), forecasts(SIMULATED, seed=2))


@pytest.mark.parametrize(
    ("params", "options", "words"),
    [
        ({"state": "features", "dimension": 2}, {}, "dimension needs a delay embedding"),
        ({"state": "features", "delay": 2}, {}, "delay needs a delay embedding"),
        ({"state": "features", "multi_step": "iterated"}, {}, "multi_step needs a delay embedding"),
        ({"multi_step": "iterated", "paths": 10}, {}, "paths applies only"),
        ({"multi_step": "monte_carlo"}, {"horizon": 1}, "horizon of 1"),
        ({"bandwidth": 1, "neighbours": 50}, {}, "not both"),
        ({"neighbours": 50, "bandwidth_scales": [2] * 6}, {}, "equal bandwidth_scales"),
        ({"bandwidth_scales": [1, 2]}, {}, "each of the 6 inputs"),
        ({"dimension": [2, 3], "bandwidth_scales": [1, 2]}, {}, "each of the 3 inputs"),
        ({"bandwidth_matrix": [[2, 1], [1, 2]]}, {}, "one row for each of the 6 inputs"),
        ({"bandwidth_matrix": [[1, 2], [2, 1]]}, {}, "bandwidth_matrix.*positive definite"),
        ({"bandwidth_matrix": [[1]], "bandwidth_scales": [1]}, {}, "not both"),
        ({"dimension": 1, "delay": 2}, {}, "delay has no effect"),
        ({"dimension": 1, "norm": "l1"}, {}, "all norms agree"),
        ({"dimension": 20, "delay": 20}, {}, "reach back"),
        ({"dimension": 20, "degree": [1, 2]}, {}, "231 coefficients"),
        ({"degree": [1, 2], "neighbours": 10}, {}, "at least 28 neighbours"),
        ({"degree": 1, "neighbours": [3, 50]}, {}, "3 is outside"),
        ({"neighbours": 5000}, {}, "5000 is outside"),
        ({"covariates": ["volume"]}, {}, "'volume'"),
        ({"covariates": ["blank"]}, {}, "blank or constant"),
        ({"covariates": ["ones"]}, {}, "blank or constant"),
        ({"covariates": ["noise", "noise"]}, {}, "once"),
        ({"interval_method": "conditional"}, {"volatility": "garch"}, "volatility"),
    ],
    ids=str,
)
def test_what_cannot_apply_is_refused_before_any_work(params, options, words):
    with pytest.raises(SolverError, match=words):
        prepare(params, **options)


MODES = [
    {"state": "returns", "bandwidth_matrix": [[2, 1], [1, 2]], "degree": 1},
    {"degree": [0, 1], "covariates": ["noise"], "interval_method": "conditional"},
    {"state": "returns", "bandwidth_scales": [1, 2, 3], "covariates": ["noise"]},
    {"state": "prices", "multi_step": "iterated", "dimension": [1, 2], "norm": ["l1", "max"], "degree": [0, 1]},
    {**SIMULATED, "delay": 3, "covariates": ["noise"], "interval_method": "conditional"},
]


@pytest.mark.parametrize("params", MODES, ids=str)
@pytest.mark.parametrize("features", ["robust", "cao2003"])
def test_each_mode_is_causal_and_can_be_stored(params, features):
    before = train(prepare(params, features=features))
    later = np.arange(500) >= 475
    after = train(prepare(params, PRICES * (1 + later), {"noise": COLUMNS["noise"] + 9 * later}, features=features))
    earlier = before.backtest.origins < 475
    assert np.array_equal(before.backtest.predicted[earlier], after.backtest.predicted[earlier])
    assert np.array_equal(before.backtest.bounds[earlier], after.backtest.bounds[earlier])

    loaded = TrainedModel.from_state(unpack(pack(before.model.state())))
    first, second = (model.forecast(PRICES, COLUMNS) for model in (before.model, loaded))
    assert first.rdp == second.rdp
    assert np.array_equal(first.distribution.scenarios(5, 0), second.distribution.scenarios(5, 0))


@pytest.mark.parametrize("params", MODES, ids=str)
def test_the_chosen_parameters_train_the_same_model_again(params):
    fold = prepare(params).walk_forward()[0]
    assert np.array_equal(forecasts(dict(fold.fit.params)), fold.predicted)


@pytest.mark.parametrize("params", [FIXED, {**EMBEDDED, "state": "prices"}, SIMULATED], ids=str)
def test_the_level_of_prices_does_not_matter(params):
    assert forecasts(params, PRICES * 1e-11) == pytest.approx(forecasts(params), abs=1e-7)


@pytest.mark.parametrize("params", MODES, ids=str)
def test_a_flat_stretch_trains(params):
    prices = np.r_[PRICES[:100], np.full(250, PRICES[100]), PRICES[100:250]]
    assert np.isfinite(train(prepare(params, prices)).backtest.bounds).all()


@pytest.mark.parametrize(
    ("params", "task"),
    [
        ({"state": "prices"}, {"horizon": 1, "smoothing": 1}),
        ({"state": "returns"}, {"horizon": 1, "smoothing": 1, "features": "cao2003"}),
        ({"state": "prices", "multi_step": "iterated"}, {}),
        ({"state": "prices", "multi_step": "monte_carlo", "paths": 5}, {}),
    ],
    ids=str,
)
def test_chaotic_prices_are_forecast_almost_exactly(params, task):
    assert error_ratio(prepare(params, 100 + 5 * henon(1500), evaluation={"folds": 1}, **task)) < 0.01


def test_a_planted_signal_is_learnt_and_noise_is_not():
    assert error_ratio(prepare({}, random_walk(count=2400, signal=-0.8), evaluation={})) < 0.85
    assert 0.97 < error_ratio(prepare({}, random_walk(count=2400), evaluation={})) < 1.03


def test_a_covariate_that_leads_the_price_is_used_and_its_blanks_are_reported():
    prices = random_walk(count=1200)
    hint = np.r_[np.diff(np.log(prices)), 0]
    hint[[0, 1, 300, 301]] = np.nan
    experiment = prepare({"covariates": ["hint"]}, prices, {"hint": hint}, horizon=1, evaluation={"folds": 1})
    assert error_ratio(experiment) < 0.2
    assert "2 of 'hint'" in experiment.walk_forward()[0].fit.notices[0].message


def test_a_bandwidth_that_holds_too_few_rows_is_reported():
    assert [notice.code for notice in train(prepare({"bandwidth": 0.01})).notices] == ["bandwidth_widened"]


def test_conditional_intervals_cover_and_differ_from_calibrated_ones():
    prices, methods = random_walk(count=2400), ("conditional", "calibrated")
    own, usual = (train(prepare({"degree": 0, "interval_method": each}, prices, evaluation={})) for each in methods)
    assert own.record.coverage == pytest.approx({"80": 0.8, "95": 0.95}, abs=0.05)
    assert np.array_equal(own.backtest.predicted, usual.backtest.predicted)
    assert not np.allclose(own.backtest.bounds, usual.backtest.bounds, rtol=0.01)
