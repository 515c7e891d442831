"""Delay embedding: the recent values of a series as a point in a state space."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solver.arrays import FloatArray
from solver.problems import SolverError


@dataclass(frozen=True)
class Embedding:
    """The state at t is (x[t], x[t − delay], …), `dimension` values in all, followed by any covariates at t.

    A series is flat, or a table (rows, 1 + covariates) whose first column is x.
    """

    dimension: int
    delay: int = 1

    def __post_init__(self) -> None:
        if self.dimension < 1 or self.delay < 1:
            raise SolverError("invalid_embedding", "The dimension and the delay must be at least 1.")

    @property
    def reach(self) -> int:
        """How far back a state looks, which is also the first origin that has one."""
        return (self.dimension - 1) * self.delay

    def states(self, series: FloatArray, origins: range) -> FloatArray:
        """(origins, dimension + covariates): the state at each of `origins`, which start at `reach` or later."""
        return self.last_states(self.histories(series, origins))

    def histories(self, series: FloatArray, origins: range) -> FloatArray:
        """A view (origins, 1 + covariates, reach + 1) of the rows that each state spans, oldest first."""
        if not self.reach <= origins.start < origins.stop <= len(series):
            raise SolverError(
                "too_few_rows", f"A state spans {self.reach + 1} rows, which the series must hold up to each origin."
            )
        windows = sliding_window_view(series.reshape(len(series), -1), self.reach + 1, axis=0)
        return windows[origins.start - self.reach : origins.stop - self.reach : origins.step]

    def last_states(self, histories: FloatArray) -> FloatArray:
        """The state at the end of each history."""
        lags = histories[:, 0, :: -self.delay][:, : self.dimension]
        return np.concatenate([lags, histories[:, 1:, -1]], axis=1)
