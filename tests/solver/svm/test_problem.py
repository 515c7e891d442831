import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.problems import SolverError
from solver.svm.kernels import Kernel
from solver.svm.problem import Problem, default_max_iter
from solver.svm.schedules import ascending_weights, descending_tubes
from solver.svm.warm import warm_solver
from tests.solver.svm.references import clarabel_objective, dual_objective, kernel_matrix, libsvm_gap, market_rows

GAUSSIAN = Kernel("rbf", 0.1)
KERNELS = [GAUSSIAN, Kernel("rbf", 2.0), Kernel("poly", 0.2, 3, 1.0), Kernel("linear", 1.0)]


def uniform(problem, bound, tube=0.1):
    return np.full(len(problem.targets), float(bound)), np.full(len(problem.targets), tube)


def assert_optimal(problem, bounds, tubes, solution, tol=1e-3, inputs=None):
    inputs = problem.inputs if inputs is None else inputs
    matrix, beta = kernel_matrix(problem.kernel, inputs, inputs), solution.beta
    assert solution.converged
    assert (np.abs(beta) <= bounds).all()
    assert abs(beta.sum()) <= 1e-10 * max(np.abs(beta).sum(), np.ptp(problem.targets))
    assert libsvm_gap(matrix, problem.targets, bounds, tubes, beta) < tol


@pytest.mark.parametrize("kernel", KERNELS, ids=str)
def test_a_bound_and_a_tube_for_each_row_reach_clarabels_optimum(kernel):
    inputs, targets = market_rows(150)
    bounds, tubes = 3 * ascending_weights(2, 150), 0.1 * descending_tubes(2, 150)
    beta = Problem(inputs, targets, kernel).solve(bounds, tubes, tol=1e-5).beta
    matrix = kernel_matrix(kernel, inputs, inputs)
    best = clarabel_objective(matrix, targets, bounds, tubes)
    assert dual_objective(matrix, targets, tubes, beta) == pytest.approx(best, rel=1e-6)


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([1, 2, 3, 31, 32, 33, 100, 420]),
    features=st.sampled_from([1, 2, 6]),
    kernel=st.sampled_from(KERNELS),
    noise=st.sampled_from([0, 1]),
    repeated=st.booleans(),
    tol=st.sampled_from([1e-2, 1e-3, 1e-6]),
)
def test_every_solve_in_a_chain_of_warm_starts_is_optimal(seed, count, features, kernel, noise, repeated, tol):
    random = np.random.default_rng(seed)
    inputs = random.standard_t(5, (count, features))
    inputs = inputs.round() if repeated else inputs
    problem, solution = Problem(inputs, np.sin(inputs[:, 0]) + noise * random.normal(size=count), kernel), None
    for _ in range(3):
        bounds = 10 ** random.uniform(-2, 2) * random.choice([0, 0.5, 1, 1], count) ** random.integers(2)
        bounds[0] = bounds.max() or 1
        tubes = random.choice([0, 0.1, 1]) * random.random(count) ** random.integers(2)
        solution = problem.solve(bounds, tubes, tol=tol, start=solution)
        assert_optimal(problem, bounds, tubes, solution, tol)
        assert problem.predict(solution) == pytest.approx(problem.machine(solution).predict(inputs), abs=tol / 5)


@pytest.mark.parametrize(("bound", "tol"), [(1, 1e-11), (100, 1e-3), (100, 1e-8), (1e6, 1e-3)])
def test_the_stopping_rule_holds_for_the_exact_kernel_beyond_the_reach_of_float32(bound, tol):
    problem = Problem(*market_rows(500), GAUSSIAN)
    schedule = uniform(problem, bound)
    assert_optimal(problem, *schedule, problem.solve(*schedule, tol=tol), tol)


@pytest.mark.parametrize("kernel", [GAUSSIAN, Kernel("linear", 1.0)], ids=str)
@pytest.mark.parametrize(("scales", "offset"), [(1, 1e9), (1e3, 0), ([1e4, 1, 1, 1e-4, 1], 1e3), (1e-30, 0)])
def test_unscaled_inputs_keep_their_accuracy(kernel, scales, offset):
    inputs, targets = market_rows(400)
    problem = Problem(inputs * scales + offset, targets, kernel)
    solution, centred = problem.solve(*uniform(problem, 1)), problem.inputs - offset
    assert_optimal(problem, *uniform(problem, 1), solution, inputs=centred)
    free = (solution.beta != 0) & (np.abs(solution.beta) < 1)
    errors = targets - problem.machine(solution).predict(problem.inputs)
    assert np.abs(errors[free]) == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize(("scale", "offset"), [(1e-20, 0), (1e-8, 0), (1e9, 0), (1e40, 0), (1, 1e8), (1, -1e12)])
def test_the_units_of_the_targets_do_not_matter(scale, offset):
    inputs, targets = market_rows(400)
    plain, scaled = Problem(inputs, targets, GAUSSIAN), Problem(inputs, scale * targets + offset, GAUSSIAN)
    fitted = scaled.predict(scaled.solve(*uniform(scaled, scale, 0.1 * scale), tol=1e-3 * scale))
    assert (fitted - offset) / scale == pytest.approx(plain.predict(plain.solve(*uniform(plain, 1))), abs=5e-3)


@pytest.mark.parametrize("kernel", [Kernel("rbf", 1 / 120), Kernel("poly", 1 / 120, 2, 1.0)], ids=str)
@pytest.mark.parametrize("cache_size", [200, 0.5])
def test_wide_inputs_with_and_without_room_to_store_the_matrix(kernel, cache_size):
    table = np.random.default_rng(0).normal(size=(410, 121))
    problem, solution = Problem(table[:, 1:], table[:, 0], kernel, cache_size), None
    for bound in (0.3, 3):
        solution = problem.solve(*uniform(problem, bound), start=solution)
        assert_optimal(problem, *uniform(problem, bound), solution)


def test_a_cache_too_small_for_the_free_rows_still_converges():
    problem = Problem(*market_rows(500), Kernel("rbf", 1.0), cache_size=0.01)
    assert_optimal(problem, *uniform(problem, 10), problem.solve(*uniform(problem, 10)))


def test_no_array_outgrows_the_cache():
    problem = Problem(*market_rows(2000), Kernel("rbf", 5.0), cache_size=1)
    warm_solver()
    tracemalloc.start()
    solution = problem.solve(*uniform(problem, 10))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.count_nonzero(np.abs(solution.beta) % 10) > 1000
    assert peak < 2**20 + 200 * 2000


@pytest.mark.parametrize("change", ["C up", "C down", "tube", "block", "a"])
def test_a_warm_start_gives_the_cold_model_in_fewer_steps(change):
    problem = Problem(*market_rows(1500), Kernel("rbf", 0.03))
    bounds, tubes = uniform(problem, 0.1)
    schedule = {
        "C up": (3 * bounds, tubes),
        "C down": (bounds / 3, tubes),
        "tube": (bounds, 2 * tubes),
        "block": (bounds * (np.arange(1500) >= 200), tubes),
        "a": (bounds * ascending_weights(2, 1500), tubes),
    }[change]
    cold, warm = problem.solve(*schedule), problem.solve(*schedule, start=problem.solve(bounds, tubes))
    assert problem.predict(warm) == pytest.approx(problem.predict(cold), abs=3e-3)
    assert warm.iterations < cold.iterations / 2


def test_rounding_in_a_warm_start_leaves_no_row_free_to_decide_the_intercept():
    problem = Problem(*market_rows(20), GAUSSIAN)
    for seed in range(30):
        start = problem.solve(np.random.default_rng(seed).choice([0.001, 0.003, 0.007], 20), np.zeros(20))
        cold, warm = (problem.solve(*uniform(problem, 0.001, 0.0), start=origin) for origin in (None, start))
        assert warm.intercept == pytest.approx(cold.intercept, abs=1e-3)


def test_a_zero_bound_drops_its_row_which_is_still_predicted():
    inputs, targets = market_rows(900)
    kept = np.arange(900) // 150 != 2
    whole, part = Problem(inputs, targets, GAUSSIAN), Problem(inputs[kept], targets[kept], GAUSSIAN)
    solution = whole.solve(1.0 * kept, np.full(900, 0.1), tol=1e-6)
    expected = part.machine(part.solve(*uniform(part, 1), tol=1e-6)).predict(inputs)
    assert not solution.beta[~kept].any()
    assert whole.predict(solution) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("a", "b"), [(1000, 0), (0, 1000), (1000, 1000)])
def test_extreme_schedules_cold_and_warm(a, b):
    problem = Problem(*market_rows(500), GAUSSIAN)
    schedule = ascending_weights(a, 500), 0.1 * descending_tubes(b, 500)
    for start in (None, problem.solve(*uniform(problem, 1))):
        solution = problem.solve(*schedule, start=start)
        assert_optimal(problem, *schedule, solution)
        assert_optimal(problem, *uniform(problem, 1), problem.solve(*uniform(problem, 1), start=solution))


@pytest.mark.parametrize("tube", [10, 1e300, np.inf])
def test_a_tube_of_any_width_beyond_the_data_gives_a_constant(tube):
    problem = Problem(*market_rows(100), GAUSSIAN)
    for start in (None, problem.solve(*uniform(problem, 1))):
        solution = problem.solve(*uniform(problem, 1, tube), start=start)
        assert solution.converged
        assert not solution.beta.any()
        assert problem.targets.min() < solution.intercept < problem.targets.max()


@pytest.mark.parametrize("cap", [0, 1, 7, 500])
def test_the_cap_is_kept_and_the_fit_can_be_resumed(cap):
    problem = Problem(*market_rows(500), GAUSSIAN)
    cut = problem.solve(*uniform(problem, 100), max_iter=cap)
    assert (cut.iterations, cut.converged) == (cap, False)
    assert_optimal(problem, *uniform(problem, 100), problem.solve(*uniform(problem, 100), start=cut))


@pytest.mark.parametrize(
    ("kernel", "scale", "bound", "tol"),
    [
        (Kernel("poly", 1.0, 5, 1.0), 1e4, 1e9, 1e-3),
        (Kernel("linear", 1.0), 1e100, 1, 1e-3),
        (GAUSSIAN, 1, np.inf, 1e-3),
        (GAUSSIAN, 1, 1, 1e-300),
    ],
)
def test_a_hopeless_fit_ends_with_finite_numbers_and_says_so(kernel, scale, bound, tol):
    inputs, targets = market_rows(200)
    problem = Problem(scale * np.tile(inputs[:100], (2, 1)), targets, kernel)
    solution = problem.solve(*uniform(problem, bound), tol=tol)
    assert not solution.converged
    assert solution.iterations <= default_max_iter(200)
    assert np.isfinite(problem.predict(solution)).all()


def test_threads_that_share_a_problem_get_the_same_bits():
    problem = Problem(*market_rows(800), GAUSSIAN)
    with ThreadPoolExecutor(4) as pool:
        solutions = list(pool.map(lambda _: problem.solve(*uniform(problem, 30)), range(8)))
    assert len({(solution.beta.tobytes(), solution.intercept, solution.iterations) for solution in solutions}) == 1


@pytest.mark.parametrize(
    ("bounds", "tubes", "message"),
    [
        ([0, 0, 0], [0, 0, 0], "weight of zero"),
        ([1, -1, 1], [0, 0, 0], "bound of 0 or more"),
        ([1, np.nan, 1], [0, 0, 0], "bound of 0 or more"),
        ([1, 1], [0, 0, 0], "each of the 3 rows"),
        ([1, 1, 1], [0, -1, 0], "tube of 0 or more"),
    ],
)
def test_bad_bounds_and_tubes_are_refused(bounds, tubes, message):
    with pytest.raises(SolverError, match=message):
        Problem(np.eye(3), np.arange(3.0), GAUSSIAN).solve(np.array(bounds), np.array(tubes))


@pytest.mark.parametrize(
    ("inputs", "targets", "message"),
    [
        ([[1.0], [np.nan]], [1, 2], "finite"),
        ([[1.0], [2.0]], [1, np.inf], "finite"),
        ([[1.0], [2.0]], [1], "a target for each row"),
        ([1.0, 2.0], [1, 2], "matrix"),
        ([[1e200], [2.0]], [1, 2], "overflows"),
    ],
)
def test_bad_rows_are_refused(inputs, targets, message):
    with pytest.raises(SolverError, match=message):
        Problem(np.array(inputs), np.array(targets), Kernel("poly", 1.0))
