from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space, sqrtm
from scipy.optimize import lsq_linear
from scipy.stats import norm as normal
from sklearn.neighbors import KNeighborsRegressor
from sklearn.preprocessing import PolynomialFeatures
from statsmodels.nonparametric.kernel_regression import KernelReg
from statsmodels.nonparametric.smoothers_lowess import lowess
from statsmodels.regression.linear_model import OLS

from solver.local.regression import LocalRegression
from solver.local.window import Window
from solver.problems import SolverError
from solver.volatility.local_arch import local_arch

KERNELS = {
    "tricube": lambda u: np.maximum(1 - u**3, 0) ** 3,
    "epanechnikov": lambda u: np.maximum(1 - u**2, 0),
    "triangular": lambda u: np.maximum(1 - u, 0),
    "uniform": lambda u: (u < 1).astype(float),
    "gaussian": lambda u: np.exp(-(u**2) / 2),
}
NORMS = {"l1": 1, "l2": 2, "max": np.inf}
TILTED = ((2.0, 1.2), (1.2, 1.0))


def sample(rows=300, inputs=3, seed=0):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(rows, inputs))
    return points, np.sin(points.sum(axis=1)) + 0.2 * rng.normal(size=rows), 0.5 * rng.normal(size=(8, inputs))


def slow_estimate(inputs, targets, degree, window, query):
    distances = np.linalg.norm((inputs - query) / (window.scales or 1), NORMS[window.norm], axis=1)
    radius = window.bandwidth or np.sort(distances)[window.neighbours]
    root = np.sqrt(KERNELS[window.kernel](distances / radius))
    design = PolynomialFeatures(degree).fit_transform(inputs - query)
    return np.linalg.lstsq(design * root[:, None], targets * root)[0][0]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("size", [{"bandwidth": 2.5}, {"neighbours": 600}, {"neighbours": 40}], ids=str)
def test_it_is_weighted_least_squares(kernel, norm, size):
    inputs, targets, queries = sample(rows=1100)
    window = Window(**size, kernel=kernel, norm=norm, scales=(1.0, 0.5, 2.0))
    for degree in range(3):
        regression = LocalRegression(inputs, targets, degree, window)
        expected = [slow_estimate(inputs, targets, degree, window, query) for query in queries]
        assert regression.predict(queries) == pytest.approx(expected, abs=1e-9)
        assert regression.fit_at(queries[0]).value == pytest.approx(expected[0], abs=1e-9)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 2), st.integers(1, 4), st.sampled_from([1e-8, 1.0, 1e8]), st.integers(0, 100))
def test_a_polynomial_of_its_degree_is_reproduced_with_its_derivatives(degree, width, unit, seed):
    inputs, _, queries = sample(inputs=width, seed=seed)
    rng = np.random.default_rng(seed)
    slope, half = (degree > 0) * rng.normal(size=width), (degree > 1) * rng.normal(size=(width, width))

    def polynomial(points):
        return 3 + points @ slope + np.einsum("ij,jk,ik->i", points, half, points)

    window = Window(neighbours=60, scales=tuple(rng.uniform(0.5, 2, width)))
    regression = LocalRegression(unit * inputs, polynomial(inputs), degree, window)
    assert regression.predict(unit * queries) == pytest.approx(polynomial(queries), abs=1e-9)
    fit = regression.fit_at(unit * queries[0])
    assert not fit.ridged
    if degree > 0:
        assert unit * fit.gradient == pytest.approx(slope + (half + half.T) @ queries[0], abs=1e-8)
    if degree > 1:
        assert unit**2 * fit.hessian == pytest.approx(half + half.T, abs=1e-7)


@pytest.mark.parametrize(("degree", "kind"), [(0, "lc"), (1, "ll")])
def test_it_agrees_with_kernel_reg(degree, kind):
    inputs, targets, queries = sample()
    values, slopes = KernelReg(targets, inputs, "ccc", kind, bw=[0.4, 0.8, 1.2], rng=0).fit(queries)
    regression = LocalRegression(inputs, targets, degree, Window(0.4, kernel="gaussian", scales=(1, 2, 3)))
    assert regression.predict(queries) == pytest.approx(values, abs=1e-10)
    if degree:
        assert regression.fit_at(queries[0]).gradient == pytest.approx(slopes[0], abs=1e-10)


def test_it_agrees_with_lowess_and_with_nearest_neighbours():
    inputs, targets, queries = sample(inputs=1)
    # Lowess counts the row on the window's edge, which has no weight.
    smooth = lowess(targets, inputs[:, 0], frac=0.2, it=0, return_sorted=False)
    assert LocalRegression(inputs, targets, 1, Window(neighbours=59)).predict(inputs) == pytest.approx(smooth)
    nearest = LocalRegression(inputs, targets, 0, Window(neighbours=7, kernel="uniform"))
    assert nearest.predict(queries) == pytest.approx(KNeighborsRegressor(7).fit(inputs, targets).predict(queries))


def test_with_equal_weights_the_covariance_is_that_of_ordinary_least_squares():
    inputs, targets, queries = sample()
    fit = LocalRegression(inputs, targets, 1, Window(100.0, kernel="uniform")).fit_at(queries[0])
    reference = OLS(targets, PolynomialFeatures(1).fit_transform(inputs - queries[0])).fit()
    assert fit.covariance == pytest.approx(reference.cov_params())
    assert fit.noise_variance == pytest.approx(reference.scale)


def test_the_variance_is_that_of_the_estimate_over_repeated_noise():
    rng = np.random.default_rng(0)
    inputs = rng.uniform(-1, 1, 200)
    fits = [
        LocalRegression(inputs, inputs + rng.normal(0, 0.5, 200), 1, Window(neighbours=20)).fit_at(0.2)
        for _ in range(1000)
    ]
    assert np.mean([fit.variance for fit in fits]) == pytest.approx(np.var([fit.value for fit in fits]), rel=0.12)
    assert np.mean([fit.noise_variance for fit in fits]) == pytest.approx(0.25, rel=0.04)


def test_constraints_give_the_best_fit_that_meets_them():
    inputs, targets, queries = sample(inputs=2)
    regression = LocalRegression(inputs, targets, 1, Window(1.5))
    matrix, values = np.array([[0, 1, -1], [1, 0, 2]]), np.array([0, 0.3])
    fit = regression.fit_at(queries[0]).constrained(matrix, values)

    root = np.sqrt(KERNELS["tricube"](np.linalg.norm(inputs - queries[0], axis=1) / 1.5))
    design = PolynomialFeatures(1).fit_transform(inputs - queries[0]) * root[:, None]
    feasible, free = np.linalg.lstsq(matrix, values)[0], null_space(matrix)
    best = feasible + free @ np.linalg.lstsq(design @ free, targets * root - design @ feasible)[0]
    assert fit.coefficients == pytest.approx(best)
    assert matrix @ fit.covariance == pytest.approx(np.zeros((2, 3)), abs=1e-12)
    one_by_one = regression.fit_at(queries[0]).constrained(matrix[0], 0).constrained(matrix[1], 0.3)
    assert one_by_one.coefficients == pytest.approx(best)


@pytest.mark.parametrize("norm", NORMS)
def test_a_bandwidth_matrix_weighs_as_a_round_window_does_on_whitened_inputs(norm):
    inputs, targets, queries = sample(inputs=2)
    whiten = np.linalg.inv(sqrtm(TILTED))
    for degree in range(3):
        regression = LocalRegression(inputs, targets, degree, Window(1.5, norm=norm, matrix=np.array(TILTED)))
        expected = [
            slow_estimate(inputs @ whiten, targets, degree, Window(1.5, norm=norm), q) for q in queries @ whiten
        ]
        assert regression.predict(queries) == pytest.approx(expected, abs=1e-9)
        assert regression.predict(queries).tolist() == [regression.predict([query])[0] for query in queries]
        assert regression.fit_at(queries[0]).value == pytest.approx(expected[0], abs=1e-9)


@pytest.mark.parametrize("shape", [{"scales": (1.0, 3.0)}, {"matrix": TILTED}], ids=str)
def test_slopes_are_in_the_inputs_own_units_whatever_the_windows_shape(shape):
    inputs, window = np.abs(sample(inputs=2)[0]), Window(neighbours=100, **shape)
    plane = 1 + inputs @ [0.5, 0.2]
    assert LocalRegression(inputs, plane, 1, window).fit_at([1, 1]).gradient == pytest.approx([0.5, 0.2])
    assert local_arch(inputs, plane, window, [[1, 1]])[0] == pytest.approx([1.7, 0.5, 0.2], abs=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_lower_bounds_give_the_fit_of_bounded_least_squares(unit):
    inputs, targets, queries = sample()
    for query, bounds in zip(queries, np.random.default_rng(1).normal(0.2, 0.5, (8, 4)), strict=True):
        root = np.sqrt(KERNELS["tricube"](np.linalg.norm(inputs - query, axis=1) / 2))
        design = PolynomialFeatures(1).fit_transform(inputs - query) * root[:, None]
        best = lsq_linear(design, targets * root, (bounds, np.inf), method="bvls").x
        units = np.array([1, unit, unit, unit])
        fit = LocalRegression(unit * inputs, targets, 1, Window(2 * unit)).fit_at(unit * query)
        assert fit.at_least(np.eye(4), bounds / units).coefficients * units == pytest.approx(best)


@pytest.mark.parametrize("seed", range(10))
def test_inequalities_give_the_best_of_all_the_ways_in_which_they_could_bind(seed):
    inputs, targets, queries = sample(inputs=2, seed=seed)
    free = LocalRegression(inputs, targets, 2, Window(2.0)).fit_at(queries[0])
    fit = free.constrained([0, 0, 0, 0, 1, 0], 0)
    rng = np.random.default_rng(seed)
    matrix, values = rng.normal(size=(4, 6)), rng.normal(size=4)
    subsets = (list(rows) for count in range(1, 5) for rows in combinations(range(4), count))
    tried = [fit.coefficients, *(fit.constrained(matrix[rows], values[rows]).coefficients for rows in subsets)]
    moves = [each - free.coefficients for each in tried if (matrix @ each >= values - 1e-9).all()]
    best = free.coefficients + min(moves, key=lambda move: move @ np.linalg.solve(free.inverse_gram, move))
    # A constraint given twice, and one that the equality has settled, change nothing.
    matrix, values = np.vstack([matrix, matrix[0], np.eye(6)[4]]), [*values, values[0], -1]
    assert fit.at_least(matrix, values).coefficients == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("degree", range(3))
@pytest.mark.parametrize("pilot", [None, Window(neighbours=250)])
def test_without_noise_the_bias_is_the_whole_error_of_a_fit_two_degrees_too_low(degree, pilot):
    inputs, _, queries = sample(inputs=2)
    power, query = degree + 2, queries[0]
    regression = LocalRegression(inputs, (1 + inputs @ [1, 2]) ** power, degree, Window(neighbours=80))
    base = 1 + query @ [1, 2]
    truth = np.array([base**power, power * base ** (power - 1), 2 * power * base ** (power - 1)])[
        : 1 + 2 * (degree > 0)
    ]
    errors = regression.fit_at(query).coefficients[:3] - truth
    assert abs(errors[0]) > 0.05
    assert regression.bias_at(query, pilot)[:3] == pytest.approx(errors)


def test_the_bias_of_a_local_line_is_the_textbooks():
    """h² μ₂ m″ / 2, where μ₂ is 1/5 for Epanechnikov's kernel."""
    rng = np.random.default_rng(0)
    inputs = rng.uniform(0, 3, 20_000)
    regression = LocalRegression(
        inputs, np.sin(inputs) + rng.normal(0, 0.1, 20_000), 1, Window(0.3, None, "epanechnikov")
    )
    assert regression.bias_at(1.5, Window(0.8))[0] == pytest.approx(-(0.3**2) / 10 * np.sin(1.5), rel=0.1)


@pytest.mark.parametrize("degree", range(3))
@pytest.mark.parametrize(
    "window",
    [Window(2.0, scales=(1, 2)), Window(1.5, matrix=TILTED), Window(neighbours=40, kernel="gaussian", norm="l1")],
)
def test_the_online_update_equals_the_batch_fit(degree, window):
    inputs, targets, queries = sample(inputs=2)
    online = LocalRegression(inputs[:100], targets[:100], degree, window).online_at(queries[0])
    before = online.value
    for point, target in zip(inputs[100:], targets[100:], strict=True):
        online.update(point, target)
    batch = LocalRegression(inputs, targets, degree, replace(window, bandwidth=online.radius, neighbours=None))
    assert online.coefficients == pytest.approx(batch.fit_at(queries[0]).coefficients, abs=1e-10)
    assert abs(online.value - before) > 1e-4


def test_the_conditional_distribution_follows_a_spread_that_changes():
    rng = np.random.default_rng(0)
    inputs = rng.uniform(0, 3, 100_000)
    regression = LocalRegression(inputs, inputs + (1 + inputs) * rng.normal(size=len(inputs)), 0, Window(0.2))
    for point in (0.5, 2.5):
        found, truth = regression.distribution_at(point), normal(point, 1 + point)
        assert truth.cdf(found.quantiles([0.05, 0.5, 0.95])) == pytest.approx([0.05, 0.5, 0.95], abs=0.02)
        assert found.probability(0, 2) == pytest.approx(truth.cdf(2) - truth.cdf(0), abs=0.02)
        assert found.scenarios(5000, seed=1).std() == pytest.approx(1 + point, rel=0.05)


def test_the_conditional_distribution_weighs_by_the_kernel():
    found = LocalRegression([0, 0.5, 2], [10, 20, 30], 0, Window(1.0, kernel="triangular")).distribution_at(0)
    assert (found.cdf(9), found.cdf(10), found.cdf(20)) == pytest.approx((0, 2 / 3, 1))
    assert found.quantiles([0.6, 0.7]).tolist() == [10, 20]
    assert np.mean(found.scenarios(3000, seed=1) == 10) == pytest.approx(2 / 3, abs=0.03)
    assert np.array_equal(found.scenarios(20, seed=1), found.scenarios(20, seed=1))


@pytest.mark.parametrize("degree", [1, 2])
def test_singular_designs_get_a_ridge(degree):
    line = np.linspace(0, 1, 100)
    collinear = LocalRegression(np.c_[line, 2 * line, np.ones(100)], 1 + line, degree, Window(neighbours=30))
    assert collinear.predict([[0.5, 1, 1]]) == pytest.approx([1.5], abs=1e-6)
    assert collinear.fit_at([0.5, 1, 1]).ridged
    one_point = LocalRegression(np.zeros(100), line, degree, Window(neighbours=10))
    assert one_point.predict([0, 3]) == pytest.approx([0.5, 0.5], abs=1e-5)


@pytest.mark.parametrize("kernel", KERNELS)
def test_an_empty_window_is_widened(kernel):
    line = np.linspace(0, 1, 50)
    assert LocalRegression(line, 2 * line, 1, Window(1e-6, kernel=kernel)).predict([1.2]) == pytest.approx([2.4])


def test_neighbours_that_tie_all_count():
    regression = LocalRegression([0, 1, -1, 1, 5], [0, 4, 4, 4, 99], 0, Window(neighbours=2, kernel="uniform"))
    assert regression.predict([0]) == pytest.approx([3])


def test_a_query_does_not_depend_on_the_others():
    inputs, targets, queries = sample()
    regression = LocalRegression(inputs, targets, 2, Window(1.0))
    assert regression.predict(queries).tolist() == [regression.predict([query])[0] for query in queries]


def test_prediction_in_range_does_not_extrapolate():
    line = np.linspace(0, 1, 50)
    assert LocalRegression(line, line, 1, Window(0.3)).predict_in_range([-5, 0.5, 5]) == pytest.approx([0, 0.5, 1])


LINE = np.arange(10.0)


def line_fit():
    return LocalRegression(LINE, LINE, 1, Window(5.0)).fit_at(2.7)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Window(), "either"),
        (lambda: Window(1.0, 5), "either"),
        (lambda: Window(np.nan), "positive"),
        (lambda: Window(1.0, kernel="box"), "tricube"),
        (lambda: Window(1.0, matrix=((1, 0), (1, 1))), "symmetric"),
        (lambda: Window(1.0, matrix=((1, 1), (1, 1))), "positive definite"),
        (lambda: Window(1.0, matrix=((1, 0), (1,))), "square"),
        (lambda: Window(1.0, scales=(1, 1), matrix=TILTED), "not both"),
        (lambda: LocalRegression(LINE, LINE, 1, Window(1.0, matrix=TILTED)), "1 by 1"),
        (lambda: LocalRegression(LINE % 2, LINE, 1, Window(5.0)).bias_at(1), "determine only 2"),
        (lambda: line_fit().at_least([[0, 1], [0, -1]], [2, -1.5]), "contradict"),
        (lambda: line_fit().constrained([1, 3], 0).at_least([1, 3], 1), "contradict"),
        (lambda: line_fit().constrained([1, 3], 0).constrained([1, 3], 1), "contradict"),
        (lambda: line_fit().at_least([1], 0), "2 finite factors"),
        (lambda: LocalRegression(LINE, LINE, 3, Window(1.0)), "degree"),
        (lambda: LocalRegression(LINE, LINE[1:], 1, Window(1.0)), "10 rows"),
        (lambda: LocalRegression([0, 1, np.nan], [0, 1, 2], 0, Window(1.0)), "finite"),
        (lambda: LocalRegression(LINE, LINE, 2, Window(neighbours=2)), "from 3"),
        (lambda: LocalRegression(LINE, LINE, 1, Window(1.0, scales=(1, 2))), "one scale"),
        (lambda: LocalRegression(LINE, LINE, 1, Window(5.0)).predict([[1, 2]]), "1 inputs"),
        (lambda: LocalRegression(LINE, LINE, 1, Window(5.0)).fit_at(3).hessian, "degree 2"),
        (lambda: LocalRegression(LINE, LINE, 1, Window(5.0)).fit_at(3).constrained([[0, 1], [0, 2]], [0, 1]), "repeat"),
        (lambda: LocalRegression(LINE, LINE, 1, Window(5.0)).fit_at(3).constrained([0, 0], 1), "repeat"),
        (lambda: LocalRegression(LINE, LINE, 1, Window(5.0)).online_at(3).update(3, np.nan), "finite"),
    ],
)
def test_bad_input_is_refused(attempt, words):
    with pytest.raises(SolverError, match=words):
        attempt()
