"""How the solver's loops are compiled: cached on disk and free of the GIL, with the flags chosen here alone."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")

# Sums may be reordered so that they vectorise, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile with arithmetic in the order written."""
    return cast(Callable[P, R], numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def vectorised(function: Callable[P, R]) -> Callable[P, R]:
    """Compile with leave to reorder arithmetic."""
    return cast(Callable[P, R], numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=_FAST_MATH)(function))
