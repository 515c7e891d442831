"""A price series with its target, baseline and inputs, all indexed by forecast origin."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rdpcast.schemas.specification import Task
from solver.arrays import FloatArray, TimeArray
from solver.features.indicators import current_volatility, ema, ema_weight, log_returns, percent_change, recent_swing

# A forecast reads no more than this many trailing prices. Every average in use forgets older ones to 1e-9 or better.
FORECAST_WINDOW = 2048
_WEEK = 5
_LONG_SPAN = 100
_LAGS = (5, 10, 15, 20)
LONGEST_LAG = max(_LAGS)
# In units of volatility. Beyond it lie only the moves that end a halt or a peg, which would swamp a z-score.
ROBUST_LIMIT = 10.0
_INPUT_LIMITS = ROBUST_LIMIT * np.array([5, 2, 2, 2, 2, 2])


@dataclass(frozen=True)
class Dataset:
    """Row `t` of every array depends on `prices[: t + 1]` alone, except for `actual`, which is the outcome.

    Prices are positive. RDP values are in percentage points. Arrays are computed when first read.
    """

    task: Task
    prices: FloatArray
    columns: Mapping[str, FloatArray] = field(default_factory=dict)
    # Of an intraday series: the exchange's clock time of each row, and then of the upcoming rows, if known.
    times: TimeArray | None = None

    def __len__(self) -> int:
        return len(self.prices)

    def until(self, stop: int) -> "Dataset":
        """The series as it stood when it had `stop` prices."""
        columns = {name: values[:stop] for name, values in self.columns.items()}
        return Dataset(self.task, self.prices[:stop], columns, self.times)

    @cached_property
    def smoothed(self) -> FloatArray:
        return ema(self.prices, self.task.smoothing)

    @cached_property
    def actual(self) -> FloatArray:
        """The change of the smoothed price over the horizon; NaN where it is not yet known."""
        horizon = self.task.horizon
        outcomes = np.full(len(self), np.nan)
        outcomes[:-horizon] = 100 * (self.smoothed[horizon:] / self.smoothed[:-horizon] - 1)
        return outcomes

    @cached_property
    def no_change(self) -> FloatArray:
        """What `actual` comes to if the price never moves again: the average still catches up with it."""
        catch_up = 1 - (1 - ema_weight(self.task.smoothing)) ** self.task.horizon
        return 100 * catch_up * (self.prices / self.smoothed - 1)

    @property
    def move_weights(self) -> FloatArray:
        """How much of the move into each of the next `horizon` rows has reached the smoothed price by the last."""
        return 1 - (1 - ema_weight(self.task.smoothing)) ** np.arange(self.task.horizon, 0, -1.0)

    @cached_property
    def returns(self) -> FloatArray:
        """Log returns in percent; the first is 0."""
        return log_returns(self.prices)

    @cached_property
    def volatility(self) -> FloatArray:
        """The current standard deviation of one row's return, in percent. Never zero."""
        return current_volatility(self.returns)

    @cached_property
    def swing(self) -> FloatArray:
        """How far the price has lately strayed from its long average, in percent."""
        return recent_swing(self.returns, ema_weight(_LONG_SPAN))

    @cached_property
    def _average(self) -> FloatArray:
        return ema(self.prices, 15 if self.task.features == "tay2002" else _LONG_SPAN)

    def _indicators(self, origins: range) -> list[FloatArray]:
        chosen, first = rows(origins), max(origins.start - LONGEST_LAG, 0)
        prices, average = self.prices[chosen], self._average[chosen]

        def change(since: int, until: int) -> FloatArray:
            return percent_change(self.prices[first : origins.stop], since, until)[
                origins.start - first :: origins.step
            ]

        if self.task.features == "tay2002":
            return [prices - average, *(change(lag, 0) for lag in _LAGS)]
        weekly = [change(lag, lag - _WEEK) for lag in _LAGS]
        if self.task.features == "cao2003":
            return [prices - average, *weekly]
        return [100 * (prices / average - 1), *weekly, self.no_change[chosen]]

    def inputs(self, origins: range) -> FloatArray:
        """The recipe's inputs before scaling, one row per origin. The first column is the gap to the long average."""
        table = np.array(self._indicators(origins)).T.copy()
        if self.task.features == "robust":
            table /= self.volatility[rows(origins), None]
            np.minimum(np.maximum(table, -_INPUT_LIMITS), _INPUT_LIMITS, out=table)
        return table


def rows(origins: range) -> slice:
    """For indexing: `data.actual[rows(split.train)]` is a view, where indexing by the range itself is slow."""
    return slice(origins.start, origins.stop, origins.step)
