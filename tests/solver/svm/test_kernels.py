import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from solver.problems import SolverError
from solver.state import pack, unpack
from solver.svm.gram.choice import double_gram, single_gram
from solver.svm.kernels import Kernel
from solver.svm.machine import Machine
from tests.solver.svm.references import kernel_matrix, market_rows

KERNELS = [
    Kernel("rbf", 0.01),
    Kernel("rbf", 3.0),
    Kernel("poly", 0.3, 0),
    Kernel("poly", 0.3, 5, -1.0),
    Kernel("linear", 1.0),
]
every_kernel = pytest.mark.parametrize("kernel", KERNELS, ids=str)


def some_machine(kernel, count=70):
    vectors, coefficients = market_rows(count)
    return Machine(kernel, vectors, coefficients, 0.25)


@every_kernel
@pytest.mark.parametrize("build", [single_gram, double_gram])
def test_entries_and_sums_are_as_right_as_the_matrix_claims(kernel, build):
    inputs, weights = market_rows(203)
    gram, exact, rows = build(kernel, inputs), kernel_matrix(kernel, inputs, inputs), np.arange(202, 0, -2)
    block = gram.block(rows)[: len(rows), : len(rows)]
    assert (np.abs(block - exact[np.ix_(rows, rows)]) <= 5 * gram.rounding[rows]).all()
    sums = np.zeros(203)
    gram.subtract(rows, weights[rows], sums)
    assert np.abs(sums + exact[:, rows] @ weights[rows]).max() <= 2 * gram.error(rows, weights[rows])
    sums, rows, places = np.zeros(203), np.sort(rows), np.arange(5, len(rows))
    changed = rows[places]
    gram.subtract_reusing(gram.block(rows), rows, places, weights[changed], sums)
    assert np.abs(sums + exact[:, changed] @ weights[changed]).max() <= 2 * gram.error(changed, weights[changed])


@every_kernel
@pytest.mark.parametrize("count", [70, 4000])
def test_a_machine_predicts_its_formula(kernel, count):
    machine, inputs = some_machine(kernel, count), market_rows(10, "nasdaq")[0]
    expected = kernel_matrix(kernel, inputs, machine.support_vectors) @ machine.coefficients + 0.25
    assert machine.predict(inputs) == pytest.approx(expected.astype(float), rel=1e-10, abs=1e-11)


@every_kernel
def test_a_prediction_has_the_same_bits_alone_in_a_batch_and_after_storage(kernel):
    machine, inputs = some_machine(kernel), market_rows(11, "nasdaq")[0]
    restored = Machine.from_state(unpack(pack(machine.state())))
    assert [restored.predict(row[None])[0] for row in inputs] == list(machine.predict(inputs))


@every_kernel
def test_a_machine_without_support_vectors_is_its_intercept(kernel):
    machine = Machine(kernel, np.empty((0, 2)), np.empty(0), 1.5)
    assert list(machine.predict(np.ones((3, 2)))) == [1.5] * 3
    assert machine.predict(np.ones((0, 2))).shape == (0,)


def test_far_inputs_give_the_intercept_and_nan_stays_nan():
    predictions = some_machine(KERNELS[1]).predict(np.array([[1e3], [-1e300], [np.nan]]) * np.ones(5))
    np.testing.assert_allclose(predictions, [0.25, 0.25, np.nan], atol=1e-15)


@pytest.mark.parametrize("shape", [(3, 4), (3, 6), (5,)])
def test_rows_of_another_width_are_refused(shape):
    with pytest.raises(SolverError, match="rows of 5 inputs"):
        some_machine(KERNELS[0]).predict(np.ones(shape))


@pytest.mark.skipif(platform.machine() != "x86_64", reason="Elsewhere every test runs the portable instructions.")
def test_the_portable_instructions_are_right_too():
    tests = [f"{__file__}::test_entries_and_sums_are_as_right_as_the_matrix_claims"]
    tests += [f"{Path(__file__).with_name('test_series.py')}::test_a_series_is_as_right_as_the_matrix_claims"]
    tests += [f"{Path(__file__).with_name('test_problem.py')}::test_the_cap_is_kept_and_the_fit_can_be_resumed"]
    command = [sys.executable, "-m", "pytest", "-q", "--noconftest", "-p", "no:cacheprovider", *tests]
    run = subprocess.run(command, env=os.environ | {"NUMBA_CPU_NAME": "generic"}, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
