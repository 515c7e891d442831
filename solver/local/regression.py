"""Local polynomial regression: at each query, weighted least squares on the rows around it (Lu, section 2)."""

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import FloatArray
from solver.local.bias import pilot_term_count, taylor_remainder
from solver.local.conditional import ConditionalDistribution
from solver.local.fit import LocalFit, weighted_fit
from solver.local.least_squares import local_levels, term_count
from solver.local.online import OnlineFit
from solver.local.sample import LocalSample, as_rows
from solver.local.window import Window
from solver.problems import SolverError


class LocalRegression:
    """A polynomial at every query, which minimises Σ k_i (y_i − a − bᵀz_i − z_iᵀLz_i)², z = x − query (eq. 5.4).

    Where a bandwidth holds fewer rows than twice the polynomial's coefficients, it is widened to hold that many.
    A singular design gets a small ridge, on every coefficient but the level.

    Args:
        inputs: (rows, inputs), or flat for one input.
        targets: (rows,).
        degree: 0 fits a alone, 1 adds b, and 2 adds L.
        window: Gives the weights k_i.
    """

    def __init__(self, inputs: ArrayLike, targets: ArrayLike, degree: int, window: Window) -> None:
        if degree not in (0, 1, 2):
            raise SolverError("invalid_degree", f"The degree must be 0, 1 or 2, not {degree}.")
        table = as_rows(inputs)
        self.degree, self.window = int(degree), window
        self._terms = term_count(table.shape[1], self.degree)
        self.sample = LocalSample(table, targets, window, self._terms)

    def predict(self, queries: ArrayLike) -> FloatArray:
        """The estimates (queries,) at `queries` (queries, inputs), by eq. 5.5. None depends on the other queries."""
        sample = self.sample
        return local_levels(
            sample.columns, sample.targets, sample.scaled(queries), sample.rule, self.degree, self._terms
        )

    def predict_in_range(self, queries: ArrayLike) -> FloatArray:
        """`predict` without extrapolation: queries and estimates are held within the ranges of the sample."""
        targets = self.sample.targets
        return self.predict(self.sample.held_in_range(queries)).clip(targets.min(), targets.max())

    def fit_at(self, query: ArrayLike) -> LocalFit:
        """The whole polynomial at `query` (inputs,), with its derivatives and variance (eq. 5.6)."""
        rows, weights, _ = self.sample.around(query)
        point = np.array(query, dtype=np.float64).ravel()
        return weighted_fit(self.sample.inputs[rows], self.sample.targets[rows], weights, point, self.degree)

    def bias_at(self, query: ArrayLike, pilot: Window | None = None) -> FloatArray:
        """The plug-in bias of `fit_at(query).coefficients`: (XᵀWX)⁻¹XᵀW(M − Xβ) (Lu, section 3).

        Args:
            query: (inputs,).
            pilot: The window of the polynomial, two degrees higher, that stands in for the true function. By default
                it is the fit's own; a wider one gives a steadier estimate.

        Returns:
            (terms,). The first is the bias of the estimate, whose mean squared error is its square plus `variance`.
        """
        inputs, targets = self.sample.inputs, self.sample.targets
        rows, weights, _ = self.sample.around(query)
        point = np.array(query, dtype=np.float64).ravel()
        pilot_sample = self.sample if pilot is None else LocalSample(inputs, targets, pilot, self._terms)
        wide = pilot_sample.around(query, least_rows=2 * pilot_term_count(len(point), self.degree))
        remainder = taylor_remainder(
            inputs[rows] - point, self.degree, inputs[wide.rows] - point, targets[wide.rows], wide.weights
        )
        return weighted_fit(inputs[rows], remainder, weights, point, self.degree).coefficients

    def online_at(self, query: ArrayLike) -> OnlineFit:
        """The fit at `query` (inputs,), ready for more rows (eq. 5.18). It keeps the radius that it has there now."""
        return OnlineFit(self.fit_at(query), self.window, self.sample.around(query).radius)

    def distribution_at(self, query: ArrayLike, least_rows: int = 0) -> ConditionalDistribution:
        """The response's distribution at `query` (inputs,), from a window of `least_rows` or more (eq. 5.22)."""
        rows, weights, _ = self.sample.around(query, least_rows)
        return ConditionalDistribution(self.sample.targets[rows], weights / weights.sum())
