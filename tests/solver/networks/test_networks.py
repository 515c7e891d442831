from dataclasses import dataclass

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import Ridge

from solver.networks.early_stopping import EarlyStopping
from solver.networks.perceptron import Perceptron, train_perceptron
from solver.networks.radial import RadialNetwork, RadialRisk, train_radial


def surface(rows, seed=0):
    """A product and a wave, of which a linear model explains next to nothing."""
    rng = np.random.default_rng(seed)
    inputs = rng.uniform(-2, 2, (rows, 3))
    return inputs, 0.5 * inputs[:, 0] * inputs[:, 1] + np.cos(2 * inputs[:, 2]) + 0.1 * rng.standard_normal(rows)


def central_differences(function, point, step=1e-6):
    return np.array(
        [(function(point + move) - function(point - move)) / (2 * step) for move in step * np.eye(len(point))]
    )


def plain_perceptron(weights, units, inputs):
    hidden, output = weights[: -units - 1].reshape(-1, units), weights[-units - 1 :]
    return (expit(inputs @ hidden[:-1] + hidden[-1]) - 0.5) @ output[:-1] + output[-1]


def plain_activations(shape, units, inputs):
    centres, widths = shape[:-units].reshape(units, -1), np.exp(shape[-units:])
    return np.exp(-((inputs[:, None] - centres) ** 2).sum(axis=2) / (2 * widths**2))


def flat(network):
    return np.concatenate([network.hidden.ravel(), network.output])


def random_perceptron(units):
    rng = np.random.default_rng(units)
    return Perceptron(rng.standard_normal((4, units)), rng.standard_normal(units + 1))


def random_radial(units):
    rng = np.random.default_rng(units)
    return RadialNetwork(rng.standard_normal((units, 3)), rng.uniform(0.5, 2, units), rng.standard_normal(units + 1))


@pytest.mark.parametrize("units", [1, 3, 30])
def test_each_update_is_the_rows_rate_times_its_finite_difference_gradient(units):
    inputs, targets = surface(4)
    rates, order = np.array([0.1, 0.0, 0.03, 0.2]), np.array([2, 0, 3, 1])
    network = random_perceptron(units)
    expected = flat(network)
    for row in order:

        def loss(weights, row=row):
            return (targets[row] - plain_perceptron(weights, units, inputs[row])) ** 2 / 2

        expected = expected - rates[row] * central_differences(loss, expected)
    np.testing.assert_allclose(flat(network.descend(inputs, targets, rates, order)), expected, atol=1e-7)


def test_perceptron_matches_its_formula_even_far_out():
    inputs = surface(50)[0] * np.geomspace(1, 1e6, 50)[:, None]
    network = random_perceptron(7)
    np.testing.assert_allclose(network.predict(inputs), plain_perceptron(flat(network), 7, inputs), atol=1e-12)


@pytest.mark.parametrize(("units", "penalty"), [(1, 1.0), (4, 1e-3), (9, 30.0)])
def test_radial_gradient_matches_finite_differences_of_an_independent_risk(units, penalty):
    inputs, targets = surface(80)
    shape = np.random.default_rng(units).normal(0, 0.7, units * 4)

    def risk(shape):
        activations = plain_activations(shape, units, inputs)
        ridge = Ridge(alpha=penalty).fit(activations, targets)
        return (np.sum((ridge.predict(activations) - targets) ** 2) + penalty * np.sum(ridge.coef_**2)) / 160

    value, gradient = RadialRisk(inputs, targets, penalty).value_and_gradient(shape)
    assert value == pytest.approx(risk(shape))
    np.testing.assert_allclose(gradient, central_differences(risk, shape), atol=1e-7)


def test_radial_network_predicts_as_ridge_regression_on_its_units():
    inputs, targets = surface(80)
    shape = np.random.default_rng(0).normal(0, 0.7, 20)
    activations = plain_activations(shape, 5, inputs)
    expected = Ridge(alpha=2.0).fit(activations, targets).predict(activations)
    np.testing.assert_allclose(RadialRisk(inputs, targets, 2.0).network(shape).predict(inputs), expected, atol=1e-10)


@pytest.mark.parametrize("network", [random_perceptron(13), random_radial(13)])
def test_a_rows_forecast_does_not_depend_on_the_other_rows(network):
    inputs = surface(37)[0]
    assert network.predict(inputs).tolist() == [network.predict(row[None])[0] for row in inputs]


def test_perceptron_learns_a_curved_surface():
    stopping = EarlyStopping(*surface(300, seed=1), epochs=300, patience=30)
    train_perceptron(*surface(600), stopping, units=15, rates=np.full(600, 0.05), seed=0)
    assert stopping.best_error < 0.1 * surface(300, seed=1)[1].var()


def test_radial_training_moves_centres_widths_and_weights_and_learns_a_curved_surface():
    stopping = EarlyStopping(*surface(300, seed=1), epochs=150, patience=30)
    start = EarlyStopping(*surface(300, seed=1), epochs=1, patience=1)
    for watcher in (start, stopping):
        train_radial(*surface(600), watcher, units=20, penalty=0.01, seed=0)
    first, best = start.best_network, stopping.best_network
    assert stopping.best_error < 0.15 * surface(300, seed=1)[1].var()
    for part in ("centres", "widths", "output"):
        assert np.abs(getattr(first, part) - getattr(best, part)).max() > 0.1


def test_radial_training_survives_identical_rows_and_more_units_than_rows():
    inputs, targets = np.ones((5, 3)), np.arange(5.0)
    stopping = EarlyStopping(inputs, targets, epochs=10, patience=3)
    train_radial(inputs, targets, stopping, units=8, penalty=1e-300, seed=0)
    np.testing.assert_allclose(stopping.best_network.predict(inputs), 2.0)


def test_a_diverging_perceptron_stops_at_once_with_an_infinite_error():
    stopping = EarlyStopping(*surface(50), epochs=100, patience=50)
    train_perceptron(*surface(600), stopping, units=5, rates=np.full(600, 50.0), seed=0)
    assert (stopping.epochs_run, stopping.best_error) == (1, np.inf)


@dataclass
class Constant:
    value: float

    def predict(self, inputs):
        return np.full(len(inputs), self.value)


@pytest.mark.parametrize(
    ("epochs", "patience", "seen", "best"), [(9, 1, 3, 2), (9, 2, 6, 4), (3, 9, 3, 2), (1, 9, 1, 1)]
)
def test_early_stopping_keeps_the_best_epoch_and_waits_out_its_patience(epochs, patience, seen, best):
    stopping = EarlyStopping(np.zeros((2, 1)), np.zeros(2), epochs=epochs, patience=patience)
    values = iter([5.0, 3.0, 4.0, 2.0, 2.0, 6.0, 1.0])
    while stopping(Constant(next(values))):
        pass
    assert (stopping.epochs_run, stopping.best_epoch) == (seen, best)
    assert stopping.best_error == stopping.best_network.value**2
