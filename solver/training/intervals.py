"""Intervals: past out-of-sample errors, each divided by the volatility forecast of its day, times today's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, ndtri, stdtrit

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.specification import VolatilityMethod
from solver.arrays import FloatArray
from solver.evaluation.distribution import Distribution, Shape, from_log, to_log
from solver.features.dataset import LONGEST_LAG, Dataset, rows
from solver.models.protocol import Predictor
from solver.state import State
from solver.training.experiment import Fold, pooled_forecasts
from solver.volatility.clock import Clock, clock_factors
from solver.volatility.methods import Volatility, fit_volatility, volatility_type

REPORTED_LEVELS = (80, 95)
_MEMORY = 2500  # rows of returns and of errors
_LEAST_ERRORS = 20


def interval_probabilities(levels: Sequence[float]) -> FloatArray:
    """The lower and the upper probability of each central interval, in turn."""
    return np.array([(100 + side * level) / 200 for level in levels for side in (-1, 1)])


@dataclass(frozen=True)
class Calibration:
    """What turns a point forecast into a distribution."""

    method: VolatilityMethod
    volatility: Volatility
    shape: Shape
    clock: Clock | None = None

    def distribution(self, data: Dataset, origin: int, predicted: FloatArray) -> Distribution:
        """Around the one forecast in `predicted`."""
        scale = _scales(self.volatility, self.clock, data, range(origin, origin + 1))
        return Distribution(self.shape, float(to_log(predicted)[0]), float(scale[0]))

    def bounds(self, predictor: Predictor, data: Dataset, origins: range, predicted: FloatArray) -> FloatArray:
        """The intervals of the reported levels, by origin, level and side."""
        probabilities = interval_probabilities(REPORTED_LEVELS)
        scales = _scales(self.volatility, self.clock, data, origins)
        bounds = from_log(to_log(predicted)[:, None] + scales[:, None] * self.shape.quantiles(probabilities))
        for row, origin in enumerate(origins):
            if own := predictor.distribution(data, origin):
                bounds[row] = own.quantiles(probabilities)
        return bounds.reshape(len(origins), len(REPORTED_LEVELS), 2)

    def state(self) -> State:
        return {
            "method": self.method,
            "volatility": self.volatility.state(),
            "shape": vars(self.shape),
            "clock": self.clock and self.clock.state(),
        }

    @classmethod
    def from_state(cls, state: State) -> "Calibration":
        volatility = volatility_type(state["method"]).from_state(state["volatility"])
        return cls(state["method"], volatility, Shape(**state["shape"]), Clock.from_state(state.get("clock")))


def _scales(volatility: Volatility, clock: Clock | None, data: Dataset, origins: range) -> FloatArray:
    """The volatility forecast at each origin. Intraday, the time of day is divided out and multiplied back."""
    horizon = data.task.horizon
    if clock is None or data.times is None:
        return volatility.forecast(data.returns, origins, horizon)
    factors, weights = clock_factors(clock, data.times, len(data) + horizon), data.move_weights**2
    ahead = np.correlate(factors[1:] ** 2, weights / weights.sum())[rows(origins)]
    return volatility.forecast(data.returns / factors[: len(data)], origins, horizon) * np.sqrt(ahead)


def calibrate(
    data: Dataset, folds: Sequence[Fold], method: VolatilityMethod
) -> Iterator[tuple[Calibration, list[Notice]]]:
    """For each of `folds`, from what was known when it was fitted."""
    earlier = None
    for count in range(1, len(folds) + 1):
        calibration, notices = _calibrate_last(data, folds[:count], method, earlier)
        earlier = calibration.volatility
        yield calibration, notices


def _calibrate_last(
    data: Dataset, folds: Sequence[Fold], method: VolatilityMethod, earlier: Volatility | None
) -> tuple[Calibration, list[Notice]]:
    known = data.until(folds[-1].split.validation.stop + data.task.horizon)
    clock = Clock.fit(known.returns, known.times)
    returns = known.returns / clock_factors(clock, known.times, len(known))
    used, volatility, notices = fit_volatility(method, returns[1:][-_MEMORY:], earlier)
    errors = _scaled_errors(known, folds, volatility, clock)
    widened = errors.mean() + (errors - errors.mean()) * _allowance(len(errors) / data.task.horizon)
    return Calibration(used, volatility, Shape.of(widened), clock), notices


def _allowance(independent: float) -> float:
    """How much wider a 90% prediction interval is than the spread of the few independent errors that it rests on."""
    count = max(1.5 * independent, 3.0)  # Overlapping sums tell half as much again as those that only touch.
    return float(stdtrit(count - 1, 0.95) / ndtri(0.95)) * math.sqrt((count + 1) / (count - 1))


def _scaled_errors(known: Dataset, folds: Sequence[Fold], volatility: Volatility, clock: Clock | None) -> FloatArray:
    """The model's own errors where it has any. Earlier, the baseline's stand in, resized to the model's.

    A few hundred overlapping errors are too few for a 95% interval, and the baseline's are out of sample too.
    """
    stop = len(known) - known.task.horizon
    origins = range(max(stop - _MEMORY, LONGEST_LAG), stop)
    scales = _scales(volatility, clock, known, origins)
    outcomes = to_log(known.actual[rows(origins)])
    baseline = (outcomes - to_log(known.no_change[rows(origins)])) / scales
    own = (outcomes - to_log(_own_forecasts(known, folds)[rows(origins)])) / scales
    is_own = ~np.isnan(own)
    baseline_size = np.abs(baseline[is_own]).sum()
    resized = baseline * (np.abs(own[is_own]).sum() / baseline_size if baseline_size > 1e-9 else 1.0)
    errors = np.where(is_own, own, resized)
    # The errors of a trading halt are all zero, and say nothing about a market that moves.
    moves = np.cumsum(known.returns != 0)
    moving = errors[moves[rows(origins)] > moves[origins.start - LONGEST_LAG : stop - LONGEST_LAG]]
    return moving if len(moving) >= _LEAST_ERRORS else errors


def _own_forecasts(known: Dataset, folds: Sequence[Fold]) -> FloatArray:
    """By origin, NaN where there is none. The first validation set serves until the test forecasts begin."""
    forecasts = np.full(len(known), np.nan)
    forecasts[rows(folds[0].split.validation)] = folds[0].fit.validation_forecasts
    if earlier := folds[:-1]:
        origins, predicted = pooled_forecasts(earlier)
        is_past = origins < len(known)
        forecasts[origins[is_past]] = predicted[is_past]
    return forecasts


def coverage(actual: FloatArray, bounds: FloatArray) -> dict[str, float | None]:
    inside = (bounds[:, :, 0] <= actual[:, None]) & (actual[:, None] <= bounds[:, :, 1])
    return {str(level): float(inside[:, i].mean()) if len(actual) else None for i, level in enumerate(REPORTED_LEVELS)}


def describe_miscoverage(shares: Mapping[str, float | None], count: int, horizon: int) -> str | None:
    """The first level whose coverage on `count` outcomes is off by enough to matter, and by more than chance."""
    # Neighbouring outcomes overlap and tend to miss together, so they count for less.
    trials = math.ceil(count / max(0.6 * horizon, 1))
    for level, share in shares.items():
        if share is not None and _is_far_from(share, int(level) / 100, trials):
            return f"{share:.0%} of outcomes fell inside its {level}% interval"
    return None


def _is_far_from(share: float, expected: float, trials: int) -> bool:
    """By a binomial test in the direction of the gap."""
    if share < expected:
        share, expected = 1 - share, 1 - expected
    return share - expected > 0.05 and float(bdtrc(int(share * trials) - 1, trials, expected)) < 0.001
