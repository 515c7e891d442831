"""Training rows and a kernel, solved for any bounds and tubes. `dual.solve` states the problem and solves it."""

import math
from dataclasses import replace

import numpy as np

from solver.arrays import FloatArray
from solver.problems import SolverError
from solver.svm.dual.solution import Solution
from solver.svm.dual.solve import Dual, solve
from solver.svm.gram.choice import double_gram, single_gram
from solver.svm.gram.matrix import Gram
from solver.svm.gram.stored import StoredGram
from solver.svm.kernels import Kernel
from solver.svm.machine import Machine

__all__ = ["Problem", "Solution", "default_max_iter"]

_LARGEST_OFFSET = 1000  # in spreads of the targets
_WIDEST_TUBE = 1e300  # An infinite one has no middle to put the intercept in.


def default_max_iter(rows: int) -> int:
    """Far more steps than a well-posed problem takes, yet only seconds of work on a few thousand rows."""
    return 1_000_000 + 100 * rows


class Problem:
    """Training rows and a kernel, checked and prepared once for any number of solves.

    Args:
        inputs: Shape (l, features).
        targets: y, shape (l,).
        kernel: K.
        cache_size: The most memory, in MB, that a solve gives to kernel values.
    """

    def __init__(self, inputs: FloatArray, targets: FloatArray, kernel: Kernel, cache_size: float = 200) -> None:
        self.inputs = np.array(inputs, dtype=np.float64, order="C")
        self.targets = np.array(targets, dtype=np.float64)
        self.kernel = kernel
        if self.inputs.ndim != 2 or self.targets.shape != self.inputs.shape[:1] or not self.inputs.size:
            raise SolverError("invalid_rows", "Give a matrix of inputs that is not empty, and a target for each row.")
        self._spread = float(self.targets.max()) - float(self.targets.min())
        if not (math.isfinite(self._spread) and np.isfinite(self.inputs).all()):
            raise SolverError("invalid_rows", "Inputs and targets must be finite: drop the rows with NaN or infinity.")
        # An offset that dwarfs the targets' spread would take the residuals' digits, so the intercept alone carries it.
        self._offset = float(self.targets[0]) if abs(self.targets[0]) > _LARGEST_OFFSET * self._spread else 0.0
        self._shifted_targets = self.targets - self._offset
        # Since Σ β = 0, moving the inputs changes only a linear machine's intercept, and spares it cancellation.
        self._centre = self.inputs.mean(axis=0) if kernel.kind == "linear" else None
        self._points = self.inputs if self._centre is None else self.inputs - self._centre
        self._double, self._single = double_gram(kernel, self._points), single_gram(kernel, self._points)
        self._cache_bytes = float(cache_size) * 2**20
        if self._single is not None and StoredGram.suits(self._single, 0.75 * self._cache_bytes):
            self._single = StoredGram(self._single)
            self._cache_bytes -= self._single.matrix.nbytes

    def solve(
        self,
        bounds: FloatArray,
        tubes: FloatArray,
        *,
        tol: float = 1e-3,
        max_iter: int | None = None,
        start: Solution | None = None,
    ) -> Solution:
        """Maximise Σ y_i·β_i − Σ ε_i·|β_i| − ½·βᵀKβ subject to Σ β_i = 0 and |β_i| ≤ C_i.

        Args:
            bounds: C_i, shape (l,). A bound of 0 drops its row.
            tubes: ε_i, shape (l,).
            tol: LIBSVM's stopping tolerance, in the units of the targets.
            max_iter: The most steps to take; None stands for `default_max_iter`.
            start: Any earlier solution of this problem. It saves time, and changes the result only within `tol`.
        """
        bounds, tubes = self._by_row(bounds, "bound"), np.minimum(self._by_row(tubes, "tube"), _WIDEST_TUBE)
        largest_bound = float(bounds.max())
        if largest_bound == 0:
            raise SolverError("invalid_weights", "Every row has a weight of zero: give some a positive weight.")
        limit = default_max_iter(len(bounds)) if max_iter is None else int(max_iter)
        single = self._single_for(largest_bound)
        dual = Dual(self._shifted_targets, bounds, tubes, self._double, single, self._spread, self._cache_bytes)
        # The other kernels grow without limit, so outlying rows magnify what `tol` lets pass.
        aim = float(tol) if self.kernel.kind == "rbf" else tol / 5
        return self._unshifted(solve(dual, float(tol), aim, limit, start))

    def predict(self, solution: Solution) -> FloatArray:
        """The fitted function at the problem's own rows, dropped ones too, to a tenth of the solution's tolerance."""
        trace = solution.trace
        if trace.residual_error < trace.tol / 10:
            return self.targets - trace.residuals + trace.intercept
        return self.machine(solution).predict(self.inputs)

    def machine(self, solution: Solution) -> Machine:
        """f(x) = Σ β_i·K(x_i, x) + intercept over the rows whose β is not 0, which predicts at any inputs."""
        return self._machine(solution.beta, solution.intercept)

    def _unshifted(self, solution: Solution) -> Solution:
        """With the intercept for the inputs and targets as they were given."""
        intercept = solution.intercept + self._offset
        if self._centre is not None:
            intercept -= float(self._machine(solution.beta, 0.0).predict(self._centre[None])[0])
        return solution if intercept == solution.intercept else replace(solution, intercept=intercept)

    def _machine(self, beta: FloatArray, intercept: float) -> Machine:
        support = (beta != 0).nonzero()[0]
        return Machine(self.kernel, self.inputs.take(support, axis=0), beta[support], intercept)

    def _by_row(self, values: FloatArray, name: str) -> FloatArray:
        values = np.array(values, dtype=np.float64)
        if values.shape != self.targets.shape or not values.min() >= 0:
            raise SolverError(f"invalid_{name}s", f"Give each of the {len(self.targets)} rows a {name} of 0 or more.")
        return values

    def _single_for(self, largest_bound: float) -> Gram | None:
        """The float32 matrix, unless the targets are out of its range or one β could drown them in its rounding."""
        if self._single is None or not 1e-12 < self._spread < 1e12:
            return None
        return self._single if largest_bound * self._single.rounding.max() < 1e-2 * self._spread else None
