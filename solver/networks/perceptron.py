"""One sigmoid hidden layer and a linear output, trained by back-propagation after each row.

The loss is ½ Σ w_i (y_i − f(x_i))², equation 16 of Cao and Tay (2003); with every w_i = 1 it is their equation 15.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, vectorised
from solver.networks.early_stopping import KeepGoing

_SNAPSHOTS = 10


@dataclass(frozen=True)
class Perceptron:
    """`hidden` is (inputs + 1, units) and `output` is (units + 1,); the biases come last in both."""

    hidden: FloatArray
    output: FloatArray

    @classmethod
    def initial(cls, input_count: int, units: int, rng: np.random.Generator) -> "Perceptron":
        """Hidden weights that keep the sigmoids off their flat ends, under an output that forecasts zero."""
        hidden = rng.standard_normal((input_count + 1, units)) * 2 / math.sqrt(input_count + 1)
        return cls(hidden, np.zeros(units + 1))

    def predict(self, inputs: FloatArray) -> FloatArray:
        """f(x) for each row of `inputs` (rows, inputs): (rows,)."""
        return _predict(self.hidden, self.output, np.ascontiguousarray(inputs))

    def descend(self, inputs: FloatArray, targets: FloatArray, rates: FloatArray, order: IntArray) -> "Perceptron":
        """The network after one gradient step of size `rates[row]` for each row of `order`."""
        hidden, output = self.hidden.copy(), self.output.copy()
        _descend(hidden, output, np.ascontiguousarray(inputs), np.ascontiguousarray(targets), rates, order)
        return Perceptron(hidden, output)


def train_perceptron(
    inputs: FloatArray,
    targets: FloatArray,
    keep_going: KeepGoing,
    *,
    units: int,
    rates: FloatArray,
    seed: int,
) -> None:
    """Minimise ½ Σ w_i (y_i − f(x_i))² by a gradient step after each row (Cao and Tay 2003, eq. 16).

    Args:
        inputs: (rows, inputs), scaled.
        targets: (rows,), scaled.
        keep_going: Is shown each epoch's mean network, and ends the training by saying no.
        units: Sigmoid units in the hidden layer.
        rates: (rows,), the learning rate times w_i.
        seed: For the starting weights and the order of the rows.
    """
    rng = np.random.default_rng(seed)
    network = Perceptron.initial(inputs.shape[1], units, rng)
    while True:
        # In date order the newest rows would count most, and the plain network would be a weighted one.
        order = rng.permutation(len(targets))
        snapshots = []
        for part in np.array_split(order, _SNAPSHOTS):
            network = network.descend(inputs, targets, rates, part)
            snapshots.append(network)
        if not keep_going(_mean(snapshots)):
            return


def _mean(networks: list[Perceptron]) -> Perceptron:
    """The weights jitter with the last few rows, and early stopping would pick the jitter that suits validation."""
    with np.errstate(over="ignore", invalid="ignore"):
        return Perceptron(np.mean([n.hidden for n in networks], axis=0), np.mean([n.output for n in networks], axis=0))


@vectorised
def _forward(hidden: FloatArray, output: FloatArray, x: FloatArray, activations: FloatArray) -> float:
    """The output for one row; the hidden units' values are left in `activations`."""
    units = len(activations)
    for unit in range(units):
        activations[unit] = hidden[len(x), unit]
    for column in range(len(x)):
        for unit in range(units):
            activations[unit] += x[column] * hidden[column, unit]
    total: float = output[units]
    for unit in range(units):
        # The sigmoid less a half: the same family of networks, but the output weights no longer fight the bias.
        activations[unit] = 1.0 / (1.0 + math.exp(-activations[unit])) - 0.5
        total += output[unit] * activations[unit]
    return total


@compiled
def _predict(hidden: FloatArray, output: FloatArray, inputs: FloatArray) -> FloatArray:
    activations = np.empty(hidden.shape[1])
    predicted = np.empty(len(inputs))
    for row in range(len(inputs)):
        predicted[row] = _forward(hidden, output, inputs[row], activations)
    return predicted


@vectorised
def _descend(
    hidden: FloatArray, output: FloatArray, inputs: FloatArray, targets: FloatArray, rates: FloatArray, order: IntArray
) -> None:
    columns, units = inputs.shape[1], hidden.shape[1]
    activations, deltas = np.empty(units), np.empty(units)
    for row in order:
        step = rates[row] * (targets[row] - _forward(hidden, output, inputs[row], activations))
        for unit in range(units):
            deltas[unit] = step * output[unit] * (0.25 - activations[unit] * activations[unit])
            output[unit] += step * activations[unit]
            hidden[columns, unit] += deltas[unit]
        output[units] += step
        for column in range(columns):
            for unit in range(units):
                hidden[column, unit] += deltas[unit] * inputs[row, column]
