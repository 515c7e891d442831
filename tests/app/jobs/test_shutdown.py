"""A worker's limits and its end. Each test starts a worker of its own beside an API that has none."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.jobs import ENDLESS, SHORT_HEARTBEAT, await_exit, await_job, await_one_model, frozen, submit
from tests.support.service import Service
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shutdown")
    with Service(f"sqlite:///{folder}/rdpcast.db", folder, workers=0, **SHORT_HEARTBEAT) as service:
        yield service


def test_sigterm_lets_the_job_in_hand_finish_and_takes_no_other(service, series_name):
    command = service.start_worker(drain_time=120)
    worker, child = command.family()
    with frozen(child):
        job_id = submit(service.client, series_name)
        await_job(service.client, job_id, status="running")
        behind = submit(service.client, f"{series_name}-behind")
        worker.terminate()
    assert await_one_model(service.client, job_id)["attempts"] == 1
    assert command.process.wait(60) == 0
    await_exit(child)
    assert service.client.get("/ready").json()["workers"] == 0
    assert service.client.post(f"/jobs/{behind}/cancel").json()["attempts"] == 0


def test_a_job_that_was_handed_back_is_finished_by_the_next_worker_and_meets_its_time_limit(service, series_name):
    first = service.start_worker(drain_time=0)
    job_id = submit(service.client, series_name, ENDLESS)
    await_job(service.client, job_id, status="running")
    first.stop()
    await_job(service.client, job_id, status="pending", attempts=0)

    second = service.start_worker(job_time_limit=1.5)
    _, child = second.family()
    job = await_job(service.client, job_id, status="failed")
    assert (job["error"]["code"], job["attempts"]) == ("time_limit", 1)
    assert "1.5 seconds" in job["error"]["detail"]
    assert not child.is_running()
    second.stop()


def test_a_stopping_api_answers_those_who_wait(service, series_name):
    api = service.client
    with ThreadPoolExecutor() as pool:
        job_id = submit(api, series_name)
        waiting = pool.submit(api.post, "/train?wait=300", json={"series": series_name})
        eventually(lambda: api.get("/jobs").json()["jobs"][0]["id"] != job_id, "the second job")
        service.stop()
        assert (waiting.result().status_code, waiting.result().json()["status"]) == (202, "pending")
