import numpy as np
import pytest
from sklearn.svm import SVR

from rdpcast.schemas.specification import Evaluation, Specification
from solver.evaluation.significance import judge_skill
from solver.features.dataset import rows
from solver.features.scaling import Scaling
from solver.models.protocol import Run
from solver.models.svm.evidence_search import earned_weight
from solver.state import pack
from solver.svm.schedules import ascending_weights, descending_tubes
from solver.training.experiment import Experiment, pooled_forecasts
from solver.training.train import train
from tests.prices import random_walk, real_prices

PRICES = real_prices(count=900)
ONE_FOLD = Evaluation(folds=1, test=100)
FIXED = {"gamma": 0.1, "C": 1.0, "epsilon": 0.1, "a": 1.0, "b": 1.0}


def prepare(prices=PRICES, **options):
    return Experiment.prepare(Specification(**{"evaluation": ONE_FOLD, "volatility": "ewma"} | options), prices)


def skill(prices, **options):
    experiment = Experiment.prepare(Specification(**options), prices)
    folds, data = experiment.walk_forward(), experiment.data
    origins, predicted = pooled_forecasts(folds)
    return judge_skill(data.actual[origins], predicted, data.no_change[origins], data.task), folds


def test_the_schedules_are_the_papers():
    i = np.arange(1, 11)
    np.testing.assert_allclose(ascending_weights(3, 10), 2 / (1 + np.exp(3 - 2 * 3 * i / 10)))
    np.testing.assert_allclose(descending_tubes(2, 10), (1 + np.exp(2 - 2 * 2 * i / 10)) / 2)


def test_cao2003_is_scikit_learn_with_the_same_weights_and_the_lowest_validation_error():
    params = {"gamma": [0.01, 1.0], "C": [0.1, 3.0], "epsilon": 0.1, "a": 2, "b": 0}
    experiment = prepare(features="cao2003", params=params)
    (fold,), data = experiment.walk_forward(), experiment.data
    scaling, split = Scaling.fit(data, fold.split.train), fold.split

    def forecasts(origins, gamma, C):
        inputs, targets = scaling.inputs(data, split.train), scaling.targets(data, split.train)
        peer = SVR(gamma=gamma, C=C, epsilon=0.1).fit(inputs, targets, ascending_weights(2, len(targets)))
        return scaling.to_rdp(data, origins, peer.predict(scaling.inputs(data, origins)))

    pairs = [(gamma, C) for gamma in params["gamma"] for C in params["C"]]
    errors = [np.sum((data.actual[rows(split.validation)] - forecasts(split.validation, *pair)) ** 2) for pair in pairs]
    best = pairs[np.argmin(errors)]
    assert (fold.fit.params["gamma"], fold.fit.params["C"]) == best
    np.testing.assert_allclose(fold.predicted, forecasts(split.test, *best), atol=0.01)


@pytest.mark.parametrize("features", ["robust", "cao2003"])
@pytest.mark.parametrize("change", [*({name: 3 * value} for name, value in FIXED.items()), {"kernel": "poly"}], ids=str)
def test_every_parameter_changes_the_result(features, change):
    usual, changed = (prepare(features=features, params=p).walk_forward()[0] for p in (FIXED, FIXED | change))
    assert changed.fit.params.items() >= change.items()
    assert np.abs(changed.predicted - usual.predicted).max() > 1e-3


@pytest.mark.parametrize("features", ["robust", "cao2003"])
@pytest.mark.parametrize("params", [{"a": 1000}, {"b": 1000}, {"a": 1e6, "b": 1e6}, {"kernel": "linear"}], ids=str)
def test_extreme_rates_and_other_kernels_give_finite_forecasts(features, params):
    (fold,) = prepare(features=features, params=params).walk_forward()
    assert fold.fit.converged
    assert np.abs(fold.predicted).max() < 30


@pytest.mark.parametrize("features", ["robust", "cao2003"])
def test_a_tube_wider_than_the_data_gives_a_constant_and_a_warning(features):
    training = train(prepare(features=features, params={"epsilon": 1000}))
    assert training.record.final.support_vectors == 0
    assert "constant_model" in [notice.code for notice in training.serving_notices]


@pytest.mark.parametrize(("slope", "low", "high"), [(-1, 0, 0.05), (0, 0, 0.05), (0.3, 0.25, 0.35), (1.5, 0.95, 1)])
def test_the_weight_follows_the_evidence(slope, low, high):
    forecasts, noise = np.random.default_rng(0).standard_normal((2, 3000))
    assert low <= earned_weight(forecasts, slope * forecasts + noise, np.ones(3000), 1) <= high


def test_the_default_does_no_harm_on_random_walks():
    skills = [skill(random_walk(seed))[0] for seed in range(5)]
    assert np.mean([each.mse_ratio for each in skills]) < 1.01
    assert sum(each.verdict == "better" for each in skills) <= 1  # one in forty is, by chance


@pytest.mark.parametrize("signal", [-0.9, 0.7])
def test_the_default_learns_a_planted_signal_and_trusts_it(signal):
    found, folds = skill(random_walk(1, signal=signal))
    assert (found.verdict, found.mse_ratio < 0.8) == ("better", True)
    assert min(fold.fit.details["weight"] for fold in folds) > 0.8


def test_the_default_leans_on_new_rows_when_the_law_has_changed():
    old, new = random_walk(2, 1100, signal=0.8), random_walk(3, 1400, signal=-0.8)
    found, folds = skill(np.r_[old, new * old[-1] / 100])
    assert folds[-1].fit.params["a"] > 1
    assert found.verdict == "better"


def test_a_short_history_earns_little_weight_from_noise_and_much_from_a_signal():
    def weight(signal):
        experiments = [Experiment.prepare(Specification(), random_walk(seed, 500, signal)) for seed in range(6)]
        return np.mean([experiment.walk_forward()[-1].fit.details["weight"] for experiment in experiments])

    assert weight(0.0) < 0.3
    assert weight(-1.2) > 0.6


def served_fit(prices, **params):
    """With the number of candidates that its search tried."""
    experiment, stages = Experiment.prepare(Specification(params=params), prices), []
    run = Run(progress=lambda share, stage: stages.append(stage))
    return experiment.forecaster.fit(experiment.data, experiment.plan.served, experiment.params, run), len(stages)


def test_scouts_choose_as_the_whole_grid_does_and_spare_most_of_it_on_noise():
    counts = {}
    for seed, signal in enumerate([0, 0, 0, 0, 0.3, -0.5, 0.7, -0.9]):
        prices = random_walk(seed, 1500, signal)
        (scouted, counts[seed]), (whole, every) = served_fit(prices), served_fit(prices, C=[0.03, 0.3])
        assert scouted.params == whole.params
        assert every == 10
    assert np.median([counts[seed] for seed in range(4)]) <= 5
    assert counts[7] == 10


def test_a_default_model_stores_a_support_vector_in_sixteen_bytes():
    fit, _ = served_fit(random_walk())
    assert len(pack(fit.predictor.state())) < 16 * fit.support_vectors + 1500
