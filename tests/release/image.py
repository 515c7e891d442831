"""The Dockerfile, carried out in a folder that stands for the image's root. It needs no Docker engine."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numba

from tests.support.manual import ROOT

DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
ALLOWED_IN_CONTEXT = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
INSTRUCTIONS = re.findall(r"^([A-Z]+) (.*)", DOCKERFILE, re.MULTILINE)

_LIBRARIES = str(Path(numba.__file__).parents[1])
# pip builds and installs this project alone. It reads the last of these the wrong way round.
OFFLINE_PIP = {"PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1", "PIP_IGNORE_INSTALLED": "1", "PIP_NO_BUILD_ISOLATION": "0"}


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_sources(names, folder):
    for name in names:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, folder)


class Image:
    """Both stages share the folder, and the second begins without the first one's working directory.

    The dependencies are borrowed from the tests' environment, but not its link to the checkout.
    """

    def __init__(self, root, before_users_steps):
        self.root, self.folder = root, root
        self.environment = {"PATH": f"{Path(sys.executable).parent}:{os.defpath}", **OFFLINE_PIP}
        # The image is built for the processor that its service will see.
        self.environment |= {name: value for name, value in os.environ.items() if name.startswith("NUMBA_CPU_")}
        self.as_user = []
        self._before_users_steps = before_users_steps
        for keyword, text in INSTRUCTIONS:
            getattr(self, f"_{keyword.lower()}")(re.sub(r"(?<![\w/.])/(?=opt|source|data|home)", f"{root}/", text))

    @property
    def site_packages(self):
        (found,) = self.root.glob("opt/*/lib/python*/site-packages")
        return found

    def _from(self, _):
        if self.folder != self.root:
            shutil.rmtree(self.folder)
        self.folder = self.root

    def _workdir(self, path):
        self.folder = Path(path)
        self.folder.mkdir(exist_ok=True)

    def _env(self, text):
        for assignment in shlex.split(text.replace("$PATH", self.environment["PATH"])):
            name, _, value = assignment.partition("=")
            self.environment[name] = value

    _arg = _env

    def _copy(self, text):
        *sources, target = text.split()
        if sources[0].startswith("--from"):
            assert sources[1:] == [target]
            return
        assert set(sources) <= set(ALLOWED_IN_CONTEXT), ".dockerignore keeps it out"
        assert [target] in (["./"], sources)
        copy_sources(sources, self.folder)

    def _run(self, command):
        if command.startswith("useradd"):
            self._users_folders = [self.root / "home" / command.partition("&&")[0].split()[-1], command.split()[-1]]
            return
        run(*self.as_user, "sh", "-c", command, cwd=self.folder, env=self.environment)
        (self.site_packages / "dependencies.pth").write_text(_LIBRARIES)

    def _user(self, user):
        for folder in self._users_folders:
            Path(folder).mkdir(parents=True)
        self.environment["HOME"] = str(self._users_folders[0])
        self._before_users_steps(self)
        assert not run("find", self.root / "opt", "!", "-perm", "-o=r"), "only its owner can read it"
        run("chmod", "-R", "a-w", self.root / "opt")
        if os.geteuid() == 0:
            run("chown", "-R", f"{user}:{user}", *self._users_folders)
            self.as_user = _becoming(user)

    def _cmd(self, text):
        self.command = json.loads(text)

    def _healthcheck(self, text):
        self.health_check = json.loads(text.partition("CMD")[2])

    def _expose(self, _):
        pass


def _becoming(user):
    """The borrowed Python and libraries may lie in root's own folder. If so the user may read there, but not write."""
    plain = [shutil.which("setpriv"), f"--reuid={user}", f"--regid={user}", "--clear-groups"]
    if subprocess.run([*plain, "test", "-r", os.__file__, "-a", "-r", _LIBRARIES]).returncode == 0:
        return plain
    return [*plain, "--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
