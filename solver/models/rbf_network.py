"""The regularised radial basis function network that Cao and Tay 2003 use as a benchmark."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from solver.arrays import FloatArray
from solver.models.grids import Candidate, Grid
from solver.models.neural.base import NetworkModel, NetworkParams
from solver.models.params import Positive, Searched
from solver.networks.early_stopping import KeepGoing
from solver.networks.radial import RadialNetwork, train_radial

_UNITS = [3, 8, 20]
_PENALTIES = [1000.0, 100.0, 10.0, 1.0]


class RbfNetworkParams(NetworkParams):
    hidden_units: Searched[Annotated[int, Field(strict=True, ge=1, le=200)]] = Field(
        default=None, description="Gaussian units."
    )
    penalty: Searched[Positive] = Field(
        default=None, description="The cost of the squared output weights, against the sum of squared errors."
    )


class RbfNetwork(NetworkModel[RbfNetworkParams]):
    """Gaussian units whose centres, widths and output weights are all trained under a penalty, and stopped early."""

    params = RbfNetworkParams
    network = RadialNetwork
    quick_params: ClassVar[Mapping[str, Any]] = {"hidden_units": 3, "penalty": [1.0, 10.0], "patience": 3}

    def grid(self, params: RbfNetworkParams) -> Grid:
        return {
            "penalty": sorted(params.penalty or _PENALTIES, reverse=True),
            "hidden_units": sorted(params.hidden_units or _UNITS),
        }

    def train(
        self, inputs: FloatArray, targets: FloatArray, candidate: Candidate, seed: int, keep_going: KeepGoing
    ) -> None:
        train_radial(
            inputs, targets, keep_going, units=candidate["hidden_units"], penalty=candidate["penalty"], seed=seed
        )
