"""The disk cache of compiled code. Whatever is wrong with it, the worst outcome is to compile again.

Numba's own cache runs damaged machine code, keeps code whose callee in another file has changed, and fails the import
when no folder is writable. Here an entry is one file, replaced atomically. Its name stands for the function, argument
types, processor and library versions, and it starts with a digest of its content and of the sources it was built from.
"""

import hashlib
import inspect
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

_LONGEST_WAIT = 120
_DIGEST_BYTES = hashlib.sha256().digest_size
_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


class CompileCache(caching.NullCache):  # type: ignore[misc]
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._package = Path(inspect.getfile(function)).parent
        # Taken at import: by the time of compiling, an upgrade may have replaced the files under this process.
        self._stamp = _stamp(function.__module__)

    def load_overload(self, signature: object, context: Any) -> object:
        if (code := self.read(signature, context.codegen())) is None:
            return None
        # Numba's own cache refreshes the whole context here, which imports half a second's worth of its compiler.
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def read(self, signature: object, codegen: Any) -> bytes | None:
        """The stored code, if it is whole and was built from today's sources."""
        for folder in _folders(self._package):
            with suppress(OSError):
                entry = (folder / self._file_name(signature, codegen)).read_bytes()
                digest, code = entry[:_DIGEST_BYTES], entry[_DIGEST_BYTES:]
                if digest == self._digest(code):
                    return code
        return None

    @contextmanager
    def turn_to_compile(self, signature: object, codegen: Any) -> Iterator[None]:
        """One process compiles an entry while the others wait to load it. Callees come second, so none can deadlock."""
        from filelock import FileLock

        path = _folders(self._package)[-1] / f"{self._file_name(signature, codegen)}.lock"
        with ExitStack() as held:
            # The lock only saves work, so go on without it if it cannot be had.
            with suppress(OSError, NotImplementedError):
                held.enter_context(FileLock(path, timeout=_LONGEST_WAIT))
            yield

    def save_overload(self, signature: object, result: Any) -> None:
        # Code that holds an address of this process would crash in another.
        if result.library.has_dynamic_globals:
            return
        code = serialize.dumps(result._reduce())
        path = _folders(self._package)[-1] / self._file_name(signature, result.codegen)
        with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            draft = Path(scratch, path.name)
            draft.write_bytes(self._digest(code) + code)
            draft.replace(path)

    def _file_name(self, signature: object, codegen: Any) -> str:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
        key = repr((signature, codegen.magic_tuple(), versions, numba.config.BOUNDSCHECK))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"

    def _digest(self, code: bytes) -> bytes:
        return hashlib.sha256(self._stamp + code).digest()


@cache
def _stamp(module: str) -> bytes:
    """A digest of a module and of all that it imports from its own project: callees and constants are compiled in."""
    project, names = module.partition(".")[0], [module]
    for name in names:
        imported = {other for other in _imports(_text(name)) if other.partition(".")[0] == project}
        names.extend(sorted(other for other in imported - set(names) if other in sys.modules))
    return hashlib.sha256("".join(map(_text, names)).encode()).digest()


@cache
def _text(module: str) -> str:
    source = getattr(sys.modules[module], "__file__", None)  # A package without `__init__.py` has none.
    return Path(source).read_text(encoding="utf-8") if source else ""


def _imports(text: str) -> Iterator[str]:
    """The modules that `text` may import at its top level; in `from a import b`, `a.b` may be one."""
    for package, members, module in _IMPORT.findall(text):
        yield package or module
        yield from (f"{package}.{member}" for member in re.findall(r"\w+", members))


@cache
def _folders(sources: Path) -> list[Path]:
    """Where to look, ending with the first writable folder: those before it may have been filled at installation."""
    folders = []
    for folder in _candidates(sources):
        folders.append(folder)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            break
    return folders


def _candidates(sources: Path) -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield sources / "__pycache__"
    with suppress(OSError, RuntimeError):
        yield Path(user_cache_dir("rdpcast", appauthor=False)).expanduser()
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir(), f"rdpcast-kernels-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # Code must not be loaded from a folder that another user could fill.
        if private.lstat().st_uid == os.getuid() and not private.lstat().st_mode & 0o022:
            yield private
