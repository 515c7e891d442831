"""The closes of a training: their walk-forward test against GARCH, and the model of them that is served."""

from collections.abc import Sequence

import numpy as np

from rdpcast.schemas.records import ClosesRecord
from solver.arrays import FloatArray, IntArray
from solver.closes.centre import Opinions
from solver.closes.history import History
from solver.closes.model import ClosesModel
from solver.closes.scoring import PROBABILITIES, garch_quantiles, model_quantiles, quantile_losses
from solver.evaluation.significance import diebold_mariano
from solver.features.dataset import Dataset
from solver.training.experiment import Experiment, Fold, pooled_forecasts
from solver.training.intervals import REPORTED_LEVELS, coverage, interval_probabilities

TESTED_STEPS = (1, 5, 20)
_FITS = 2  # in the test, each for an equal part of the origins
_MOST_ORIGINS = 2500
_BOUNDS = np.searchsorted(PROBABILITIES, interval_probabilities(REPORTED_LEVELS) - 1e-9)


def opinion_drifts(data: Dataset, predicted: FloatArray, no_change: FloatArray) -> FloatArray:
    """The even log change a row that would bring the smoothed price to each predicted RDP."""
    drifts: FloatArray = np.log((100 + predicted) / (100 + no_change)) / data.move_weights.sum()
    return drifts


def train_closes(experiment: Experiment, folds: Sequence[Fold]) -> tuple[ClosesModel, list[ClosesRecord]]:
    """Tested on the origins of `folds`, with the opinions of the fits that forecast from them."""
    history, data = experiment.history, experiment.data
    tested, predicted = pooled_forecasts(folds)
    origins = np.concatenate((folds[0].split.validation, tested))
    # Unlike tested forecasts, those of the validation are not kept to ones that imply a price.
    forecasts = np.concatenate((np.maximum(folds[0].fit.validation_forecasts, -99.0), predicted))
    drifts = opinion_drifts(data, forecasts, data.no_change[origins])
    opinions = Opinions(origins, drifts, data.task.horizon)
    return ClosesModel.fit(history, opinions), _test(history, opinions, tested[-_MOST_ORIGINS:])


def _test(history: History, opinions: Opinions, origins: IntArray) -> list[ClosesRecord]:
    parts = [part for part in np.array_split(origins, _FITS) if len(part)]
    ours = np.concatenate([quantiles_ahead(history, opinions, part) for part in parts], axis=1)
    log_prices = np.log(history.prices)
    rival = np.concatenate([garch_quantiles(log_prices, part, TESTED_STEPS) for part in parts], axis=1)
    records = []
    for k, step in enumerate(TESTED_STEPS):
        known = origins + step < len(history)
        outcomes = log_prices[origins[known] + step] - log_prices[origins[known]]
        records.append(_record(step, outcomes, ours[k, known], rival[k, known]))
    return records


def quantiles_ahead(history: History, opinions: Opinions, origins: IntArray) -> FloatArray:
    """By `TESTED_STEPS`, origin and `PROBABILITIES`, from a fit on what was known at the first origin."""
    model = ClosesModel.fit(history.cut(0, origins[0] + 1), opinions)
    drifts = opinions.drifts[np.searchsorted(opinions.origins, origins)]
    return model_quantiles(model, history, origins, drifts, TESTED_STEPS)


def _record(step: int, outcomes: FloatArray, ours: FloatArray, rival: FloatArray) -> ClosesRecord:
    held = coverage(outcomes, ours[:, _BOUNDS].reshape(len(outcomes), len(REPORTED_LEVELS), 2))
    losses, rival_losses = quantile_losses(outcomes, ours), quantile_losses(outcomes, rival)
    if not (outcomes.any() and (unit := rival_losses.mean()) > 0):
        return ClosesRecord(step=step, coverage=held, loss_ratio=None, p_value=None)
    # The test squares what it is given.
    comparison = diebold_mariano(np.sqrt(losses / unit), np.sqrt(rival_losses / unit), step)
    p_value = comparison.p_value if comparison else None
    return ClosesRecord(step=step, coverage=held, loss_ratio=float(losses.mean() / unit), p_value=p_value)
