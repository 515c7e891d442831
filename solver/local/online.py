"""A local polynomial that takes in new rows one at a time."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from solver.local.fit import LocalFit, design_matrix
from solver.local.sample import as_rows
from solver.local.window import NEVER_CROWDED, Window, weigh
from solver.problems import SolverError


class OnlineFit:
    """Recursive least squares at a fixed query and radius. After any updates it equals the batch fit on all rows.

    It stands in for Lu's eq. 5.18, whose last term is misprinted. Start it with `LocalRegression.online_at`.
    """

    def __init__(self, start: LocalFit, window: Window, radius: float) -> None:
        self.coefficients = start.coefficients.copy()
        self.radius = radius
        self._query, self._degree, self._inverse_gram = start.query, start.degree, start.inverse_gram.copy()
        self._window, self._centre = window, window.standardised(start.query[None])[0]
        self._rule = replace(window, bandwidth=radius, neighbours=None).rule(least_rows=0)

    @property
    def value(self) -> float:
        """The estimate at the query."""
        return float(self.coefficients[0])

    def update(self, inputs: ArrayLike, target: float) -> None:
        """Take in one row, `inputs` (inputs,) and its `target`, at a cost that does not depend on the rows before."""
        point = as_rows(np.reshape(inputs, (1, -1)))
        if point.size != len(self._query) or not np.isfinite(target):
            raise SolverError("invalid_sample", f"A new row needs {len(self._query)} inputs and a finite target.")
        column, weight = self._window.standardised(point).reshape(-1, 1), np.empty(1)
        inside, _ = weigh(column, self._centre, self._rule, np.empty(1, np.int64), weight, NEVER_CROWDED)
        if inside:
            terms = design_matrix(point, self._query, self._degree)[0]
            direction = self._inverse_gram @ terms
            gain = weight[0] * direction / (1 + weight[0] * terms @ direction)
            self.coefficients += gain * (target - terms @ self.coefficients)
            self._inverse_gram -= np.outer(gain, direction)
