"""Release 1.0.0, unpacked from the repository's history, for the benchmarks that compare with it."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

_COMMIT = "e8cb705"
_ROOT = Path(__file__).parents[1]

# -P keeps the working directory, which may hold today's code, off the path.
PYTHON = (sys.executable, "-P")
RDPCAST = (*PYTHON, "-c", "from app.cli import main; main()")


def release_folder() -> Path:
    """Unpacked once and kept, so that its compiled kernels are kept too."""
    folder = _private_folder() / _COMMIT
    if not folder.exists():
        archive = subprocess.run(["git", "-C", _ROOT, "archive", _COMMIT], capture_output=True)
        if archive.returncode:
            raise SystemExit(f"Comparing with release 1.0.0 needs a full clone: {archive.stderr.decode().strip()}")
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch, _COMMIT)
            draft.mkdir()
            subprocess.run(["tar", "-x", "-C", draft], input=archive.stdout, check=True)
            subprocess.run([*PYTHON, "-m", "compileall", "-q", draft], check=True)
            with suppress(OSError):  # Another benchmark was quicker.
                draft.rename(folder)
    return folder


def release_environment() -> dict[str, str]:
    """In this environment `PYTHON` and `RDPCAST` run the release's code, with the libraries installed today."""
    return os.environ | {"PYTHONPATH": str(release_folder())}


def _private_folder() -> Path:
    folder = Path(tempfile.gettempdir(), f"rdpcast-releases-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != os.getuid():
        raise SystemExit(f"{folder} belongs to another user, so its code is not run. Set TMPDIR to another folder.")
    return folder
