import shlex

import pytest
from typer.testing import CliRunner

from app.cli import cli
from rdpcast import Client


@pytest.fixture
def client(sqlite_service):
    with Client(sqlite_service.url, "") as client:
        yield client


@pytest.fixture
def rdpcast(sqlite_service, tmp_path, monkeypatch):
    """Runs a command line against the shared service, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, stdin=None, **environment):
        environment = {"RDPCAST_URL": sqlite_service.url, "FORCE_COLOR": None, **environment}
        return CliRunner().invoke(cli, shlex.split(line), input=stdin, env=environment, catch_exceptions=False)

    return run
