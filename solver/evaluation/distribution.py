"""The distribution of an outcome: the one source of intervals, quantiles, probabilities and scenarios."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray

_TAIL_SHARE = 0.05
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

    def quantiles(self, probabilities: FloatArray) -> FloatArray:
        """For probabilities strictly between 0 and 1."""
        return np.interp(_logit(probabilities), self.logits, self.values)

    def probability_below(self, values: FloatArray) -> FloatArray:
        logits = np.interp(values, self.values, self.logits)
        probabilities: FloatArray = 1 / (1 + np.exp(-logits))
        return probabilities


@dataclass(frozen=True)
class Distribution:
    """RDP whose log change is `centre + scale * shape`."""

    shape: Shape
    centre: float = 0.0
    scale: float = 1.0

    @classmethod
    def of(cls, outcomes: FloatArray, weights: FloatArray | None = None) -> "Distribution":
        """From a sample of RDP outcomes."""
        return cls(Shape.of(to_log(outcomes), weights))

    def quantiles(self, probabilities: FloatArray) -> FloatArray:
        return from_log(self.centre + self.scale * self.shape.quantiles(probabilities))

    def probability_below(self, rdp: FloatArray) -> FloatArray:
        return self.shape.probability_below((to_log(rdp) - self.centre) / self.scale)

    def scenarios(self, count: int, seed: int) -> FloatArray:
        return self.quantiles(np.random.default_rng(seed).uniform(1e-12, 1 - 1e-12, count))
