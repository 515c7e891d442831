"""Each script forks in a process of its own, since the tests' process has threads."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere no process is copied")

START = "import os, signal, time; from app.forking import Forked\n"
SCRIPTS = {
    "a copy that fails does not go on in its parent's code": """
copy = Forked(lambda: 1 / 0, [])
copy.communicate()
assert copy.poll() == 1
""",
    "a signal sent at once is not swallowed by the parent's handler": """
signal.signal(signal.SIGTERM, lambda *_: None)
copy = Forked(lambda: time.sleep(60), [])
assert os.getpgid(copy.pid) == copy.pid
copy.terminate()
copy.communicate()
assert copy.poll() == -signal.SIGTERM
""",
    "a later copy does not hold an earlier one's input open": """
earlier, later = (Forked(lambda: os._exit(len(os.read(0, 1))), []) for _ in range(2))
earlier.communicate()
assert (earlier.poll(), later.poll()) == (0, None)
later.communicate()
""",
}


@pytest.mark.parametrize("claim", SCRIPTS)
def test_forking(claim):
    command = [sys.executable, "-c", f"{START}{SCRIPTS[claim]}print('done')"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("done\n", "")
