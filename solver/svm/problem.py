"""Training rows and a kernel, solved for any bounds and tubes. `variables` states the optimisation problem."""

import math

import numpy as np

from solver.arrays import FloatArray
from solver.problems import SolverError
from solver.svm.descent import Descent
from solver.svm.gram import Gram, double_gram, single_gram
from solver.svm.kernels import Kernel
from solver.svm.machine import Machine
from solver.svm.solution import Solution, Trace, carry_over
from solver.svm.stored_gram import StoredGram
from solver.svm.variables import lay_out

__all__ = ["Problem", "Solution", "default_max_iter"]

# A start from zero has a gap of at most the targets' spread. One whose gap is this many times that is of no use.
_WORST_START = 100
_LARGEST_OFFSET = 1000  # in spreads of the targets
_WIDEST_TUBE = 1e300  # An infinite one has no middle to put the intercept in.


def default_max_iter(rows: int) -> int:
    """Far more steps than a well-posed problem takes, yet only seconds of work on a few thousand rows."""
    return 1_000_000 + 100 * rows


class Problem:
    """Inputs, targets and a kernel. `cache_size` is the most memory, in MB, that a solve gives to kernel values."""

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
        self._heights = self.targets - self._offset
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
        """Solve with C_i = `bounds` and ε_i = `tubes`; a bound of 0 drops its row.

        `start` is any earlier solution of this problem. It saves time, and changes the result only within `tol`.
        """
        bounds, tubes = self._by_row(bounds, "bound"), np.minimum(self._by_row(tubes, "tube"), _WIDEST_TUBE)
        largest_bound = float(bounds.max())
        if largest_bound == 0:
            raise SolverError("invalid_weights", "Every row has a weight of zero: give some a positive weight.")
        limit = default_max_iter(len(bounds)) if max_iter is None else int(max_iter)
        single = self._single_for(largest_bound)
        descent = None if start is None else self._warm(bounds, tubes, start, single)
        if descent is None or not descent.gap < _WORST_START * self._spread:
            descent = self._cold(bounds, tubes)
        # The other kernels grow without limit, so outlying rows magnify what `tol` lets pass.
        aim = float(tol) if self.kernel.kind == "rbf" else tol / 5
        if single is not None:
            descent.approach(single, aim, 1e-5 * self._spread, limit)
        converged = descent.finish(self._double, aim, limit)
        if not converged and aim < tol:
            converged = descent.finish(self._double, float(tol), limit)
        return self._solution(descent, bounds, tol, converged)

    def predict(self, solution: Solution) -> FloatArray:
        """The fitted function at the problem's own rows, dropped ones too, to a tenth of the solution's tolerance."""
        trace = solution.trace
        if trace.drift < trace.tol / 10:
            return self.targets - trace.residuals + trace.level
        return self.machine(solution).predict(self.inputs)

    def machine(self, solution: Solution) -> Machine:
        return self._machine(solution.beta, solution.intercept)

    def _solution(self, descent: Descent, bounds: FloatArray, tol: float, converged: bool) -> Solution:
        beta, residuals = descent.variables.beta[: len(bounds)].copy(), descent.variables.residuals[: len(bounds)]
        intercept = descent.intercept + self._offset
        if self._centre is not None:
            intercept -= float(self._machine(beta, 0.0).predict(self._centre[None])[0])
        trace = Trace(bounds, tol, residuals.copy(), descent.intercept, descent.drift)
        return Solution(beta, intercept, descent.iterations, converged, trace)

    def _machine(self, beta: FloatArray, intercept: float) -> Machine:
        support = np.flatnonzero(beta)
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

    def _cold(self, bounds: FloatArray, tubes: FloatArray) -> Descent:
        variables = lay_out(np.zeros(len(bounds)), bounds, tubes, self._heights)
        return Descent(self._heights, variables, variables.residuals.copy(), 0.0, self._cache_bytes)

    def _warm(self, bounds: FloatArray, tubes: FloatArray, start: Solution, single: Gram | None) -> Descent:
        beta, factor = carry_over(start, bounds)
        # Kβ scales with β, so only the rows that depart from the common factor cost kernel values.
        residuals = self._heights - factor * (self._heights - start.trace.residuals)
        changes = beta - factor * start.beta
        changed = np.flatnonzero(np.abs(changes) > 1e-15 * np.abs(beta))
        error = (single or self._double).subtract(changed, changes[changed], residuals)
        variables = lay_out(beta, bounds, tubes, residuals)
        # The old fit tells which rows lie near the edge of the tube far better than the rescaled β does.
        outlook = variables.residuals.copy()
        outlook[: len(beta)] = start.trace.residuals
        drift = math.hypot(factor * start.trace.drift, error)
        return Descent(self._heights, variables, outlook, drift, self._cache_bytes)
