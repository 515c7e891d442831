"""Watching a network's validation error as it trains, to stop once it no longer falls."""

import math
from typing import Generic, Protocol, TypeVar

import numpy as np

from solver.arrays import FloatArray


class Network(Protocol):
    def predict(self, inputs: FloatArray) -> FloatArray: ...


N = TypeVar("N", bound=Network)


def squared_error(network: Network, inputs: FloatArray, targets: FloatArray) -> float:
    """The mean squared error; infinite for a network whose weights have blown up."""
    with np.errstate(over="ignore", invalid="ignore"):
        errors = network.predict(inputs) - targets
        error = float(errors @ errors) / len(errors)
    return error if math.isfinite(error) else math.inf


class EarlyStopping(Generic[N]):
    """A trainer's `keep_going`. It keeps the network and the validation error of every epoch."""

    def __init__(self, inputs: FloatArray, targets: FloatArray, *, epochs: int, patience: int) -> None:
        self._inputs, self._targets = inputs, targets
        self._epochs, self._patience = epochs, patience
        self._best = 0
        self.networks: list[N] = []
        self.errors: list[float] = []

    def __call__(self, network: N) -> bool:
        error = squared_error(network, self._inputs, self._targets)
        self.networks.append(network)
        self.errors.append(error)
        if error < self.errors[self._best]:
            self._best = len(self.errors) - 1
        return error < math.inf and len(self.errors) < min(self._epochs, self.best_epoch + self._patience)

    @property
    def best_epoch(self) -> int:
        """Counted from 1."""
        return self._best + 1

    @property
    def best_network(self) -> N:
        return self.networks[self._best]

    @property
    def best_error(self) -> float:
        return self.errors[self._best]
