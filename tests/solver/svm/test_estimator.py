import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import svm
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from rdpcast.schemas.specification import Task
from solver import SVR
from solver.features.dataset import Dataset
from solver.features.scaling import Scaling
from tests.prices import real_prices
from tests.solver.svm.references import market_rows

X, y = market_rows(600)
NEW = market_rows(100, "nasdaq")[0]
EXCUSED = {
    f"check_sample_weight_equivalence_on_{kind}_data": 'As in scikit-learn, gamma="scale" ignores the weights.'
    for kind in ("dense", "sparse")
}


@pytest.mark.filterwarnings("ignore:Every target lies within epsilon")
@parametrize_with_checks([SVR()], expected_failed_checks=lambda _: EXCUSED)
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"gamma": "auto", "epsilon": 0},
        {"gamma": 0.01, "C": 0.01, "epsilon": 0.5},
        {"gamma": 1.0, "C": 10, "max_iter": -1},
        {"kernel": "poly"},
        {"kernel": "poly", "gamma": 0.3, "coef0": 1, "degree": 2},
        {"kernel": "linear"},
    ],
    ids=str,
)
def test_it_agrees_with_libsvm(parameters, weighted):
    weights = np.linspace(0.1, 2, len(y)) if weighted else None
    ours, theirs = (kind(tol=1e-6, **parameters).fit(2 * X, y, weights) for kind in (SVR, svm.SVR))
    assert ours.converged_
    assert ours.predict(2 * NEW) == pytest.approx(theirs.predict(2 * NEW), abs=1e-3)
    assert len(np.setxor1d(ours.support_, theirs.support_)) <= 2


def test_fitted_attributes_have_scikit_learns_shapes_and_meanings():
    ours, theirs = (kind(kernel="linear", tol=1e-7).fit(X + 3, y) for kind in (SVR, svm.SVR))
    for name in ("support_", "support_vectors_", "n_support_", "dual_coef_", "intercept_", "coef_"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=5e-3, strict=True, err_msg=name)
    assert type(ours.n_iter_) is int
    assert not hasattr(SVR().fit(X, y), "coef_")


def test_sample_epsilon_replaces_epsilon_row_by_row():
    tubes = np.where(np.arange(len(y)) < 200, 100.0, 0.3)
    ours = SVR(gamma=0.1, epsilon=5, tol=1e-6).fit(X, y, sample_epsilon=tubes)
    theirs = svm.SVR(gamma=0.1, epsilon=0.3, tol=1e-6).fit(X[200:], y[200:])
    assert ours.predict(NEW) == pytest.approx(theirs.predict(NEW), abs=1e-4)


def test_a_zero_weight_is_the_same_as_dropping_the_row():
    kept = np.arange(len(y)) % 3 > 0
    wild = np.where(kept[:, None], X, 1e6)
    weighted, dropped = SVR().fit(wild, y, sample_weight=kept), SVR().fit(X[kept], y[kept])
    assert (weighted.predict(NEW) == dropped.predict(NEW)).all()
    assert (wild[weighted.support_] == dropped.support_vectors_).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sample_weight": np.zeros(600)}, "Every sample_weight is zero"),
        ({"sample_weight": np.r_[1, -1, np.ones(598)]}, r"sample_weight\[1\] is -1"),
        ({"sample_weight": np.ones(5)}, "each of 600 rows"),
        ({"sample_epsilon": np.r_[np.ones(599), np.nan]}, r"sample_epsilon\[599\] is nan"),
        ({"sample_epsilon": np.ones((600, 2))}, "sample_epsilon has the shape"),
    ],
)
def test_bad_weights_and_tubes_are_refused(arguments, message):
    model = SVR()
    with pytest.raises(ValueError, match=message):
        model.fit(X, y, **arguments)
    with pytest.raises(NotFittedError):
        model.predict(X)


@pytest.mark.parametrize("kernel", ["rbf", "poly"])
@pytest.mark.parametrize(("scale", "gamma"), [(1e160, "scale"), (1e307, "scale"), (1e-160, "scale"), (1, 1.7e308)])
def test_a_kernel_beyond_the_range_of_float64_is_refused(kernel, scale, gamma):
    with pytest.raises(ValueError, match="overflows"):
        SVR(kernel=kernel, gamma=gamma).fit(scale * X, y)


@pytest.mark.parametrize("kernel", ["rbf", "poly", "linear"])
@pytest.mark.parametrize("offset", [1e6, -1e14])
def test_an_offset_of_the_targets_moves_only_the_intercept(kernel, offset):
    moved, plain = (SVR(kernel=kernel).fit(X, targets) for targets in (y + offset, y + offset - offset))
    assert moved.predict(X) - offset == pytest.approx(plain.predict(X), abs=0.03)


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.float32])
def test_parameters_may_be_narrow_numpy_numbers(kind):
    parameters = {"C": 100, "epsilon": 1, "gamma": 2, "coef0": 1, "cache_size": 100}
    narrow = SVR(**{name: kind(value) for name, value in parameters.items()})
    assert (narrow.fit(X, y).predict(NEW) == SVR(**parameters).fit(X, y).predict(NEW)).all()


@pytest.mark.parametrize(
    ("name", "values"),
    {
        "C": [0, -1, np.nan, "1"],
        "epsilon": [-0.1, np.inf, None],
        "kernel": ["sigmoid", None],
        "gamma": [-1, "wide", np.nan],
        "degree": [-1, 2.5],
        "coef0": [np.inf],
        "tol": [0],
        "cache_size": [0],
        "max_iter": [-2, 1.5],
    }.items(),
)
def test_a_bad_parameter_is_named(name, values):
    for value in values:
        with pytest.raises(ValueError, match=f"'{name}' parameter"):
            SVR(**{name: value}).fit(X, y)


def test_a_fit_that_is_cut_short_warns():
    with pytest.warns(ConvergenceWarning, match="after 5 steps"):
        model = SVR(max_iter=5).fit(X, y)
    assert (model.n_iter_, model.converged_) == (5, False)


def test_a_tube_wider_than_the_data_gives_a_constant_and_warns():
    with pytest.warns(UserWarning, match="constant"):
        model = SVR(epsilon=100).fit(X, y)
    assert model.predict(NEW) == pytest.approx(np.full(100, (y.min() + y.max()) / 2))
    assert model.dual_coef_.shape == (1, 0)


def test_frames_lists_sparse_and_read_only_arrays_give_the_same_model():
    expected, frozen = SVR().fit(X, y).predict(NEW), np.asfortranarray(X)
    frozen.flags.writeable = False
    for inputs in (X.tolist(), sparse.csr_array(X), frozen):
        assert (SVR().fit(inputs, y).predict(NEW) == expected).all()
    model = SVR().fit(pd.DataFrame(X, columns=list("abcde")), pd.Series(y))
    assert (model.predict(pd.DataFrame(NEW, columns=list("abcde"))) == expected).all()
    with pytest.raises(ValueError, match="feature names"):
        model.predict(pd.DataFrame(NEW, columns=list("edcba")))
    assert not hasattr(model.fit(X, y), "feature_names_in_")


def test_a_pickled_model_predicts_the_same():
    model = SVR().fit(X, y)
    assert (model.predict(NEW) == pickle.loads(pickle.dumps(model)).predict(NEW)).all()


def test_a_grid_search_over_a_pipeline_scores_as_with_libsvm():
    def scores(estimator):
        search = GridSearchCV(make_pipeline(StandardScaler(), estimator), {"svr__C": [0.01, 1, 10]}, cv=3)
        return search.fit(100 * X, y, svr__sample_weight=np.linspace(1, 2, len(y))).cv_results_["mean_test_score"]

    assert scores(SVR()) == pytest.approx(scores(svm.SVR()), abs=1e-3)


def test_after_warming_no_fit_on_narrow_inputs_compiles_or_loads_a_kernel():
    code = """
import gc, numba, numpy as np
from solver import SVR
from solver.svm.warm import warm_solver

def loaded():
    kernels = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

warm_solver()
warm, table = loaded(), np.random.default_rng(0).normal(size=(500, 4))
for kernel in ("rbf", "poly", "linear"):
    for C in (1, 1e5):
        SVR(kernel=kernel, C=C).fit(table[:, 1:], table[:, 0]).predict(table[:, 1:])
print(*(loaded() - warm), end="")
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == ""


@pytest.mark.parametrize(("module", "heavy"), [("problems", "numba sklearn"), ("svm.problem", "sklearn")])
def test_the_package_loads_no_heavy_library_unasked(module, heavy):
    code = f"import sys, solver.{module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not set(heavy.split()) & set(loaded)


@pytest.mark.parametrize("name", ["sp500", "nasdaq", "wti"])
@pytest.mark.parametrize("kernel", ["poly", "linear"])
def test_outlying_rows_do_not_magnify_the_tolerance_under_an_unbounded_kernel(name, kernel):
    data, origins = Dataset(Task(features="cao2003"), real_prices(name, 2105)), range(100, 2100)
    scaling = Scaling.fit(data, origins)
    X, y = scaling.inputs(data, origins), scaling.targets(data, origins)
    usual, exact = (SVR(kernel=kernel, gamma=0.1, coef0=1, tol=tol).fit(X, y).predict(X) for tol in (1e-3, 1e-8))
    np.testing.assert_allclose(usual, exact, atol=3e-3)
