"""What the two recurrent learners share: training in PyTorch, and an LSTM layer's forward pass in NumPy."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import FloatArray

if TYPE_CHECKING:
    from torch import Tensor, nn

HIDDEN_UNITS = 24
_BATCH_SIZE = 128
_LEARNING_RATE = 0.01
_WEIGHT_DECAY = 0.3
_EPOCHS = 4
_STEPS = (30, 250)


@contextmanager
def repeatable_torch(seed: int) -> Iterator[None]:
    """One thread and a seeded generator, both put back afterwards."""
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)


def train(network: "nn.Module", loss: Callable[["Tensor", "Tensor"], "Tensor"], origins: int, components: int) -> None:
    """Minimise `loss` over random batches of (origin indices, component indices)."""
    import torch

    steps = int(np.clip(_EPOCHS * origins * components / _BATCH_SIZE, *_STEPS))
    optimiser = torch.optim.AdamW(network.parameters(), _LEARNING_RATE, weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
    for _ in range(steps):
        optimiser.zero_grad()
        loss(torch.randint(origins, (_BATCH_SIZE,)), torch.randint(components, (_BATCH_SIZE,))).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()


def as_array(tensor: "Tensor") -> FloatArray:
    return np.array(tensor.detach().numpy(), dtype=np.float64)


def gate_weights(layer: "nn.LSTM", input_count: int, constants: "Tensor") -> tuple[FloatArray, FloatArray]:
    """A layer's weights (inputs + hidden, gates), and its biases (components, gates).

    The inputs after the first `input_count` are `constants`, one row per component, so they fold into the biases.
    """
    varying, constant = np.hsplit(as_array(layer.weight_ih_l0), [input_count])
    biases = as_array(layer.bias_ih_l0 + layer.bias_hh_l0) + as_array(constants) @ constant.T
    # In row order, as they come back from storage: another layout would round differently.
    return np.hstack([varying, as_array(layer.weight_hh_l0)]).T.copy(), biases


class Cell:
    """An LSTM layer that runs over a batch of (origins, components), one step at a time."""

    def __init__(self, weights: FloatArray, biases: FloatArray, origins: int) -> None:
        self._weights, self._biases = weights, biases
        self.hidden = np.zeros((origins, len(biases), HIDDEN_UNITS))
        self._memory = np.zeros_like(self.hidden)

    def step(self, inputs: FloatArray) -> None:
        # A stack of small products, one for each origin, rounds the same way however many origins there are.
        gates = np.concatenate([inputs, self.hidden], axis=2) @ self._weights + self._biases
        admit, keep, candidate, emit = np.split(gates, 4, axis=2)
        self._memory = _sigmoid(keep) * self._memory + _sigmoid(admit) * np.tanh(candidate)
        self.hidden = _sigmoid(emit) * np.tanh(self._memory)


def _sigmoid(values: FloatArray) -> FloatArray:
    return 0.5 + 0.5 * np.tanh(0.5 * values)
