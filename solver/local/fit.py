"""One local polynomial, with all that follows from it: derivatives, variance and linear constraints."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import FloatArray, IntArray
from solver.local.least_squares import fill_design, ridged_cholesky, term_count
from solver.problems import SolverError

_ROUNDING = 1e-12


@dataclass(frozen=True)
class LocalFit:
    """The polynomial a + bᵀz + zᵀLz in z = x − query (Lu, eq. 5.4), in the inputs' own units.

    `coefficients` holds a, then b, then the lower triangle of L row by row. `covariance` is theirs,
    ν·(XᵀWX)⁻¹XᵀW²X(XᵀWX)⁻¹, where ν is `noise_variance`, the conditional variance of the response; both are NaN
    when the window is interpolated exactly. `ridged` says that the design was singular.
    """

    query: FloatArray
    degree: int
    coefficients: FloatArray
    covariance: FloatArray
    noise_variance: float
    inverse_gram: FloatArray
    ridged: bool
    free_spreads: FloatArray  # the root of `inverse_gram`'s diagonal before any constraint

    @property
    def value(self) -> float:
        """The estimate of the regression function at the query."""
        return float(self.coefficients[0])

    @property
    def variance(self) -> float:
        """The variance of `value`. Add `noise_variance` for that of a prediction's error."""
        return float(self.covariance[0, 0])

    @property
    def gradient(self) -> FloatArray:
        """First derivatives at the query."""
        self._require_degree(1)
        return self.coefficients[1 : 1 + len(self.query)]

    @property
    def hessian(self) -> FloatArray:
        """Second derivatives at the query."""
        self._require_degree(2)
        lower = np.zeros((len(self.query), len(self.query)))
        lower[np.tril_indices(len(self.query))] = self.coefficients[1 + len(self.query) :]
        return lower + lower.T

    def constrained(self, matrix: ArrayLike, values: ArrayLike) -> "LocalFit":
        """The best fit with `matrix @ coefficients == values` (eq. 5.7).

        Args:
            matrix: (constraints, terms), or flat for one constraint.
            values: (constraints,).
        """
        left, right = self._as_constraints(matrix, values)
        terms, bound = len(self.coefficients), self._leeway(left)
        if ridged_cholesky(bound.copy(), np.empty_like(bound)):
            raise SolverError("invalid_constraint", "The constraints repeat or contradict each other: drop some.")
        gain = np.linalg.solve(bound, left @ self.inverse_gram).T
        projection = np.eye(terms) - gain @ left
        return replace(
            self,
            coefficients=self.coefficients + gain @ (right - left @ self.coefficients),
            covariance=projection @ self.covariance @ projection.T,
            inverse_gram=projection @ self.inverse_gram,
        )

    def at_least(self, matrix: ArrayLike, values: ArrayLike) -> "LocalFit":
        """The best fit with `matrix @ coefficients >= values`, such as a level or a slope that is not negative.

        It is eq. 5.7 for the constraints that bind, and its covariance takes those as known. Give all inequalities
        in one call, after any `constrained`: a later change need not respect them.

        Args:
            matrix: (constraints, terms), or flat for one constraint. Negate a row and its value for "at most".
            values: (constraints,).
        """
        left, right = self._as_constraints(matrix, values)
        shortfalls = right - left @ self.coefficients
        shortfalls[np.abs(shortfalls) <= _ROUNDING * (np.abs(left) @ np.abs(self.coefficients))] = 0
        if (shortfalls <= 0).all():
            return self
        binding = _binding(self._leeway(left), shortfalls)
        return self.constrained(left[binding], right[binding])

    def _as_constraints(self, matrix: ArrayLike, values: ArrayLike) -> tuple[FloatArray, FloatArray]:
        left, right = np.atleast_2d(np.asarray(matrix, np.float64)), np.atleast_1d(np.asarray(values, np.float64))
        terms = len(self.coefficients)
        if left.shape != (len(right), terms) or not (np.isfinite(left).all() and np.isfinite(right).all()):
            raise SolverError("invalid_constraint", f"Give each constraint {terms} finite factors and one value.")
        return left, right

    def _leeway(self, left: FloatArray) -> FloatArray:
        """A (XᵀWX)⁻¹ Aᵀ, with exact zeros where earlier constraints have left only rounding."""
        leeway = left @ self.inverse_gram @ left.T
        is_free = leeway.diagonal() > _ROUNDING * (np.abs(left) @ self.free_spreads) ** 2
        return np.where(np.outer(is_free, is_free), leeway, 0.0)

    def _require_degree(self, degree: int) -> None:
        if self.degree < degree:
            raise SolverError("degree_too_low", f"This derivative needs a fit of degree {degree}, not {self.degree}.")


def _binding(leeway: FloatArray, shortfalls: FloatArray) -> IntArray:
    """The inequalities that hold with equality at the optimum.

    With RRᵀ = `leeway`, the fit moves by the shortest z with Rz ≥ `shortfalls`. The dual of that is a non-negative
    least squares problem (Lawson and Hanson), whose residual is zero only if there is no such z.
    """
    from scipy.optimize import nnls

    spreads = np.sqrt(np.where(leeway.diagonal() > 0, leeway.diagonal(), 1.0))
    variances, axes = np.linalg.eigh(leeway / np.outer(spreads, spreads))
    distances = shortfalls / spreads
    root = axes * np.sqrt(np.where(variances > _ROUNDING, variances, 0.0))
    system = np.vstack([root.T, distances / distances.max()])
    multipliers, residual = nnls(system, np.eye(len(system))[-1])
    if residual < 1e-7:
        raise SolverError("invalid_constraint", "The constraints contradict each other: drop some.")
    return np.flatnonzero(multipliers)


def design_matrix(inputs: FloatArray, query: FloatArray, degree: int) -> FloatArray:
    """The polynomial's terms at each row of `inputs`: (rows, terms)."""
    design = np.ones((term_count(len(query), degree), len(inputs)))
    fill_design(np.array(inputs.T, order="C"), np.arange(len(inputs)), query, degree, design)
    return design.T


def weighted_fit(
    inputs: FloatArray, targets: FloatArray, weights: FloatArray, query: FloatArray, degree: int
) -> LocalFit:
    """Weighted least squares on one window's rows: (XᵀWX)⁻¹XᵀWY (Lu, eq. 5.6).

    Args:
        inputs: (rows, inputs).
        targets: (rows,).
        weights: (rows,), the diagonal of W.
        query: (inputs,), the point around which the polynomial is written.
        degree: 0, 1 or 2.
    """
    design = design_matrix(inputs, query, degree)
    gram = design.T * weights @ design
    ridged = ridged_cholesky(gram, np.empty_like(gram))
    inverse_gram = np.linalg.inv(gram).astype(np.float64)
    smoother = np.linalg.solve(gram, design.T * weights)
    coefficients = smoother @ targets
    freedom = weights @ (1 - np.einsum("ij,ji->i", design, smoother))
    squares = weights @ (targets - design @ coefficients) ** 2
    noise_variance = float(squares / freedom) if freedom > 1e-6 * weights.sum() else math.nan
    covariance = noise_variance * smoother @ smoother.T
    spreads = np.sqrt(np.abs(inverse_gram.diagonal()))
    return LocalFit(query, degree, coefficients, covariance, noise_variance, inverse_gram, ridged, spreads)
