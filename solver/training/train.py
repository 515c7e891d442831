"""A whole training: the walk-forward test with its intervals and verdict, then the model that is served."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.records import FitRecord, FoldRecord, Ranges, Span, TrainingRecord
from rdpcast.schemas.report import Report
from solver.arrays import FloatArray, IntArray
from solver.evaluation.scores import mean_scores, score
from solver.evaluation.significance import judge_skill
from solver.features.dataset import Dataset, rows
from solver.progress import Progress, no_progress
from solver.training.closes import train_closes
from solver.training.experiment import Experiment, Fold, joined_origins, pool
from solver.training.intervals import Calibration, calibrate, coverage, describe_miscoverage
from solver.training.trained import TrainedModel

_FITTING_SHARE = 0.9


@dataclass(frozen=True)
class Backtest:
    """One row per fold and test origin."""

    folds: IntArray
    origins: IntArray
    actual: FloatArray
    predicted: FloatArray
    no_change: FloatArray
    bounds: FloatArray  # by row, reported level and side


@dataclass(frozen=True)
class Training:
    model: TrainedModel
    record: TrainingRecord
    backtest: Backtest
    diagnostics: Report
    notices: list[Notice]  # those that arose in fitting; the plan has its own
    serving_notices: list[Notice]  # those among them that bear on every forecast


def train(experiment: Experiment, progress: Progress = no_progress, positions: IntArray | None = None) -> Training:
    """`positions` says where each of the experiment's prices lies in a longer series. Origins are reported as those."""
    data, specification = experiment.data, experiment.specification
    positions = np.arange(len(data)) if positions is None else positions
    fits = experiment.walk_forward(lambda share, stage: progress(_FITTING_SHARE * share, stage), and_serve=True)
    progress(_FITTING_SHARE, "calibrating intervals")
    calibrations, fallbacks = zip(*calibrate(data, fits, specification.volatility), strict=True)
    *folds, served = fits
    backtest = _backtest(data, folds, calibrations, positions)
    closes, closes_records = train_closes(experiment, folds)
    record = _record(experiment, fits, calibrations, backtest, positions).model_copy(update={"closes": closes_records})
    serving_notices = [*served.fit.notices, *fallbacks[-1]]
    tie_share = calibrations[-1].tie_share
    if missed := describe_miscoverage(record.coverage, len(pool(folds)[0]), data.task.horizon, tie_share):
        serving_notices.append(Notice(code="coverage_off", message=f"In the model's test, {missed}."))
    notices = [
        Notice(code=notice.code, message=f"In fold {index}: {notice.message}")
        for index, fold in enumerate(folds)
        for notice in (*fold.fit.notices, *fallbacks[index])
    ]
    return Training(
        TrainedModel(
            specification.model,
            data.task,
            served.fit.predictor,
            calibrations[-1],
            experiment.plan.warm_up,
            list(data.columns),
            closes,
        ),
        record,
        backtest,
        served.fit.diagnostics(),
        # A notice about the served model wins over a fold's with the same code.
        list({notice.code: notice for notice in (*notices, *serving_notices)}.values()),
        serving_notices,
    )


def _backtest(data: Dataset, folds: list[Fold], calibrations: Sequence[Calibration], positions: IntArray) -> Backtest:
    origins = joined_origins(folds)
    bounds = [
        calibration.bounds(fold.fit.predictor, data.until(fold.split.test.stop), fold.split.test, fold.predicted)
        for fold, calibration in zip(folds, calibrations, strict=False)
    ]
    return Backtest(
        np.repeat(np.arange(len(folds)), [len(fold.split.test) for fold in folds]),
        positions[origins],
        data.actual[origins],
        np.concatenate([fold.predicted for fold in folds]),
        data.no_change[origins],
        np.concatenate(bounds),
    )


def _record(
    experiment: Experiment,
    fits: list[Fold],
    calibrations: Sequence[Calibration],
    backtest: Backtest,
    positions: IntArray,
) -> TrainingRecord:
    data, has_own_intervals = experiment.data, experiment.forecaster.has_own_intervals(experiment.params)
    *described, final = (
        _describe_fit(data, fit, positions) | {"volatility": None if has_own_intervals else calibration.method}
        for fit, calibration in zip(fits, calibrations, strict=True)
    )
    folds = [
        FoldRecord(
            **common,
            fold=index,
            test=score(data.actual[rows(fold.split.test)], fold.predicted),
            no_change=score(data.actual[rows(fold.split.test)], data.no_change[rows(fold.split.test)]),
        )
        for index, (fold, common) in enumerate(zip(fits, described, strict=False))
    ]
    _, once = pool(fits[:-1])
    return TrainingRecord(
        test=mean_scores([fold.test for fold in folds]),
        no_change=mean_scores([fold.no_change for fold in folds]),
        skill=judge_skill(backtest.actual[once], backtest.predicted[once], backtest.no_change[once], data.task),
        coverage=coverage(backtest.actual[once], backtest.bounds[once]),
        folds=folds,
        final=FitRecord(**final),
    )


def _describe_fit(data: Dataset, fold: Fold, positions: IntArray) -> dict[str, Any]:
    split, fit = fold.split, fold.fit
    spans: dict[str, Any] = {
        name: Span(first=positions[origins[0]], last=positions[origins[-1]]) if origins else None
        for name, origins in vars(split).items()
    }
    return {
        "ranges": Ranges(**spans),
        "params": fit.params,
        "details": fit.details,
        "train": score(data.actual[rows(split.train)], fit.train_forecasts),
        "validation": score(data.actual[rows(split.validation)], fit.validation_forecasts),
        "support_vectors": fit.support_vectors,
        "converged": fit.converged,
    }
