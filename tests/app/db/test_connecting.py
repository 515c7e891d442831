"""What a Postgres URL means, and which failures to connect end the start."""

import socket
from contextlib import closing, suppress

import pytest
import sqlalchemy as sa

from app.db import Database
from app.errors import StartupError, UnavailableError
from app.migrating import migrate
from app.settings import Settings
from tests.support.jobs import opened
from tests.support.service import Service, free_port
from tests.support.waiting import eventually

REFUSED = {
    "password authentication failed": lambda url: url.replace("a-long-secret", "a-wrong-secret"),
    "no password supplied": lambda url: url.replace("a-long-secret", ""),
    'database "absent" does not exist': lambda url: url.rpartition("/")[0] + "/absent",
    "server does not support SSL": lambda url: f"{url}?sslmode=require",
    "invalid sslmode value": lambda url: f"{url}?sslmode=yes",
    "bad value for connect_timeout": lambda url: f"{url}?connect_timeout=soon",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refused_connection_is_not_waited_out(server, cause):
    with opened(REFUSED[cause](server.url("postgres"))) as database, pytest.raises(StartupError, match=cause):
        migrate(database)


def test_a_wrong_password_ends_the_service_with_the_cause(server, tmp_path):
    cause = "password authentication failed"
    with closing(Service(REFUSED[cause](server.url("postgres")), tmp_path)) as service:
        assert service.run("serve", "--workers", "0").process.wait(120) == 78
        assert cause in service.log
        assert "Traceback" not in service.log
        assert "a-wrong-secret" not in service.log


@pytest.mark.parametrize("place", ["127.0.0.1:{port}/db", "/db?host={folder}"])
def test_a_server_that_is_not_up_yet_is_waited_for(place, tmp_path):
    url = "postgresql://me@" + place.format(port=free_port(), folder=tmp_path)
    with opened(url) as database, pytest.raises(UnavailableError):
        migrate(database)


@pytest.mark.parametrize(
    "place",
    [
        "127.0.0.1:{closed},127.0.0.1:{port}/postgres?target_session_attrs=read-write",
        "127.0.0.1:{silent},127.0.0.1:{port}/postgres?connect_timeout=2",
        "/postgres?host=127.0.0.1,127.0.0.1&port={closed},{port}",
        "/postgres?host=127.0.0.1,127.0.0.1&port={port}",
        "/postgres?host=127.0.0.1:{closed}&host=127.0.0.1:{port}",
    ],
)
def test_several_hosts_are_tried_in_turn(server, password, place):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        hosts = place.format(closed=free_port(), silent=silent.getsockname()[1], port=server.port)
        with opened(f"postgresql://postgres:{password}@{hosts}") as database:
            assert database.read_row(sa.select(sa.func.inet_server_port()), {}) == (server.port,)


@pytest.mark.parametrize(
    ("query", "variable", "expected"), [("", None, "5"), ("?connect_timeout=42", "7", "42"), ("", "7", "7")]
)
def test_connect_timeout_is_ours_only_if_not_given(server, monkeypatch, query, variable, expected):
    if variable:
        monkeypatch.setenv("PGCONNECT_TIMEOUT", variable)
    with opened(server.url("postgres") + query) as database, database.read() as connection:
        assert connection.connection.driver_connection.info.get_parameters()["connect_timeout"] == expected


def test_a_statement_that_takes_too_long_is_cancelled_and_harms_no_other(server):
    sleepers = sa.text("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
    settings = Settings(database_url=server.url("postgres"), database_timeout=2, lock_timeout=0.5)
    with closing(Database(settings)) as database:
        with pytest.raises(UnavailableError):
            database.read_row(sa.select(sa.func.pg_sleep(600)), {})
        eventually(lambda: answer(database, sleepers) == (0,), "the statement to end", 60)


def answer(database, query):
    with suppress(UnavailableError):
        return database.read_row(query, {})


def test_the_port_that_kubernetes_sets_for_a_service_is_ignored(monkeypatch):
    monkeypatch.setenv("RDPCAST_PORT", "tcp://127.0.0.1:80")
    assert Settings().port == 8000
