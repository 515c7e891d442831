"""/health and /ready, and what keeps a service from starting."""

import socket
import subprocess
import sys
from contextlib import closing

import pytest
import sqlalchemy as sa

from app.errors import StartupError
from app.migrating import migrate
from app.settings import misspellings
from tests.support.jobs import opened
from tests.support.service import Service


def test_health_and_readiness(api):
    assert api.get("/health").json()["status"] == "ok"
    assert api.get("/ready").json() == {"status": "ready", "workers": 1, "max_body_bytes": 64 * 2**20}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"database_url": "mysql://me:a-long-secret@127.0.0.1/prices"}, "RDPCAST_DATABASE_URL: use sqlite:///FILE"),
        ({"database_url": "sqlite:///:memory:"}, "RDPCAST_DATABASE_URL"),
        ({"database_url": "sqlite:///notes.txt"}, "notes.txt as the database (file is not a database)"),
        ({"database_url": "sqlite:///notes.txt/inside.db"}, "in a folder that can be written to"),
        ({"database_url": "postgresql://me:x@y:a-long-secret@/prices"}, "RDPCAST_DATABASE_URL is malformed"),
        ({"database_url": "sqlite:///folder"}, "not a file that can be written to"),
        ({"drain_time": "inf"}, "RDPCAST_DRAIN_TIME"),
        ({"api_key": " "}, "RDPCAST_API_KEY"),
        ({"max_prices": "many"}, "RDPCAST_MAX_PRICES"),
        ({"heartbeat_expiry": 1}, "at least twice"),
    ],
)
def test_a_bad_setting_is_named_and_ends_the_start(tmp_path, settings, message):
    (tmp_path / "notes.txt").write_text("These are somebody's notes. " * 20)
    (tmp_path / "folder").mkdir()
    with closing(Service("sqlite:///rdpcast.db", tmp_path)) as service:
        command = service.run("serve", "--workers", "0", **settings)
        assert command.process.wait(120) == 78
    assert message in command.log
    assert "Traceback" not in command.log
    assert "a-long-secret" not in command.log


def test_a_database_with_another_programs_tables_is_refused(database_url):
    with opened(database_url) as database:
        with database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE jobs (title TEXT)")
        with pytest.raises(StartupError, match=r"jobs.? already exists.*for rdpcast alone"):
            migrate(database)
        assert sa.inspect(database.engine).get_table_names() == ["jobs"]


def test_a_postgres_user_without_rights_or_an_unknown_option_is_named(postgres):
    url = postgres.new_database()
    postgres.execute("CREATE ROLE guest LOGIN")
    for faulty, cause in ((url.replace("postgres:@", "guest:@"), "permission denied"), (f"{url}&sslmod=x", "sslmod")):
        with opened(faulty) as database, pytest.raises(StartupError, match=cause):
            migrate(database)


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
    loaded = imported_by(
        "import app.runtime.application as a, solver.warm; a.create_app().openapi(); solver.warm.warm_up(False)"
    )
    assert loaded & {"sklearn", "arch", "statsmodels", "pandas", "scipy.stats", "torch", "xgboost", "prophet"} == set()


def test_a_misspelt_setting_is_noticed_and_other_variables_are_not(monkeypatch):
    for name in ("RDPCAST_APIKEY", "RDPCAST_WORKER", "RDPCAST_URL", "RDPCAST_SERVICE_HOST", "RDPCAST_HOST"):
        monkeypatch.setenv(name, "1")
    assert misspellings() == {"RDPCAST_APIKEY": "RDPCAST_API_KEY", "RDPCAST_WORKER": "RDPCAST_WORKERS"}
