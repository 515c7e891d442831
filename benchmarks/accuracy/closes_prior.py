"""Fit the constants of solver/closes/prior.py, by quantile loss over every second daily series of the panels."""

import argparse
from dataclasses import dataclass

import numpy as np
from scipy.optimize import approx_fprime, minimize
from scipy.special import ndtri

from benchmarks.accuracy.panels import LONGEST_STEP, TEST_ORIGINS, add_panels_argument, load_panels
from solver.arrays import FloatArray
from solver.closes.history import History
from solver.closes.inputs import SIZE_DECAYS, Inputs
from solver.closes.prior import STEPS, johnson_quantiles
from solver.closes.scoring import PROBABILITIES
from solver.closes.shapes import PREMIUM

_FIRST_ORIGIN, _STRIDE = 500, 3
_ROUNDING = 1e-3  # of the loss's corner
_RIDGE = 0.003  # on the tilts, per step: long steps have few independent outcomes


@dataclass(frozen=True)
class Rows:
    """Levels and outcomes are in units of the slow average, so that every series and decade counts alike."""

    levels: FloatArray
    trends: FloatArray  # their sizes, then their values times the leverage
    leverage: FloatArray
    outcomes: FloatArray  # over the square root of the step
    step: int

    @classmethod
    def of(cls, histories: list[History], step: int) -> "Rows":
        parts = []
        for history in histories:
            inputs, logs = Inputs.of(history.moves), np.log(history.prices)
            origins = np.arange(_FIRST_ORIGIN, len(history) - step, _STRIDE)
            chosen, leverage = inputs[origins], inputs.leverage()[origins]
            unit = chosen.levels[:, len(SIZE_DECAYS) - 1]
            trends = np.c_[np.abs(chosen.trends), leverage[:, None] * chosen.trends]
            outcomes = (logs[origins + step] - logs[origins]) / unit / np.sqrt(step)
            parts.append((chosen.levels / unit[:, None], trends, leverage, outcomes))
        levels, trends, leverage, outcomes = map(np.concatenate, zip(*parts, strict=True))
        return cls(levels, trends, leverage, outcomes, step)

    def scales(self, point: FloatArray) -> FloatArray:
        weights, tilts, _ = self.parts(point)
        scales: FloatArray = self.levels @ weights * np.exp(self.trends @ tilts)
        return scales

    def parts(self, point: FloatArray) -> list[FloatArray]:
        """Weights, tilts, and the tail with the skew."""
        return np.split(point, [self.levels.shape[1], -2])

    def shapes(self, tail_and_skew: FloatArray) -> FloatArray:
        # The leverage is rounded, so that few distinct shapes need computing.
        tenths = np.arange(-15, 16)[:, None] / 10
        shapes = johnson_quantiles(ndtri(PROBABILITIES), tail_and_skew[:1], tail_and_skew[1] * tenths)
        chosen: FloatArray = (shapes + PREMIUM * tenths * np.sqrt(self.step))[
            np.rint(10 * self.leverage).astype(int) + 15
        ]
        return chosen

    def loss(self, point: FloatArray) -> tuple[float, FloatArray]:
        """With its gradient."""
        weights, tilts, form = self.parts(point)
        scales, shapes = self.scales(point), self.shapes(form)
        errors = self.outcomes[:, None] - scales[:, None] * shapes
        sizes = np.sqrt(errors**2 + _ROUNDING)
        by_shape = (0.5 - PROBABILITIES - errors / sizes / 2) * scales[:, None] / len(scales)
        by_log_scale, ridge = np.einsum("ij,ij->i", by_shape, shapes), _RIDGE * self.step
        gradient = np.r_[
            by_log_scale / (self.levels @ weights) @ self.levels,
            by_log_scale @ self.trends + 2 * ridge * tilts,
            approx_fprime(form, lambda near: np.vdot(by_shape, self.shapes(near))),
        ]
        loss = ((PROBABILITIES - 0.5) * errors + sizes / 2).sum() / len(scales) + ridge * tilts @ tilts
        return float(loss), gradient


def fit_step(histories: list[History], step: int) -> tuple[FloatArray, FloatArray]:
    """For closes alone and for bars. Few series have bars, so those take their shape and mean level from the former."""
    count = len(SIZE_DECAYS)
    plain_rows = Rows.of([History(history.prices, {}) for history in histories], step)
    tilts = [(-1.0, 1.0)] * plain_rows.trends.shape[1]
    plain = _fit(plain_rows, [(1e-6, 2.0)] * count + [(0.0, 0.0)] * count + tilts + [(0.2, 0.8), (-1.0, 1.0)])
    rows = Rows.of([history for history in histories if history.bars], step)
    with_bars = _fit(rows, [(1e-6, 2.0)] * 2 * count + tilts + [(value, value) for value in plain[-2:]])
    with_bars[: 2 * count] *= np.exp(np.log(rows.scales(plain) / rows.scales(with_bars)).mean())
    return plain, with_bars


def _fit(rows: Rows, bounds: list[tuple[float, float]]) -> FloatArray:
    start = np.r_[np.full(rows.levels.shape[1], 0.15), np.zeros(rows.trends.shape[1]), 0.4, 0.0]
    point: FloatArray = minimize(rows.loss, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=3e-7).x
    return point


def _print_constant(name: str, values: FloatArray) -> None:
    text = np.array2string(
        values.round(3) + 0.0, separator=", ", max_line_width=110, precision=3, floatmode="fixed", prefix="    "
    )
    print(f"{name} = np.array(\n    {text}\n)" if values.ndim > 1 else f"{name} = np.array({text})")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_panels_argument(parser)
    tuned_on = [member.history for member in load_panels(parser.parse_args().panels) if member.is_tuned_on]
    known = [one.cut(0, len(one) - TEST_ORIGINS - LONGEST_STEP) for one in tuned_on if one.times is None]
    points = np.array([fit_step(known, step) for step in STEPS]).transpose(1, 0, 2)
    _print_constant("_WEIGHTS", points[..., : 2 * len(SIZE_DECAYS)])
    _print_constant("_TILTS", points[..., 2 * len(SIZE_DECAYS) : -2])
    _print_constant("_TAILS", points[0, :, -2])
    _print_constant("_SKEWS", points[0, :, -1])
