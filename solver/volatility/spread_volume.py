"""The power law spread = constant · volume^exponent, as a line through logarithms, and a lowess curve beside it."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray

LEAST_DAYS = 10
_LOWESS_SPAN = 2 / 3


@dataclass(frozen=True)
class PowerLaw:
    """log spread = intercept + exponent · log volume. The `_hac` errors allow for residuals that persist."""

    exponent: float
    exponent_se: float
    exponent_se_hac: float
    intercept: float
    intercept_se: float
    intercept_se_hac: float
    r_squared: float


def can_fit(log_volume: FloatArray, log_spread: FloatArray) -> bool:
    return len(log_volume) >= LEAST_DAYS and float(min(np.ptp(log_volume), np.ptp(log_spread))) > 1e-9


def power_law(log_volume: FloatArray, log_spread: FloatArray) -> PowerLaw:
    """By least squares, on days in order of time."""
    from statsmodels.regression.linear_model import OLS

    line = OLS(log_spread, np.column_stack([np.ones(len(log_volume)), log_volume])).fit()
    # Volume and spread have long memories, which the usual n^(2/9) lags of Newey and West would miss.
    robust = line.get_robustcov_results("HAC", maxlags=round(len(log_volume) ** 0.5))
    intercept, exponent = zip(line.params.tolist(), line.bse.tolist(), robust.bse.tolist(), strict=True)
    return PowerLaw(*exponent, *intercept, r_squared=float(line.rsquared))


def lowess_curve(log_volume: FloatArray, log_spread: FloatArray, grid: FloatArray) -> FloatArray:
    """Cleveland's robust smoother at the points of `grid`; NaN outside the range of the volumes."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    # A window of equal volumes has no width; statsmodels then gives NaN, which stays a gap in the curve.
    with np.errstate(invalid="ignore", divide="ignore"):
        curve = lowess(log_spread, log_volume, frac=_LOWESS_SPAN, delta=0.01 * np.ptp(log_volume))
    smoothed: FloatArray = np.interp(grid, curve[:, 0], curve[:, 1], left=np.nan, right=np.nan)
    return smoothed
