"""The files that an installation must hold."""

from pathlib import Path

from tests.support.manual import ROOT

_PACKAGES = ("app", "client/rdpcast", "solver", "migrations")


def _files(packages):
    return {
        path.relative_to(package.parent): path.read_bytes()
        for package in packages
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def checkout_files():
    return _files(ROOT / name for name in _PACKAGES)


def installed_files(site_packages):
    return _files(site_packages / Path(name).name for name in _PACKAGES)
