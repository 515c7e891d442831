"""The `deepar` learner: one autoregressive LSTM for all components, which learns each next change's distribution.

The network is that of Salinas et al., "DeepAR", with a Student-t likelihood for the heavy tails of returns. DeepAR
forecasts by drawing random paths, so that a forecast depends on the others in its batch. Here each step's mean is fed
back in place of a draw.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from solver.arrays import FloatArray
from solver.ensemble.learners import Learner
from solver.ensemble.recurrent import HIDDEN_UNITS, Cell, as_array, gate_weights, repeatable_torch, train
from solver.ensemble.samples import LOOKBACK, Samples

if TYPE_CHECKING:
    from torch import Tensor, nn
    from torch.distributions import StudentT

_LAGS = np.array([1, 2, 3, 4, 5, 10, 20, 40])
# The first day of a window that a forecast steps through. Stored weights were trained to start here.
_FIRST_DAY = int(_LAGS.max()) + 1
# A component that never moves would otherwise have an unbounded likelihood.
_LEAST_SCALE = 1e-3


@dataclass(frozen=True)
class DeepAr(Learner):
    gate_weights: FloatArray
    gate_biases: FloatArray
    mean_weights: FloatArray  # (hidden,)
    mean_bias: float
    step_weights: FloatArray

    @classmethod
    def fit(cls, samples: Samples, seed: int) -> Self:
        return cls.from_network(train_network(samples, seed), samples)

    @classmethod
    def from_network(cls, network: "nn.ModuleDict", samples: Samples) -> Self:
        gates = gate_weights(network["layer"], len(_LAGS), network["identity"].weight)
        output = network["output"]
        return cls(*gates, as_array(output.weight)[0], output.bias[0].item(), samples.step_weights)

    def predict(self, windows: FloatArray) -> FloatArray:
        path = np.pad(windows, ((0, 0), (0, 0), (0, len(self.step_weights))))
        cell = Cell(self.gate_weights, self.gate_biases, len(windows))
        for day in range(_FIRST_DAY, path.shape[2]):
            cell.step(path.take(day - _LAGS, axis=2))
            if day >= LOOKBACK:
                path[..., day] = (cell.hidden * self.mean_weights).sum(axis=2) + self.mean_bias
        forecasts: FloatArray = (path[..., LOOKBACK:] * self.step_weights).sum(axis=2)
        return forecasts


def next_changes(network: "nn.ModuleDict", past: "Tensor", components: "Tensor") -> "StudentT":
    """The distribution of each day's change, given the days before it.

    Args:
        network: As `train_network` builds it.
        past: (batch, days) of changes, oldest first.
        components: (batch,), which component each row is.

    Returns:
        (batch, days - 40) distributions: from day 41 of `past`, counted from 0, to the day after its last.
    """
    import torch
    from torch.nn.functional import softplus

    lagged = past[:, np.arange(_FIRST_DAY, past.shape[1] + 1)[:, None] - _LAGS]
    identities = network["identity"](components)[:, None].expand(-1, lagged.shape[1], -1)
    hidden, _ = network["layer"](torch.cat([lagged, identities], dim=2))
    mean, scale, freedom = network["output"](hidden).unbind(dim=2)
    return torch.distributions.StudentT(2 + softplus(freedom), mean, _LEAST_SCALE + softplus(scale))


def train_network(samples: Samples, seed: int) -> "nn.ModuleDict":
    """Maximise the likelihood of every change in the windows that has all its lags."""
    import torch
    from torch import nn

    windows = torch.tensor(samples.windows, dtype=torch.float32)
    component_count = windows.shape[1]

    def loss(origins: "Tensor", components: "Tensor") -> "Tensor":
        changes = windows[origins, components]
        return -next_changes(network, changes[:, :-1], components).log_prob(changes[:, _FIRST_DAY:]).mean()

    with repeatable_torch(seed):
        network = nn.ModuleDict(
            {
                "identity": nn.Embedding(component_count, component_count),
                "layer": nn.LSTM(len(_LAGS) + component_count, HIDDEN_UNITS, batch_first=True),
                "output": nn.Linear(HIDDEN_UNITS, 3),
            }
        )
        train(network, loss, *samples.targets.shape)
    return network
