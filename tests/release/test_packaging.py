"""The service installs from a git URL, and the client installs alone."""

import os
import sys
from importlib.metadata import distribution, distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.release.image import ALLOWED_IN_CONTEXT, OFFLINE_PIP, copy_sources, run
from tests.release.installed import checkout_files, installed_files
from tests.support.jobs import QUICK

USERS_PROGRAM = """
import sys
from rdpcast import Client

with Client({url!r}) as client:
    job = client.train(series={series!r}, **{request!r})
    assert client.forecast({series!r}).model_id == job.model_id
assert not {{"app", "solver"}} & set(sys.modules)
"""


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    copy_sources([*ALLOWED_IN_CONTEXT, ".gitignore"], folder)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"
    run("git", *identity, "commit", "--no-verify", "-m", "Test", cwd=folder)
    return folder


def install(requirement, target):
    pip = [sys.executable, "-m", "pip", "install", "--no-compile", "--no-cache-dir"]
    run(*pip, "--target", target, requirement, env=os.environ | OFFLINE_PIP)


def required_by(package):
    requirements = map(Requirement, package.requires or ())
    return {each.name for each in requirements if not each.marker or each.marker.evaluate({"extra": ""})}


def link_libraries(names, target):
    """These, and what they require, from the tests' environment."""
    for package in map(distribution, names):
        for top in {Path(file).parts[0] for file in package.files} - {"..", "__pycache__"}:
            if not (target / top).exists():
                (target / top).symlink_to(package.locate_file(top))
        link_libraries(required_by(package), target)


def test_a_git_url_gives_every_file(clone, tmp_path):
    install(f"git+{clone.as_uri()}", tmp_path)
    assert installed_files(tmp_path) == checkout_files()
    assert (tmp_path / "rdpcast_launcher.py").exists()


@pytest.mark.parametrize("source", ["{clone}/client", "git+file://{clone}#subdirectory=client"])
def test_the_client_works_with_httpx_and_pydantic_alone(source, clone, tmp_path, sqlite_service, series_name):
    install(source.format(clone=clone), tmp_path)
    (client,) = distributions(path=[str(tmp_path)])
    assert required_by(client) == {"httpx", "pydantic"}
    assert client.version == distribution("rdpcast").version
    link_libraries(required_by(client), tmp_path)
    (tmp_path / "app.py").write_text("raise SystemExit('not rdpcast')")
    program = USERS_PROGRAM.format(url=sqlite_service.url, series=series_name, request=QUICK)
    # -S leaves out every installed library.
    run(sys.executable, "-S", "-c", program, cwd=tmp_path, env={})
