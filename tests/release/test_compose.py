"""The Dockerfile and docker-compose.yml, as far as they can be tried without a Docker engine."""

import json
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa
import yaml

from app.settings import Settings, variable_name
from tests.support.jobs import await_one_model, submit
from tests.support.service import Service

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
# With no variable set, compose puts in each one's default.
COMPOSE = yaml.safe_load(re.sub(r"\$\{\w+:-(.*?)\}", r"\1", (ROOT / "docker-compose.yml").read_text()))
API, WORKER, POSTGRES = (COMPOSE["services"][name] for name in ("api", "worker", "postgres"))


def test_hadolint_finds_nothing():
    lint = subprocess.run(
        [Path(sys.executable).with_name("hadolint"), ROOT / "Dockerfile"], capture_output=True, text=True
    )
    assert (lint.returncode, lint.stdout) == (0, "")


def test_the_image_copies_only_what_is_there_and_runs_as_a_user():
    copied = {name for line in re.findall(r"^COPY (?!--)(.*) \S+$", DOCKERFILE, re.MULTILINE) for name in line.split()}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert all((ROOT / name).exists() for name in copied)
    assert int(re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[-1]) > 0


def test_only_the_api_is_published_and_only_on_loopback():
    published = {name: service["ports"] for name, service in COMPOSE["services"].items() if "ports" in service}
    assert published == {"api": [f"127.0.0.1:8000:{Settings().port}"]}
    assert "RDPCAST_HOST=0.0.0.0" in DOCKERFILE
    assert POSTGRES["volumes"][0].partition(":")[0] in COMPOSE["volumes"]


def test_every_variable_is_a_setting():
    named = {*API["environment"], *WORKER["environment"], *re.findall(r"RDPCAST_\w+", DOCKERFILE)}
    assert named <= set(map(variable_name, Settings.model_fields))


def environment_of(service, postgres):
    """As the file gives it, except that the server is reached through the socket of the test's own."""
    url, server = sa.make_url(service["environment"]["RDPCAST_DATABASE_URL"]), POSTGRES["environment"]
    assert (url.host, url.port, url.password) == ("postgres", 5432, server["POSTGRES_PASSWORD"])
    local = url._replace(host=None, port=None, query=sa.make_url(postgres.new_database()).query)
    variables = service["environment"] | {"RDPCAST_DATABASE_URL": local.render_as_string(hide_password=False)}
    return {name.removeprefix("RDPCAST_").lower(): value or "" for name, value in variables.items()}


def passes_health_check(service):
    command = json.loads(re.search(r"^HEALTHCHECK .* CMD (.*)", DOCKERFILE, re.MULTILINE)[1])
    environment = {"RDPCAST_PORT": str(service.settings["port"])}
    return subprocess.run([sys.executable, *command[1:]], env=environment, capture_output=True).returncode == 0


def test_the_commands_of_the_services_run_the_main_job(postgres, tmp_path, series_name):
    server = POSTGRES["environment"]
    postgres.execute(f"CREATE ROLE {server['POSTGRES_USER']} LOGIN PASSWORD '{server['POSTGRES_PASSWORD']}'")
    postgres.execute(f"CREATE DATABASE {server['POSTGRES_DB']} OWNER {server['POSTGRES_USER']}")
    assert API["command"][0] == WORKER["command"][0] == "rdpcast"
    with closing(Service(folder=tmp_path, **environment_of(API, postgres))) as service:
        assert not passes_health_check(service)
        service.serve = service.run(*API["command"][1:])
        service.run(*WORKER["command"][1:], **environment_of(WORKER, postgres))
        service.await_workers(1)
        assert passes_health_check(service)
        job = await_one_model(service.client, submit(service.client, series_name))
        assert service.client.post("/forecast", json={"series": series_name}).json()["model_id"] == job["model_id"]
        assert len(service.processes("worker")) == 1
