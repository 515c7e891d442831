"""Installed outside the checkout, read-only and with a damaged compile cache, the service runs the main job."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numba
import pytest

from solver.warm import warm_up
from tests.prices import real_prices

ROOT = Path(__file__).parents[2]
PACKAGES = ("app", "client", "solver", "migrations")


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def pip(*arguments):
    run(sys.executable, "-m", "pip", *arguments, "--no-deps", "--no-index", "--no-cache-dir")


def files(folder, pattern="*"):
    return {path.relative_to(folder): path for path in folder.rglob(pattern) if path.is_file()}


def contents(folder):
    found = {Path(name, path): file for name in PACKAGES for path, file in files(folder / name).items()}
    return {path: file.read_bytes() for path, file in found.items() if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """What the Dockerfile copies, in a git repository of its own."""
    folder = tmp_path_factory.mktemp("source")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"
    run("git", *identity, "commit", "--no-verify", "-m", "Test", cwd=folder)
    return folder


def install(requirement, folder):
    """A new environment that borrows the dependencies of ours, but not its link to the checkout."""
    venv.create(folder)
    site = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    pip("--python", folder / "bin/python", "install", "--no-compile", "--ignore-installed", requirement)
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return site


def build(requirement, folder):
    pip("wheel", "--no-build-isolation", "--wheel-dir", folder, requirement)
    (wheel,) = folder.glob("*.whl")
    return wheel


def make_read_only(site):
    # Root ignores permissions, but not a file that stands where a cache folder would go.
    for folder in [path for name in PACKAGES for path in (site / name).glob("**")]:
        (folder / "__pycache__").touch()
        folder.chmod(0o555)


def damaged_copy_of_the_cache(folder):
    """The entries of the checkout's cache, two of them spoilt. To compile them all would take a minute."""
    warm_up()
    folder.mkdir(parents=True)
    for entry in files(Path(numba.config.CACHE_DIR or ROOT / "solver"), "*.nbc").values():
        shutil.copy(entry, folder)
    spoilt = {}
    for entry in sorted(folder.glob("solver.features.*")):
        code = entry.read_bytes()
        spoilt[entry] = code[: len(code) // 2] + (bytes(len(code) // 2) if len(spoilt) % 2 else b"")
        entry.write_bytes(spoilt[entry])
    return spoilt


def test_a_git_url_gives_every_file_as_a_wheel_does(source, tmp_path):
    site = install(build(f"git+{source.as_uri()}", tmp_path), tmp_path / "environment")
    assert contents(site) == contents(source)
    run(tmp_path / "environment/bin/rdpcast", "serve", "--help", cwd=tmp_path)


def test_a_read_only_install_with_a_damaged_cache_runs_the_main_job(source, tmp_path, start_service):
    site = install(build(source, tmp_path), tmp_path / "environment")
    assert contents(site) == contents(source)
    make_read_only(site)
    cache = tmp_path / "cache"
    spoilt = damaged_copy_of_the_cache(cache)
    # Somebody's own project in the working directory must not be mistaken for ours.
    (tmp_path / "app.py").write_text("raise SystemExit('not rdpcast')")

    environment = {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": ""}
    service = start_service(program=[str(tmp_path / "environment/bin/rdpcast")], environment=environment)
    api = service.client
    job = api.post("/train?wait=300", json={"series": "sp500", "prices": real_prices().tolist()}).json()
    assert job["status"] == "succeeded"
    forecast = api.post("/forecast", json={"series": "sp500"}).json()
    assert forecast["model_id"] == job["model_id"]
    assert {api.get(path).status_code for path in ("/", "/docs", "/favicon.ico")} == {200}
    assert any(entry.read_bytes() != code for entry, code in spoilt.items())

    written = {entry: entry.stat().st_mtime_ns for entry in cache.iterdir()}
    service.restart()
    assert api.post("/forecast", json={"series": "sp500"}).json() == forecast
    assert api.post("/train?wait=300", json={"series": "sp500"}).json()["status"] == "succeeded"
    assert {entry: entry.stat().st_mtime_ns for entry in cache.iterdir()} == written, "a second start compiled"
