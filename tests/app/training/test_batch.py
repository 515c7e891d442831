import pytest

from tests.prices import random_walk
from tests.support.jobs import await_job, queue_held
from tests.support.training import codes, forecast, ok, train

QUICK = {"model": "no_change", "volatility": "ewma"}


def store(api, name, count=250):
    ok(api.put(f"/series/{name}", json={"prices": random_walk(count=count).tolist()}))
    return name


def model_ids(api, name):
    return [model["model_id"] for model in ok(api.get("/models", params={"series": name}))["models"]]


def test_each_series_is_judged_on_its_own_and_a_retry_queues_nothing(api, series_name):
    good, short = store(api, series_name), store(api, f"{series_name}-short", 50)
    request = {
        "json": {"series": [short, good, "nowhere", good], "horizon": 2, **QUICK},
        "headers": {"Idempotency-Key": good},
    }
    reply = api.post("/train/batch", **request)
    results = reply.json()["results"]
    assert (reply.status_code, [(r["name"], r["status"]) for r in results]) == (
        202,
        [(short, 422), (good, 202), ("nowhere", 404)],
    )
    assert results[0]["error"]["code"] == "too_few_prices"
    again = ok(api.post("/train/batch?wait=300", **request))["results"][1]["job"]
    assert (again["id"], again["status"]) == (results[1]["job"]["id"], "succeeded")
    assert forecast(api, series=good)["horizon"] == 2


@pytest.mark.parametrize("fault", [{"model": "none"}, {"params": {"depth": 1}}, {"prices": [1]}, {"keep_models": 0}])
def test_a_fault_of_the_whole_request_refuses_it_whole(sqlite_api, fault):
    assert sqlite_api.post("/train/batch", json={"series": ["nowhere"], **fault}).status_code == 422


def test_the_queue_takes_all_of_a_batch_or_none(start_service):
    api = start_service(workers=0, max_queued_jobs=3).client
    names = [store(api, name) for name in "ab"]
    first, retry = (api.post("/train/batch", json=QUICK, headers={"Idempotency-Key": "k"}).json() for _ in range(2))
    assert ([result["name"] for result in first["results"]], retry) == (names, first)
    full = api.post("/train/batch", json=QUICK)
    assert (full.status_code, full.json()["code"]) == (429, "queue_full")
    assert api.post("/train/batch", json={"series": list("abcd")}).json()["code"] == "batch_too_large"
    assert ok(api.post("/train/batch", json={"series": []}))["results"] == []
    assert len(ok(api.get("/jobs"))["jobs"]) == 2


def test_a_single_training_passes_the_batch_and_is_not_undone_by_it(sqlite_service, series_name):
    api, names = sqlite_service.client, [store(sqlite_service.client, f"{series_name}-{k}") for k in range(2)]
    with queue_held(sqlite_service):
        batch = [
            result["job"] for result in api.post("/train/batch", json={"series": names, **QUICK}).json()["results"]
        ]
        single = api.post("/train", json={"series": names[0], **QUICK}).json()
    single, *batch = (await_job(api, job["id"], status="succeeded") for job in (single, *batch))
    assert single["started_at"] < min(job["started_at"] for job in batch)
    assert ["training_overtaken" in codes(job) for job in batch] == [True, False]
    assert forecast(api, series=names[0])["model_id"] == single["model_id"]


def test_keep_models_keeps_the_newest_and_always_the_current(api, series_name):
    made = [train(api, store(api, series_name), promote=not index)["model_id"] for index in range(3)]
    made.append(train(api, series_name, promote=False, keep_models=2)["model_id"])
    assert model_ids(api, series_name) == [made[3], made[0]]
    made.append(train(api, series_name, keep_models=1)["model_id"])
    assert model_ids(api, series_name) == [made[4]]
