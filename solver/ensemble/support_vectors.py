"""The `svr` learner: one of our own machines for each component."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray
from solver.ensemble.learners import Learner
from solver.ensemble.samples import LOOKBACK, Samples, moves
from solver.state import State
from solver.svm.kernels import Kernel
from solver.svm.machine import Machine
from solver.svm.problem import Problem

# The bound and the tube are in standard deviations of the target; gamma is for inputs of unit variance.
_BOUND = 0.3
_TUBE = 0.5
_GAMMA = 0.5 / LOOKBACK
_LEAST_SPREAD = 1e-3


@dataclass(frozen=True)
class SupportVectors(Learner):
    machines: list[Machine]

    @classmethod
    def fit(cls, samples: Samples, seed: int) -> Self:
        inputs = moves(samples.windows).swapaxes(0, 1)
        return cls([_fit_machine(*component) for component in zip(inputs, samples.targets.T, strict=True)])

    def predict(self, windows: FloatArray) -> FloatArray:
        inputs = moves(windows)
        return np.column_stack([machine.predict(inputs[:, index]) for index, machine in enumerate(self.machines)])

    def state(self) -> State:
        return {"machines": [machine.state() for machine in self.machines]}

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls([Machine.from_state(machine) for machine in state["machines"]])


def _fit_machine(inputs: FloatArray, targets: FloatArray) -> Machine:
    kernel = Kernel("rbf", _GAMMA / max(float(inputs.std()), _LEAST_SPREAD) ** 2)
    problem = Problem(np.ascontiguousarray(inputs), targets.copy(), kernel)
    spread = np.full(len(targets), max(float(targets.std()), _LEAST_SPREAD))
    return problem.machine(problem.solve(_BOUND * spread, _TUBE * spread))
