"""The scale of the closes: the pooled prior, and an adaptive SVM that learns where one series departs from it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray, IntArray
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
# What a series has taught holds in full while its scale is within the first factor of usual, and not beyond the second.
_FAMILIAR, _UNFAMILIAR = math.log(2.0), math.log(4.0)
# Storms pass, but moves so many times the usual ones, as after a peg breaks, promise no return to the old calm.
_NEW_MARKET = (math.log(5.0), math.log(9.0))


@dataclass(frozen=True)
class Scale:
    prior: Prior
    usual: float  # the median of the prior's log scale in training
    machine: Machine | None  # None with too few moves to learn from

    @classmethod
    def fit(cls, inputs: Inputs, origins: IntArray, leverage: float) -> Self:
        """ASVM (Cao and Tay 2003) on the log of the next rows' mean size over the prior's scale."""
        prior = Prior.of(leverage)
        log_scales = prior.log_scales(inputs[origins])[:, _WEEK]
        usual = float(np.median(log_scales))
        is_useful = (origins < len(inputs.sizes) - _AHEAD) & (np.abs(log_scales - usual) < _UNFAMILIAR)
        # Neighbouring origins share most of their target, so few of them tell nearly all.
        chosen = np.flatnonzero(is_useful)[::-_AHEAD][:_MOST_ROWS][::-1]
        ahead = inputs.sizes[origins[chosen, None] + np.arange(1, _AHEAD + 1)]
        moves = np.count_nonzero(ahead, axis=1)
        chosen, means = chosen[moves > 0], ahead.sum(axis=1)[moves > 0] / moves[moves > 0]
        if (count := len(chosen)) < _LEAST_ROWS:
            return cls(prior, usual, None)
        features = _features(inputs[origins[chosen]], log_scales[chosen], usual).astype(np.float16)
        problem = Problem(features, np.log(means) - log_scales[chosen], Kernel("rbf", _GAMMA))
        solution = problem.solve(_C * ascending_weights(_A, count), _EPSILON * descending_tubes(_B, count))
        fitted = problem.machine(solution)
        # The level is the shape's to set, which sees the closes' own changes.
        intercept = fitted.intercept - float(problem.predict(solution).mean())
        return cls(prior, usual, Machine(fitted.kernel, fitted.support_vectors, fitted.coefficients, intercept))

    def forecast(self, inputs: Inputs) -> tuple[FloatArray, FloatArray]:
        """The log of the standard deviation per row, (origins, steps), and how familiar each origin is, from 0 to 1."""
        log_scales = self.prior.log_scales(inputs)
        week = log_scales[:, _WEEK]
        familiarity = np.interp(np.abs(week - self.usual), (_FAMILIAR, _UNFAMILIAR), (1.0, 0.0))
        if self.machine is not None:
            corrections = familiarity * self.machine.predict(_features(inputs, week, self.usual))
            log_scales += corrections[:, None] * _REACH
        recent = np.log(inputs.recent_deviation)
        if recent.max() - self.usual > _NEW_MARKET[0]:
            is_new = np.interp(recent - self.usual, _NEW_MARKET, (0.0, 1.0))
            log_scales += is_new[:, None] * np.maximum(recent[:, None] - log_scales, 0.0)
        return log_scales, familiarity

    def state(self) -> State:
        machine = self.machine and self.machine.state() | {
            "support_vectors": self.machine.support_vectors.astype(np.float16)
        }
        return {"prior": vars(self.prior), "usual": self.usual, "machine": machine}

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(Prior(**state["prior"]), state["usual"], state["machine"] and Machine.from_state(state["machine"]))


def _features(inputs: Inputs, log_scales: FloatArray, usual: float) -> FloatArray:
    """Each average size over the prior's scale, that scale over its usual value, and the trends."""
    sizes = np.log(inputs.levels[:, len(SIZE_DECAYS) :]) - log_scales[:, None]
    return np.concatenate((sizes / _LEVEL_UNIT, (log_scales[:, None] - usual) / _LEVEL_UNIT, inputs.trends), axis=1)
