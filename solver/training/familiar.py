"""What a model met in training. The further the prices or its own forecast stray from that, the less it is heeded."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray
from solver.evaluation.splits import Split
from solver.features.dataset import Dataset, rows
from solver.models.protocol import Fit
from solver.volatility.halts import without_halts

# In multiples of the usual swing: from the first a model is heeded less, and from the second not at all.
_ODD_SWING, _ALIEN_SWING = 5.0, 8.0
# Ordinary crises stay short of this, and in those a model's own range does better than a random walk's.
_UNMOORED_SWING = 12.0
_OPINION_ROOM = 2.0  # over the boldest in training
_RECENT_ROWS = 5


@dataclass(frozen=True)
class RegimeChange:
    rows_ago: int  # from the origin back to the first row of the change
    swing: float  # `Dataset.swing` at the origin, in percent
    usual_swing: float


@dataclass(frozen=True)
class Familiar:
    """An opinion is a forecast less the no-change forecast, in units of current volatility."""

    usual_swing: float  # the median of `Dataset.swing`, which a break among the newest training rows hardly moves
    largest_opinion: float

    @classmethod
    def of(cls, data: Dataset, split: Split, fit: Fit) -> Self:
        returns, swings = data.returns[rows(split.final)], data.swing[rows(split.final)]
        moves = np.abs(returns[returns != 0])
        # On a coarse tick, one move can be many times the swing of most days. Without a move, nothing is odd.
        usual = max(np.median(swings[without_halts(returns)]), np.median(moves)) if len(moves) else 1e9
        boldest = max(
            np.abs(_opinions(data, split.train, fit.train_forecasts)).max(),
            np.abs(_opinions(data, split.validation, fit.validation_forecasts)).max(),
        )
        return cls(float(usual), max(math.sqrt(data.task.horizon), _OPINION_ROOM * float(boldest)))

    def strangeness(self, data: Dataset, origins: range) -> FloatArray:
        """At each origin, from 0 for prices like those of the training to 1 for a regime change."""
        return self._way_to(_ALIEN_SWING, data, origins)

    def least_spreads(self, data: Dataset, origins: range) -> FloatArray:
        """At each origin, a floor under the spread of the outcome: from 0 for familiar prices up to `walk_spreads`."""
        return self._way_to(_UNMOORED_SWING, data, origins) * walk_spreads(data, origins)

    def restrain(self, data: Dataset, origins: range, forecasts: FloatArray) -> FloatArray:
        """RDP `forecasts`, drawn to no change as far as the prices are strange or the opinion is unheard of."""
        overreach = _share(np.abs(_opinions(data, origins, forecasts)) / self.largest_opinion - 1)
        heed = (1 - overreach) * (1 - self.strangeness(data, origins))
        no_change = data.no_change[rows(origins)]
        return no_change + heed * (forecasts - no_change)

    def regime_change(self, data: Dataset) -> RegimeChange | None:
        """At the last row."""
        if data.swing[-1] < _ALIEN_SWING * self.usual_swing:
            return None
        # The first row has no swing, so some row is familiar.
        rows_ago = int(np.argmax(data.swing[::-1] <= _ODD_SWING * self.usual_swing)) - 1
        return RegimeChange(rows_ago, float(data.swing[-1]), self.usual_swing)

    def _way_to(self, swing: float, data: Dataset, origins: range) -> FloatArray:
        return _share((data.swing[rows(origins)] / self.usual_swing - _ODD_SWING) / (swing - _ODD_SWING))


def walk_spreads(data: Dataset, origins: range) -> FloatArray:
    """The standard deviation of the outcome's log change if the price is a random walk, with nothing fitted.

    Its volatility is the current one, or that of the last few rows if more: an average is slow to see a new regime.
    """
    sizes = np.convolve(np.abs(data.returns[: origins.stop]), np.full(_RECENT_ROWS, 1 / _RECENT_ROWS))[rows(origins)]
    volatility: FloatArray = np.maximum(data.volatility[rows(origins)], math.sqrt(math.pi / 2) * sizes)
    return volatility * math.hypot(*data.move_weights) / 100


def _opinions(data: Dataset, origins: range, forecasts: FloatArray) -> FloatArray:
    return (forecasts - data.no_change[rows(origins)]) / data.volatility[rows(origins)]


def _share(values: FloatArray) -> FloatArray:
    return np.minimum(np.maximum(values, 0.0), 1.0)
