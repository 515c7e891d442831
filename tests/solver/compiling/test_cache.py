"""Each run is a new process that imports a small package of kernels, as a second start of the service would."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SOURCES = {
    "constants.py": "STEP = 1\n",
    "callee.py": """
from solver.compiling.jit import compiled
from toy.constants import STEP

@compiled
def advance(x):
    return x + STEP
""",
    "caller.py": """
from solver.compiling.jit import compiled
from toy.callee import advance

@compiled
def twice(x):
    return advance(advance(x))
""",
    "unrelated.py": "",
}
SCRIPT = "import toy.unrelated; from toy.caller import twice; print(twice(0), len(twice.stats.cache_misses))"


class Install:
    def __init__(self, root):
        self.package, self.home, self.temporary = (root / name for name in ("toy", "home", "tmp"))
        for folder in (self.package, self.home, self.temporary):
            folder.mkdir()
        for name, text in SOURCES.items():
            (self.package / name).write_text(text)

    def run(self, script=SCRIPT, **variables):
        """The kernel's result, and whether it had to be compiled."""
        environment = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
        environment |= {"HOME": str(self.home), "TMPDIR": str(self.temporary), **variables}
        environment["PYTHONPATH"] = os.pathsep.join(map(str, [self.package.parent, Path(__file__).parents[3]]))
        command = [sys.executable, "-B", "-W", "error", "-c", script]
        result, misses = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout.split()
        return int(result), bool(int(misses))

    def edit(self, name, old, new):
        (self.package / name).write_text((self.package / name).read_text().replace(old, new))


def obstruct(folder):
    """A file in a folder's place stops root too, which permissions would not."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.touch()


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_code_is_compiled_again_only_when_a_source_that_it_was_built_from_changes(install):
    assert install.run() == (2, True)
    install.edit("unrelated.py", "", "X = 1")
    assert install.run() == (2, False)
    install.edit("callee.py", "x + STEP", "x - STEP")
    assert install.run() == (-2, True)
    install.edit("constants.py", "1", "5")
    assert install.run() == (-10, True)
    assert len(list(install.package.rglob("*.nbc"))) == 2


def test_an_upgrade_under_a_running_process_does_not_pass_old_code_for_new(install):
    upgrade = (
        f"import pathlib, toy.caller; pathlib.Path({str(install.package / 'constants.py')!r}).write_text('STEP=7')"
    )
    assert install.run(f"{upgrade}; {SCRIPT}") == (2, True)
    assert install.run() == (14, True)


def test_damaged_entries_are_replaced(install):
    install.run()
    callee, caller = sorted(install.package.rglob("*.nbc"))
    callee.write_bytes(b"")
    content = bytearray(caller.read_bytes())
    content[len(content) // 2] ^= 1
    caller.write_bytes(content)
    assert install.run() == (2, True)
    assert install.run() == (2, False)


def test_each_processor_keeps_its_own_code(install):
    install.run()
    assert install.run(NUMBA_CPU_NAME="generic") == (2, True)
    assert install.run() == (2, False)


def test_an_unwritable_install_uses_the_home_folder_and_then_a_private_temporary_one(install):
    obstruct(install.package / "__pycache__")
    assert install.run() == (2, True)
    assert list(install.home.rglob("*.nbc"))
    obstruct(install.home)
    assert install.run() == (2, True)
    assert install.run() == (2, False)
    (private,) = install.temporary.iterdir()
    private.chmod(0o777)
    assert install.run() == (2, True)


def test_numbas_setting_chooses_the_folder(install, tmp_path):
    install.run(NUMBA_CACHE_DIR=str(tmp_path / "chosen"))
    assert {entry.parent.name for entry in tmp_path.rglob("*.nbc")} == {"chosen"}
