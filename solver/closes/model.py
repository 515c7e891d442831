"""A fitted model of the closes."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.closes.distribution import SCORES, Closes
from solver.closes.history import History
from solver.closes.inputs import Inputs, row_sizes
from solver.closes.ties import still_shares
from solver.state import State
from solver.svm.kernels import Kernel
from solver.svm.machine import Machine
from solver.svm.problem import Problem
from solver.svm.schedules import ascending_weights, descending_tubes
from solver.volatility.clock import Clock, clock_factors

MOST_STEPS = 250


@dataclass(frozen=True)
class ClosesModel:
    machine: Machine
    clock: Clock | None

    @classmethod
    def fit(cls, history: History) -> "ClosesModel":
        clock = Clock.fit(row_sizes(history), history.times)
        inputs = Inputs.of(history, clock_factors(clock, history.times, len(history)))
        rows = np.arange(20, len(history) - 5)[-2500::5]
        ahead = np.sqrt(np.mean(inputs.sizes[rows[:, None] + np.arange(1, 6)] ** 2, axis=1))
        targets = np.clip(np.log(ahead + 1e-12) - inputs.log_level[rows], -2, 2)
        problem = Problem(inputs.table[rows], targets, Kernel("rbf", 0.2))
        solution = problem.solve(0.3 * ascending_weights(1, len(rows)), 0.2 * descending_tubes(1, len(rows)))
        return cls(problem.machine(solution), clock)

    def spreads(self, history: History, origins: IntArray, steps: int) -> FloatArray:
        factors = clock_factors(self.clock, history.times, len(history) + steps)
        inputs = Inputs.of(history, factors[: len(history)])
        scales = np.exp(inputs.log_level[origins] + self.machine.predict(inputs.table[origins]))
        return scales[:, None] * np.sqrt(np.cumsum(factors[origins[:, None] + np.arange(1, steps + 1)] ** 2, axis=1))

    def forecast(self, history: History, centres: FloatArray) -> Closes:
        origins, steps = np.array([len(history) - 1]), len(centres)
        table = centres[:, None] + self.spreads(history, origins, steps).T * np.sinh(SCORES / 2) * 1.75
        return Closes(table, still_shares(history.prices, origins, steps)[0])

    def state(self) -> State:
        return {"machine": self.machine.state(), "clock": self.clock and self.clock.state()}

    @classmethod
    def from_state(cls, state: State) -> "ClosesModel":
        return cls(Machine.from_state(state["machine"]), Clock.from_state(state["clock"]))
