"""The closes in a training: their centre, their test and its rival."""

import numpy as np
import pytest
from arch import arch_model

from rdpcast.schemas.specification import Evaluation, Specification
from solver.closes.centre import Opinions, earned_trust
from solver.closes.scoring import PROBABILITIES, garch_quantiles
from solver.training.experiment import Experiment
from solver.training.train import train
from solver.training.trained import TrainedModel
from tests.prices import bars_around, random_walk, real_prices

NO_CHANGE = Specification(model="no_change")


def test_a_real_signal_moves_the_centre_and_beats_garch():
    prices = random_walk(0, 1500, signal=-1.0)
    training = train(Experiment.prepare(Specification(), prices))
    week = training.record.closes[1]
    assert (week.step, week.loss_ratio < 0.95, week.p_value < 0.05) == (5, True, True)
    assert week.coverage["80"] == pytest.approx(0.8, abs=0.06)
    after_rise, after_fall = (np.r_[prices, prices[-1] * rate ** np.arange(1, 6)] for rate in (1.007, 0.993))
    assert training.model.forecast(after_rise, {}).closes(5).probability_up[-1] < 0.4
    assert training.model.forecast(after_fall, {}).closes(5).probability_up[-1] > 0.6


@pytest.mark.parametrize("share", [0.0, 0.5, 1.0])
def test_an_opinion_is_trusted_as_far_as_it_came_true(share):
    drifts, noise = np.random.default_rng(0).normal(size=(2, 3000)) * [[0.3], [1.0]]
    log_prices = np.r_[0, np.cumsum(share * drifts + noise)]
    trust = earned_trust(Opinions(np.arange(3000), drifts, 1), log_prices, np.ones(3001))
    assert trust == pytest.approx(share, abs=0.12)


def test_the_rival_is_garch_as_arch_fits_it():
    logs = np.log(real_prices())
    returns = 100 * np.diff(logs)
    result = arch_model(returns).fit(disp="off", last_obs=2000)
    scales = np.sqrt(result.forecast(horizon=5, start=0).variance.to_numpy().sum(axis=1))
    past, origins = np.arange(60, 1996), np.arange(2000, 2400)
    shape = np.quantile((logs[past + 5] - logs[past]) / scales[past - 1], PROBABILITIES)
    np.testing.assert_allclose(garch_quantiles(logs, origins, [5])[0], scales[origins - 1, None] * shape, rtol=0.02)


@pytest.mark.parametrize("evaluation", [Evaluation(folds=1, test=10), Evaluation(folds=3, test=10, step=60)])
def test_a_step_that_the_test_cannot_judge_has_no_figures(evaluation):
    specification = Specification(model="no_change", evaluation=evaluation)
    day, _, month = train(Experiment.prepare(specification, random_walk(0, 600))).record.closes
    assert day.loss_ratio > 0
    assert month.p_value is None
    assert (month.loss_ratio is None) == (month.coverage["80"] is None) == (evaluation.folds == 1)


def test_training_names_the_columns_that_it_reads():
    prices = random_walk(0, 300)
    experiment = Experiment.prepare(NO_CHANGE, prices, bars_around(prices) | {"volume": prices})
    assert experiment.columns_read == ["open", "high", "low"]


def test_a_model_of_the_first_format_has_scales_and_no_closes():
    prices = random_walk(0, 600)
    new = train(Experiment.prepare(NO_CHANGE, prices)).model
    old = TrainedModel.from_state({key: value for key, value in new.state().items() if key != "closes"} | {"format": 1})
    assert old.forecast(prices, {}).closes(5) is None
    for model in (old, new):
        assert (np.diff(np.log(prices)) / model.next_scales(prices, {})[:-1])[50:].std() == pytest.approx(1, abs=0.2)
