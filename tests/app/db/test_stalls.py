"""A locked row and a frozen server, directly and through PgBouncer: prompt refusals, and recovery without a restart."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import psutil
import psycopg
import pytest

from tests.support.jobs import QUICK, await_job, await_one_model, frozen, submit
from tests.support.pgbouncer import pgbouncer
from tests.support.service import Service
from tests.support.waiting import eventually

SHORT = {"database_timeout": 3, "lock_timeout": 1, "heartbeat_interval": 0.5}
# Far more requests than the API has threads or connections.
CROWD = 90
# What a busy machine may add to a time-out. Without the time-outs, these requests would never end.
SLACK = 15

directly = pytest.mark.parametrize("service", ["direct"], indirect=True)


@pytest.fixture(scope="module", params=["direct", "pgbouncer"])
def service(request, server, password, tmp_path_factory):
    with ExitStack() as stack:
        url = direct_url = server.new_database()
        if request.param == "pgbouncer":
            url = url.replace(f":{server.port}/", f":{stack.enter_context(pgbouncer(server, password))}/")
        service = stack.enter_context(closing(Service(url, tmp_path_factory.mktemp("stalls"), workers=0, **SHORT)))
        service.direct_url = direct_url
        service.launch()
        service.start_worker(port="tcp://127.0.0.1:80")
        service.await_workers(1)
        yield service


@pytest.fixture
def trained(service, series_name):
    await_one_model(service.client, submit(service.client, series_name))
    return series_name


@contextmanager
def locked(service, table, column, value):
    with psycopg.connect(service.direct_url) as connection:
        connection.execute(f"SELECT FROM {table} WHERE {column} = %s FOR UPDATE", [value])
        yield


def assert_refused(reply, code):
    assert (reply.status_code, reply.json()["code"]) == (503, code)
    assert int(reply.headers["Retry-After"]) > 0


def test_nothing_is_left_in_a_session(service, trained):
    assert all(service.client.post("/forecast", json={"series": trained}).is_success for _ in range(20))
    with psycopg.connect(service.database_url, autocommit=True, prepare_threshold=None) as connection:
        for _ in range(8):
            assert connection.execute("SELECT name FROM pg_prepared_statements").fetchall() == []
            changed = "SELECT name FROM pg_settings WHERE source = 'session' AND name LIKE '%timeout'"
            assert connection.execute(changed).fetchall() == []
        locks = "SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE state = 'idle'"
        eventually(lambda: connection.execute(locks).fetchone() == (0,), "no lock to outlive its transaction", 30)
    assert "Traceback" not in service.log


def test_a_locked_series_fails_only_its_own_writes_however_many(service, trained):
    api, row = service.client, {"prices": QUICK["prices"][-1:]}
    writes = [
        lambda: api.post(f"/series/{trained}/prices", json=row),
        lambda: api.put(f"/series/{trained}", json=row),
        lambda: api.post("/train", json={"series": trained}),
    ]
    waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    with (
        psycopg.connect(service.direct_url, autocommit=True) as observer,
        locked(service, "series", "name", trained),
        ThreadPoolExecutor(CROWD) as pool,
    ):
        crowd = [pool.submit(writes[number % 3]) for number in range(CROWD)]
        while not all(request.done() for request in crowd):
            assert api.put(f"/series/{trained}-other", json=row).is_success
            assert api.post("/forecast", json={"series": trained}).is_success
            assert observer.execute(waiting).fetchone()[0] <= 1
    for reply in (request.result() for request in crowd):
        assert_refused(reply, "locked")
        assert reply.elapsed.total_seconds() < SHORT["lock_timeout"] + SLACK
    assert writes[0]().json()["count"] == len(QUICK["prices"]) + 1


@directly
def test_a_locked_series_spoils_no_other_of_an_import_or_a_batch(service, trained):
    api, price = service.client, QUICK["prices"][-1]
    training = {name: value for name, value in QUICK.items() if name != "prices"}

    def send(number):
        own = f"{trained}-{number}"
        if number % 6:
            entries = [{"name": trained, "prices": [price + 1]}, {"name": own, "prices": [price]}]
            return api.post("/series", json={"series": entries}), 201
        return api.post("/train/batch", json={"series": [trained, own], **training}), 404

    with locked(service, "series", "name", trained), ThreadPoolExecutor(24) as pool:
        for reply, expected in pool.map(send, range(24)):
            held, other = reply.json()["results"]
            assert (held["status"], held["error"]["code"], other["status"]) == (503, "locked", expected)


@directly
@pytest.mark.parametrize("table", ["series", "jobs"])
def test_a_worker_that_meets_a_lock_lets_other_jobs_go_first(service, trained, table):
    api = service.client
    with ExitStack() as lock:
        with frozen(*service.processes("child")):
            await_job(api, submit(api, f"{trained}-ahead"), status="running")
            job_id = submit(api, trained)
            lock.enter_context(locked(service, table, *(("name", trained) if table == "series" else ("id", job_id))))
        await_one_model(api, submit(api, f"{trained}-behind"))
        assert api.get(f"/jobs/{job_id}").json()["finished_at"] is None
    assert await_job(api, job_id, status="succeeded")["attempts"] == 1


def test_a_frozen_server_gives_503_in_time_and_all_recovers(server, service, trained):
    api, members = service.client, set(service.processes("api") + service.processes("worker"))
    children, postmaster = service.processes("child"), psutil.Process(server.pid)
    reads = [lambda: api.post("/forecast", json={"series": trained}), lambda: api.get("/ready")]
    with frozen(*children):
        job_id = submit(api, f"{trained}-running")
        await_job(api, job_id, status="running")
        with frozen(postmaster), frozen(*postmaster.children()), ThreadPoolExecutor(CROWD) as pool:
            for child in children:
                child.resume()
            began = time.monotonic()
            for request in [pool.submit(reads[number % 2]) for number in range(CROWD)]:
                assert_refused(request.result(), "database_unavailable")
            assert "rdpcast_database_up 0.0" in api.get("/metrics?format=prometheus").text
            assert time.monotonic() - began < 1.5 * SHORT["database_timeout"] + SLACK
            eventually(lambda: "Waiting for the database" in service.log, "the worker to notice")
    await_one_model(api, job_id)
    await_one_model(api, submit(api, f"{trained}-after"))
    assert set(service.processes("api") + service.processes("worker")) == members
