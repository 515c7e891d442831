"""A fitted network."""

from dataclasses import dataclass

from solver.arrays import FloatArray
from solver.features.dataset import Dataset
from solver.features.scaling import Scaling
from solver.models.protocol import Predictor
from solver.networks.early_stopping import Network
from solver.state import State


@dataclass(frozen=True)
class NetworkPredictor(Predictor):
    is_quick = True

    scaling: Scaling
    network: Network

    def predict(self, data: Dataset, origins: range) -> FloatArray:
        return self.scaling.to_rdp(data, origins, self.network.predict(self.scaling.inputs(data, origins)))

    def state(self) -> State:
        return {"scaling": self.scaling.state(), "network": vars(self.network)}
