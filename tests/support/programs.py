"""The programs that tests need beside Python. `python -m tests.support.programs` installs those that are missing."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

_CONDA_PREFIX = Path(sys.prefix, "programs")


@dataclass(frozen=True)
class _Packages:
    debian: str | None
    conda_forge: str


_PACKAGES = {
    "initdb": _Packages("postgresql", "postgresql"),
    "pgbouncer": _Packages("pgbouncer", "pgbouncer"),
    # Debian's package would also start a server on every interface.
    "promtool": _Packages(None, "prometheus"),
    # Debian 12 has only the first Compose, which cannot read today's files.
    "docker-compose": _Packages(None, "docker-compose"),
}


class MissingProgramError(Exception):
    """Skips the test that meets it, except in CI."""

    def __init__(self, name: str) -> None:
        packages = _PACKAGES[name]
        ways = {"apt-get install": packages.debian, "conda install -c conda-forge": packages.conda_forge}
        advice = " or ".join(f"`{command} {package}`" for command, package in ways.items() if package)
        super().__init__(f"{name} was not found, so the tests that need it cannot run. Get it with {advice}.")


def in_ci() -> bool:
    return os.environ.get("CI", "").lower() in ("true", "1")


def find_program(name: str) -> Path | None:
    """The file itself and not a link to it, so that its fellows are in the same folder."""
    postgres = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda folder: -float(folder.parent.name))
    folders = [_CONDA_PREFIX / "bin", *os.get_exec_path(), "/usr/sbin", "/usr/libexec/docker/cli-plugins", *postgres]
    found = shutil.which(name, path=os.pathsep.join(map(str, folders)))
    return Path(found).resolve() if found else None


def require_program(name: str) -> Path:
    if program := find_program(name):
        return program
    raise MissingProgramError(name)


def _missing() -> list[str]:
    return [name for name in _PACKAGES if not find_program(name)]


def _install_from_debian() -> None:
    packages = [package for name in _missing() if (package := _PACKAGES[name].debian)]
    if packages and os.geteuid() == 0 and shutil.which("apt-get"):
        subprocess.run(["apt-get", "update", "-qq"])
        install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages]
        subprocess.run(install, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})


def _install_from_conda_forge() -> None:
    conda = next(filter(shutil.which, ("micromamba", "mamba", "conda")), None)
    # One at a time, since not every package is built for every platform.
    for name in _missing() if conda else ():
        action = "install" if (_CONDA_PREFIX / "conda-meta").exists() else "create"
        package = ["--override-channels", "--channel", "conda-forge", _PACKAGES[name].conda_forge]
        subprocess.run([str(conda), action, "--yes", "--quiet", "--prefix", _CONDA_PREFIX, *package])


def main() -> int:
    _install_from_debian()
    _install_from_conda_forge()
    for name in _missing():
        print(MissingProgramError(name), file=sys.stderr)
    return int(in_ci() and bool(_missing()))


if __name__ == "__main__":
    sys.exit(main())
