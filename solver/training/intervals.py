"""Intervals: past out-of-sample errors, each divided by the volatility forecast of its day, times today's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc, ndtri, stdtrit

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.specification import VolatilityMethod
from solver.arrays import FloatArray
from solver.evaluation.distribution import SAME_RDP, Distribution, Figure, Shape, to_log
from solver.features.dataset import LONGEST_LAG, Dataset, rows
from solver.models.protocol import Predictor
from solver.state import State
from solver.training.experiment import Fold, pooled_forecasts
from solver.training.familiar import Familiar
from solver.training.ties import tie_chances, ties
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
    # These two are None in a model of format 1, which knows neither ties nor a regime change.
    tie_share: float | None = None  # of past outcomes; `shape` is that of the others
    familiar: Familiar | None = None

    def distribution(self, predictor: Predictor, data: Dataset, origin: int, predicted: FloatArray) -> Distribution:
        """The predictor's own, or else that of past errors around the one forecast in `predicted`."""
        today = range(origin, origin + 1)
        own = predictor.distribution(data, origin)
        if own is None:
            return self._around(data, today, predicted)
        if self.familiar and (share := float(self.familiar.strangeness(data, today)[0])):
            centre = (1 - share) * own.centre + share * to_log(data.no_change[rows(today)])
            return replace(own, centre=centre).distrusted(share, self.familiar.least_spreads(data, today))
        return own

    def bounds(self, predictor: Predictor, data: Dataset, origins: range, predicted: FloatArray) -> FloatArray:
        """The intervals of the reported levels, by origin, level and side."""
        probabilities = interval_probabilities(REPORTED_LEVELS)
        if predictor.distribution(data, origins[0]) is None:
            bounds = self._around(data, origins, predicted).quantiles(probabilities)
        else:
            each = (self.distribution(predictor, data, at, predicted[row : row + 1]) for row, at in enumerate(origins))
            bounds = np.array([distribution.quantiles(probabilities) for distribution in each])
        return bounds.reshape(len(origins), len(REPORTED_LEVELS), 2)

    def _around(self, data: Dataset, origins: range, predicted: FloatArray) -> Distribution:
        def figure(values: FloatArray) -> Figure:
            return float(values[0]) if len(origins) == 1 else values[:, None]

        scales = _scales(self.volatility, self.clock, data, origins)
        found = Distribution(self.shape, figure(to_log(predicted)), figure(scales))
        if self.tie_share is not None and (chances := tie_chances(data, origins)).any():
            found = replace(found, rest=figure(to_log(data.no_change[rows(origins)])), still=figure(chances))
        if self.familiar and (shares := self.familiar.strangeness(data, origins)).any():
            found = found.distrusted(figure(shares), figure(self.familiar.least_spreads(data, origins)))
        return found

    def state(self) -> State:
        return {
            "method": self.method,
            "volatility": self.volatility.state(),
            "shape": vars(self.shape),
            "clock": self.clock and self.clock.state(),
            "tie_share": self.tie_share,
            "familiar": self.familiar and vars(self.familiar),
        }

    @classmethod
    def from_state(cls, state: State) -> "Calibration":
        return cls(
            state["method"],
            volatility_type(state["method"]).from_state(state["volatility"]),
            Shape(**state["shape"]),
            Clock.from_state(state.get("clock")),
            state.get("tie_share"),
            Familiar(**state["familiar"]) if state.get("familiar") else None,
        )


def _scales(volatility: Volatility, clock: Clock | None, data: Dataset, origins: range) -> FloatArray:
    """The volatility forecast at each origin. Intraday, the time of day is divided out and multiplied back."""
    horizon = data.task.horizon
    if clock is None or data.times is None:
        return volatility.forecast_from(data, origins)
    factors, weights = clock_factors(clock, data.times, len(data) + horizon), data.move_weights**2
    ahead: FloatArray = np.correlate(factors[1:] ** 2, weights / weights.sum())[rows(origins)]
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
    stop = len(known) - data.task.horizon
    origins = range(max(stop - _MEMORY, LONGEST_LAG), stop)
    errors = _scaled_errors(known, origins, folds, _scales(volatility, clock, known, origins))
    is_tie = ties(known.actual[rows(origins)], known.no_change[rows(origins)])
    shape = _shape(known, errors[~is_tie & _follows_a_move(known, origins)])
    return Calibration(used, volatility, shape, clock, float(is_tie.mean()), folds[-1].familiar), notices


def _shape(known: Dataset, errors: FloatArray) -> Shape:
    if len(errors) < _LEAST_ERRORS:
        return Shape.logistic(math.hypot(*known.move_weights) / 100)
    widened = errors.mean() + (errors - errors.mean()) * _allowance(len(errors) / known.task.horizon)
    return Shape.of(widened).coarse()


def _allowance(independent: float) -> float:
    """How much wider a 90% prediction interval is than the spread of the few independent errors that it rests on."""
    count = max(1.5 * independent, 3.0)  # Overlapping sums tell half as much again as those that only touch.
    return float(stdtrit(count - 1, 0.95) / ndtri(0.95)) * math.sqrt((count + 1) / (count - 1))


def _scaled_errors(known: Dataset, origins: range, folds: Sequence[Fold], scales: FloatArray) -> FloatArray:
    """The model's own errors where it has any. Earlier, the baseline's stand in, resized to the model's.

    A few hundred overlapping errors are too few for a 95% interval, and the baseline's are out of sample too.
    """
    outcomes = to_log(known.actual[rows(origins)])
    baseline = (outcomes - to_log(known.no_change[rows(origins)])) / scales
    own = (outcomes - to_log(_own_forecasts(known, folds)[rows(origins)])) / scales
    is_own = ~np.isnan(own)
    baseline_size = np.abs(baseline[is_own]).sum()
    resized = baseline * (np.abs(own[is_own]).sum() / baseline_size if baseline_size > 1e-9 else 1.0)
    return np.where(is_own, own, resized)


def _follows_a_move(known: Dataset, origins: range) -> NDArray[np.bool_]:
    """The volatility within a trading halt is no measure of the move that ends it."""
    moves = np.cumsum(known.returns != 0)
    return moves[rows(origins)] > moves[origins.start - LONGEST_LAG : origins.stop - LONGEST_LAG]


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
    inside = (bounds[:, :, 0] - SAME_RDP <= actual[:, None]) & (actual[:, None] <= bounds[:, :, 1] + SAME_RDP)
    return {str(level): float(inside[:, i].mean()) if len(actual) else None for i, level in enumerate(REPORTED_LEVELS)}


def describe_miscoverage(
    shares: Mapping[str, float | None], count: int, horizon: int, tie_share: float | None = None
) -> str | None:
    """The first level whose coverage on `count` outcomes is off by enough to matter, and by more than chance.

    An interval holds all ties or none, so it may rightly hold too much by their share.
    """
    # Neighbouring outcomes overlap and tend to miss together, so they count for less.
    trials = math.ceil(count / max(0.6 * horizon, 1))
    for level, share in shares.items():
        stated = int(level) / 100
        if share is not None and _is_far_from(share, min(max(share, stated), stated + (tie_share or 0.0)), trials):
            return f"{share:.0%} of outcomes fell inside its {level}% interval"
    return None


def _is_far_from(share: float, expected: float, trials: int) -> bool:
    """By a binomial test in the direction of the gap."""
    if share < expected:
        share, expected = 1 - share, 1 - expected
    return share - expected > 0.05 and float(bdtrc(int(share * trials) - 1, trials, expected)) < 0.001
