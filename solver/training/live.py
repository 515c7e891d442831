"""How a frozen model has fared on the prices that came after its training."""

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.records import LiveRecord, Skill
from rdpcast.schemas.specification import Task
from solver.arrays import FloatArray
from solver.evaluation.scores import UNDEFINED, score
from solver.evaluation.significance import judge_skill
from solver.features.dataset import Dataset, rows
from solver.training.intervals import REPORTED_LEVELS, coverage, describe_miscoverage
from solver.training.trained import TrainedModel

# The record is looked at again after every new price, so a warning needs more evidence than one test would.
_CLEARLY = 0.01
_CLEARLY_WORSE = 1.05


def score_live(model: TrainedModel, data: Dataset, first_origin: int) -> LiveRecord:
    """On the origins from `first_origin` on whose outcome is known."""
    origins = range(max(first_origin, model.warm_up - 1), len(data) - model.task.horizon)
    if not origins:
        return no_live_record()
    actual, no_change = data.actual[rows(origins)], data.no_change[rows(origins)]
    predicted = model.predict(data, origins)
    bounds = model.calibration.bounds(model.predictor, data, origins, predicted)
    return judge_forecasts(actual, predicted, no_change, bounds, model.task)


def judge_forecasts(
    actual: FloatArray, predicted: FloatArray, no_change: FloatArray, bounds: FloatArray, task: Task
) -> LiveRecord:
    """The scores of RDP forecasts in order of their origins. `bounds` is by origin, reported level and side."""
    return LiveRecord(
        count=len(actual),
        test=score(actual, predicted),
        no_change=score(actual, no_change),
        skill=judge_skill(actual, predicted, no_change, task),
        coverage=coverage(actual, bounds),
    )


def no_live_record() -> LiveRecord:
    return LiveRecord(
        count=0,
        test=UNDEFINED,
        no_change=UNDEFINED,
        skill=Skill(verdict="no_evidence", mse_ratio=None, p_value=None),
        coverage=dict.fromkeys(map(str, REPORTED_LEVELS)),
    )


def live_notices(record: LiveRecord, horizon: int, tie_share: float | None = None) -> list[Notice]:
    notices = []
    ratio, p_value = record.skill.mse_ratio, record.skill.p_value
    if ratio is not None and p_value is not None and ratio > _CLEARLY_WORSE and p_value < _CLEARLY:
        message = f"Since training, its squared error is {ratio:.2f} times the no-change forecast's. Train it again."
        notices.append(Notice(code="live_error_high", message=message))
    if missed := describe_miscoverage(record.coverage, record.count, horizon, tie_share):
        notices.append(Notice(code="live_coverage_off", message=f"Since training, {missed}. Train it again."))
    return notices
