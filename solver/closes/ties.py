"""Standing still, which is an outcome of its own for a thinly traded price or one on a coarse tick."""

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled

_ROWS = 500
_LEAST_MOVES = 30
_HALT = 10  # A run of equal prices this many times the mean run is a halt or a frozen feed, and no habit.


@compiled
def still_shares(prices: FloatArray, origins: IntArray, steps: int) -> FloatArray:
    """At each origin, how often of late a price equalled the one 1 to `steps` rows before. (origins, steps).

    The shares never rise with the step, and stay below 1.
    """
    shares = np.zeros((len(origins), steps))
    kept = np.empty(len(prices))
    for row in range(len(origins)):
        stop = origins[row] + 1
        first, moves = stop - 1, 0
        while first > 0 and (stop - first < _ROWS or moves < _LEAST_MOVES):
            moves += prices[first] != prices[first - 1]
            first -= 1
        count = run = 0
        for t in range(first, stop):
            run = run + 1 if t > first and prices[t] == prices[t - 1] else 0
            if run * (moves + 1) <= _HALT * (stop - first):
                kept[count] = prices[t]
                count += 1
        share = 1.0
        for step in range(1, steps + 1):
            if share > 0 and 2 * step <= count:
                ties, later = 0, kept[step:count]
                for t in range(len(later)):
                    ties += later[t] == kept[t]
                share = min(share, ties / (count - step + 1))
            shares[row, step - 1] = share
    return shares
