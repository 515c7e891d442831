from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import minimize

from rdpcast.schemas.specification import Evaluation, Task
from solver.ensemble.forward import ForwardChain
from solver.ensemble.learners import Learner, find_learner
from solver.ensemble.samples import LOOKBACK, MODE_COUNT, Components, to_rdp
from solver.ensemble.stacking import Record, convex_weights, fit_stack, fit_weighed_stack
from solver.evaluation.splits import plan_splits
from solver.features.dataset import Dataset
from solver.problems import SolverError
from solver.progress import no_progress
from tests.prices import random_walk


@pytest.mark.parametrize(("horizon", "smoothing"), [(5, 3), (1, 1), (12, 7)])
def test_the_components_targets_add_up_to_the_outcome(horizon, smoothing):
    data, origins = Dataset(Task(horizon=horizon, smoothing=smoothing), random_walk(0, 300)), range(100, 280)
    components = Components.causal(data, range(100, 300), mode_count=2)
    assert to_rdp(data, origins, components.targets(origins).sum(axis=1)) == pytest.approx(
        data.actual[100:280], abs=1e-5
    )


@pytest.mark.parametrize("origin", [20, 59, 60, 150])
def test_a_window_holds_the_last_changes_up_to_its_origin(origin):
    data, origins = Dataset(Task(), random_walk(0, 200)), range(origin, origin + 1)
    changes = np.r_[np.zeros(LOOKBACK), np.diff(data.prices[: origin + 1])][-LOOKBACK:]
    window = Components.causal(data, origins, mode_count=0).windows(origins)[0, 0]
    assert window == pytest.approx(100 * changes / data.prices[origin] / data.volatility[origin], abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_convex_weights_match_a_general_optimiser(seed):
    rng = np.random.default_rng(seed)
    forecasts = rng.standard_normal((200, 5))
    targets = forecasts @ rng.normal(0.2, 0.4, 5) + rng.standard_normal(200)
    expected = minimize(
        lambda weights: np.mean((forecasts @ weights - targets) ** 2),
        np.full(5, 0.2),
        bounds=[(0, 1)] * 5,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        tol=1e-12,
    )
    assert convex_weights(forecasts, targets) == pytest.approx(expected.x, abs=1e-5)


def test_faultless_and_equal_forecasts_still_get_weights():
    assert convex_weights(np.zeros((30, 3)), np.zeros(30)).sum() == 1


def test_regression_finds_the_scale_of_each_component():
    forecasts = np.random.default_rng(0).standard_normal((5000, 2, 1))
    record = Record(forecasts, forecasts[..., 0], forecasts[..., 0] @ [0.5, -2.0])
    assert fit_stack(record, "regression").coefficients == pytest.approx([0.5, -2.0], abs=0.01)
    assert fit_stack(record, "sum").combine(forecasts) == pytest.approx(forecasts.sum(axis=(1, 2)))


@pytest.mark.parametrize("recombine", ["sum", "regression"])
def test_no_change_takes_the_weight_unless_the_forecasts_have_skill(recombine):
    def no_change_weight(seed, skill):
        rng = np.random.default_rng(seed)
        forecasts = rng.standard_normal((500, 5, 3))
        targets = skill * forecasts[..., 0] + rng.standard_normal((500, 5))
        return fit_weighed_stack(Record(forecasts, targets, targets.sum(axis=1)), recombine, 5).no_change_weight

    assert np.mean([no_change_weight(seed, skill=0) for seed in range(20)]) > 0.75
    assert np.mean([no_change_weight(seed, skill=1) for seed in range(20)]) < 0.1


def chain_over_folds(prices, kinds, features="robust"):
    data = Dataset(Task(features=features), prices)
    plan = plan_splits(len(prices), data.task, Evaluation(folds=2))
    chain = ForwardChain(kinds, Components.causal(data, range(len(data)), MODE_COUNT), seed=0)
    for split in (*plan.folds, plan.served):
        chain.advance(split, no_progress)
    return chain, plan


@pytest.mark.parametrize("features", ["robust", "cao2003"])
def test_out_of_fold_forecasts_see_no_price_after_their_origin(features):
    prices, kinds = random_walk(1, 260), {"svr": find_learner("svr")}
    chain, plan = chain_over_folds(prices, kinds, features)
    covered = chain.origins(plan.served)
    # Just after a fit's last row its labels are still open, which is where a leak would be.
    for cut in [covered.start + 1, *(fold.final.stop + 2 for fold in plan.folds), plan.folds[0].train.stop + 2]:
        altered, _ = chain_over_folds(np.r_[prices[:cut], 1.1 * prices[cut:]], kinds, features)
        known = range(covered.start, cut)
        assert np.array_equal(altered.record(known).forecasts, chain.record(known).forecasts)


@dataclass(frozen=True)
class FailsOnManyRows(Learner):
    @classmethod
    def fit(cls, samples, seed):
        if len(samples.targets) > 100:
            raise MemoryError("no room")
        return cls()

    def predict(self, windows):
        return windows[..., -1]


class Diverges(FailsOnManyRows):
    def predict(self, windows):
        return np.full(windows.shape[:2], np.nan)


@pytest.mark.parametrize(("broken", "cause"), [(FailsOnManyRows, "no room"), (Diverges, "not finite")])
def test_a_learner_that_fails_is_named_and_the_others_go_on(broken, cause):
    chain, plan = chain_over_folds(random_walk(1, 260), {"lstm": broken, "svr": find_learner("svr")})
    [notice] = chain.notices
    assert (notice.code, notice.message.split()[0]) == ("learner_failed", "lstm")
    assert cause in notice.message
    assert list(chain.learners) == ["svr"]
    assert chain.record(chain.origins(plan.served)).forecasts.shape[2] == 1


def test_training_fails_when_no_learner_is_left():
    with pytest.raises(SolverError, match=r"No learner is left.*lstm"):
        chain_over_folds(random_walk(1, 260), {"lstm": Diverges})
