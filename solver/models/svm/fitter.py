"""Fits of one candidate after another on the same rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import FloatArray
from solver.features.dataset import Dataset, rows
from solver.features.scaling import Scaling
from solver.models.grids import Candidate
from solver.models.svm.params import SvmParams
from solver.models.svm.predictor import SvmPredictor
from solver.svm.problem import Problem, Solution

Schedule = Callable[[Candidate, int], tuple[FloatArray, FloatArray]]  # C_i and ε_i for so many rows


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
        return Trial(candidate, SvmPredictor(self._scaling, problem.machine(solution)), bounds, tubes, solution)

    def held_out(self, candidate: Candidate, block: range, gap: int) -> FloatArray:
        """Forecasts of `surprises[block]` by a fit without those rows or the `gap` rows on either side."""
        problem = self._problem_for(candidate)
        bounds, tubes = self._schedule(candidate, len(self._targets))
        bounds[max(block.start - gap, 0) : block.stop + gap] = 0
        solution = self._latest[block] = problem.solve(bounds, tubes, start=self._latest.get(block))
        return self._scaling.target_scaler.invert(problem.predict(solution)[rows(block)])

    def _problem_for(self, candidate: Candidate) -> Problem:
        kernel = self._params.kernel_of(candidate)
        if self._problem is None or self._problem.kernel != kernel:
            self._problem, self._latest = Problem(self._inputs, self._targets, kernel), {}
        return self._problem
