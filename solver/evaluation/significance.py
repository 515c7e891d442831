"""Whether one forecast beats another by more than luck."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from rdpcast.schemas.records import Skill, Verdict
from rdpcast.schemas.specification import Task
from solver.arrays import FloatArray
from solver.evaluation.scores import NEGLIGIBLE_SQUARE

SIGNIFICANCE = 0.05
_LEAST_INDEPENDENT_OUTCOMES = 4
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Comparison:
    statistic: float  # below zero when the first forecast has the smaller error
    p_value: float  # two-sided


def variance_of_mean(values: FloatArray, horizon: int) -> float:
    """For values that each overlap their `horizon - 1` neighbours (heteroskedasticity and autocorrelation consistent).

    The lags of the overlap count in full, and as many again taper off. That sum can come out too small by chance,
    so it is never taken below the variance of independent values.
    """
    count, centred = len(values), values - values.mean()
    independent = total = float(centred @ centred)
    for lag in range(1, min(2 * horizon, count)):
        total += 2 * min(1.0, 2 - lag / horizon) * float(centred[lag:] @ centred[:-lag])
    return max(total, independent) / count**2


def diebold_mariano(errors: FloatArray, other_errors: FloatArray, horizon: int) -> Comparison | None:
    """On squared errors, with the correction of Harvey, Leybourne and Newbold. None with too few outcomes to tell."""
    count = len(errors)
    if count < max(_LEAST_INDEPENDENT_OUTCOMES * horizon, 10):
        return None
    differences = errors**2 - other_errors**2
    # Forecasts that differ by rounding alone are equal: the test would read a pattern into their last bits.
    if np.abs(differences).max() <= NEGLIGIBLE_SQUARE + _ROUNDING * np.max(errors**2):
        return Comparison(0.0, 1.0)
    correction = math.sqrt((count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count)
    deviation = max(math.sqrt(variance_of_mean(differences, horizon)), NEGLIGIBLE_SQUARE)
    statistic = correction * float(differences.mean()) / deviation
    # The variance sums many lags, so it is as uncertain as one from this many independent values.
    degrees_of_freedom = 3 * count / (8 * horizon)
    return Comparison(statistic, float(2 * stdtr(degrees_of_freedom, -abs(statistic))))


def judge_skill(actual: FloatArray, predicted: FloatArray, no_change: FloatArray, task: Task) -> Skill:
    errors, baseline_errors = actual - predicted, actual - no_change
    baseline_loss = float(baseline_errors @ baseline_errors)
    comparison = diebold_mariano(errors, baseline_errors, task.horizon)
    verdict: Verdict = "no_evidence"
    if comparison and comparison.p_value < SIGNIFICANCE:
        verdict = "better" if comparison.statistic < 0 else "worse"
    return Skill(
        verdict=verdict,
        mse_ratio=float(errors @ errors) / baseline_loss if baseline_loss > NEGLIGIBLE_SQUARE * len(actual) else None,
        p_value=comparison.p_value if comparison else None,
    )
