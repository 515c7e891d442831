"""The `lstm` learner: one network for all components, which is told which one it reads, with an output for each."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from solver.arrays import FloatArray
from solver.ensemble.learners import Learner
from solver.ensemble.recurrent import HIDDEN_UNITS, Cell, as_array, gate_weights, repeatable_torch, train
from solver.ensemble.samples import LOOKBACK, Samples

if TYPE_CHECKING:
    from torch import Tensor, nn

# Reading a week at each step makes the sequence five times shorter.
_DAYS_PER_STEP = 5


@dataclass(frozen=True)
class Lstm(Learner):
    gate_weights: FloatArray
    gate_biases: FloatArray
    output_weights: FloatArray  # (components, hidden)
    output_biases: FloatArray

    @classmethod
    def fit(cls, samples: Samples, seed: int) -> Self:
        return cls.from_network(train_network(samples, seed))

    @classmethod
    def from_network(cls, network: "nn.ModuleDict") -> Self:
        gates = gate_weights(network["layer"], _DAYS_PER_STEP, network["identity"].weight)
        return cls(*gates, as_array(network["output"].weight), as_array(network["output"].bias))

    def predict(self, windows: FloatArray) -> FloatArray:
        cell = Cell(self.gate_weights, self.gate_biases, len(windows))
        for week in np.split(windows, LOOKBACK // _DAYS_PER_STEP, axis=2):
            cell.step(week)
        forecasts: FloatArray = (cell.hidden * self.output_weights).sum(axis=2) + self.output_biases
        return forecasts


def run_network(network: "nn.ModuleDict", windows: "Tensor", components: "Tensor") -> "Tensor":
    """One forecast for each of `windows` (batch, LOOKBACK), as the component with that index."""
    import torch

    weeks = windows.reshape(len(windows), -1, _DAYS_PER_STEP)
    identities = network["identity"](components)[:, None].expand(-1, weeks.shape[1], -1)
    hidden, _ = network["layer"](torch.cat([weeks, identities], dim=2))
    return network["output"](hidden[:, -1]).gather(1, components[:, None])[:, 0]


def train_network(samples: Samples, seed: int) -> "nn.ModuleDict":
    import torch
    from torch import nn

    windows, targets = (torch.tensor(values, dtype=torch.float32) for values in (samples.windows, samples.targets))
    component_count = targets.shape[1]

    def loss(origins: "Tensor", components: "Tensor") -> "Tensor":
        forecasts = run_network(network, windows[origins, components], components)
        return nn.functional.mse_loss(forecasts, targets[origins, components])

    with repeatable_torch(seed):
        network = nn.ModuleDict(
            {
                "identity": nn.Embedding(component_count, component_count),
                "layer": nn.LSTM(_DAYS_PER_STEP + component_count, HIDDEN_UNITS, batch_first=True),
                "output": nn.Linear(HIDDEN_UNITS, component_count),
            }
        )
        train(network, loss, *targets.shape)
    return network
