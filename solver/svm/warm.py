"""Compile the solver's kernels, or load them from the disk cache."""

import numpy as np

from solver.svm.kernels import Kernel
from solver.svm.problem import Problem


def warm_solver() -> None:
    """An ordinary fit needs only some of them. This one takes Newton steps in both precisions."""
    table = np.random.default_rng(0).normal(size=(64, 3))
    problem = Problem(table[:, :2], table[:, 2], Kernel("rbf", 0.5))
    for bound in (100.0, 1e6):
        solution = problem.solve(np.full(64, bound), np.zeros(64))
    problem.machine(solution).predict(problem.inputs)
