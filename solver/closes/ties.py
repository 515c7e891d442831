"""Standing still, which is an outcome of its own for a thinly traded price or one on a coarse tick."""

import math

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined

_ROWS = 500
_LEAST_MOVES = 30
_HALT = 10  # A run of equal prices this many times the mean run is a halt or a frozen feed, and no habit.
_AWAKENING = 10.0  # the log-likelihood ratio beyond which a price has stopped standing still as it used to


@compiled
def still_shares(prices: FloatArray, origins: IntArray, steps: int) -> FloatArray:
    """At each origin, how often of late a price equalled the one 1 to `steps` rows before. (origins, steps).

    The shares never rise with the step, and stay below 1.
    """
    shares = np.empty((len(origins), steps))
    kept = np.empty(len(prices))
    for row in range(len(origins)):
        stop = origins[row] + 1
        first, moves = _stretch(prices, stop)
        count = began = run = 0
        longest = _HALT * (stop - first) / (moves + 1)
        for t in range(first, stop):
            run = run + 1 if t > first and prices[t] == prices[t - 1] else 0
            began = began if run else count
            kept[count] = prices[t]
            count = count + 1 if run <= longest else began + 1
        share = 1.0 if count > 1 else 0.0
        for step in range(1, steps + 1):
            if share > 0 and 2 * step <= count:
                ties, later = 0, kept[step:count]
                for t in range(len(later)):
                    ties += later[t] == kept[t]
                share = min(share, ties / (count - step + 1))
            shares[row, step - 1] = share
    return shares


@inlined
def _stretch(prices: FloatArray, stop: int) -> tuple[int, int]:
    """The first row that counts and the moves since: some hundreds of rows back, or where a peg let go."""
    first, moves = stop - 1, 0
    while first > 0 and (stop - first < _ROWS or moves < _LEAST_MOVES):
        moves += prices[first] != prices[first - 1]
        first -= 1
    usual, best, since = moves / (stop - first), _AWAKENING, 0
    if usual > 0.9:
        return first, moves
    for rows in range(1, min(stop - first, _ROWS // 5)):
        moved = prices[stop - rows] != prices[stop - rows - 1]
        since += moved
        lately = since / (rows + 1)
        if moved and lately > usual:
            ratio = since * math.log(lately / usual) + (rows - since) * math.log((1 - lately) / (1 - usual))
            if ratio > best:
                best, first, moves = ratio, stop - rows - 1, since
    return first, moves
