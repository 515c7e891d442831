import sys
from typing import get_args

import numpy as np
import pytest

from rdpcast.schemas.specification import Evaluation, Specification
from solver.ensemble.choices import LearnerName
from solver.features.dataset import FORECAST_WINDOW
from solver.problems import SolverError
from solver.training.experiment import Experiment, pooled_forecasts
from tests.prices import random_walk


def prepare(prices, horizon=5, evaluation=None, **params):
    specification = Specification(
        model="emd_ensemble",
        horizon=horizon,
        params={"learners": ["svr"], **params},
        evaluation=evaluation or Evaluation(folds=1),
    )
    return Experiment.prepare(specification, prices)


def forecasts(prices, **options):
    return pooled_forecasts(prepare(prices, **options).walk_forward())[1]


def mse_ratio(prices, **params):
    experiment = prepare(prices, evaluation=Evaluation(folds=1, test=500), **params)
    origins, predicted = pooled_forecasts(experiment.walk_forward())
    actual, no_change = experiment.data.actual[origins], experiment.data.no_change[origins]
    return np.mean((actual - predicted) ** 2) / np.mean((actual - no_change) ** 2)


def test_on_a_random_walk_the_default_matches_no_change_and_the_plain_sum_loses():
    prices = random_walk(5, 1600)
    assert 0.95 < mse_ratio(prices) < 1.1
    assert mse_ratio(prices, recombine="sum", weigh_no_change=False) > 1.2


@pytest.mark.parametrize("decompose", [True, False])
def test_a_planted_signal_is_learnt(decompose):
    assert mse_ratio(random_walk(5, 1600, signal=-0.8), decompose=decompose) < 0.9


@pytest.mark.parametrize(
    "change", [{"decompose": False}, {"recombine": "sum"}, {"weigh_no_change": True}, {"learners": ["xgboost"]}]
)
def test_each_parameter_changes_the_forecasts(change):
    prices, plain = random_walk(2, 300), {"weigh_no_change": False}
    assert not np.allclose(forecasts(prices, **plain), forecasts(prices, **{**plain, **change}))


def test_the_scale_of_prices_does_not_matter():
    prices, params = random_walk(3, 400).round(1), {"weigh_no_change": False, "learners": ["svr", "xgboost"]}
    expected = forecasts(prices, **params)
    for scale in (1e-8, 1e9):
        assert forecasts(prices * scale, **params) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("flat", [slice(0, 150), slice(100, 200), slice(180, 300)])
def test_a_flat_stretch_trains(flat):
    prices = random_walk(4, 300)
    prices[flat] = prices[flat.start]
    assert np.abs(forecasts(prices, weigh_no_change=False)).max() < 50


def test_the_trailing_window_gives_the_forecast_of_the_whole_history():
    experiment = prepare(random_walk(6, 3000), evaluation=Evaluation(folds=1, train=200), weigh_no_change=False)
    [fold] = experiment.walk_forward()
    stop = fold.split.test.stop
    recent = type(experiment.data)(experiment.data.task, experiment.data.prices[stop - FORECAST_WINDOW : stop])
    served = fold.fit.predictor.predict(recent, range(FORECAST_WINDOW - 1, FORECAST_WINDOW))
    assert served == pytest.approx(fold.predicted[-1], abs=1e-7)


@pytest.mark.parametrize("features", ["robust", "cao2003"])
@pytest.mark.parametrize(("horizon", "rows"), [(1, 32), (5, 38), (60, 120)])
def test_the_stated_least_training_rows_work_and_fewer_are_refused(horizon, rows, features):
    def experiment(train):
        sizes = Evaluation(folds=2, train=train, validation=10, test=10, step=70)
        options = Specification(
            model="emd_ensemble", params={"learners": ["svr"]}, features=features, horizon=horizon, evaluation=sizes
        )
        return Experiment.prepare(options, random_walk(7, 600))

    with pytest.raises(SolverError, match=f"needs {rows} training rows"):
        experiment(rows - 1)
    assert np.isfinite(pooled_forecasts(experiment(rows).walk_forward(and_serve=True))[1]).all()


def test_a_served_model_says_when_it_only_repeats_no_change():
    warned = set()
    for seed in range(6):
        experiment = prepare(random_walk(seed, 200))
        fit, data = experiment.walk_forward(and_serve=True)[-1].fit, experiment.data
        repeats = np.array_equal(fit.predictor.predict(data, range(190, 200)), data.no_change[190:])
        assert [notice.code for notice in fit.notices] == ["no_change_only"] * repeats
        warned.add(repeats)
    assert warned == {True, False}


def test_with_all_five_learners_later_prices_change_no_earlier_forecast():
    prices, sizes = random_walk(10, 200), Evaluation(folds=1, train=60, test=40)
    options = {"evaluation": sizes, "learners": list(get_args(LearnerName)), "weigh_no_change": False}
    before, after = (forecasts(p, **options) for p in (prices, np.r_[prices[:175], 1.2 * prices[175:]]))
    assert np.array_equal(before[:20], after[:20])
    assert before[20] != after[20]


def test_progress_rises_and_names_each_stage():
    reports = []
    prepare(random_walk(8, 300), evaluation=Evaluation(folds=2)).walk_forward(lambda *report: reports.append(report))
    shares, stages = zip(*reports, strict=True)
    assert list(shares) == sorted(shares)
    assert {"fold 1 of 2: decomposing", "fold 1 of 2: out-of-fold block 1: svr", "fold 2 of 2: stacking"} <= set(stages)


def test_without_the_extra_the_default_is_svr_and_another_learner_names_the_install_command(monkeypatch):
    for package in ("xgboost", "torch", "prophet"):
        monkeypatch.setitem(sys.modules, package, None)
    prices = random_walk(9, 200)
    [fold] = prepare(prices, learners=None).walk_forward()
    assert fold.fit.params["learners"] == ["svr"]
    with pytest.raises(SolverError, match=r'lstm, deepar.*pip install -c constraints.txt "\.\[ensemble\]"'):
        prepare(prices, learners=["svr", "lstm", "deepar"])
