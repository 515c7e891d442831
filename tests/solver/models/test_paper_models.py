"""c_asvm, bp, wbp and rbf_network. What every model must do is in test_contract.py."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.svm import SVR

from benchmarks.papers.svm_papers_drift import drifting_prices
from rdpcast.schemas.specification import Evaluation, Specification
from solver.evaluation.scores import score
from solver.features.dataset import rows
from solver.features.scaling import Scaling
from solver.problems import SolverError
from solver.training.experiment import Experiment
from tests.prices import random_walk, real_prices

SIGNAL = random_walk(1, 900, signal=-0.8)
ONE_FOLD = Evaluation(folds=1, train=500, validation=100, test=100)
SVM = {"gamma": 0.1, "C": 1.0, "epsilon": 0.1}
BP = {"hidden_units": 5, "learning_rate": 0.01}
FIXED = {
    "c_asvm": SVM | {"a": 2.0},
    "bp": BP,
    "wbp": BP | {"a": 2.0},
    "rbf_network": {"hidden_units": 5, "penalty": 1.0},
}
NETWORKS = ["bp", "wbp", "rbf_network"]


def prepare(model, params, prices=SIGNAL, features="cao2003", evaluation=ONE_FOLD, seed=0):
    specification = Specification(model=model, params=params, features=features, evaluation=evaluation, seed=seed)
    return Experiment.prepare(specification, prices)


def fold_of(*arguments, **options):
    return prepare(*arguments, **options).walk_forward()[0]


def squared_error(experiment):
    fold = experiment.walk_forward()[0]
    return np.mean((experiment.data.actual[rows(fold.split.test)] - fold.predicted) ** 2)


def column(fold, name):
    return np.array([row[name] for row in fold.fit.diagnostics().tables[0].rows])


POSITIONS = np.arange(1, 501)
EXPONENTIAL = 1 / (1 + np.exp(3 - 6 * POSITIONS / 500))


@pytest.mark.parametrize(
    ("params", "bounds"),
    [
        ({"a": 3}, EXPONENTIAL),
        ({"a": 3, "reverse": True}, EXPONENTIAL[::-1]),
        ({"weighting": "linear", "C": 500}, 2 * POSITIONS / 501),
        ({"weighting": "linear", "C": 500, "reverse": True}, 2 * POSITIONS[::-1] / 501),
        ({"weighting": "constant", "drop_newest": 200}, 1.0 * (POSITIONS <= 300)),
        ({"a": 1000}, expit(2000 * POSITIONS / 500 - 1000)),
    ],
)
@pytest.mark.parametrize("kernel", [{}, {"kernel": "poly", "degree": 2}])
def test_c_asvm_forecasts_as_libsvm_does_under_the_papers_weights(params, bounds, kernel):
    experiment = prepare("c_asvm", SVM | kernel | params)
    fold, data = experiment.walk_forward()[0], experiment.data
    train, test, kept = fold.split.train, fold.split.test, bounds > 1e-12
    scaling = Scaling.fit(data, train)
    peer = SVR(**SVM, **kernel, coef0=1, tol=1e-5)
    peer.fit(scaling.inputs(data, train)[kept], scaling.targets(data, train)[kept], sample_weight=bounds[kept])
    np.testing.assert_allclose(column(fold, "C"), bounds, atol=1e-12)
    expected = scaling.to_rdp(data, test, peer.predict(scaling.inputs(data, test)))
    np.testing.assert_allclose(fold.predicted, expected, atol=0.02)


@pytest.mark.parametrize("weighting", ["exponential", "linear", "constant"])
def test_the_default_grid_of_c_gives_every_weighting_the_mean_bounds_of_svr(weighting):
    fold = fold_of("c_asvm", {"weighting": weighting, "gamma": 0.1, "epsilon": 0.1})
    assert min(abs(column(fold, "C").mean() / value - 1) for value in (0.1, 1, 10)) < 0.01


CHANGES = [
    *(("c_asvm", change) for change in ({"gamma": 0.3}, {"C": 0.1}, {"epsilon": 0.5}, {"a": 0.5})),
    *(("c_asvm", change) for change in ({"kernel": "poly"}, {"reverse": True}, {"drop_newest": 200})),
    *((model, change) for model in NETWORKS for change in ({"hidden_units": 6}, {"epochs": 1})),
    *((model, {"learning_rate": 0.02}) for model in ("bp", "wbp")),
    ("wbp", {"a": 1000}),
    ("rbf_network", {"penalty": 50}),
]


@pytest.mark.parametrize("features", ["cao2003", "robust"])
@pytest.mark.parametrize(("model", "change"), CHANGES)
def test_each_parameter_changes_the_forecasts(model, change, features):
    usual, changed = (fold_of(model, FIXED[model] | each, features=features).predicted for each in ({}, change))
    assert np.abs(usual - changed).max() > 1e-3


@pytest.mark.parametrize("model", NETWORKS)
def test_the_seed_changes_a_network(model):
    assert not np.allclose(*(fold_of(model, FIXED[model], seed=seed).predicted for seed in (0, 1)))


@pytest.mark.parametrize(
    ("model", "params", "words"),
    [
        ("c_asvm", {"weighting": "linear", "a": 2}, "a applies only"),
        ("c_asvm", {"weighting": "constant", "reverse": True}, "reverse does not apply"),
        ("c_asvm", {"a": 0, "reverse": True}, "reverse does not apply"),
        ("c_asvm", {"drop_newest": 495}, "500 training rows"),
        ("c_asvm", {"b": 1}, "no such parameter"),
        ("bp", {"a": 1}, "no such parameter"),
        ("bp", {"hidden_units": 0}, "hidden_units"),
        ("wbp", {"learning_rate": True}, "learning_rate"),
        ("rbf_network", {"learning_rate": 0.1}, "no such parameter"),
        ("rbf_network", {"epochs": 5, "patience": 6}, "patience"),
    ],
)
def test_a_parameter_that_cannot_apply_is_refused_before_training(model, params, words):
    with pytest.raises(SolverError, match=words):
        prepare(model, params)


def test_wbp_with_flat_weights_is_bp():
    assert fold_of("wbp", BP | {"a": 0}).predicted.tolist() == fold_of("bp", BP).predicted.tolist()


@pytest.mark.parametrize(
    ("model", "name", "values"),
    [
        ("bp", "hidden_units", [3, 8, 30]),
        ("bp", "learning_rate", [1e-5, 0.01, 0.1]),
        ("wbp", "a", [0, 3, 50]),
        ("rbf_network", "penalty", [0.01, 10, 1e5]),
        ("c_asvm", "a", [0, 3, 50]),
    ],
)
def test_a_papers_recipe_takes_the_value_with_the_lowest_validation_error(model, name, values):
    def validation_error(value):
        experiment = prepare(model, FIXED[model] | {name: value})
        fold = experiment.walk_forward()[0]
        return score(experiment.data.actual[rows(fold.split.validation)], fold.fit.validation_forecasts).nmse

    assert fold_of(model, FIXED[model] | {name: values}).fit.params[name] == min(values, key=validation_error)


@pytest.mark.parametrize("patience", [2, 6])
@pytest.mark.parametrize("model", NETWORKS)
def test_the_learning_curve_shows_the_best_epoch_kept_and_the_patience_waited_out(model, patience):
    experiment = prepare(model, FIXED[model] | {"patience": patience}, real_prices(count=900))
    fold = experiment.walk_forward()[0]
    curve, best = column(fold, "validation_nmse"), fold.fit.details["best_epoch"]
    assert (curve.argmin() + 1, len(curve)) == (best, best + patience)
    for name, forecasts in (("train", fold.fit.train_forecasts), ("validation", fold.fit.validation_forecasts)):
        nmse = score(experiment.data.actual[rows(getattr(fold.split, name))], forecasts).nmse
        assert column(fold, f"{name}_nmse")[best - 1] == pytest.approx(nmse)


@pytest.mark.parametrize("model", NETWORKS)
def test_a_network_that_is_still_improving_at_its_cap_says_so(model):
    fit = fold_of(model, FIXED[model] | {"epochs": 2}).fit
    assert (fit.converged, [notice.code for notice in fit.notices]) == (False, ["not_converged"])


def test_a_learning_rate_that_diverges_is_passed_over_and_fails_only_if_it_is_the_only_one():
    assert fold_of("bp", {"hidden_units": 200, "learning_rate": [0.001, 1]}).fit.params["learning_rate"] == 0.001
    with pytest.raises(SolverError, match="smaller `learning_rate`"):
        fold_of("bp", {"hidden_units": 200, "learning_rate": 1})


@pytest.mark.parametrize("model", FIXED)
def test_default_settings_learn_a_signal_that_no_line_can(model):
    returns = np.random.default_rng(0).standard_normal(2500)
    for t in range(10, len(returns)):
        returns[t] += 2 * np.tanh(abs(returns[t - 10 : t - 5].sum()) / 2.5) - 1.25
    options = {"prices": 100 * np.cumprod(1 + returns / 100), "features": "robust"}
    options["evaluation"] = Evaluation(folds=1, test=500)
    linear = squared_error(prepare("svr", {"kernel": "linear"}, **options))
    assert squared_error(prepare(model, {}, **options)) < 0.95 * linear


@pytest.mark.parametrize(("adaptive", "plain", "params"), [("c_asvm", "svr", SVM), ("wbp", "bp", BP)])
def test_weighting_newer_rows_pays_when_the_law_drifts(adaptive, plain, params):
    def total_error(model, more):
        prices = (drifting_prices(seed, 820, 0.7, -1.5) for seed in range(8))
        return sum(squared_error(prepare(model, params | more, each, "robust")) for each in prices)

    assert total_error(adaptive, {"a": 5}) < 0.9 * total_error(plain, {})


@pytest.mark.parametrize("model", NETWORKS)
def test_a_peg_that_breaks_in_the_validation_set_is_not_taken_for_divergence(model):
    sizes = np.where(np.arange(900) < 720, 1e-7, 0.02)
    prices = np.exp(np.cumsum(sizes * np.random.default_rng(0).standard_normal(900)))
    assert np.isfinite(fold_of(model, FIXED[model], prices).predicted).all()
