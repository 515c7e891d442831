"""How a frozen model has fared on the prices that came after its training."""

import math

from scipy.special import bdtrc

from solver.evaluation.experiment import predict
from solver.evaluation.intervals import REPORTED_LEVELS, coverage
from solver.evaluation.records import LiveRecord, Scores, Skill
from solver.evaluation.scores import score
from solver.evaluation.significance import judge_skill
from solver.evaluation.trained import TrainedModel
from solver.features.dataset import Dataset, rows
from solver.problems import Notice

# The record is looked at again after every new price, so a warning needs more evidence than one test would.
_CLEARLY = 0.01
_CLEARLY_WORSE = 1.05


def score_live(model: TrainedModel, data: Dataset, first_origin: int) -> LiveRecord:
    """On the origins from `first_origin` on whose outcome is known."""
    origins = range(max(first_origin, model.warm_up - 1), len(data) - model.task.horizon)
    if not origins:
        return no_live_record()
    actual, no_change = data.actual[rows(origins)], data.no_change[rows(origins)]
    predicted = predict(model.predictor, data, origins)
    return LiveRecord(
        count=len(origins),
        test=score(actual, predicted),
        no_change=score(actual, no_change),
        skill=judge_skill(actual, predicted, no_change, model.task),
        coverage=coverage(actual, model.calibration.bounds(model.predictor, data, origins, predicted)),
    )


def no_live_record() -> LiveRecord:
    undefined = Scores(nmse=None, mae=None, ds=None, hit_rate=None)
    return LiveRecord(
        count=0,
        test=undefined,
        no_change=undefined,
        skill=Skill(verdict="no_evidence", mse_ratio=None, p_value=None),
        coverage=dict.fromkeys(map(str, REPORTED_LEVELS)),
    )


def live_notices(record: LiveRecord, horizon: int) -> list[Notice]:
    notices = []
    ratio, p_value = record.skill.mse_ratio, record.skill.p_value
    if ratio is not None and p_value is not None and ratio > _CLEARLY_WORSE and p_value < _CLEARLY:
        message = f"Since training, its squared error is {ratio:.2f} times the no-change forecast's. Train it again."
        notices.append(Notice(code="live_error_high", message=message))
    # Neighbouring outcomes overlap and tend to miss together, so they count for less.
    trials = math.ceil(record.count / max(0.6 * horizon, 1))
    for level, share in record.coverage.items():
        if share is not None and _is_far_from(share, int(level) / 100, trials):
            message = f"Since training, {share:.0%} of outcomes fell inside its {level}% interval. Train it again."
            return [*notices, Notice(code="live_coverage_off", message=message)]
    return notices


def _is_far_from(share: float, expected: float, trials: int) -> bool:
    """By a binomial test in the direction of the gap, and by enough to matter."""
    if share < expected:
        share, expected = 1 - share, 1 - expected
    return share - expected > 0.05 and float(bdtrc(int(share * trials) - 1, trials, expected)) < _CLEARLY / 10
