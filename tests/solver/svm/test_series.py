import numpy as np
import pytest
from scipy.spatial.distance import cdist

from solver.svm.gram.choice import single_gram
from solver.svm.gram.series import polynomial, series_for, subtract_series
from solver.svm.kernels import Kernel
from solver.svm.problem import Problem
from tests.solver.svm.references import libsvm_gap, market_rows


def gaussian_matrix(gamma, left, right):
    return np.exp(-gamma * cdist(left, right, "sqeuclidean"))


@pytest.mark.parametrize(("features", "degree"), [(1, 3), (1, 12), (2, 12), (3, 7), (5, 5), (6, 8), (11, 3)])
def test_a_series_is_as_right_as_the_matrix_claims(features, degree):
    random = np.random.default_rng(degree)
    half = random.normal(size=(150, features))
    half *= random.random((150, 1)) ** 0.2 / np.linalg.norm(half, axis=1, keepdims=True)  # crowding the edge
    inputs, gamma = np.vstack([half, -half]), polynomial(degree)[0] * np.log(2) / 2
    gram, exact = single_gram(Kernel("rbf", gamma), inputs), gaussian_matrix(gamma, inputs, inputs)
    for count in (0, 1, 64, 131):
        rows, at = random.permutation(300)[:count], np.arange(1, 300, 2)
        weights, sums = random.normal(size=count), np.zeros(300)
        subtract_series(series_for(features, degree), gram.points, rows, weights, at, sums)
        assert np.abs(sums + exact[:, rows] @ weights)[at].max() <= 4 * gram.error(rows, weights)
        assert not sums[::2].any()


@pytest.mark.parametrize("gamma", [0.0, 0.003, 0.03, 0.1])
def test_near_and_far_rows_add_up_to_the_whole_product(gamma):
    inputs, weights = market_rows(3000)
    gram, rows, sums = single_gram(Kernel("rbf", gamma), inputs), np.arange(0, 3000, 3), np.zeros(3000)
    gram.subtract(rows, weights[rows], sums)
    assert gram._splits, "the series was not used"
    exact = gaussian_matrix(gamma, inputs, inputs[rows]) @ weights[rows]
    assert np.abs(sums + exact).max() <= 2 * gram.error(rows, weights[rows])


@pytest.mark.parametrize("features", [1, 2, 5])
@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize(("gamma", "bound"), [(0.003, 30), (0.02, 0.03), (0.05, 1), (0.3, 10)])
def test_the_stopping_rule_holds_for_the_exact_kernel_when_series_do_the_sums(features, noise, gamma, bound):
    inputs, surprises = market_rows(1600)
    inputs, tubes, solution = inputs[:, :features], np.full(1600, 0.05), None
    problem = Problem(inputs, np.sin(2 * inputs[:, 0]) + noise * surprises, Kernel("rbf", gamma))
    matrix = gaussian_matrix(gamma, inputs, inputs)
    for bounds in (np.full(1600, bound), np.linspace(0, 2 * bound, 1600)):
        solution = problem.solve(bounds, tubes, start=solution)
        assert libsvm_gap(matrix, problem.targets, bounds, tubes, solution.beta) < 1e-3
        assert problem.predict(solution) == pytest.approx(matrix @ solution.beta + solution.intercept, abs=2e-4)
