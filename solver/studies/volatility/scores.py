"""How the volatility study judges an estimate. NaN stands for a fit that failed, and carries through to each figure."""

import math

import numpy as np

from solver.arrays import FloatArray
from solver.evaluation.significance import diebold_mariano

_LJUNG_BOX_LAGS = 10


def criterion(ratios: FloatArray) -> float:
    """Lu's eq. 5.26 with equal weights, from the ratios of absolute residual to σ."""
    return float(np.sum((ratios - 1) ** 2))


def rescaled_criterion(ratios: FloatArray) -> float:
    """The criterion once σ is multiplied by the constant that suits it best."""
    return criterion(ratios * ratios.sum() / (ratios @ ratios))


def qlike(squares: FloatArray, variances: FloatArray) -> FloatArray:
    """The loss of each variance forecast, in the form that stays finite on a day without a move."""
    return np.log(variances) + squares / variances


def p_value_of_equal_loss(losses: FloatArray, other_losses: FloatArray) -> float:
    """Diebold-Mariano, two-sided."""
    differences = losses - other_losses
    if np.isnan(differences).any():
        return math.nan
    # The test takes errors; these are two whose squares differ as the losses do.
    comparison = diebold_mariano(np.sqrt(differences.clip(min=0)), np.sqrt((-differences).clip(min=0)), horizon=1)
    return comparison.p_value if comparison else math.nan


def describe_ratios(ratios: FloatArray) -> dict[str, float]:
    """The diagnostics of eq. 5.27: a good σ leaves ratios that are steady and do not cluster."""
    from statsmodels.tsa.stattools import acf, q_stat

    figures = {"mean": ratios.mean(), "median": np.median(ratios), "deviation": ratios.std(), "largest": ratios.max()}
    if not ratios.std() > 1e-9:
        return figures | {"autocorrelation": math.nan, "ljung_box_p_value": math.nan}
    correlations = acf(ratios, nlags=_LJUNG_BOX_LAGS)[1:]
    return figures | {"autocorrelation": correlations[0], "ljung_box_p_value": q_stat(correlations, len(ratios))[1][-1]}
