"""Two APIs and three workers that share nothing but the database, all started at once while it is empty."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support.jobs import ENDLESS, QUICK, await_job, await_one_model, submit
from tests.support.service import Service


@pytest.fixture(scope="module")
def replicas(module_database_url, tmp_path_factory):
    first, second = (Service(module_database_url, tmp_path_factory.mktemp("replica"), workers=0) for _ in range(2))
    with closing(first), closing(second):
        first.launch()
        second.launch()
        for _ in range(3):
            first.run("worker")
        first.await_workers(3)
        second.await_workers(3)
        yield first, second


@pytest.fixture
def apis(replicas):
    return [replica.client for replica in replicas]


def test_all_start_without_a_complaint(replicas):
    for replica in replicas:
        # Whether a process waits long enough for another's migration to say so depends on the machine.
        lines = [line for line in replica.log.splitlines() if "Waiting for another process, which holds" not in line]
        assert [line for line in lines if " INFO " not in line] == []


def test_a_change_through_one_api_is_seen_at_once_through_the_other(apis, series_name):
    here, there = apis

    def forecast(**request):
        return there.post("/forecast", json={"series": series_name, **request})

    older, newer = (await_job(there, submit(here, series_name), status="succeeded")["model_id"] for _ in range(2))
    assert forecast().json()["model_id"] == newer
    here.post(f"/models/{older}/promote")
    assert forecast().json()["model_id"] == older
    here.post(f"/series/{series_name}/prices", json={"prices": [91.25]})
    assert forecast().json()["last_price"] == 91.25
    here.delete(f"/models/{older}")
    assert (forecast(model_id=older).status_code, forecast().json()["model_id"]) == (404, newer)
    here.delete(f"/series/{series_name}")
    assert forecast().status_code == forecast(model_id=newer).status_code == 404


def test_thirty_two_clients_train_append_and_forecast_at_once(replicas, apis, series_name):
    await_one_model(apis[0], submit(apis[0], series_name))

    def act(number):
        api, own = apis[number % 2], f"{series_name}-{number}"
        replies = [api.post("/train?wait=300", json={"series": own, **QUICK})]
        for name in (own, series_name, own, series_name):
            replies.append(api.post(f"/series/{name}/prices", json={"prices": [QUICK["prices"][-1] + number / 100]}))
            replies.append(api.post("/forecast", json={"series": name}))
        return [reply.text for reply in replies if reply.status_code != 200]

    with ThreadPoolExecutor(32) as pool:
        assert [refusal for refusals in pool.map(act, range(32)) for refusal in refusals] == []
    assert apis[1].get(f"/series/{series_name}").json()["count"] == len(QUICK["prices"]) + 64
    assert not any("locked" in replica.log for replica in replicas)


def test_job_figures_are_the_same_from_every_replica(apis, series_name):
    await_one_model(apis[0], submit(apis[0], series_name))
    shared = ("rdpcast_jobs", "rdpcast_queue", "rdpcast_workers")
    first, second = (
        [line for line in api.get("/metrics?format=prometheus").text.splitlines() if line.startswith(shared)]
        for api in apis
    )
    assert first == second
    assert "rdpcast_workers_live 3.0" in first


def test_a_long_job_starves_no_short_one_while_a_worker_is_free(apis, series_name):
    api = apis[0]
    long_job = submit(api, series_name, ENDLESS)
    for job_id in [submit(api, f"{series_name}-{number}") for number in range(6)]:
        await_one_model(api, job_id)
    await_job(api, long_job, status="running")
    api.post(f"/jobs/{long_job}/cancel")
