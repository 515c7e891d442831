"""Each learner is trained for real, and its stored arrays must forecast what its own library does."""

import logging
import tempfile
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from solver.ensemble import boosted_trees, deepar, lstm, prophet_regression
from solver.ensemble.choices import LearnerName
from solver.ensemble.learners import find_learner
from solver.ensemble.samples import LOOKBACK, Samples, moves
from solver.state import pack, unpack

COMPONENTS = 2


def autoregressions(seed, count):
    """One component whose changes persist and one whose changes reverse. The target is the next change."""
    changes = np.random.default_rng(seed).standard_normal((count + LOOKBACK, COMPONENTS)) * 0.5
    for day in range(1, len(changes)):
        changes[day] += np.array([0.85, -0.85]) * changes[day - 1]
    windows = np.array([changes[day : day + LOOKBACK].T for day in range(count)])
    return Samples(windows, changes[LOOKBACK:], np.ones(1))


TRAIN, TEST = autoregressions(0, 1000), autoregressions(1, 200)
SMALL = autoregressions(2, 150)


@pytest.fixture(scope="module", params=get_args(LearnerName))
def learner(request):
    return find_learner(request.param).fit(TRAIN, seed=0)


def test_it_learns_each_component(learner):
    errors = learner.predict(TEST.windows) - TEST.targets
    assert (np.mean(errors**2, axis=0) < 0.7 * TEST.targets.var(axis=0)).all()


def test_a_stored_learner_forecasts_each_row_alone_as_in_a_batch(learner):
    loaded = type(learner).from_state(unpack(pack(learner.state())))
    alone = np.vstack([loaded.predict(window[None]) for window in TEST.windows[:20]])
    assert np.array_equal(alone, learner.predict(TEST.windows)[:20])


@pytest.mark.parametrize("name", get_args(LearnerName))
def test_training_repeats_and_leaves_no_trace(name, tmp_path, monkeypatch, capfd, caplog):
    first = find_learner(name).fit(SMALL, seed=2**32 - 1)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with caplog.at_level(logging.DEBUG):
        second = find_learner(name).fit(SMALL, seed=2**32 - 1)
    assert pack(first.state()) == pack(second.state())
    assert (list(tmp_path.iterdir()), caplog.records, tuple(capfd.readouterr())) == ([], [], ("", ""))


@pytest.mark.parametrize("name", get_args(LearnerName))
def test_components_that_never_move_can_be_learnt(name):
    still = replace(SMALL, windows=0 * SMALL.windows, targets=0 * SMALL.targets)
    assert np.abs(find_learner(name).fit(still, seed=0).predict(still.windows)).max() < 0.1


def test_trees_forecast_as_xgboost_does():
    import xgboost

    boosters = boosted_trees.train_boosters(SMALL, seed=0)
    expected = [booster.predict(xgboost.DMatrix(moves(TEST.windows)[:, i])) for i, booster in enumerate(boosters)]
    ours = boosted_trees.BoostedTrees.from_boosters(boosters).predict(TEST.windows)
    assert ours == pytest.approx(np.transpose(expected), abs=1e-5)


def test_the_lstm_forecasts_as_pytorch_does():
    network = lstm.train_network(SMALL, seed=0)
    windows, components = as_batch(TEST.windows)
    expected = lstm.run_network(network, windows, components).detach().numpy()
    assert lstm.Lstm.from_network(network).predict(TEST.windows).ravel() == pytest.approx(expected, abs=1e-5)


def test_deepar_follows_the_means_that_pytorch_gives():
    import torch

    samples = replace(SMALL, step_weights=np.array([0.7, 0.5, 0.4, 0.3]))
    network = deepar.train_network(samples, seed=0)
    ours = deepar.DeepAr.from_network(network, samples).predict(TEST.windows)

    paths, components = as_batch(TEST.windows)
    for _ in samples.step_weights:
        paths = torch.hstack([paths, deepar.next_changes(network, paths, components).mean[:, -1:].detach()])
    assert ours.ravel() == pytest.approx(paths[:, LOOKBACK:].numpy() @ samples.step_weights, abs=1e-5)


def test_deepar_reads_stored_weights_as_the_first_release_did():
    def scatter(*shape):
        return np.sin(np.arange(np.prod(shape)) ** 2.0).reshape(shape)

    gates = {"gate_weights": scatter(32, 96) / 3, "gate_biases": scatter(2, 96)}
    state = {**gates, "mean_weights": scatter(24), "mean_bias": 0.1, "step_weights": np.array([0.8, 0.6])}
    forecasts = deepar.DeepAr.from_state(state).predict(scatter(1, 2, LOOKBACK))
    assert forecasts[0] == pytest.approx([-0.0060109657, 0.4469466155], abs=1e-9)


def test_prophet_forecasts_as_the_library_does_at_its_last_date():
    models = prophet_regression.train_models(SMALL, seed=0)
    ours = prophet_regression.ProphetRegression.from_models(models).predict(TEST.windows)
    for index, model in enumerate(models):
        inputs = prophet_regression.regressors(TEST.windows)[:, index]
        frame = pd.DataFrame(inputs, columns=prophet_regression.REGRESSORS).assign(ds=model.history["ds"].max())
        assert ours[:, index] == pytest.approx(model.predict(frame)["yhat"].to_numpy())


def as_batch(windows):
    import torch  # Not at the top, where every pytest worker would spend seconds on it.

    return torch.tensor(windows, dtype=torch.float32).flatten(0, 1), torch.arange(COMPONENTS).repeat(len(windows))
