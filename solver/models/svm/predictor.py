"""A fitted support vector model."""

from dataclasses import dataclass

from solver.arrays import FloatArray
from solver.features.dataset import Dataset, rows
from solver.features.scaling import Scaling
from solver.models.protocol import Predictor
from solver.state import State, narrowed, widened
from solver.svm.machine import Machine


@dataclass(frozen=True)
class SvmPredictor(Predictor):
    """The machine's forecast, moved to the share `weight` of the way from the no-change forecast."""

    is_quick = True

    scaling: Scaling
    machine: Machine
    weight: float = 1.0

    def predict(self, data: Dataset, origins: range) -> FloatArray:
        return self.to_rdp(data, origins, self.machine.predict(self.scaling.inputs(data, origins)))

    def to_rdp(self, data: Dataset, origins: range, outputs: FloatArray) -> FloatArray:
        """From the machine's `outputs` at those origins."""
        rdp = self.scaling.to_rdp(data, origins, outputs)
        return self.weight * rdp + (1 - self.weight) * data.no_change[rows(origins)]

    def state(self) -> State:
        return {"scaling": self.scaling.state(), "machine": narrowed(self.machine.state()), "weight": self.weight}

    @classmethod
    def from_state(cls, state: State) -> "SvmPredictor":
        return cls(Scaling.from_state(state["scaling"]), Machine.from_state(widened(state["machine"])), state["weight"])
