"""/health and /ready, and what keeps a service from starting."""

import socket
import subprocess
import sys
from contextlib import closing

import pytest
from filelock import FileLock

from app.operations.kernels import compile_lock_name
from tests.support.service import Service
from tests.support.waiting import eventually


def test_health_and_readiness(api):
    assert api.get("/health").json()["status"] == "ok"
    assert api.get("/ready").json() == {"status": "ready", "workers": 1}


def test_while_another_process_compiles_the_service_is_up_but_not_ready(tmp_path):
    service = Service(f"sqlite:///{tmp_path}/rdpcast.db", tmp_path, workers=0, environment={"TMPDIR": str(tmp_path)})
    with closing(service):
        with FileLock(tmp_path / compile_lock_name()):
            service.launch()
            eventually(lambda: "Serving" in service.log and service.client.get("/series").is_success, "the schema")
            assert service.client.get("/health").status_code == 200
            waiting = service.client.get("/ready")
            assert (waiting.status_code, waiting.json()["code"]) == (503, "warming_up")
        service.await_workers(0)
        assert service.client.get("/ready").json()["workers"] == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"database_url": "mysql://me:a-long-secret@127.0.0.1/prices"}, "RDPCAST_DATABASE_URL: use sqlite:///FILE"),
        ({"database_url": "sqlite:///:memory:"}, "RDPCAST_DATABASE_URL"),
        ({"database_url": "sqlite:///notes.txt"}, "notes.txt as the database (file is not a database)"),
        ({"database_url": "sqlite:///notes.txt/inside.db"}, "in a folder that can be written to"),
        ({"database_url": "postgresql://me:x@y:a-long-secret@/prices"}, "RDPCAST_DATABASE_URL is malformed"),
        ({"api_key": " "}, "RDPCAST_API_KEY"),
        ({"max_prices": "many"}, "RDPCAST_MAX_PRICES"),
        ({"heartbeat_expiry": 1}, "at least twice"),
    ],
)
def test_a_bad_setting_is_named_and_ends_the_start(tmp_path, settings, message):
    (tmp_path / "notes.txt").write_text("These are somebody's notes. " * 20)
    with closing(Service("sqlite:///rdpcast.db", tmp_path)) as service:
        command = service.run("serve", "--workers", "0", **settings)
        assert command.process.wait(120) == 78
    assert message in command.log
    assert "Traceback" not in command.log
    assert "a-long-secret" not in command.log


def test_serve_gives_up_on_a_process_that_fails_at_every_start(tmp_path):
    (tmp_path / "uvicorn.py").write_text("raise ImportError('a broken install')")
    with closing(Service("sqlite:///rdpcast.db", tmp_path, environment={"PYTHONPATH": str(tmp_path)})) as service:
        assert service.run("serve", "--workers", "0").process.wait(120) == 78
        assert service.log.count("ImportError: a broken install") == 3


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, closing(Service("sqlite:///rdpcast.db", tmp_path)) as service:
        command = service.run("serve", "--port", str(taken.getsockname()[1]))
        assert command.process.wait(120) == 78
    assert "Choose another --port" in command.log


def imported_by(code):
    script = f"import sys; {code}; print(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_the_command_line_starts_without_heavy_libraries():
    assert imported_by("import app.cli") & {"numpy", "fastapi", "sqlalchemy", "dbos"} == set()


def test_the_api_loads_no_library_that_only_training_needs():
    loaded = imported_by("import app.main, solver.warm; app.main.create_app().openapi(); solver.warm.warm_up(False)")
    assert loaded & {"sklearn", "arch", "statsmodels", "pandas", "scipy.stats", "torch", "xgboost", "prophet"} == set()
