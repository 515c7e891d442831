"""The job routes, waiting, retries, and jobs whose data goes from under them."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from app.jobs.queue import enqueue
from app.jobs.tables import job_payloads
from app.settings import Settings
from tests.support.jobs import QUICK, await_job, await_one_model, frozen, opened, submit, workflows_table
from tests.support.waiting import eventually


@pytest.fixture
def paused(service, series_name):
    """A context in which jobs do not finish."""
    await_one_model(service.client, submit(service.client, f"{series_name}-before"))
    return frozen(*service.processes("child"))


def jobs_of(api, series, **query):
    return api.get("/jobs", params={"series": series, **query}).json()


def test_a_job_is_accepted_and_can_be_followed(api, series_name):
    reply = api.post("/train", json={"series": series_name, **QUICK})
    assert (reply.status_code, reply.json()["status"], reply.json()["attempts"]) == (202, "pending", 0)
    job = api.get(reply.headers["Location"], params={"wait": 120}).json()
    assert (job["kind"], job["status"], job["progress"], job["series"]) == ("train", "succeeded", 1, series_name)
    assert job["created_at"][:19] <= job["started_at"][:19] <= job["finished_at"][:19]


def test_wait_gives_200_only_if_the_job_ends_in_time(api, paused, series_name):
    request = {"series": series_name, **QUICK}
    with paused:
        assert api.post("/train?wait=0.2", json=request).status_code == 202
    assert api.post("/train?wait=120", json=request).status_code == 200
    assert api.post("/train?wait=301", json=request).status_code == 422


def test_more_waiters_than_threads_block_nobody(api, paused, series_name):
    with ThreadPoolExecutor(60) as pool:
        with paused:
            job_id = submit(api, series_name)
            waiters = [pool.submit(api.get, f"/jobs/{job_id}?wait=300") for _ in range(60)]
            await_job(api, job_id, status="running")
            assert api.get("/series", timeout=60).status_code == 200
        assert {waiter.result().json()["status"] for waiter in waiters} == {"succeeded"}


def test_jobs_are_listed_newest_first_in_pages_without_results(api, series_name):
    job_ids = [submit(api, series_name) for _ in range(3)]
    await_job(api, job_ids[-1], status="succeeded")
    first = jobs_of(api, series_name, limit=2)
    second = jobs_of(api, series_name, limit=2, cursor=first["next_cursor"])
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == job_ids[::-1]
    assert second["next_cursor"] is None
    assert "result" not in first["jobs"][0]
    assert jobs_of(api, series_name, status="failed")["jobs"] == jobs_of(api, series_name, kind="other")["jobs"] == []


def test_only_a_job_that_has_not_ended_can_be_cancelled(api, paused, series_name):
    with paused:
        first, second = submit(api, series_name), submit(api, series_name)
        assert [api.post(f"/jobs/{second}/cancel").json()["status"] for _ in range(2)] == ["cancelled"] * 2
    await_one_model(api, first)
    assert api.post(f"/jobs/{first}/cancel").json()["code"] == "job_finished"
    assert api.post("/jobs/unknown/cancel").json()["code"] == api.get("/jobs/unknown").json()["code"] == "job_not_found"


def test_retries_with_one_key_get_one_job_even_when_they_race(api, series_name):
    def send(_):
        return api.post("/train", json=QUICK, headers={"Idempotency-Key": series_name}).json()

    with ThreadPoolExecutor(8) as pool:
        ((job_id, _),) = {(job["id"], job["series"]) for job in pool.map(send, range(8))}
    await_one_model(api, job_id)
    assert (send(None)["id"], send(None)["status"]) == (job_id, "succeeded")


@pytest.mark.parametrize("change", [{"seed": 1}, {"prices": [*QUICK["prices"], 100.0]}], ids=["option", "prices"])
def test_a_key_is_refused_with_another_request(api, series_name, change):
    request, key = {"series": series_name, **QUICK}, {"Idempotency-Key": series_name}
    api.post("/train", json=request, headers=key)
    refusal = api.post("/train", json=request | change, headers=key)
    assert (refusal.status_code, refusal.json()["code"]) == (422, "idempotency_key_reused")
    assert api.get(f"/series/{series_name}").json()["count"] == len(QUICK["prices"])
    assert len(jobs_of(api, series_name)["jobs"]) == 1


def test_a_retry_does_not_undo_a_later_append(api, series_name):
    request, key = {"series": series_name, **QUICK}, {"Idempotency-Key": series_name}
    api.post("/train", json=request, headers=key)
    api.post(f"/series/{series_name}/prices", json={"prices": QUICK["prices"][-1:]})
    api.post("/train", json=request, headers=key)
    assert api.get(f"/series/{series_name}").json()["count"] == len(QUICK["prices"]) + 1


def test_a_job_whose_series_is_deleted_fails_even_if_the_name_is_used_again(api, paused, series_name):
    with paused:
        job_id = submit(api, series_name)
        assert api.delete(f"/series/{series_name}").is_success
        assert api.put(f"/series/{series_name}", json={"prices": [1, 2, 3]}).is_success
    assert await_job(api, job_id, status="failed")["error"]["code"] == "series_deleted"
    assert api.get("/models", params={"series": series_name}).json()["models"] == []


def test_a_job_outlives_the_model_that_it_replaces(api, paused, series_name):
    earlier = await_one_model(api, submit(api, series_name))
    with paused:
        job_id = submit(api, series_name)
        assert api.delete(f"/models/{earlier['model_id']}").is_success
    model_id = await_one_model(api, job_id)["model_id"]
    assert api.post("/forecast", json={"series": series_name}).json()["model_id"] == model_id


@pytest.mark.parametrize(("kind", "code"), [("train", "internal_error"), ("from_the_future", "unknown_kind")])
def test_a_job_that_cannot_be_computed_fails_at_once_with_a_reason(service, kind, code):
    with opened(service.database_url) as database, database.write() as connection:
        job_id = enqueue(connection, Settings(), kind, {}).id
    job = await_job(service.client, job_id, status="failed")
    assert (job["error"]["code"], job["attempts"]) == (code, 1)


@pytest.mark.parametrize("lost_as", ["SUCCESS", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"])
def test_a_job_whose_workflow_ended_first_is_delivered_again_and_leaves_nothing_behind(
    service, paused, series_name, lost_as
):
    with opened(service.database_url) as database:
        workflows = workflows_table(database)
        with paused:
            await_job(service.client, submit(service.client, f"{series_name}-ahead"), status="running")
            job_id = submit(service.client, series_name)
            of_job = workflows.c.workflow_uuid.startswith(job_id)
            with database.write() as connection:
                assert connection.execute(workflows.update().where(of_job).values(status=lost_as)).rowcount == 1
        await_one_model(service.client, job_id)

        def is_cleared():
            with database.read() as connection:
                assert not connection.execute(job_payloads.select().where(job_payloads.c.job_id == job_id)).all()
                return not connection.execute(workflows.select().where(of_job)).all()

        eventually(is_cleared, "the ended workflows to be deleted")
