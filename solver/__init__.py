"""Arrays in, arrays out: the models, features and statistics of rdpcast. `SVR` is its scikit-learn estimator."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solver.svm.estimator import SVR

__all__ = ["SVR"]


def __getattr__(name: str) -> "type[SVR]":
    # Imported on first use: the client and the API import this package, and need neither Numba nor scikit-learn for it.
    if name == "SVR":
        from solver.svm.estimator import SVR

        return SVR
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
