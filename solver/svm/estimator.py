"""The solver behind scikit-learn's estimator interface."""

import math
import sys
import warnings
from numbers import Integral, Real
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from solver.arrays import FloatArray
from solver.problems import SolverError
from solver.svm.kernels import Kernel, KernelKind
from solver.svm.problem import Problem, Solution

_NUMBERS = (float, int, Real)  # The abstract class alone would do, but is slow to test.


class SVR(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """ε-support vector regression with a bound and a tube for each row.

    The parameters and fitted attributes mean what they do in `sklearn.svm.SVR`, with these differences: `kernel` is
    "rbf", "poly" or "linear"; `max_iter=None` stands for a cap of a million steps plus 100 a row, and −1 for no cap;
    and `converged_` says whether the fit met `tol`.
    """

    def __init__(
        self,
        C: float = 1.0,
        epsilon: float = 0.1,
        kernel: KernelKind = "rbf",
        gamma: float | Literal["scale", "auto"] = "scale",
        degree: int = 3,
        coef0: float = 0.0,
        tol: float = 1e-3,
        cache_size: float = 200,
        max_iter: int | None = None,
    ) -> None:
        self.C = C
        self.epsilon = epsilon
        self.kernel = kernel
        self.gamma = gamma
        self.degree = degree
        self.coef0 = coef0
        self.tol = tol
        self.cache_size = cache_size
        self.max_iter = max_iter

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        sample_epsilon: ArrayLike | None = None,
    ) -> Self:
        """Minimise ½·|w|² + Σ C_i·max(0, |y_i − f(x_i)| − ε_i), through its dual.

        Args:
            X: The inputs, shape (l, features).
            y: The targets, shape (l,).
            sample_weight: C_i / `C`, shape (l,). Zero drops its row, from the variance behind `gamma="scale"` too.
            sample_epsilon: ε_i, shape (l,), in place of `epsilon`.
        """
        self._check_parameters()
        inputs, targets = self._training_arrays(X, y)
        weights = _by_row("sample_weight", sample_weight, 1.0, len(targets))
        tubes = _by_row("sample_epsilon", sample_epsilon, self.epsilon, len(targets))
        kept = (weights != 0).nonzero()[0]
        if not len(kept):
            raise SolverError("invalid_weights", "Every sample_weight is zero: give some rows a positive weight.")
        if len(kept) < len(weights):
            inputs, targets, weights, tubes = inputs.take(kept, axis=0), targets[kept], weights[kept], tubes[kept]
        problem = Problem(inputs, targets, self._kernel_for(inputs), self.cache_size)
        max_iter = sys.maxsize if self.max_iter == -1 else self.max_iter
        solution = problem.solve(float(self.C) * weights, tubes, tol=self.tol, max_iter=max_iter)
        self._machine = problem.machine(solution)
        self.support_ = kept[solution.beta != 0].astype(np.int32)
        self.support_vectors_ = self._machine.support_vectors
        self.n_support_ = np.array([len(self.support_)], dtype=np.int32)
        self.dual_coef_ = self._machine.coefficients[None]
        self.intercept_ = np.array([solution.intercept])
        self.n_iter_, self.converged_ = solution.iterations, solution.converged
        _warn_if_suspect(solution)
        return self

    def predict(self, X: ArrayLike) -> FloatArray:
        """f(x) = Σ dual_coef_·K(support_vectors_, x) + intercept_ at each row of `X`, shape (n, features)."""
        check_is_fitted(self)
        return self._machine.predict(_dense(validate_data(self, X, reset=False, accept_sparse="csr", dtype=np.float64)))

    @property
    def coef_(self) -> FloatArray:
        """The weight of each input, in the shape (1, inputs). Only a linear kernel has them."""
        check_is_fitted(self)
        if self._machine.kernel.kind != "linear":
            raise AttributeError("coef_ is only available when using a linear kernel")
        return self._machine.slopes()[None]

    def __sklearn_is_fitted__(self) -> bool:
        # A fit that was refused has already set `n_features_in_`, which would pass for a sign of success.
        return hasattr(self, "_machine")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _training_arrays(self, X: Any, y: Any) -> tuple[FloatArray, FloatArray]:
        # scikit-learn's validation takes half as long as a small fit, and plain arrays have no need of it.
        if _is_plain(X, 2) and _is_plain(y, 1) and len(X) == len(y):
            self.__dict__.pop("feature_names_in_", None)
            self.n_features_in_ = X.shape[1]
            return X, y
        inputs, targets = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True)
        return _dense(inputs), targets

    def _kernel_for(self, inputs: FloatArray) -> Kernel:
        gamma = self.gamma
        if isinstance(gamma, str):
            gamma = _scaled_gamma(inputs) if gamma == "scale" and self.kernel != "linear" else 1 / inputs.shape[1]
        return Kernel(self.kernel, float(gamma), int(self.degree), float(self.coef0))

    def _check_parameters(self) -> None:
        rules = {
            "C": ("a number above 0", isinstance(self.C, _NUMBERS) and self.C > 0),
            "epsilon": ("a finite number, 0 or more", _is_finite(self.epsilon) and self.epsilon >= 0),
            "kernel": ('"rbf", "poly" or "linear"', self.kernel in get_args(KernelKind)),
            "gamma": (
                '"scale", "auto" or a finite number, 0 or more',
                self.gamma in ("scale", "auto")
                if isinstance(self.gamma, str)
                else _is_finite(self.gamma) and self.gamma >= 0,
            ),
            "degree": ("a whole number, 0 or more", isinstance(self.degree, Integral) and self.degree >= 0),
            "coef0": ("a finite number", _is_finite(self.coef0)),
            "tol": ("a finite number above 0", _is_finite(self.tol) and self.tol > 0),
            "cache_size": ("a finite number above 0", _is_finite(self.cache_size) and self.cache_size > 0),
            "max_iter": (
                "None or a whole number, -1 or more",
                self.max_iter is None or (isinstance(self.max_iter, Integral) and self.max_iter >= -1),
            ),
        }
        for name, (expected, holds) in rules.items():
            if not holds:
                message = f"The '{name}' parameter of SVR must be {expected}, not {getattr(self, name)!r}."
                raise SolverError("invalid_parameter", message)


def _is_finite(value: object) -> bool:
    return isinstance(value, _NUMBERS) and math.isfinite(value)


def _is_plain(array: object, dimensions: int) -> bool:
    if type(array) is not np.ndarray:
        return False
    return array.dtype == np.float64 and array.ndim == dimensions and array.size > 0 and bool(np.isfinite(array).all())


def _scaled_gamma(inputs: FloatArray) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        variance = float(inputs.var())
    if not math.isfinite(variance):
        raise SolverError("kernel_overflow", 'The variance behind gamma="scale" overflows: scale the inputs.')
    return 1 / (inputs.shape[1] * variance) if variance else 1.0


def _dense(inputs: Any) -> FloatArray:
    return np.asarray(inputs.toarray() if issparse(inputs) else inputs)


def _by_row(name: str, given: ArrayLike | None, default: float, count: int) -> FloatArray:
    if given is None:
        return np.full(count, float(default))
    values = np.asarray(given, dtype=np.float64)
    if values.shape not in ((), (count,)):
        raise SolverError(
            "invalid_rows", f"{name} has the shape {values.shape}: give one value for each of {count} rows."
        )
    values = np.full(count, values)
    if not 0 <= values.min() <= values.max() < math.inf:
        row = np.flatnonzero(~np.isfinite(values) | (values < 0))[0]
        raise SolverError("invalid_rows", f"{name}[{row}] is {values[row]}: it must be finite and not negative.")
    return values


def _warn_if_suspect(solution: Solution) -> None:
    if not solution.converged:
        message = (
            f"The solver stopped after {solution.iterations} steps, short of tol. "
            "Scale the inputs, lower C, or raise tol or max_iter."
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    elif not solution.beta.any():
        message = "Every target lies within epsilon of one value, so the model is a constant. Lower epsilon."
        warnings.warn(message, UserWarning, stacklevel=3)
