"""Fits of one candidate after another on the same rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import FloatArray
from solver.features.dataset import Dataset, rows
from solver.features.scaling import Scaling
from solver.models.grids import Candidate
from solver.models.svm.params import SvmParams
from solver.models.svm.predictor import SvmPredictor
from solver.svm.machine import Machine
from solver.svm.problem import Problem, Solution

Schedule = Callable[[Candidate, int], tuple[FloatArray, FloatArray]]  # C_i and ε_i for so many rows

# Coefficients whose sizes sum to less move a Gaussian machine's output by under 1e-4 when they go to float32.
_ROUNDABLE_SUM = 1500.0


@dataclass(frozen=True)
class Trial:
    candidate: Candidate
    predictor: SvmPredictor
    bounds: FloatArray
    tubes: FloatArray
    solution: Solution

    @property
    def support_vectors(self) -> int:
        return int(np.count_nonzero(self.solution.beta))

    def weighted(self, weight: float) -> "Trial":
        return replace(self, predictor=replace(self.predictor, weight=weight))


class Fitter:
    """Successive candidates with one kernel share its rows, and each starts from the solution before."""

    def __init__(self, data: Dataset, train: range, params: SvmParams, schedule: Schedule) -> None:
        self._params, self._schedule = params, schedule
        self._scaling = Scaling.fit(data, train, params.covariates)
        self._inputs, self._targets = self._scaling.inputs(data, train), self._scaling.targets(data, train)
        if data.task.features == "robust":
            # Three digits of a z-score are plenty, and support vectors are most of a stored model.
            self._inputs = self._inputs.astype(np.float16).astype(np.float64)
        self._problem: Problem | None = None
        self._latest: dict[range | None, Solution] = {}  # by the rows that were held out

    @property
    def surprises(self) -> FloatArray:
        """The targets before scaling. With `robust`, 0 is what no change predicts."""
        return self._scaling.target_scaler.invert(self._targets)

    def bounds(self, candidate: Candidate) -> FloatArray:
        return self._schedule(candidate, len(self._targets))[0]

    def fit(self, candidate: Candidate) -> Trial:
        problem = self._problem_for(candidate)
        bounds, tubes = self._schedule(candidate, len(self._targets))
        solution = self._latest[None] = problem.solve(bounds, tubes, start=self._latest.get(None))
        return Trial(
            candidate, SvmPredictor(self._scaling, _rounded(problem.machine(solution))), bounds, tubes, solution
        )

    def outputs(self, trial: Trial) -> FloatArray:
        """Those of its machine on the training rows, which the solve has computed already."""
        return self._problem_for(trial.candidate).predict(trial.solution)

    def held_out(self, candidate: Candidate, blocks: Sequence[range], gap: int) -> FloatArray:
        """Forecasts of `surprises`, each block's by a fit without its rows or the `gap` rows on either side."""
        problem = self._problem_for(candidate)
        all_bounds, tubes = self._schedule(candidate, len(self._targets))
        outputs = []
        for block in blocks:
            bounds = all_bounds.copy()
            bounds[max(block.start - gap, 0) : block.stop + gap] = 0
            solution = self._latest[block] = problem.solve(bounds, tubes, start=self._latest.get(block))
            outputs.append(problem.predict(solution)[rows(block)])
        return self._scaling.target_scaler.invert(np.concatenate(outputs))

    def _problem_for(self, candidate: Candidate) -> Problem:
        kernel = self._params.kernel_of(candidate)
        if self._problem is None or self._problem.kernel != kernel:
            self._problem, self._latest = Problem(self._inputs, self._targets, kernel), {}
        return self._problem


def _rounded(machine: Machine) -> Machine:
    """With coefficients that take half the room, where that is harmless."""
    if machine.kernel.kind != "rbf" or np.abs(machine.coefficients).sum() > _ROUNDABLE_SUM:
        return machine
    coefficients = machine.coefficients.astype(np.float32).astype(np.float64)
    return Machine(machine.kernel, machine.support_vectors, coefficients, machine.intercept)
