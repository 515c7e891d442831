"""What the closes read of a series: its closes, bars and times, and from them the size of each row's move."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import FloatArray, TimeArray
from solver.compiling.jit import compiled

BAR_COLUMNS = ("open", "high", "low")
# A bar's variance: Parkinson's estimate from its range, with parts of the opening gap's and the move's squares.
_RANGE_WEIGHT, _GAP_WEIGHT, _MOVE_WEIGHT = 1 / (4 * math.log(2)), 0.6, 0.1


@dataclass(frozen=True)
class History:
    """Closes above zero, with whichever of `BAR_COLUMNS` the series has. Those may hold anything."""

    prices: FloatArray
    bars: Mapping[str, FloatArray]
    times: TimeArray | None = None  # as `Dataset.times`

    @classmethod
    def of(cls, prices: FloatArray, columns: Mapping[str, FloatArray], times: TimeArray | None = None) -> "History":
        return cls(prices, {name: columns[name] for name in BAR_COLUMNS if name in columns}, times)

    def __len__(self) -> int:
        return len(self.prices)

    def cut(self, first: int, stop: int) -> "History":
        """These rows. The times of later rows stay, since a timetable is known in advance."""
        bars = {name: values[first:stop] for name, values in self.bars.items()}
        return History(self.prices[first:stop], bars, None if self.times is None else self.times[first:])

    @cached_property
    def moves(self) -> FloatArray:
        """(2, n): the signed move into each row, and its size as the row's bar tells it, or 0 without a sound bar."""
        opens, highs, lows = (np.array(self.bars.get(name, ()), np.float64) for name in BAR_COLUMNS)
        return _measure(self.prices, opens, highs, lows)


@compiled
def _measure(closes: FloatArray, opens: FloatArray, highs: FloatArray, lows: FloatArray) -> FloatArray:
    """Changes are over the mean of their two ends. That is the log change but for its third order, and is quicker."""
    moves, last = np.empty((2, len(closes))), closes[0]
    for t in range(len(closes)):
        moves[0, t] = 2 * (closes[t] - last) / (closes[t] + last)
        moves[1, t], last = 0.0, closes[t]
    # Vendors often adjust the close and not the bar. This factor undoes that: it shifts only to keep closes in bars.
    unadjust = 1.0
    for t in range(min(len(closes), len(highs), len(lows))):
        high, low, move = highs[t], lows[t], abs(moves[0, t])
        if not 0 < low < high < 3 * low:
            continue
        span = 2 * (high - low) / (high + low)
        gap = 0.0
        if 0 < t < len(opens) and low <= opens[t] <= high:
            before = unadjust * closes[t - 1]
            gap = 2 * abs(opens[t] - before) / (opens[t] + before)
        if not move - span <= gap <= move + span:  # which a true gap always is
            gap = max(move - span, 0.0)
        moves[1, t] = math.sqrt(_RANGE_WEIGHT * span**2 + _GAP_WEIGHT * gap**2 + _MOVE_WEIGHT * move**2)
        if not low <= unadjust * closes[t] <= high:
            unadjust = min(max(unadjust, low / closes[t]), high / closes[t])
    return moves
