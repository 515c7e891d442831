"""What the Dockerfile builds runs the main job: alone, and as the services of docker-compose.yml."""

import shutil
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

from solver.warm import warm_up
from tests.prices import real_prices
from tests.release.compose import API, POSTGRES, WORKER
from tests.release.image import Image, run
from tests.release.installed import checkout_files, installed_files
from tests.support.kernels import copy_kernels
from tests.support.service import Service
from tests.support.training import forecast, train


def kernels(image):
    return Path(image.environment["NUMBA_CACHE_DIR"])


def lend_kernels(image):
    """The checkout's, since to compile them all would take half a minute. One is cut short, as by a full disk."""
    warm_up()
    copy_kernels(kernels(image))
    for entry in kernels(image).glob("solver.features.indicators.percent_change*"):
        entry.write_bytes(b"cut short")


def cache_state(image):
    return {entry: entry.stat().st_mtime_ns for entry in kernels(image).glob("*.nbc")}


@pytest.fixture(scope="module")
def image():
    # Not under pytest's folders, which only their owner may enter.
    root = Path(tempfile.mkdtemp(prefix="rdpcast-image-"))
    root.chmod(0o755)
    try:
        yield Image(root, lend_kernels)
    finally:
        run("chmod", "-R", "u+w", root)
        shutil.rmtree(root)


def container(image, variables):
    """A service that runs as the image would, but on loopback."""
    environment = image.environment | {"RDPCAST_HOST": "127.0.0.1"} | variables
    url = environment.get("RDPCAST_DATABASE_URL", f"sqlite:///{image.folder}/rdpcast.db")
    return closing(Service(url, image.folder, program=[*image.as_user, "env"], environment=environment))


def is_healthy(image, service):
    environment = image.environment | {"RDPCAST_PORT": str(service.settings["port"])}
    return subprocess.run([*image.as_user, *image.health_check], env=environment, capture_output=True).returncode == 0


def assert_runs_the_main_job(image, service):
    compiled = cache_state(image)
    service.await_workers(1)
    assert is_healthy(image, service)
    assert service.serve.family()[0].uids().effective != 0
    job = train(service.client, "sp500", real_prices(), model="asvm", volatility="blend")
    assert forecast(service.client, series="sp500")["model_id"] == job["model_id"]
    assert {service.client.get(path).status_code for path in ("/", "/docs", "/favicon.ico")} == {200}
    assert cache_state(image) == compiled, "the service had to compile"


def test_it_holds_every_file_and_has_mended_its_cache(image):
    assert installed_files(image.site_packages) == checkout_files()
    assert any(entry.read_bytes() != b"cut short" for entry in kernels(image).glob("*.percent_change*.nbc"))


def test_its_command_runs_the_main_job_among_somebody_elses_modules(image):
    for name in ("app.py", "solver/__init__.py", "migrations/__init__.py"):
        (image.folder / name).parent.mkdir(exist_ok=True)
        (image.folder / name).write_text("raise SystemExit('not rdpcast')")
    with container(image, {"PYTHONPATH": ".", "RDPCAST_WORKERS": "1"}) as service:
        assert not is_healthy(image, service)
        service.serve = service.run(*image.command)
        assert_runs_the_main_job(image, service)
        large = b"close\n" + b"100.000000000000000000000000000001\n101\n" * 30_000
        assert service.client.put("/series/read-by-a-child", content=large).is_success


def test_the_services_of_compose_run_the_main_job(image, postgres):
    server, url = POSTGRES["environment"], sa.make_url(API["environment"]["RDPCAST_DATABASE_URL"])
    assert (url.host, url.port, url.password) == ("postgres", 5432, server["POSTGRES_PASSWORD"])
    assert API["environment"] == WORKER["environment"]
    postgres.execute(f"CREATE ROLE {server['POSTGRES_USER']} LOGIN PASSWORD '{server['POSTGRES_PASSWORD']}'")
    postgres.execute(f"CREATE DATABASE {server['POSTGRES_DB']} OWNER {server['POSTGRES_USER']}")
    local = url._replace(host=None, port=None, query=sa.make_url(postgres.url("")).query)
    variables = {name: value or "" for name, value in API["environment"].items()}
    with container(image, variables | {"RDPCAST_DATABASE_URL": local.render_as_string(hide_password=False)}) as service:
        service.serve = service.run(*API["command"])
        service.run(*WORKER["command"])
        assert_runs_the_main_job(image, service)
        assert len(service.processes("worker")) == 1
