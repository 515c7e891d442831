"""A kernel's first use, which loads it in milliseconds or compiles it in seconds, and how callers allow for that."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

from solver.compiling.cache import CompileCache

_may_wait: ContextVar[bool] = ContextVar("may_wait", default=True)
_observers: list[Callable[[], AbstractContextManager[object]]] = []


class NotLoadedError(Exception):
    """Within `loaded_kernels_only`, a kernel was called that would first have to be loaded or compiled."""


@contextmanager
def loaded_kernels_only() -> Iterator[None]:
    """For a thread that must not wait, such as an event loop's. On NotLoadedError, do the work again on another."""
    token = _may_wait.set(False)
    try:
        yield
    finally:
        _may_wait.reset(token)


@contextmanager
def observing_compilation(observer: Callable[[], AbstractContextManager[object]]) -> Iterator[None]:
    """`observer()` is entered for as long as a kernel is being compiled, by this process or by one that it awaits."""
    _observers.append(observer)
    try:
        yield
    finally:
        _observers.remove(observer)


def attach_cache(kernel: Any, cache: CompileCache) -> None:
    """Have a Numba dispatcher use the cache, and take turns with other processes to fill it."""
    load_or_compile = kernel.compile

    def first_use(signature: object) -> object:
        if not _may_wait.get():
            raise NotLoadedError(kernel.__name__)
        codegen, is_callee = kernel.targetctx.codegen(), global_compiler_lock.is_locked()
        with global_compiler_lock, ExitStack() as held:
            if signature not in kernel.overloads and cache.read(signature, codegen) is None:
                for observer in () if is_callee else _observers:
                    held.enter_context(observer())
                held.enter_context(cache.turn_to_compile(signature, codegen))
            return load_or_compile(signature)

    kernel._cache, kernel.compile = cache, first_use
