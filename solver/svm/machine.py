"""A fitted support vector machine."""

from dataclasses import asdict
from functools import cached_property
from typing import Self

import numpy as np

from solver.arrays import FloatArray
from solver.problems import SolverError
from solver.state import State
from solver.svm.kernels import Kernel, as_columns, expand
from solver.svm.simd.buffers import padded

_STRIP_VALUES = 2**14


class Machine:
    """f(x) = Σ coefficients[i]·K(support_vectors[i], x) + intercept, always computed in float64.

    `support_vectors` has the shape (m, features), and `coefficients` (m,).
    """

    def __init__(self, kernel: Kernel, support_vectors: FloatArray, coefficients: FloatArray, intercept: float) -> None:
        self.kernel = kernel
        self.support_vectors = support_vectors
        self.coefficients = coefficients
        self.intercept = intercept

    def predict(self, inputs: FloatArray) -> FloatArray:
        """f at each row of `inputs`, shape (n, features): to the last bit the same whatever the other rows are."""
        points = np.array(inputs, dtype=np.float64, order="C")
        if points.shape[1:] != self.support_vectors.shape[1:]:
            message = f"The machine takes rows of {self.support_vectors.shape[1]} inputs, not the shape {points.shape}."
            raise SolverError("invalid_rows", message)
        sums = np.zeros(len(points))
        for columns, weights in self._strips:
            expand(self.kernel.formula, columns, weights, points, sums)
        return sums + self.intercept

    def slopes(self) -> FloatArray:
        """With a linear kernel, f(x) = slopes·x + intercept."""
        # The coefficients sum to 0, so a common offset of the support vectors would add nothing but rounding.
        offset = self.support_vectors[0] if len(self.support_vectors) else 0.0
        slopes: FloatArray = np.einsum("i,ij->j", self.coefficients, self.support_vectors - offset)
        return slopes

    @cached_property
    def _strips(self) -> list[tuple[FloatArray, FloatArray]]:
        """The vectors of the sum as padded columns, with their weights, in parts that fit the processor's cache."""
        linear = self.kernel.kind == "linear"
        vectors, weights = (self.slopes()[None], np.ones(1)) if linear else (self.support_vectors, self.coefficients)
        vectors, weights = (np.array(part, np.float64, order="C") for part in (vectors, weights[:, None]))
        length = padded(_STRIP_VALUES // vectors.shape[1] + 1)
        parts = (np.arange(start, min(start + length, len(vectors))) for start in range(0, len(vectors), length))
        return [(as_columns(vectors, rows), as_columns(weights, rows)[0]) for rows in parts]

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
