"""The next closes as seen from one origin: the one source of their quantiles, probabilities, paths and touches."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from solver.arrays import FloatArray
from solver.compiling.jit import compiled

SCORES = np.linspace(-6.0, 6.0, 49)
"""The standard normal quantiles at which every quantile function is tabulated."""
_SPACING = float(SCORES[1] - SCORES[0])
_MASSES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
_LOG_LIMIT = 20.0  # keeps the furthest prices finite and above zero
_LEAST_PATHS = 2000  # to rank among
_TOUCH_PATHS, _TOUCH_SEED = 5000, 0
# The usual GARCH(1,1) of daily prices, with Student's t shocks. It sets only how a path's steps hang together.
_ALPHA, _BETA, _FREEDOM = 0.08, 0.9, 6


@dataclass(frozen=True)
class Closes:
    """Log changes from the last price, one row a step.

    With the chance `still` a close equals the last price. Otherwise its quantiles at `SCORES` are its row of `table`.
    """

    table: FloatArray  # (steps, scores), rising along each row
    still: FloatArray  # (steps,)

    def quantiles(self, probabilities: FloatArray) -> FloatArray:
        """Log changes, (steps, k), at probabilities strictly between 0 and 1, (k,)."""
        # Counted among the moves alone: from below, as if it were a fall, and from above, as if it were a rise.
        shares = np.array((probabilities, 1 - probabilities)) / (1 - self.still[:, None, None])
        return _read_off(self.table, ndtri(np.minimum(shares, 1.0)))

    @property
    def probability_up(self) -> FloatArray:
        """The chance of a close strictly above the last price, (steps,)."""
        chances: FloatArray = _summarise(self.table, self.still)[0]
        return chances

    @property
    def volatility(self) -> FloatArray:
        """The standard deviation of the log change, in percent, (steps,)."""
        deviations: FloatArray = 100 * _summarise(self.table, self.still)[1]
        return deviations

    def paths(self, count: int, seed: int) -> FloatArray:
        """Joint draws, (count, steps): walks with clustered volatility, each step's ranks mapped to its quantiles."""
        if not count or not len(self.still):
            return np.empty((count, len(self.still)))
        random = np.random.default_rng(seed)
        walks = self._walks(max(count, _LEAST_PATHS), random)
        drawn = np.empty_like(walks)
        places = (np.arange(walks.shape[1]) + random.uniform(1e-6, 1 - 1e-6)) / walks.shape[1]
        np.put_along_axis(drawn, np.argsort(walks, axis=1), self.quantiles(places), axis=1)
        return drawn[:, :count].T

    def touch_probabilities(self, log_levels: FloatArray) -> FloatArray:
        """The chance that some close reaches each level, (k,). The last price has reached a level of 0 already."""
        paths = self.paths(_TOUCH_PATHS, _TOUCH_SEED)
        highest, lowest = np.sort(paths.max(axis=1, initial=0.0)), np.sort(paths.min(axis=1, initial=0.0))
        above, below = len(paths) - np.searchsorted(highest, log_levels), np.searchsorted(lowest, log_levels, "right")
        return np.where(log_levels > 0, above, below) / len(paths)

    def _walks(self, count: int, random: np.random.Generator) -> FloatArray:
        """(steps, count), whose spread grows from step to step as that of the closes does."""
        middle = len(SCORES) // 2
        variances = (1 - self.still) * (self.table[:, middle + 5] - self.table[:, middle - 5]) ** 2
        growth = np.sqrt(np.maximum(np.diff(variances, prepend=0.0), 0.0))
        walks = random.standard_t(_FREEDOM, (len(growth), count)) * math.sqrt(1 - 2 / _FREEDOM)
        # Next to nothing, not nothing, so that paths which stand still keep their order.
        rests = np.where(random.random(walks.shape) < self.still[0], 1e-9, 1.0)
        variance, position = np.ones(count), np.zeros(count)
        for step, shocks in enumerate(walks):
            moves = shocks * np.sqrt(variance)
            variance = 1 - _ALPHA - _BETA + _ALPHA * moves**2 + _BETA * variance
            walks[step] = position = position + growth[step] * moves * rests[step]
        return walks


@compiled
def _read_off(table: FloatArray, scores: FloatArray) -> FloatArray:
    """A quantile is a fall if its score from below gives one, a rise if its score from above does, or else no move."""
    changes = np.empty((len(table), scores.shape[2]))
    last = table.shape[1] - 1
    for row in range(len(table)):
        for k in range(changes.shape[1]):
            change = 0.0
            for side in range(2):
                score = -scores[row, 1, k] if side else scores[row, 0, k]
                place = (min(max(score, -40.0), 40.0) - SCORES[0]) / _SPACING
                left = min(max(int(place), 0), last - 1)
                value = table[row, left] + (place - left) * (table[row, left + 1] - table[row, left])
                change += max(value, 0.0) if side else min(value, 0.0)
            changes[row, k] = min(max(change, -_LOG_LIMIT), _LOG_LIMIT)
    return changes


@compiled
def _summarise(table: FloatArray, still: FloatArray) -> FloatArray:
    """The chance of a rise and the standard deviation, (2, steps)."""
    summary = np.empty((2, len(table)))
    for row in range(len(table)):
        left, mean, square, moving = 0, 0.0, 0.0, 1 - still[row]
        for j in range(len(SCORES)):
            left += 0 < j < len(SCORES) - 1 and table[row, j] <= 0
            mean += moving * _MASSES[j] * table[row, j]
            square += moving * _MASSES[j] * table[row, j] ** 2
        share = -table[row, left] / max(table[row, left + 1] - table[row, left], 1e-300)
        summary[0, row] = moving * math.erfc((SCORES[left] + share * _SPACING) / math.sqrt(2)) / 2
        summary[1, row] = math.sqrt(max(square - mean**2, 0.0))
    return summary
