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
    """A `KeepGoing` that keeps the network with the lowest validation error. Epochs count from 1."""

    best_network: Network  # from the first epoch on

    def __init__(self, inputs: FloatArray, targets: FloatArray, *, epochs: int, patience: int) -> None:
        self._inputs, self._targets = inputs, targets
        self._epochs, self._patience = epochs, patience
        self.epochs_run = self.best_epoch = 0
        self.best_error = math.inf

    def __call__(self, network: Network) -> bool:
        self.epochs_run += 1
        error = squared_error(network, self._inputs, self._targets)
        if error < self.best_error or self.epochs_run == 1:
            self.best_network, self.best_error, self.best_epoch = network, error, self.epochs_run
        return error < math.inf and self.epochs_run < min(self._epochs, self.best_epoch + self._patience)
