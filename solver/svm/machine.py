"""A fitted support vector machine."""

from dataclasses import asdict
from typing import Self

import numpy as np

from solver.arrays import FloatArray
from solver.state import State
from solver.svm.kernels import Kernel, expand


class Machine:
    """f(x) = Σ coefficients[i]·K(support_vectors[i], x) + intercept."""

    def __init__(self, kernel: Kernel, support_vectors: FloatArray, coefficients: FloatArray, intercept: float) -> None:
        self.kernel = kernel
        self.support_vectors = support_vectors
        self.coefficients = coefficients
        self.intercept = intercept
        self._columns = np.array(support_vectors.T, order="C")

    def predict(self, inputs: FloatArray) -> FloatArray:
        """One value for each row of `inputs`, whatever the other rows are."""
        points = np.array(inputs, dtype=np.float64, order="C")
        return expand(self.kernel.formula, self._columns, self.coefficients, points) + self.intercept

    def state(self) -> State:
        return {
            "kernel": asdict(self.kernel),
            "support_vectors": self.support_vectors,
            "coefficients": self.coefficients,
            "intercept": self.intercept,
        }

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(Kernel(**state["kernel"]), state["support_vectors"], state["coefficients"], state["intercept"])
