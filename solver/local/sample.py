"""Rows of states and responses, checked once and laid out for window searches."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import FloatArray, IntArray
from solver.local.window import NEVER_CROWDED, Window, weigh
from solver.problems import SolverError


class Neighbourhood(NamedTuple):
    """The rows that carry weight at one query, in their original order."""

    rows: IntArray
    weights: FloatArray
    radius: float


class LocalSample:
    """`inputs` is (rows, inputs), or flat for one input. `terms` is how many coefficients a local fit has."""

    def __init__(self, inputs: ArrayLike, targets: ArrayLike, window: Window, terms: int) -> None:
        self.inputs, self.targets = as_rows(inputs), np.array(targets, dtype=np.float64)
        if self.targets.shape != self.inputs.shape[:1] or not np.isfinite(self.targets).all():
            raise SolverError("invalid_sample", f"Give one finite target for each of the {len(self.inputs)} rows.")
        _require_rows(len(self.targets), window.neighbours, terms)
        self._window = window
        self.columns = np.ascontiguousarray(window.standardised(self.inputs).T)
        # Twice the coefficients, so that a sparse window is smoothed and not merely interpolated.
        self.rule = window.rule(least_rows=2 * terms)

    def scaled(self, queries: ArrayLike) -> FloatArray:
        """Queries as rows, in the units of `columns`."""
        return self._window.standardised(self._as_queries(queries))

    def unscaled_slopes(self, slopes: FloatArray) -> FloatArray:
        """`slopes` (rows, inputs) along `columns`, as slopes along the inputs themselves."""
        return self._window.standardised(slopes)  # The map is symmetric, so gradients go back as points came.

    def held_in_range(self, queries: ArrayLike) -> FloatArray:
        """Queries with each input brought back to the range that it has in the sample."""
        return self._as_queries(queries).clip(*self._ranges)

    def around(self, query: ArrayLike, least_rows: int = 0) -> Neighbourhood:
        """The window at one point, widened if need be to `least_rows`."""
        rule = self.rule._replace(least_rows=max(self.rule.least_rows, least_rows))
        rows, weights = np.empty(len(self.targets), np.int64), np.empty(len(self.targets))
        point = self.scaled(np.reshape(query, (1, -1)))[0]
        count, radius = weigh(self.columns, point, rule, rows, weights, NEVER_CROWDED)
        return Neighbourhood(rows[:count], weights[:count], radius)

    @cached_property
    def _ranges(self) -> tuple[FloatArray, FloatArray]:
        return self.inputs.min(axis=0), self.inputs.max(axis=0)

    def _as_queries(self, queries: ArrayLike) -> FloatArray:
        points = as_rows(queries)
        if points.shape[1] != len(self.columns):
            raise SolverError("invalid_sample", f"A query needs {len(self.columns)} inputs, not {points.shape[1]}.")
        return points


def as_rows(values: ArrayLike) -> FloatArray:
    """A finite (rows, inputs) array; a flat one is taken as a single input."""
    rows = np.array(values, dtype=np.float64, order="C")
    rows = rows[:, None] if rows.ndim == 1 else rows
    if rows.ndim != 2 or rows.shape[1] == 0 or not np.isfinite(rows).all():
        raise SolverError("invalid_sample", "Give inputs as a table of finite numbers, one row for each point.")
    return rows


def _require_rows(rows: int, neighbours: int | None, terms: int) -> None:
    if rows < terms:
        raise SolverError("too_few_rows", f"A local fit of {terms} coefficients needs as many rows, not {rows}.")
    if neighbours is not None and not terms <= neighbours <= rows:
        raise SolverError(
            "invalid_window",
            f"{neighbours} neighbours cannot be used: choose from {terms} (the coefficients of the local fit) "
            f"to {rows} (the rows).",
        )
