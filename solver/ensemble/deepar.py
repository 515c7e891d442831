"""The `deepar` learner: GluonTS's DeepAR network, one for all components, which learns each next change's distribution.

GluonTS forecasts by drawing random paths, so that a forecast depends on the others in its batch. Here each step's
mean is fed back in place of a draw.
"""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from solver.arrays import FloatArray
from solver.ensemble.learners import Learner
from solver.ensemble.recurrent import HIDDEN_UNITS, Cell, as_array, gate_weights, repeatable_torch, train
from solver.ensemble.samples import LOOKBACK, Samples

if TYPE_CHECKING:
    from gluonts.torch.model.deepar import DeepARModel
    from torch import Tensor

_LAGS = np.array([1, 2, 3, 4, 5, 10, 20, 40])
# The longest context that leaves a window's last change over as the one to learn.
_CONTEXT = LOOKBACK - int(_LAGS.max())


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
    def from_network(cls, network: "DeepARModel", samples: Samples) -> Self:
        import torch

        # After the embedding come the static feature, the log of the scale and the time feature, all zero.
        identities = network.embedder(torch.arange(samples.targets.shape[1])[:, None])
        gates = gate_weights(network.rnn, len(_LAGS), torch.nn.functional.pad(identities, (0, 3)))
        mean = network.param_proj.proj[0]
        return cls(*gates, as_array(mean.weight)[0], mean.bias.item(), samples.step_weights)

    def predict(self, windows: FloatArray) -> FloatArray:
        path = np.pad(windows, ((0, 0), (0, 0), (0, len(self.step_weights))))
        cell = Cell(self.gate_weights, self.gate_biases, len(windows))
        for day in range(LOOKBACK + 1 - _CONTEXT, path.shape[2]):
            cell.step(path.take(day - _LAGS, axis=2))
            if day >= LOOKBACK:
                path[..., day] = (cell.hidden * self.mean_weights).sum(axis=2) + self.mean_bias
        forecasts: FloatArray = (path[..., LOOKBACK:] * self.step_weights).sum(axis=2)
        return forecasts


def network_inputs(past: "Tensor", components: "Tensor") -> dict[str, "Tensor"]:
    """What the network needs to forecast the change after `past` (batch, LOOKBACK - 1). It is given no calendar."""
    return {
        "feat_static_cat": components[:, None],
        "feat_static_real": past.new_zeros(len(past), 1),
        "past_time_feat": past.new_zeros(*past.shape, 1),
        "past_target": past,
        "past_observed_values": past.new_ones(past.shape),
        "future_time_feat": past.new_zeros(len(past), 1, 1),
    }


def train_network(samples: Samples, seed: int) -> "DeepARModel":
    import torch
    from gluonts.torch.distributions import NormalOutput
    from gluonts.torch.model.deepar import DeepARModel

    windows = torch.tensor(samples.windows, dtype=torch.float32)

    def loss(origins: "Tensor", components: "Tensor") -> "Tensor":
        past, last = windows[origins, components].split(LOOKBACK - 1, dim=1)
        inputs = network_inputs(past, components)
        return network.loss(**inputs, future_target=last, future_observed_values=torch.ones_like(last)).mean()

    with repeatable_torch(seed), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using a non-tuple sequence", module="gluonts")
        network = DeepARModel(
            freq="D",
            context_length=_CONTEXT,
            prediction_length=1,
            cardinality=[windows.shape[1]],
            num_layers=1,
            hidden_size=HIDDEN_UNITS,
            dropout_rate=0.0,
            distr_output=NormalOutput(),
            lags_seq=_LAGS.tolist(),
            scaling=False,
        )
        train(network, loss, *samples.targets.shape)
    return network
