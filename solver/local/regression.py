"""Local polynomial regression: at each query, weighted least squares on the rows around it (Lu, section 2)."""

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import FloatArray
from solver.local.conditional import ConditionalDistribution
from solver.local.fit import LocalFit, weighted_fit
from solver.local.least_squares import local_levels, term_count
from solver.local.online import OnlineFit
from solver.local.sample import LocalSample, as_rows
from solver.local.window import Window
from solver.problems import SolverError


class LocalRegression:
    """A polynomial of degree 0, 1 or 2 at every query. `inputs` is (rows, inputs), or flat for one input.

    Where a bandwidth holds fewer rows than twice the polynomial's coefficients, it is widened to hold that many.
    A singular design gets a small ridge, on every coefficient but the level.
    """

    def __init__(self, inputs: ArrayLike, targets: ArrayLike, degree: int, window: Window) -> None:
        if degree not in (0, 1, 2):
            raise SolverError("invalid_degree", f"The degree must be 0, 1 or 2, not {degree}.")
        table = as_rows(inputs)
        self.degree, self.window = int(degree), window
        self._terms = term_count(table.shape[1], self.degree)
        self.sample = LocalSample(table, targets, window, self._terms)

    def predict(self, queries: ArrayLike) -> FloatArray:
        """The estimate at each row of `queries`. A row's result does not depend on the others."""
        sample = self.sample
        return local_levels(
            sample.columns, sample.targets, sample.scaled(queries), sample.rule, self.degree, self._terms
        )

    def predict_in_range(self, queries: ArrayLike) -> FloatArray:
        """`predict` without extrapolation: queries and estimates are held within the ranges of the sample."""
        targets = self.sample.targets
        return self.predict(self.sample.held_in_range(queries)).clip(targets.min(), targets.max())

    def fit_at(self, query: ArrayLike) -> LocalFit:
        """The whole polynomial at one point, with its derivatives and variance."""
        rows, weights, _ = self.sample.around(query)
        point = np.array(query, dtype=np.float64).ravel()
        return weighted_fit(self.sample.inputs[rows], self.sample.targets[rows], weights, point, self.degree)

    def online_at(self, query: ArrayLike) -> OnlineFit:
        """The fit at one point, ready for more rows. It keeps the radius that the window has there now."""
        return OnlineFit(self.fit_at(query), self.window, self.sample.around(query).radius)

    def distribution_at(self, query: ArrayLike, least_rows: int = 0) -> ConditionalDistribution:
        """The distribution of the response at one point, from a window widened if need be to `least_rows`."""
        rows, weights, _ = self.sample.around(query, least_rows)
        return ConditionalDistribution(self.sample.targets[rows], weights / weights.sum())
