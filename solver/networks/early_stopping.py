"""Watching a network's validation error as it trains, to stop once it no longer falls."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from solver.arrays import FloatArray


class Network(Protocol):
    def predict(self, inputs: FloatArray) -> FloatArray: ...


KeepGoing = Callable[[Network], bool]  # is shown the network after each epoch


def squared_error(network: Network, inputs: FloatArray, targets: FloatArray) -> float:
    """The mean squared error; infinite for a network whose weights have blown up."""
    with np.errstate(over="ignore", invalid="ignore"):
        errors = network.predict(inputs) - targets
        error = float(errors @ errors) / len(errors)
    return error if math.isfinite(error) else math.inf


class EarlyStopping:
    """A `KeepGoing` that keeps the network and the validation error of every epoch."""

    def __init__(self, inputs: FloatArray, targets: FloatArray, *, epochs: int, patience: int) -> None:
        self._inputs, self._targets = inputs, targets
        self._epochs, self._patience = epochs, patience
        self.networks: list[Network] = []
        self.errors: list[float] = []
        self.best_epoch = 1  # counted from 1

    def __call__(self, network: Network) -> bool:
        error = squared_error(network, self._inputs, self._targets)
        self.networks.append(network)
        self.errors.append(error)
        if error < self.best_error:
            self.best_epoch = len(self.errors)
        return error < math.inf and len(self.errors) < min(self._epochs, self.best_epoch + self._patience)

    @property
    def best_network(self) -> Network:
        return self.networks[self.best_epoch - 1]

    @property
    def best_error(self) -> float:
        return self.errors[self.best_epoch - 1]
