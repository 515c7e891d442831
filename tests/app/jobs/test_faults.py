"""Once /train has answered 202 the job ends, with one model or a reason, whatever is killed.

The tests of a database share one service with one worker, which is started again if a test has ended it.
"""

import re
import signal
import time
from contextlib import suppress

import psutil
import pytest
import sqlalchemy as sa

from app.jobs.heartbeat import live_workers
from app.jobs.queue import enqueue
from app.jobs.store import end_job, get_job, is_unfinished
from app.jobs.tables import jobs, workers
from app.settings import Settings
from tests.support.jobs import (
    ENDLESS,
    SHORT_HEARTBEAT,
    await_exit,
    await_job,
    await_one_model,
    freeze,
    holding_row,
    is_alive,
    opened,
    submit,
    workflows_table,
)
from tests.support.service import Service
from tests.support.waiting import eventually

# For faults that are noticed and mended among the processes. The other tests try the same queries on both.
on_one_database = pytest.mark.parametrize("module_database_url", ["sqlite"], indirect=True)


@pytest.fixture(scope="module")
def shared(module_database_url, tmp_path_factory):
    with Service(module_database_url, tmp_path_factory.mktemp("faults"), drain_time=1, **SHORT_HEARTBEAT) as service:
        yield service


@pytest.fixture
def service(shared, series_name):
    """With a job just done, the worker and its child are known to be warm."""
    if shared.serve.process.poll() is not None:
        shared.start()
    await_one_model(shared.client, submit(shared.client, f"{series_name}-before"))
    yield shared
    with opened(shared.database_url) as database, database.write() as connection:
        for job_id in connection.scalars(sa.select(jobs.c.id).where(is_unfinished)).all():
            end_job(connection, job_id, "cancelled")


def only(service, role):
    (process,) = service.processes(role)
    return process


def start_held_job(service, series):
    """A quick job that cannot finish until its child is resumed or replaced."""
    child = only(service, "child")
    child.suspend()
    job_id = submit(service.client, series)
    await_job(service.client, job_id, status="running")
    return job_id, child


def start_endless_job(service, series):
    job_id = submit(service.client, series, ENDLESS)
    eventually(lambda: service.client.get(f"/jobs/{job_id}").json()["stage"] not in ("queued", "starting"), "progress")
    return job_id


@on_one_database
def test_a_killed_child_is_replaced_and_the_job_finishes(service, series_name):
    job_id, child = start_held_job(service, series_name)
    child.kill()
    assert await_one_model(service.client, job_id)["attempts"] == 2


@on_one_database
def test_a_child_killed_while_idle_costs_the_next_job_no_attempt(service, series_name):
    child = only(service, "child")
    child.kill()
    eventually(lambda: not child.is_running(), "the worker to notice")
    assert await_one_model(service.client, submit(service.client, series_name))["attempts"] == 1


def test_a_worker_killed_with_the_result_in_hand_is_replaced_and_the_job_finishes_once(service, series_name):
    job_id, child = start_held_job(service, series_name)
    with holding_row(service.database_url, job_id):
        child.resume()
        eventually(lambda: child.status() == psutil.STATUS_SLEEPING, "the child to have computed")
        only(service, "worker").kill()
        await_exit(child)
    assert await_one_model(service.client, job_id)["attempts"] == 2


@on_one_database
def test_a_job_that_keeps_killing_its_worker_fails_and_the_queue_moves_on(service, series_name):
    job_id = start_endless_job(service, series_name)
    for attempt, victim in enumerate(["worker", "child", "worker"], 1):
        await_job(service.client, job_id, status="running", attempts=attempt)
        child = only(service, "child")
        only(service, victim).kill()
        await_exit(child)
    behind = submit(service.client, f"{series_name}-behind")
    job = await_job(service.client, job_id, status="failed")
    assert (job["attempts"], job["error"]["code"], job["model_id"]) == (3, "worker_crashed", None)
    await_one_model(service.client, behind)


@on_one_database
def test_a_killed_api_is_replaced_and_its_jobs_finish(service, series_name):
    running, child = start_held_job(service, series_name)
    queued = submit(service.client, f"{series_name}-queued")
    only(service, "api").kill()
    child.resume()
    assert [await_one_model(service.client, job_id)["attempts"] for job_id in (running, queued)] == [1, 1]


def test_a_job_that_was_taken_for_a_worker_but_never_reached_it_is_delivered_again(service):
    with opened(service.database_url) as database, database.write() as connection:
        job_id, workflows = enqueue(connection, Settings(), "unknown", {}).id, workflows_table(database)
        (worker_id,) = connection.scalars(sa.select(workers.c.id).order_by(workers.c.expires_at.desc()).limit(1))
        of_job = workflows.update().where(workflows.c.workflow_uuid.startswith(job_id))
        assert connection.execute(of_job.values(status="PENDING", executor_id=worker_id)).rowcount == 1
    assert await_job(service.client, job_id, status="failed")["error"]["code"] == "unknown_kind"


@on_one_database
def test_cancelling_stops_the_computation(service, series_name):
    job_id = start_endless_job(service, series_name)
    child = only(service, "child")
    assert service.client.post(f"/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    # By the child's own clock, which a crowded machine does not speed up.
    computed_before = computed = child.cpu_times().user
    with suppress(psutil.NoSuchProcess):
        while is_alive(child) and computed - computed_before < 2:
            computed = child.cpu_times().user
            time.sleep(0.02)
    assert computed - computed_before < 2
    assert service.client.get("/models", params={"series": series_name}).json()["models"] == []


def test_a_frozen_worker_that_wakes_cannot_overwrite_its_successor(service, series_name):
    sleeper = only(service, "worker")
    job_id, sleepers_child = start_held_job(service, series_name)
    other = service.start_worker()
    _, others_child = other.family()
    others_child.suspend()
    with holding_row(service.database_url, job_id):
        freeze(sleeper)
    sleepers_child.resume()
    standing = await_job(service.client, job_id, status="running", attempts=2)

    sleeper.resume()
    eventually(lambda: re.search(f"{job_id} .*cancelled or taken over", service.serve.log), "the sleeper to give up")
    assert service.client.get(f"/jobs/{job_id}").json() == standing
    others_child.resume()
    assert await_one_model(service.client, job_id)["attempts"] == 2
    other.stop()


@pytest.mark.parametrize(
    ("module_database_url", "signal_number"),
    [("sqlite", signal.SIGKILL), ("postgres", signal.SIGTERM)],
    ids=["sqlite-SIGKILL", "postgres-SIGTERM"],
    indirect=["module_database_url"],
    scope="module",
)
def test_ending_serve_hands_the_job_back_and_leaves_no_process(service, series_name, signal_number):
    job_id = start_endless_job(service, series_name)
    queued = submit(service.client, f"{series_name}-queued")
    family = service.serve.family()
    service.serve.process.send_signal(signal_number)
    await_exit(*family)
    assert service.serve.process.wait() == (0 if signal_number == signal.SIGTERM else -signal.SIGKILL)
    with opened(service.database_url) as database, database.read() as connection:
        left = [get_job(connection, each) for each in (job_id, queued)]
        assert [(job.status, job.attempts) for job in left] == [("pending", 0)] * 2
        assert live_workers(connection) == set()
