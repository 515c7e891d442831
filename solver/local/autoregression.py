"""Multi-step prediction of a series from its own past: direct, iterated and Monte Carlo (Lu, section 4)."""

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import FloatArray
from solver.local.embedding import Embedding
from solver.local.regression import LocalRegression
from solver.local.sample import as_rows
from solver.local.window import Window

_PATHS_AT_A_TIME = 2048


class LocalAutoregression:
    """Local fits of the next row of a series on the state before it. None extrapolates, so iteration cannot run away.

    Each method takes a series of the same columns, and returns for each origin the expected values of its first
    column 1 to `steps` rows later, from the rows up to that origin: (origins, steps).

    Args:
        series: (rows,), or (rows, 1 + covariates). Covariates are predicted along with the series (eq. 5.12).
        embedding: Makes the states.
        degree: Of the local polynomial: 0, 1 or 2.
        window: Weighs the past states.
        increments: Fit the change of the series, which suits a level that wanders.
    """

    def __init__(
        self, series: ArrayLike, embedding: Embedding, degree: int, window: Window, *, increments: bool = False
    ) -> None:
        self.series, self.embedding, self._increments = as_rows(series), embedding, increments
        self._degree, self._window = degree, window
        self._one_step = [self._regression(column, lead=1) for column in range(self.series.shape[1])]

    def direct(self, series: ArrayLike, origins: range, steps: int) -> FloatArray:
        """A separate fit for each lead (eq. 5.19)."""
        states = self.embedding.states(as_rows(series), origins)
        fitted = [self._regression(0, lead).predict_in_range(states) for lead in range(1, steps + 1)]
        return np.column_stack(fitted) + self._increments * states[:, :1]

    def iterated(self, series: ArrayLike, origins: range, steps: int) -> FloatArray:
        """The one-step fit, applied to its own predictions."""
        return self._simulate(as_rows(series), origins, np.zeros((steps, 1, self.series.shape[1])))

    def monte_carlo(self, series: ArrayLike, origins: range, steps: int, paths: int, seed: int = 0) -> FloatArray:
        """The mean over paths of the one-step fit, each disturbed by resampled residuals (eq. 5.21).

        All origins share the draws, so that a forecast does not depend on which others are asked for.
        """
        states = self._one_step[0].sample.inputs
        drawn = np.random.default_rng(seed).integers(len(states), size=steps * paths)
        residuals = [fit.sample.targets[drawn] - fit.predict_in_range(states[drawn]) for fit in self._one_step]
        shocks = np.column_stack(residuals).reshape(steps, paths, -1)
        return self._simulate(as_rows(series), origins, shocks - shocks.mean(axis=1, keepdims=True))

    def _regression(self, column: int, lead: int) -> LocalRegression:
        states = self.embedding.states(self.series, range(self.embedding.reach, len(self.series) - lead))
        targets = self.series[self.embedding.reach + lead :, column]
        if self._increments and column == 0:
            targets = targets - states[:, 0]
        return LocalRegression(states, targets, self._degree, self._window)

    def _simulate(self, series: FloatArray, origins: range, shocks: FloatArray) -> FloatArray:
        """`shocks` is (steps, paths, columns)."""
        histories = self.embedding.histories(series, origins)
        batch = max(_PATHS_AT_A_TIME // shocks.shape[1], 1)
        return np.concatenate([self._follow(histories[i : i + batch], shocks) for i in range(0, len(origins), batch)])

    def _follow(self, histories: FloatArray, shocks: FloatArray) -> FloatArray:
        origins, expected = len(histories), []
        for step_shocks in shocks:
            following = self._next_rows(histories).reshape(origins, -1, shocks.shape[2])
            expected.append(following[:, :, 0].mean(axis=1))
            # An origin's paths part at the first shock, so its first step is fitted only once.
            disturbed = (following + step_shocks).reshape(-1, shocks.shape[2], 1)
            kept = np.repeat(histories[:, :, 1:], len(disturbed) // len(histories), axis=0)
            histories = np.concatenate([kept, disturbed], axis=2)
        return np.column_stack(expected)

    def _next_rows(self, histories: FloatArray) -> FloatArray:
        states = self.embedding.last_states(histories)
        following = np.column_stack([fit.predict_in_range(states) for fit in self._one_step])
        following[:, 0] += self._increments * states[:, 0]
        return following
