"""The distribution of an outcome: the one source of intervals, quantiles, probabilities and scenarios."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import FloatArray

Figure = float | FloatArray  # of one origin, or a column with a row for each of many

# Outcomes nearer than this are the same: a smoothed price that stands still meets its forecast only to rounding.
SAME_RDP = 1e-10
_TAIL_SHARE = 0.05
_COARSE_POINTS = 127
_NEVER = 1e-15
_LOGISTIC_DEVIATION = math.pi / math.sqrt(3)
_OUTER_PAIR = np.array([0.025, 0.975])
_OUTERMOST_LOGIT = 40.0
_LOG_LIMIT = 20.0  # keeps the furthest bounds finite, and the price above zero


def to_log(rdp: FloatArray) -> FloatArray:
    """RDP as a log change, in which no error takes a price to zero."""
    return np.log1p(np.maximum(rdp / 100, np.expm1(-_LOG_LIMIT)))


def from_log(log_change: FloatArray) -> FloatArray:
    return 100 * np.expm1(np.minimum(np.maximum(log_change, -_LOG_LIMIT), _LOG_LIMIT))


def _logit(probabilities: FloatArray) -> FloatArray:
    return np.log(probabilities / (1 - probabilities))


@dataclass(frozen=True)
class Shape:
    """A sample's quantile function: linear in the log-odds between its points, with exponential tails beyond them."""

    values: FloatArray
    logits: FloatArray

    @classmethod
    def of(cls, sample: FloatArray, weights: FloatArray | None = None) -> "Shape":
        """From two or more values, with positive weights if any."""
        order = np.argsort(sample)
        values = sample[order]
        masses = np.ones(len(sample)) if weights is None else weights[order]
        # With equal weights this is i / (n + 1), the share of new draws that fall below the ith value.
        padding = (masses @ masses) / masses.sum()
        logits = _logit((np.cumsum(masses) - masses / 2 + padding / 2) / (masses.sum() + padding))
        tail = max(int(_TAIL_SHARE * len(values)), 1)
        # The mean excess over a threshold is the scale of an exponential tail.
        lowest = values[0] - (values[tail] - values[:tail].mean()) * (logits[0] + _OUTERMOST_LOGIT)
        highest = values[-1] + (values[-tail:].mean() - values[-tail - 1]) * (_OUTERMOST_LOGIT - logits[-1])
        return cls(
            np.concatenate(([lowest], values, [highest])),
            np.concatenate(([-_OUTERMOST_LOGIT], logits, [_OUTERMOST_LOGIT])),
        )

    @classmethod
    def logistic(cls, deviation: float) -> "Shape":
        """For want of a sample: tails a little heavier than the normal law's, at this standard deviation."""
        logits = np.array([-_OUTERMOST_LOGIT, _OUTERMOST_LOGIT])
        return cls(logits * deviation / _LOGISTIC_DEVIATION, logits)

    def coarse(self) -> "Shape":
        """Much the same from few points, evenly spaced in the log-odds: what lies between them is a sample's noise."""
        if len(self.logits) <= _COARSE_POINTS + 2:
            return self
        logits = np.r_[self.logits[0], np.linspace(self.logits[1], self.logits[-2], _COARSE_POINTS), self.logits[-1]]
        return Shape(np.asarray(np.interp(logits, self.logits, self.values)), logits)

    def quantiles(self, probabilities: FloatArray) -> FloatArray:
        """For probabilities strictly between 0 and 1."""
        return np.interp(_logit(probabilities), self.logits, self.values)

    def probability_below(self, values: FloatArray) -> FloatArray:
        logits = np.interp(values, self.values, self.logits)
        probabilities: FloatArray = 1 / (1 + np.exp(-logits))
        return probabilities


@dataclass(frozen=True)
class Distribution:
    """RDP whose log change is `rest` with the chance `still`, and else `centre + scale * shape + plain * log-odds`.

    `quantiles` serves many origins at once, if the figures are columns. The other questions are for one origin.
    """

    shape: Shape
    centre: Figure = 0.0
    scale: Figure = 1.0
    plain: Figure = 0.0  # the scale of a logistic part, which stands in as far as the shape is not trusted
    rest: Figure = 0.0  # the outcome if the price stands still
    still: Figure = 0.0

    @classmethod
    def of(cls, outcomes: FloatArray, weights: FloatArray | None = None) -> "Distribution":
        """From a sample of RDP outcomes."""
        return cls(Shape.of(to_log(outcomes), weights))

    def distrusted(self, share: Figure, deviation: Figure) -> "Distribution":
        """With `share` of the shape given up for a logistic law of that `deviation`, or its own if wider."""
        sides = np.abs(self.shape.quantiles(_OUTER_PAIR) - self.shape.quantiles(np.array([0.5])))
        # A side that reaches a price of nearly zero is vast in logs, and must not be mirrored upwards.
        own = self.scale * float(min(sides.sum(), 4 * sides.min()) / np.ptp(_logit(_OUTER_PAIR)))
        plain = share * np.maximum(own, deviation / _LOGISTIC_DEVIATION)
        return replace(self, scale=(1 - share) * self.scale, plain=plain)

    def quantiles(self, probabilities: FloatArray) -> FloatArray:
        """RDP at probabilities strictly between 0 and 1, (k,): of shape (k,), or (origins, k)."""
        if not np.count_nonzero(self.still):
            return from_log(self._moves(probabilities))
        # A quantile is a fall if counting from below gives one, a rise if counting from above does, or else no move.
        moving = 1 - self.still
        as_fall = self._moves(np.minimum(probabilities / moving, 1 - _NEVER))
        as_rise = self._moves(np.maximum((probabilities - self.still) / moving, _NEVER))
        return from_log(np.minimum(np.maximum(self.rest, as_rise), as_fall))

    def probability_below(self, rdp: FloatArray) -> FloatArray:
        """Strictly below."""
        return self._share_under(rdp - SAME_RDP)

    def probability_above(self, rdp: FloatArray) -> FloatArray:
        """Strictly above."""
        return 1 - self._share_under(rdp + SAME_RDP)

    def scenarios(self, count: int, seed: int) -> FloatArray:
        return self.quantiles(np.random.default_rng(seed).uniform(1e-12, 1 - 1e-12, count))

    def _moves(self, probabilities: FloatArray) -> FloatArray:
        logits = _logit(probabilities)
        return self.centre + self.scale * np.interp(logits, self.shape.logits, self.shape.values) + self.plain * logits

    def _share_under(self, rdp: FloatArray) -> FloatArray:
        changes, shape = to_log(rdp), self.shape
        moves = Shape(self.scale * shape.values + self.plain * shape.logits, shape.logits)
        return (1 - self.still) * moves.probability_below(changes - self.centre) + self.still * (self.rest < changes)
