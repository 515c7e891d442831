"""Compile the solver's kernels, or load them from the disk cache."""

import numpy as np

from solver.svm.kernels import Kernel
from solver.svm.problem import Problem


def warm_solver() -> None:
    """A small fit needs only some of them. This one chooses working sets and takes Newton steps in both precisions."""
    table = np.random.default_rng(0).normal(size=(72, 3))
    problem = Problem(table[:, :2], table[:, 2], Kernel("rbf", 0.5), cache_size=0.01)
    for bound in (100.0, 1e6):
        solution = problem.solve(np.full(72, bound), np.zeros(72))
    problem.machine(solution).predict(problem.inputs)
    warm_long_fits()


def warm_long_fits() -> None:
    """What an easy fit on many rows needs beyond one on a few hundred: working sets, and the power series."""
    table = np.random.default_rng(0).normal(size=(1500, 3))
    Problem(table[:, :2], table[:, 2], Kernel("rbf", 0.01)).solve(np.ones(1500), np.zeros(1500))
