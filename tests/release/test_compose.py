"""What the Dockerfile and docker-compose.yml say, by their own tools' reading."""

import json
import os
import re
import sys
from pathlib import Path

from app.settings import Settings, variable_name
from tests.release.compose import API, WORKER
from tests.release.image import ALLOWED_IN_CONTEXT, DOCKERFILE, INSTRUCTIONS, run
from tests.support.manual import ROOT
from tests.support.programs import require_program


def services(**variables):
    command = [require_program("docker-compose"), "--env-file", os.devnull, "config", "--format", "json"]
    return json.loads(run(*command, cwd=ROOT, env=variables))["services"]


def test_hadolint_finds_nothing():
    assert run(Path(sys.executable).with_name("hadolint"), ROOT / "Dockerfile") == ""


def test_the_build_is_sent_only_what_it_copies():
    copied = {name for line in re.findall(r"^COPY (?!--)(.*) \S+$", DOCKERFILE, re.MULTILINE) for name in line.split()}
    assert copied == set(ALLOWED_IN_CONTEXT)


def test_only_the_api_is_published_and_only_on_loopback():
    published = [
        (name, port["host_ip"], port["published"], port["target"])
        for name, service in services().items()
        for port in service.get("ports", ())
    ]
    assert published == [("api", "127.0.0.1", "8000", Settings().port)]
    assert "RDPCAST_HOST=0.0.0.0" in DOCKERFILE


def test_the_database_is_kept_and_every_log_is_bounded():
    configured = services()
    assert [volume["type"] for volume in configured["postgres"]["volumes"]] == ["volume"]
    assert all({"max-size", "max-file"} <= set(service["logging"]["options"]) for service in configured.values())


def test_the_shell_can_set_every_argument_of_the_build():
    arguments = {text.partition("=")[0]: "chosen" for keyword, text in INSTRUCTIONS if keyword == "ARG"}
    assert services(**arguments)["worker"]["build"]["args"] == arguments
    assert "TORCH_INDEX_URL" not in services()["worker"]["build"]["args"], "it would hide the Dockerfile's default"


def test_every_variable_is_a_setting():
    named = {*API["environment"], *WORKER["environment"], *re.findall(r"RDPCAST_\w+", DOCKERFILE)}
    assert named <= set(map(variable_name, Settings.model_fields))
