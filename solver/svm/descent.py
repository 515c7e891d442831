"""The solver's outer loop: choose a working set, optimise it, and bring every row's residual up to date.

Rounds run in float32 for as long as that helps. The error that this leaves in the residuals, the *drift*, is tracked.
If it could decide the stopping rule, the rows that it could decide for are computed afresh in float64, and so are
the remaining rounds. So the rule holds for the exact kernel, at any tolerance and any scale of the inputs.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from solver.arrays import FloatArray, IntArray
from solver.svm.buffers import PADDING, padded
from solver.svm.gram import Gram
from solver.svm.lanes import MAX_TAGGED
from solver.svm.selection import blend, choose_rows
from solver.svm.variables import Variables, free_rows, gather, scatter, survey
from solver.svm.working_set import optimise

# The drift is an estimate of the largest error, and a gap is the difference of two residuals.
_DRIFT_MARGIN = 4
# Early rounds overshoot, so rows are chosen by a running mean of their residuals, in which the newest has this share.
_NEWEST_SHARE = 0.3
# How far a round narrows the gap: little while rows outside it will undo its work, much once they are few or none.
_EARLY_NARROWING, _LATE_NARROWING, _WHOLE_NARROWING = 0.3, 0.03, 1e-4
_FEW_ROWS = 384


@dataclass
class Descent:
    """Improves `variables` in place. `outlook` is the best guess at the final residuals."""

    targets: FloatArray
    variables: Variables
    outlook: FloatArray
    drift: float
    cache_bytes: float
    iterations: int = 0
    intercept: float = field(init=False)
    _gain: float = field(init=False)
    _loss: float = field(init=False)
    _free: IntArray = field(init=False)
    _disagreeing: int = field(init=False)

    def __post_init__(self) -> None:
        self._survey()

    @property
    def gap(self) -> float:
        return self._gain - self._loss

    def approach(self, single: Gram, tol: float, resolution: float, limit: int) -> None:
        """Descend in float32 until the gap is below `tol`, or lost in the drift or below `resolution`."""
        progressing = True
        while progressing and self.iterations < limit:
            doubt = _DRIFT_MARGIN * self.drift
            # Going a little below `tol` is cheaper than settling the doubt in float64.
            goal = tol - doubt if doubt < tol / 2 else tol
            if not self.gap >= max(goal, doubt, resolution):
                return
            error, progressing = self._round(single, goal, limit)
            self.drift = math.hypot(self.drift, error)

    def finish(self, double: Gram, tol: float, limit: int) -> bool:
        """Descend in float64 until the stopping rule holds beyond doubt. False if that is out of reach."""
        if self.gap + _DRIFT_MARGIN * self.drift < tol:
            return True
        drifted, rounding = self.variables.bounds > 0, 0.0
        while True:
            rounding = math.hypot(rounding, self._refresh(double, drifted))
            if not self.gap >= max(tol, rounding) or self.iterations >= limit:
                break
            before = self.iterations
            rounding = math.hypot(rounding, self._round(double, tol, limit)[0])
            if self.iterations == before:
                break
        self.drift = math.hypot(self.drift, rounding)
        return self.gap < tol and rounding < tol

    def _round(self, gram: Gram, tol: float, limit: int) -> tuple[float, bool]:
        """Returns the error added to the residuals, and whether the working set reached its goal by some steps."""
        rows, narrowing = self._choose(gram)
        rows.sort()  # As chosen, those that rise precede those that fall, and their sum would lose digits.
        block = gram.block(rows)
        part = gather(self.variables, rows, self.intercept, block)
        goal = max(self.gap * narrowing, 0.9 * tol)
        steps, reached = optimise(block, part, min(len(self._free), len(rows)), goal, limit - self.iterations)
        self.iterations += steps
        error = gram.subtract(*scatter(self.variables, rows, part.beta), self.variables.residuals)
        self._survey()
        blend(self.outlook, self.variables.residuals, _NEWEST_SHARE)
        return error, reached and steps > 0

    def _choose(self, gram: Gram) -> tuple[IntArray, float]:
        """The working set, and the share of the gap to which it is worth narrowing."""
        variables, free, count = self.variables, self._free, len(self.targets)
        room = math.sqrt(self.cache_bytes / 2 / gram.points.itemsize)  # Newton's factor may be as large as the block.
        largest = int(min(max(room, 2 * PADDING), MAX_TAGGED)) // PADDING * PADDING
        if count <= min(_FEW_ROWS, largest):
            return np.arange(count), _WHOLE_NARROWING
        # A round costs size² for its block and a few passes over all rows, so the best size grows with their root.
        most_others = int(7 * math.sqrt(count) + 0.3 * len(free))
        size = min(padded(len(free) + min(most_others, 2 * self._disagreeing + 2 * PADDING)), largest)
        if len(free) > size - PADDING:
            return choose_rows(variables, variables.residuals, free[:0], size), _EARLY_NARROWING
        if 2 * self._disagreeing < most_others:
            return choose_rows(variables, variables.residuals, free, size), _LATE_NARROWING
        return choose_rows(variables, self.outlook, free, size), _EARLY_NARROWING

    def _refresh(self, double: Gram, drifted: NDArray[np.bool_]) -> float:
        """Compute afresh the `drifted` residuals that might set the gap, and strike them off. Returns their error."""
        beta, _, _, residuals, up, down = self.variables
        doubt, error = _DRIFT_MARGIN * self.drift, 0.0
        while doubt:
            near = (residuals + up > self._loss - doubt) | (residuals + down < self._gain + doubt)
            rows, support = np.flatnonzero(near & drifted), np.flatnonzero(beta)
            if not len(rows):
                break
            fresh = self.targets[rows]
            error = double.at(rows).subtract(support, beta[support], fresh)
            residuals[rows], drifted[rows] = fresh, False
            self._survey()
        return error

    def _survey(self) -> None:
        self._free = free_rows(self.variables)
        self._gain, self._loss, self.intercept, self._disagreeing = survey(self.variables, self._free)
