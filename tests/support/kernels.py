"""A compile cache that lacks some kernels, without the wait for all of them."""

import shutil
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numba
from filelock import FileLock

from tests.support.manual import ROOT


def compiled_kernels(pattern=""):
    return sorted(Path(numba.config.CACHE_DIR or ROOT / "solver").rglob(f"{pattern}*.nbc"))


def copy_kernels(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for entry in compiled_kernels():
        shutil.copyfile(entry, folder / entry.name)


@contextmanager
def being_compiled(folder, pattern):
    """To a service with this cache folder, another process seems to be compiling these kernels until the end."""
    entries = {entry: entry.read_bytes() for entry in folder.glob(f"{pattern}*.nbc")}
    assert entries, f"No kernel is called {pattern}"
    with ExitStack() as held:
        for entry in entries:
            held.enter_context(FileLock(f"{entry}.lock"))
            entry.unlink()
        yield
        for entry, code in entries.items():
            entry.write_bytes(code)
