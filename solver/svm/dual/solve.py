"""One solve of ε-support vector regression, from top to bottom.

The problem. For rows i = 1…l with targets y_i, bounds C_i, tubes ε_i and the kernel matrix K, and with β = α − α*,

    maximise  Σ y_i·β_i − Σ ε_i·|β_i| − ½·βᵀKβ   subject to   Σ β_i = 0  and  |β_i| ≤ C_i.

The fitted function is f(x) = Σ β_i·K(x_i, x) + intercept.

When to stop. With the residuals r = y − Kβ, raising β_i gains r_i ∓ ε_i for each unit, and lowering it loses the like.
The *gap* is the largest gain less the smallest loss, and β is optimal when it is at most 0. LIBSVM's stopping rule,
which is ours, is gap < tol.

The method is decomposition: `Decomposition.round` improves some hundreds of β while the rest stand still.

    1. Choose the working set: the free rows, and those that most violate optimality       selection.py
    2. Compute its block of K, which fits the processor's cache                            ../gram/
    3. Optimise it by SMO's steps on pairs, and Newton's on all free rows                  working_set.py
    4. Take the changes of β out of every residual                                         ../gram/
    5. Measure the gap                                                                     variables.py

Rounds run in float32 for as long as that helps, and the error that this leaves in the residuals is tracked. If it
could decide the stopping rule, the rows that it could decide for are computed afresh in float64, and so are the
remaining rounds. So the rule holds for the exact kernel, at any tolerance and any scale of the inputs.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.arrays import FloatArray
from solver.svm.dual.selection import EARLY_NARROWING, choose_working_set, smooth
from solver.svm.dual.solution import Solution, Trace, carry_over
from solver.svm.dual.variables import Optimality, Variables, allocate, gather, lay_out, measure_optimality, scatter
from solver.svm.dual.working_set import optimise
from solver.svm.gram.matrix import Gram
from solver.svm.simd.buffers import Reals
from solver.svm.simd.lanes import MAX_TAGGED

# A start from zero has a gap of at most the targets' spread. One whose gap is this many times that is of no use.
_WORST_START = 100
# The residuals' error is an estimate of the largest, and a gap is the difference of two residuals.
_ERROR_MARGIN = 4
_FLOAT32_RESOLUTION = 1e-5  # in spreads of the targets
# Arrays a whole number of pages apart would stall each other's loads and stores.
_WORKING_ROOM = MAX_TAGGED + 352


@dataclass(frozen=True)
class Dual:
    """The problem above. `targets`, `bounds` and `tubes` have the shape (l,)."""

    targets: FloatArray
    bounds: FloatArray
    tubes: FloatArray
    double: Gram  # K in float64
    single: Gram | None  # K in float32, if that suits the problem
    spread: float  # the largest target less the smallest
    cache_bytes: float  # the most memory for a working set


def solve(dual: Dual, tol: float, aim: float, limit: int, start: Solution | None) -> Solution:
    """Solve the problem above.

    Args:
        dual: The targets, bounds, tubes and kernel matrix.
        tol: The fit has converged if its gap is below this.
        aim: The gap to reach if rounding allows, at most `tol`.
        limit: The most steps to take.
        start: A solution for the same targets and kernel, with any bounds and tubes; None starts from β = 0.
    """
    state = None if start is None else _warm_start(dual, start)
    if state is None or not state.gap < _WORST_START * dual.spread:
        state = Decomposition(dual, np.zeros(len(dual.targets)), dual.targets, dual.targets, 0.0)
    if dual.single is not None:
        state.run_in_float32(dual.single, aim, limit)
    converged = state.finish_in_float64(aim, limit) or (aim < tol and state.finish_in_float64(tol, limit))
    return state.solution(tol, converged)


class Decomposition:
    """A solve under way, from a feasible `beta` whose `residuals` are right to about `residual_error`.

    `expected_residuals` is the best guess at the final ones. All three arrays have the shape (l,).
    """

    def __init__(
        self, dual: Dual, beta: FloatArray, residuals: FloatArray, expected_residuals: FloatArray, residual_error: float
    ) -> None:
        self.dual, self.residual_error, self.steps = dual, residual_error, 0
        self.variables = lay_out(beta, dual.bounds, dual.tubes, residuals)
        self.expected_residuals = self.variables.residuals.copy()
        self.expected_residuals[: len(beta)] = expected_residuals
        self.optimality: Optimality = measure_optimality(self.variables)
        self._part: Variables | None = None

    @property
    def gap(self) -> float:
        return self.optimality.gain - self.optimality.loss

    def round(self, gram: Gram, tol: float, limit: int) -> tuple[float, bool]:
        """Returns the error added to the residuals, and whether the working set reached its goal by some steps."""
        variables, before = self.variables, self.optimality
        room = self.dual.cache_bytes / gram.points.itemsize
        rows, narrowing = choose_working_set(variables, before, self.expected_residuals, len(gram.points), room)

        block = gram.block(rows)

        part, goal = self._room_for(block), max(self.gap * narrowing, 0.9 * tol)
        gather(variables, rows, before.intercept, part)
        rough = narrowing == EARLY_NARROWING
        steps, reached = optimise(block, part, min(len(before.free), len(rows)), goal, limit - self.steps, rough)
        self.steps += steps

        places, changes = scatter(variables, rows, part.beta)
        gram.subtract_reusing(block, rows, places, changes, variables.residuals)
        smooth(self.expected_residuals, variables.residuals)

        self.optimality = measure_optimality(variables)
        return gram.error(rows[places], changes), reached and steps > 0

    def run_in_float32(self, single: Gram, tol: float, limit: int) -> None:
        """Take rounds until the gap is below `tol`, or too small for float32 to tell."""
        progressing = True
        while progressing and self.steps < limit:
            margin = _ERROR_MARGIN * self.residual_error
            # Going a little below `tol` is cheaper than settling the doubt in float64.
            goal = tol - margin if margin < tol / 2 else tol
            if not self.gap >= max(goal, margin, _FLOAT32_RESOLUTION * self.dual.spread):
                return
            error, progressing = self.round(single, goal, limit)
            self.residual_error = math.hypot(self.residual_error, error)

    def finish_in_float64(self, tol: float, limit: int) -> bool:
        """Take rounds until the stopping rule holds beyond doubt. False if that is out of reach."""
        if self.gap + _ERROR_MARGIN * self.residual_error < tol:
            return True
        inexact, rounding = self.variables.bounds > 0, 0.0
        while True:
            rounding = math.hypot(rounding, self._recompute_deciding(inexact))
            if not self.gap >= max(tol, rounding) or self.steps >= limit:
                break
            before = self.steps
            rounding = math.hypot(rounding, self.round(self.dual.double, tol, limit)[0])
            if self.steps == before:
                break
        self.residual_error = math.hypot(self.residual_error, rounding)
        return self.gap < tol and rounding < tol

    def _recompute_deciding(self, inexact: NDArray[np.bool_]) -> float:
        """Compute afresh the `inexact` residuals that might set the gap, and strike them off. Returns their error."""
        beta, _, _, residuals, up, down = self.variables
        margin, error = _ERROR_MARGIN * self.residual_error, 0.0
        while margin:
            gain, loss = self.optimality.gain, self.optimality.loss
            rows = np.flatnonzero(inexact & ((residuals + up > loss - margin) | (residuals + down < gain + margin)))
            if not len(rows):
                break
            support = np.flatnonzero(beta != 0)
            residuals[rows], inexact[rows] = self.dual.targets[rows], False
            self.dual.double.subtract_at(rows, support, beta[support], residuals)
            error = self.dual.double.error(support, beta[support])
            self.optimality = measure_optimality(self.variables)
        return error

    def _room_for(self, block: Reals) -> Variables:
        """Arrays for a working set's variables in the precision of `block`, which one round leaves to the next."""
        if self._part is None or self._part.residuals.dtype != block.dtype:
            self._part = allocate(_WORKING_ROOM, block.dtype)
        return self._part

    def solution(self, tol: float, converged: bool) -> Solution:
        count, intercept = len(self.dual.targets), self.optimality.intercept
        trace = Trace(self.dual.bounds, tol, self.variables.residuals[:count].copy(), intercept, self.residual_error)
        return Solution(self.variables.beta[:count].copy(), intercept, self.steps, converged, trace)


def _warm_start(dual: Dual, start: Solution) -> Decomposition:
    beta, factor = carry_over(start, dual.bounds)
    # Kβ scales with β, so only the rows that depart from the common factor cost kernel values.
    residuals = dual.targets - factor * (dual.targets - start.trace.residuals)
    changes = beta - factor * start.beta
    changed, gram = np.flatnonzero(np.abs(changes) > 1e-15 * np.abs(beta)), dual.single or dual.double
    gram.subtract(changed, changes[changed], residuals)
    error = math.hypot(factor * start.trace.residual_error, gram.error(changed, changes[changed]))
    # The old fit tells which rows lie near the edge of the tube far better than the rescaled β does.
    return Decomposition(dual, beta, residuals, start.trace.residuals, error)
