"""The back-propagation network that Cao and Tay 2003 use as a benchmark."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from solver.arrays import FloatArray
from solver.models.grids import Candidate, Grid
from solver.models.neural.base import NetworkModel, NetworkParams
from solver.models.params import Searched
from solver.networks.early_stopping import KeepGoing
from solver.networks.perceptron import Perceptron, train_perceptron

_UNITS = [3, 6, 10, 20, 30]
_LEARNING_RATES = [0.002, 0.01, 0.03]


class BpParams(NetworkParams):
    hidden_units: Searched[Annotated[int, Field(strict=True, ge=1, le=200)]] = Field(
        default=None, description="Sigmoid units in the hidden layer."
    )
    learning_rate: Searched[Annotated[float, Field(strict=True, gt=0, le=1)]] = Field(
        default=None, description="The size of the step taken after each row."
    )


P = TypeVar("P", bound=BpParams)


class BackPropagation(NetworkModel[P]):
    network = Perceptron
    quick_params: ClassVar[Mapping[str, Any]] = {"hidden_units": 3, "learning_rate": [0.005, 0.02], "patience": 3}

    def row_weights(self, candidate: Candidate, count: int) -> FloatArray:
        return np.ones(count)

    def grid(self, params: P) -> Grid:
        return {
            "learning_rate": sorted(params.learning_rate or _LEARNING_RATES),
            "hidden_units": sorted(params.hidden_units or _UNITS),
        }

    def train(
        self, inputs: FloatArray, targets: FloatArray, candidate: Candidate, seed: int, keep_going: KeepGoing
    ) -> None:
        rates = candidate["learning_rate"] * self.row_weights(candidate, len(targets))
        train_perceptron(inputs, targets, keep_going, units=candidate["hidden_units"], rates=rates, seed=seed)


class Bp(BackPropagation[BpParams]):
    """A neural network with one sigmoid hidden layer, trained by back-propagation and stopped early."""

    params = BpParams
