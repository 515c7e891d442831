"""Fits of one candidate after another on the same rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray
from solver.features.dataset import Dataset
from solver.features.scaling import Scaling
from solver.models.svm.params import Candidate, SvmParams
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


class Fitter:
    """Successive candidates with one kernel share its rows, and each starts from the solution before."""

    def __init__(self, data: Dataset, train: range, params: SvmParams, schedule: Schedule) -> None:
        self._params, self._schedule = params, schedule
        self._scaling = Scaling.fit(data, train)
        self._inputs, self._targets = self._scaling.inputs(data, train), self._scaling.targets(data, train)
        self._problem: Problem | None = None
        self._latest: Solution | None = None

    def fit(self, candidate: Candidate) -> Trial:
        kernel = self._params.kernel_of(candidate)
        if self._problem is None or self._problem.kernel != kernel:
            self._problem, self._latest = Problem(self._inputs, self._targets, kernel), None
        bounds, tubes = self._schedule(candidate, len(self._targets))
        self._latest = self._problem.solve(bounds, tubes, start=self._latest)
        predictor = SvmPredictor(self._scaling, self._problem.machine(self._latest))
        return Trial(candidate, predictor, bounds, tubes, self._latest)
