"""The database goes away or its disk fills up: 503, nothing half stored, and recovery without a restart."""

import sys
import time
from contextlib import closing, contextmanager, suppress

import psutil
import pytest
import sqlalchemy as sa

from app.errors import UnavailableError
from app.migrating import migrate
from tests.support.jobs import QUICK, SHORT_HEARTBEAT, await_job, await_one_model, frozen, opened, submit
from tests.support.postgres import Postgres
from tests.support.service import Service
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def server():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="module")
def on_postgres(server, tmp_path_factory):
    with Service(server.new_database(), tmp_path_factory.mktemp("outages"), workers=2, **SHORT_HEARTBEAT) as service:
        yield service


@contextmanager
def stopped(server):
    server.stop()
    try:
        yield
    finally:
        server.start()


@contextmanager
def unable_to_write(processes):
    """As on a full disk, every write to a file fails, and reading goes on."""

    def limit(size):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    limit(0)
    try:
        yield
    finally:
        limit(psutil.RLIM_INFINITY)


@contextmanager
def out_of_space(database_url):
    """The server itself raises its disk_full error at every write. To fill a real volume, one must mount it as root."""
    with opened(database_url) as database, database.engine.connect() as connection:
        connection.exec_driver_sql(
            "CREATE FUNCTION no_space() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$"
        )
        tables = sa.inspect(connection).get_table_names()
        for table in tables:
            trigger = f"CREATE TRIGGER no_space AFTER INSERT OR UPDATE ON {table} EXECUTE FUNCTION no_space()"
            connection.exec_driver_sql(trigger)
        try:
            yield
        finally:
            for table in tables:
                connection.exec_driver_sql(f"DROP TRIGGER no_space ON {table}")


def assert_survives(service, outage, series):
    """A job computes through the outage, and a request during it is refused whole."""
    api, members = service.client, set(service.serve.family())
    children = service.processes("child")
    with frozen(*children):
        job_id = submit(api, series)
        await_job(api, job_id, status="running")
        with outage:
            for child in children:
                child.resume()
            refusal = api.post("/train", json={"series": f"{series}-refused", **QUICK})
            assert (refusal.status_code, refusal.json()["code"]) == (503, "database_unavailable")
            assert int(refusal.headers["Retry-After"]) > 0
            assert api.get("/health").status_code == 200
            eventually(lambda: not api.get("/ready").json().get("workers"), "/ready to tell of the outage")
            time.sleep(SHORT_HEARTBEAT["heartbeat_expiry"])

    assert await_one_model(api, job_id)["attempts"] == 1
    assert api.get(f"/series/{series}-refused").status_code == 404
    assert api.get("/jobs", params={"series": f"{series}-refused"}).json()["jobs"] == []
    await_one_model(api, submit(api, f"{series}-after"))
    service.await_workers(service.workers)
    assert set(service.serve.family()) == members


def test_postgres_restarts(server, on_postgres, series_name):
    assert_survives(on_postgres, stopped(server), series_name)


def test_a_restart_between_two_requests_goes_unnoticed(server, on_postgres):
    assert on_postgres.client.get("/series").status_code == 200
    with stopped(server):
        pass
    assert on_postgres.client.get("/series").status_code == 200


def test_the_disk_of_postgres_is_full(on_postgres, series_name):
    assert_survives(on_postgres, out_of_space(on_postgres.database_url), series_name)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process's files")
def test_the_disk_of_sqlite_is_full(start_service, series_name):
    service = start_service(**SHORT_HEARTBEAT)
    assert_survives(service, unable_to_write(service.processes("api") + service.processes("worker")), series_name)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit a running process's files")
def test_a_migration_that_meets_a_full_disk_can_be_tried_again(tmp_path):
    with opened(f"sqlite:///{tmp_path}/rdpcast.db") as database:
        with pytest.raises(UnavailableError), unable_to_write([psutil.Process()]):
            migrate(database)
        migrate(database)
        assert sa.inspect(database.engine).has_table("jobs")


def test_a_worker_started_while_nothing_can_be_written_waits(server, tmp_path):
    with closing(Service(server.new_database(), tmp_path)) as service:
        with opened(service.database_url) as database:
            migrate(database)
        name = database.engine.url.database
        server.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        worker = service.run("worker")
        eventually(lambda: "read-only" in worker.log, "the worker to try")
        server.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
        server.execute(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")
        eventually(lambda: "is ready" in worker.log or worker.process.poll(), "the worker to be ready or to end")
        assert worker.process.poll() is None
        assert "Traceback" not in worker.log


def test_a_service_started_before_its_database_waits_for_it(server, tmp_path, series_name):
    service = Service(server.new_database(), tmp_path)
    with closing(service):
        with stopped(server):
            service.launch()
            eventually(lambda: service.log.count("Waiting for the database") > 2, "the service to try")
            assert service.client.get("/health").status_code == 200
            assert {service.client.get(path).json()["code"] for path in ("/ready", "/series")} == {"starting"}
        service.await_workers(1)
        await_one_model(service.client, submit(service.client, series_name))
