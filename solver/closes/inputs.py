"""What a scale is forecast from: exponential averages of the sizes of past moves, and of their directions."""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.features.indicators import ema_weight, recent_swing

SIZE_DECAYS = np.array([0.4, 0.8, 0.93, 0.98, 0.998])
TREND_DECAYS = np.array([0.85, 0.95, 0.99])
# The columns of `Inputs.table`: so many levels, so many trends, the share of bars and the row's own size.
_SIZES = len(SIZE_DECAYS)
LEVELS, TRENDS = 2 * _SIZES, len(TREND_DECAYS)
BAR_SHARE, _OWN_SIZE = LEVELS + TRENDS, LEVELS + TRENDS + 1
_SETTLING_MOVES = 20  # before which the averages mean little
_TREND_GAINS = np.sqrt(1 - TREND_DECAYS**2)
_MEAN_SIZE = 0.8  # of a normal move, in standard deviations
_QUICK, _USUAL, _SLOW = 1, 2, 3  # which averages give the usual size of a move
_BARS_DECAY = 0.9  # of the share of rows that have a bar
_WILD = 6.0  # Beyond so many usual sizes a move counts by its square root: one day is heard, and does not rule.
_WILDEST_BAR = 6.0  # in usual sizes and moves; beyond it lies a wrong high or low
_STEEPEST = 4.0  # that one move counts in a trend, in standard deviations
_FURTHEST = 2.0  # that the slowest average may lie from the next: beyond it, the market is no longer the same
_ORDINARY, _GREATEST_SHOCK = 1.4, 5.0  # in usual sizes
_SWING_WEIGHT = ema_weight(100)
_UNMOVED_SIZE = 1e-8  # It matters only until a price first moves.
_LEVERAGE_DOUBT = 300  # in moves


@dataclass(frozen=True)
class Inputs:
    """One row an origin, from rows up to it alone. A row without a move repeats the one before it.

    Sizes are in the unit of the mean absolute move, whether they come from closes or from bars.
    """

    table: FloatArray
    swings: FloatArray  # how far the price has lately strayed from its long average
    # For every row of the history, origin or not: how far its size went beyond an ordinary one, less the mean of that.
    shocks: FloatArray

    @classmethod
    def of(cls, moves: FloatArray, first: int = 0) -> "Inputs":
        """For the rows from `first` on of `History.moves`, with any time of day divided out."""
        table, shocks = _averages(moves, first)
        return cls(table, recent_swing(moves[0], _SWING_WEIGHT)[first:], shocks)

    def __getitem__(self, rows: IntArray) -> "Inputs":
        return Inputs(self.table[rows], self.swings[rows], self.shocks)

    @property
    def levels(self) -> FloatArray:
        """Average sizes by `SIZE_DECAYS`, of the closes' moves and then of the bars, where there are any."""
        return self.table[:, :LEVELS]

    @property
    def trends(self) -> FloatArray:
        """Average signed moves by `TREND_DECAYS`, each in standard errors."""
        return self.table[:, LEVELS:BAR_SHARE]

    @property
    def sizes(self) -> FloatArray:
        """Of the row's own move, by its bar if it has one. 0 without a move."""
        return self.table[:, _OWN_SIZE]

    @property
    def recent_deviation(self) -> FloatArray:
        """The standard deviation of a row's move, going by the last few weeks alone."""
        deviations: FloatArray = np.maximum(self.table[:, _QUICK], self.table[:, _USUAL]) / _MEAN_SIZE
        return deviations

    def settled_rows(self) -> IntArray:
        """All but the first few, in which the averages rest on too few moves."""
        moved = np.flatnonzero(self.sizes)
        return np.arange(moved[min(_SETTLING_MOVES, len(moved) // 2)] if len(moved) else 0, len(self.sizes))

    def surprises(self) -> FloatArray:
        """The size of each row's move but the first, over the usual size before it."""
        return self.sizes[1:] / self.levels[:-1, _SIZES + _USUAL]

    def leverage(self) -> FloatArray:
        """At each row, how far falls have so far been followed by larger moves than rises have.

        About 1 for a share index, 0 for most currencies, and below 0 where it is rises that stir a market.
        """
        moved = self.sizes[1:] > 0
        surprises = np.minimum(self.surprises(), _WILD) - 1
        trends, counts = self.trends[:-1, 0] * moved, np.cumsum(moved) + _LEVERAGE_DOUBT
        covariances = (
            np.cumsum(trends * surprises) - np.cumsum(trends) * np.cumsum(surprises * moved) / counts
        ) / counts
        return np.concatenate(([0.0], np.clip(-10 * covariances, -1.5, 1.5)))


@compiled
def _averages(moves: FloatArray, first: int) -> tuple[FloatArray, FloatArray]:
    table = np.empty((moves.shape[1] - first, _OWN_SIZE + 1))
    now, shocks = np.empty(table.shape[1]), np.empty(moves.shape[1])
    for k in range(len(now)):
        now[k] = _UNMOVED_SIZE if k < LEVELS else 0.0
    count = mean_shock = paired_moves = paired_bars = 0.0
    for t in range(moves.shape[1]):
        move, bar, size, shocks[t] = moves[0, t], moves[1, t], 0.0, 0.0
        if move != 0:
            count += 1
            usual = max(now[_USUAL], now[_SLOW]) if count > 1 else abs(move)
            lately = max(usual, now[_QUICK])
            plain = size = _tamed(abs(move), lately)
            has_bar = 0 < bar < _WILDEST_BAR * (lately + abs(move))
            if has_bar:
                bar = _tamed(bar, lately)
                paired_moves = SIZE_DECAYS[-1] * paired_moves + plain
                paired_bars = SIZE_DECAYS[-1] * paired_bars + bar
                size = bar * paired_moves / paired_bars
            if count > _SETTLING_MOVES:
                shock = min(max(size / now[_SIZES + _USUAL], _ORDINARY), _GREATEST_SHOCK) - _ORDINARY
                mean_shock += max(1 - SIZE_DECAYS[-1], 1 / (count - _SETTLING_MOVES)) * (shock - mean_shock)
                shocks[t] = shock - mean_shock
            for k in range(_SIZES):
                weight = max(1 - SIZE_DECAYS[k], 1 / count)
                now[k] += weight * (plain - now[k])
                now[_SIZES + k] += weight * (size - now[_SIZES + k])
            steepness = min(max(_MEAN_SIZE * move / usual, -_STEEPEST), _STEEPEST)
            for k in range(TRENDS):
                now[LEVELS + k] = TREND_DECAYS[k] * now[LEVELS + k] + _TREND_GAINS[k] * steepness
            now[BAR_SHARE] += max(1 - _BARS_DECAY, 1 / count) * (has_bar - now[BAR_SHARE])
        if t >= first:
            now[_OWN_SIZE] = size
            for k in range(len(now)):
                table[t - first, k] = now[k]
            for k in range(_SIZES - 1, LEVELS, _SIZES):
                table[t - first, k] = min(max(now[k], now[k - 1] / _FURTHEST), now[k - 1] * _FURTHEST)
    return table, shocks


@inlined
def _tamed(size: float, usual: float) -> float:
    return size if size <= _WILD * usual else math.sqrt(_WILD * usual * size)
