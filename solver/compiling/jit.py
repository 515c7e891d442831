"""How the solver's loops are compiled: cached on disk and free of the GIL, with the flags chosen here alone."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

from solver.compiling.cache import CompileCache
from solver.compiling.first_use import attach_cache

P = ParamSpec("P")
R = TypeVar("R")

# Sums may be reordered so that they vectorise, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile with arithmetic in the order written."""
    return _cached(function, fastmath=False)


def vectorised(function: Callable[P, R]) -> Callable[P, R]:
    """Compile with leave to reorder arithmetic."""
    return _cached(function, fastmath=_FAST_MATH)


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a helper into the kernels that call it. It counts no references, so it cannot allocate arrays."""
    return _jit(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def _cached(function: Callable[P, R], fastmath: bool | set[str]) -> Callable[P, R]:
    # Left unsaid, these options would be inherited from whichever caller happened to be compiled first.
    kernel = _jit(function, nogil=True, fastmath=fastmath, forceinline=False, _nrt=True)
    attach_cache(kernel, CompileCache(function))
    return kernel


def _jit(function: Callable[P, R], **options: object) -> Callable[P, R]:
    kernel = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if not numba.config.DISABLE_JIT:
        # Numba would compile a callee once more for each constant that a caller passes to it.
        resolve = kernel.get_call_template
        kernel.get_call_template = lambda args, keywords: resolve(tuple(map(numba.types.unliteral, args)), keywords)
    return cast(Callable[P, R], kernel)
