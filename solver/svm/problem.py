"""Training rows and a kernel, solved for any bounds and tubes."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.jit import vectorised
from solver.svm.kernels import Formula, Kernel, fill_row
from solver.svm.machine import Machine


@dataclass(frozen=True)
class Solution:
    """`beta` has one entry for each row of the problem; a row at its bound has exactly ± that bound."""

    beta: FloatArray
    intercept: float
    iterations: int
    converged: bool


class Problem:
    """Inputs, targets and a kernel, with the cache of kernel rows (`cache_size` MB) that all of its solves share."""

    def __init__(self, inputs: FloatArray, targets: FloatArray, kernel: Kernel, cache_size: float = 200) -> None:
        self.inputs = np.array(inputs, dtype=np.float64, order="C")
        self.targets = np.array(targets, dtype=np.float64)
        self.kernel = kernel
        self._columns = np.array(self.inputs.T, order="C")
        count = len(targets)
        slots = max(2, min(count, int(cache_size * 2**20 / 8 / count)))
        self._rows, self._owners = np.empty((slots, count)), np.full(slots, -1)
        gaussian, gamma, degree, coef0 = kernel.formula
        self._diagonal = np.ones(count) if gaussian else (gamma * (self.inputs**2).sum(axis=1) + coef0) ** degree

    def solve(
        self,
        bounds: FloatArray,
        tubes: FloatArray,
        *,
        tol: float = 1e-3,
        max_iter: int | None = None,
        start: Solution | None = None,
    ) -> Solution:
        """Solve with C_i = `bounds` and ε_i = `tubes`. A bound of 0 drops its row."""
        beta, residuals = np.zeros(len(bounds)), self.targets.copy()
        cache = (self.kernel.formula, self._columns, self.inputs, self._rows, self._owners)
        limit = 2_000_000 if max_iter is None else max_iter
        bounds, tubes = np.array(bounds, dtype=np.float64), np.array(tubes, dtype=np.float64)
        iterations, top, bottom = _smo(cache, self._diagonal, bounds, tubes, beta, residuals, float(tol), limit)
        return Solution(beta, (top + bottom) / 2, iterations, top - bottom < tol)

    def predict(self, solution: Solution) -> FloatArray:
        """The fitted function at the problem's own rows, dropped ones too."""
        return self.machine(solution).predict(self.inputs)

    def machine(self, solution: Solution) -> Machine:
        support = np.flatnonzero(solution.beta)
        return Machine(self.kernel, self.inputs[support], solution.beta[support], solution.intercept)


_Cache = tuple[Formula, FloatArray, FloatArray, FloatArray, IntArray]


@vectorised
def _row(cache: _Cache, i: int) -> FloatArray:
    formula, columns, inputs, rows, owners = cache
    slot = i % len(owners)
    if owners[slot] != i:
        fill_row(formula, columns, inputs[i], rows[slot])
        owners[slot] = i
    return rows[slot]  # type: ignore[no-any-return]


@vectorised
def _offsets(beta: float, bound: float, tube: float) -> tuple[float, float]:
    up = -1e300 if beta >= bound else (-tube if beta >= 0 else tube)
    down = 1e300 if beta <= -bound else (tube if beta <= 0 else -tube)
    return up, down


@vectorised
def _smo(
    cache: _Cache,
    diagonal: FloatArray,
    bounds: FloatArray,
    tubes: FloatArray,
    beta: FloatArray,
    residuals: FloatArray,
    tol: float,
    limit: int,
) -> tuple[int, float, float]:
    count = len(beta)
    up, down, work = np.empty(count), np.empty(count), np.empty(count)
    for k in range(count):
        up[k], down[k] = _offsets(beta[k], bounds[k], tubes[k])
    iterations = 0
    while True:
        i, top, bottom = 0, -1e300, 1e300
        for k in range(count):
            bottom = min(bottom, residuals[k] + down[k])
            if residuals[k] + up[k] > top:
                i, top = k, residuals[k] + up[k]
        if top - bottom < tol or iterations == limit:
            return iterations, top, bottom
        first = _row(cache, i).copy()
        for k in range(count):
            gap = max(top - residuals[k] - down[k], 0.0)
            work[k] = gap * gap / max(diagonal[i] + diagonal[k] - 2 * first[k], 1e-12)
        j = np.argmax(work)
        second = _row(cache, j)
        ceiling, floor = (0.0 if beta[i] < 0 else bounds[i]), (0.0 if beta[j] > 0 else -bounds[j])
        step = (top - residuals[j] - down[j]) / max(diagonal[i] + diagonal[j] - 2 * first[j], 1e-12)
        step = min(step, ceiling - beta[i], beta[j] - floor)
        beta[i] = ceiling if step == ceiling - beta[i] else beta[i] + step
        beta[j] = floor if step == beta[j] - floor else beta[j] - step
        up[i], down[i] = _offsets(beta[i], bounds[i], tubes[i])
        up[j], down[j] = _offsets(beta[j], bounds[j], tubes[j])
        for k in range(count):
            residuals[k] -= step * (first[k] - second[k])
        iterations += 1
