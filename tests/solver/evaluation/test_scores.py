import numpy as np
import pytest
from scipy import stats

from rdpcast.schemas.specification import Task
from solver.evaluation.scores import mean_scores, score
from solver.evaluation.significance import diebold_mariano, judge_skill, variance_of_mean
from solver.features.dataset import Dataset
from tests.prices import random_walk


def test_scores_of_a_case_worked_by_hand():
    scores = score(np.array([1.0, -1.0, 2.0, 2.0]), np.array([0.0, -2.0, -3.0, 1.0]))
    assert scores.model_dump() == pytest.approx({"nmse": 7 / 2, "mae": 2, "ds": 200 / 3, "hit_rate": 50})


def test_an_undefined_score_is_none_and_stays_out_of_the_mean():
    flat, moving = score(np.zeros(5), np.ones(5)), score(np.arange(5.0), np.ones(5))
    assert (flat.nmse, flat.hit_rate, score(np.ones(5), np.zeros(5)).hit_rate) == (None, None, None)
    assert mean_scores([flat, moving]).nmse == moving.nmse
    assert mean_scores([flat]).nmse is None


def test_the_variance_allows_for_overlap():
    sums = np.convolve(np.random.default_rng(0).standard_normal(100_004), np.ones(5), "valid")
    assert variance_of_mean(sums, 5) * len(sums) == pytest.approx(25, rel=0.05)


def test_without_overlap_diebold_mariano_is_near_a_paired_t_test():
    first, second = np.random.default_rng(1).standard_normal((2, 5000)) * [[1.0], [1.03]]
    reference = stats.ttest_rel(first**2, second**2)
    comparison = diebold_mariano(first, second, 1)
    assert comparison.statistic == pytest.approx(reference.statistic, rel=0.03)
    assert comparison.p_value == pytest.approx(reference.pvalue, abs=0.01)


@pytest.mark.parametrize(("horizon", "least"), [(5, 8), (100, 0)])
def test_equally_good_forecasts_are_told_apart_one_time_in_twenty_at_most(horizon, least):
    rejections = 0
    for seed in range(400):
        data = Dataset(Task(horizon=horizon), random_walk(seed, 700 + horizon))
        surprise, lean = (data.actual - data.no_change)[100:700], 0.1 * data.inputs(range(100, 700))[:, 1]
        rejections += diebold_mariano(surprise - lean, surprise + lean, horizon).p_value < 0.05
    assert least <= rejections <= 32


@pytest.mark.parametrize(("share", "verdict"), [(0.3, "better"), (0.0, "no_evidence"), (-0.3, "worse")])
def test_the_verdict_follows_the_errors(share, verdict):
    actual = np.random.default_rng(2).standard_normal(600)
    skill = judge_skill(actual, share * actual, np.zeros(600), Task())
    assert (skill.verdict, skill.mse_ratio) == (verdict, pytest.approx((1 - share) ** 2))


def test_a_handful_of_outcomes_gives_no_verdict():
    actual = np.arange(1.0, 13.0)
    skill = judge_skill(actual, actual, np.zeros(12), Task())
    assert (skill.verdict, skill.p_value) == ("no_evidence", None)


@pytest.mark.parametrize("tilt", [1e-15, -1e-15])
def test_no_verdict_is_read_into_rounding(tilt):
    actual, no_change = np.random.default_rng(0).normal(size=(2, 600))
    skill = judge_skill(actual, no_change + tilt * (actual - no_change), no_change, Task())
    assert (skill.verdict, skill.p_value) == ("no_evidence", 1.0)
