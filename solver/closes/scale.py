"""The scale of the closes: the pooled prior, and an adaptive SVM that learns where one series departs from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.closes.habit import Habit
from solver.closes.inputs import SIZE_DECAYS, Inputs
from solver.closes.prior import Prior
from solver.state import State
from solver.svm.kernels import Kernel
from solver.svm.machine import Machine
from solver.svm.problem import Problem
from solver.svm.schedules import ascending_weights, descending_tubes

_AHEAD = 5  # rows, whose mean size the machine learns
_WEEK = 1  # the place of that step in `prior.STEPS`
_MOST_ROWS, _LEAST_ROWS = 600, 20
_C, _GAMMA, _EPSILON, _A, _B = 0.05, 0.03, 0.15, 1.0, 1.0
_REACH = np.array([1.0, 1.0, 0.6, 0.3, 0.0])  # how much of the correction holds at each of `prior.STEPS`
_LEVEL_UNIT = 0.3  # about the spread of a log size; the trends have a spread of 1


@dataclass(frozen=True)
class Scale:
    prior: Prior
    habit: Habit
    machine: Machine | None  # None with too few moves to learn from

    @classmethod
    def fit(cls, inputs: Inputs, origins: IntArray, leverage: float) -> Self:
        """ASVM (Cao and Tay 2003) on the log of the next rows' mean size over the prior's scale.

        `inputs` has every row of the history, and `origins` are those to learn from.
        """
        prior, has_moved = Prior.of(leverage), inputs.sizes[origins] > 0
        origins = origins[has_moved] if has_moved.any() else origins
        log_scales = prior.log_scales(inputs[origins])[:, _WEEK]
        habit = Habit.of(inputs[origins], log_scales)
        is_useful = (origins < len(inputs.sizes) - _AHEAD) & (habit.familiarity(inputs[origins], log_scales) > 0)
        # Neighbouring origins share most of their target, so few of them tell nearly all.
        chosen = np.flatnonzero(is_useful)[::-_AHEAD][:_MOST_ROWS][::-1]
        ahead = inputs.sizes[origins[chosen, None] + np.arange(1, _AHEAD + 1)]
        moves = np.count_nonzero(ahead, axis=1)
        chosen, means = chosen[moves > 0], ahead.sum(axis=1)[moves > 0] / moves[moves > 0]
        if (count := len(chosen)) < _LEAST_ROWS:
            return cls(prior, habit, None)
        features = _features(inputs[origins[chosen]], log_scales[chosen], habit.log_scale)
        features = features.astype(np.float16).astype(np.float64)  # as the support vectors are stored
        problem = Problem(features, np.log(means) - log_scales[chosen], Kernel("rbf", _GAMMA))
        solution = problem.solve(_C * ascending_weights(_A, count), _EPSILON * descending_tubes(_B, count))
        fitted = problem.machine(solution)
        # The level is the shape's to set, which sees the closes' own changes.
        intercept = fitted.intercept - float(problem.predict(solution).mean())
        return cls(prior, habit, Machine(fitted.kernel, fitted.support_vectors, fitted.coefficients, intercept))

    def forecast(self, inputs: Inputs) -> tuple[FloatArray, FloatArray]:
        """The log of the standard deviation per row, (origins, steps), and how familiar each origin is, from 0 to 1."""
        log_scales = self.prior.log_scales(inputs)
        week = log_scales[:, _WEEK]
        familiarity = self.habit.familiarity(inputs, week)
        if self.machine is not None:
            corrections = familiarity * self.machine.predict(_features(inputs, week, self.habit.log_scale))
            log_scales += corrections[:, None] * _REACH
        return self.habit.raised(inputs, log_scales), familiarity

    def state(self) -> State:
        machine = self.machine and self.machine.state() | {
            "support_vectors": self.machine.support_vectors.astype(np.float16)
        }
        return {"prior": vars(self.prior), "habit": vars(self.habit), "machine": machine}

    @classmethod
    def from_state(cls, state: State) -> Self:
        machine = state["machine"] and Machine.from_state(state["machine"])
        return cls(Prior(**state["prior"]), Habit(**state["habit"]), machine)


def _features(inputs: Inputs, log_scales: FloatArray, usual: float) -> FloatArray:
    """Each average size over the prior's scale, that scale over its usual value, and the trends."""
    sizes = np.log(inputs.levels[:, len(SIZE_DECAYS) :]) - log_scales[:, None]
    return np.concatenate((sizes / _LEVEL_UNIT, (log_scales[:, None] - usual) / _LEVEL_UNIT, inputs.trends), axis=1)
