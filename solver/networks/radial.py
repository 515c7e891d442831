"""Gaussian units under a Tikhonov penalty, with centres, widths and output weights all trained.

    f(x) = b + Σ_k w_k exp(−‖x − c_k‖² / (2 s_k²)),     risk = ½ (Σ_i (y_i − f(x_i))² + penalty ‖w‖²) / rows

For given centres and widths the best w and b are a ridge regression. L-BFGS moves c and log s over the risk that is
left; since the risk is flat in w and b there, its gradient is the plain partial one.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray
from solver.compiling.jit import compiled
from solver.networks.early_stopping import KeepGoing

# A width stays within this factor of the inputs' spread, so that no trial step can overflow.
_WIDTH_RANGE = 100.0


@dataclass(frozen=True)
class RadialNetwork:
    """`centres` is (units, inputs), `widths` (units,), and `output` (units + 1,) with the bias last."""

    centres: FloatArray
    widths: FloatArray
    output: FloatArray

    def predict(self, inputs: FloatArray) -> FloatArray:
        """f(x) for each row of `inputs` (rows, inputs): (rows,)."""
        activations = np.exp(-_exponents(np.ascontiguousarray(inputs), self.centres, self.widths))
        # A matrix product would round a row differently according to how many rows come with it.
        predicted: FloatArray = (activations * self.output[:-1]).sum(axis=1) + self.output[-1]
        return predicted


class RadialRisk:
    """The penalised risk on some rows as a function of a `shape`: the centres, flattened, then the log widths."""

    def __init__(self, inputs: FloatArray, targets: FloatArray, penalty: float) -> None:
        self._inputs = np.ascontiguousarray(inputs)
        self._targets = targets
        self._penalty = penalty
        self._latest: tuple[FloatArray, RadialNetwork] | None = None

    def value_and_gradient(self, shape: FloatArray) -> tuple[float, FloatArray]:
        network, exponents, activations = self._solve(shape)
        weights, rows = network.output[:-1], len(self._targets)
        errors = activations @ weights + network.output[-1] - self._targets
        pulls = activations * errors[:, None]
        towards_rows = pulls.T @ self._inputs - pulls.sum(axis=0)[:, None] * network.centres
        by_centre = towards_rows * (weights / network.widths**2)[:, None]
        by_log_width = 2 * weights * np.einsum("ik,ik->k", pulls, exponents)
        risk = (errors @ errors + self._penalty * weights @ weights) / (2 * rows)
        return float(risk), np.concatenate([by_centre.ravel(), by_log_width]) / rows

    def network(self, shape: FloatArray) -> RadialNetwork:
        """The network of this shape with its best output weights."""
        if self._latest is not None and np.array_equal(self._latest[0], shape):
            return self._latest[1]
        return self._solve(shape)[0]

    def _solve(self, shape: FloatArray) -> tuple[RadialNetwork, FloatArray, FloatArray]:
        shape = shape.copy()
        units = len(shape) // (self._inputs.shape[1] + 1)
        centres, widths = shape[:-units].reshape(units, -1), np.exp(shape[-units:])
        exponents = _exponents(self._inputs, centres, widths)
        activations = np.exp(-exponents)
        network = RadialNetwork(centres, widths, _ridge(activations, self._targets, self._penalty))
        self._latest = shape, network
        return network, exponents, activations


def train_radial(
    inputs: FloatArray,
    targets: FloatArray,
    keep_going: KeepGoing,
    *,
    units: int,
    penalty: float,
    seed: int,
) -> None:
    """Minimise the risk above by L-BFGS, until `keep_going` says no or the risk is at a minimum.

    Args:
        inputs: (rows, inputs), scaled.
        targets: (rows,), scaled.
        keep_going: Is shown the network after each step.
        units: Gaussian units.
        penalty: The cost of the squared output weights.
        seed: Picks the rows at which the centres start.
    """
    from scipy.optimize import OptimizeResult, minimize

    risk = RadialRisk(inputs, targets, penalty)
    log_spread = math.log(math.sqrt(inputs.var(axis=0).sum()) or 1.0)
    centres = np.random.default_rng(seed).choice(inputs, units, replace=units > len(inputs))
    start = np.concatenate([centres.ravel(), np.full(units, log_spread)])
    width_bounds = (log_spread - math.log(_WIDTH_RANGE), log_spread + math.log(_WIDTH_RANGE))

    def report(intermediate_result: OptimizeResult) -> None:
        if not keep_going(risk.network(intermediate_result.x)):
            raise StopIteration

    result = minimize(
        risk.value_and_gradient,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None)] * centres.size + [width_bounds] * units,
        callback=report,
        options={"maxiter": np.inf, "maxfun": np.inf, "ftol": 1e-12, "gtol": 1e-9},
    )
    if result.nit == 0:
        keep_going(risk.network(start))


def _ridge(activations: FloatArray, targets: FloatArray, penalty: float) -> FloatArray:
    """Penalised output weights, then the bias, which is not penalised."""
    means = activations.mean(axis=0)
    centred = activations - means
    gram = centred.T @ centred + penalty * np.eye(len(means))
    # Units that coincide make the system singular under a tiny penalty, which least squares survives.
    weights = np.linalg.lstsq(gram, centred.T @ targets)[0]
    return np.append(weights, targets.mean() - means @ weights)


@compiled
def _exponents(inputs: FloatArray, centres: FloatArray, widths: FloatArray) -> FloatArray:
    """‖x − c‖² / (2 s²) by row and unit, capped where the unit's value would be a slow denormal."""
    exponents = np.empty((len(inputs), len(centres)))
    scales = 0.5 / (widths * widths)
    for row in range(len(inputs)):
        for unit in range(len(centres)):
            distance = 0.0
            for column in range(inputs.shape[1]):
                distance += (inputs[row, column] - centres[unit, column]) ** 2
            exponents[row, unit] = min(distance * scales[unit], 100.0)
    return exponents
