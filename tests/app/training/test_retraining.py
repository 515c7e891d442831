from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.prices import random_walk, real_dates
from tests.support.jobs import queue_held
from tests.support.training import codes, forecast, ok, train

PRICES = random_walk(count=400).tolist()
DATES = real_dates(count=400)


def rows(start, stop, dated=True):
    return {"prices": PRICES[start:stop], "dates": DATES[start:stop] if dated else None}


def append(api, name, body):
    return ok(api.post(f"/series/{name}/prices", json=body))


def jobs(api, name):
    return ok(api.get("/jobs", params={"series": name}))["jobs"]


@pytest.mark.parametrize("dated", [True, False])
def test_the_same_training_is_queued_after_each_n_new_prices(api, series_name, dated):
    train(api, series_name, **rows(0, 300, dated), retrain_every=3, horizon=2)
    queued = [day for day in range(300, 307) if codes(append(api, series_name, rows(day, day + 1, dated)))]
    assert queued == [302, 305]
    model_id = ok(api.get(f"/jobs/{jobs(api, series_name)[0]['id']}?wait=300"))["model_id"]
    assert ok(api.get(f"/models/{model_id}"))["trained_on"]["last"] == 305
    reply = forecast(api, series=series_name)
    assert (reply["model_id"], reply["horizon"]) == (model_id, 2)


def test_racing_appends_queue_one_job(api, series_name):
    train(api, series_name, **rows(0, 300), retrain_every=10)
    with ThreadPoolExecutor(12) as clients:
        list(clients.map(lambda stop: append(api, series_name, rows(295, stop)), [*range(305, 317)] * 2))
    assert len(jobs(api, series_name)) == 2


def test_a_sliding_window_counts_its_new_dates(sqlite_api, series_name):
    train(sqlite_api, series_name, **rows(0, 300), retrain_every=5)
    replies = [ok(sqlite_api.put(f"/series/{series_name}", json=rows(shift, 300 + shift))) for shift in (4, 5)]
    assert [codes(reply) for reply in replies] == [[], ["retraining_queued"]]


@pytest.mark.parametrize("way", ["delete", "zero", "another training"])
def test_retraining_can_be_switched_off(sqlite_api, series_name, way):
    path = f"/series/{series_name}/retraining"
    train(sqlite_api, series_name, **rows(0, 300), retrain_every=1)
    train(sqlite_api, series_name, promote=False)
    assert ok(sqlite_api.get(path))["retrain_every"] == 1
    if way == "delete":
        assert sqlite_api.delete(path).status_code == 204
    elif way == "zero":
        train(sqlite_api, series_name, retrain_every=0, promote=False)
    else:
        assert "retraining_stopped" in codes(train(sqlite_api, series_name))
    assert sqlite_api.get(path).status_code == 404
    assert codes(append(sqlite_api, series_name, rows(300, 310))) == []


def test_prices_are_kept_when_the_retraining_is_refused(api, series_name):
    train(api, series_name, PRICES, retrain_every=1)
    reply = append(api, series_name, {"prices": [-1.0]})
    assert (reply["count"], len(jobs(api, series_name))) == (401, 1)
    assert "retraining_failed" in codes(reply)


def test_only_a_training_that_succeeds_changes_the_schedule(service, api, series_name):
    path = f"/series/{series_name}/retraining"
    train(api, series_name, **rows(0, 300), retrain_every=5)
    with queue_held(service):
        for change in ({}, {"retrain_every": 9}):
            job = api.post("/train", json={"series": series_name, **change}).json()
            assert api.post(f"/jobs/{job['id']}/cancel").is_success
            assert ok(api.get(path))["retrain_every"] == 5
        # The repeat of the old schedule is queued last, and must not undo the training that replaces it.
        chosen = api.post("/train", json={"series": series_name, "model": "no_change", "retrain_every": 7}).json()
        assert codes(append(api, series_name, rows(300, 305))) == ["retraining_queued"]
    repeat, chosen = (ok(api.get(f"/jobs/{job['id']}?wait=300")) for job in (jobs(api, series_name)[0], chosen))
    assert "retraining_replaced" in codes(chosen)
    assert "retraining_superseded" in codes(repeat)
    assert forecast(api, series=series_name)["model_id"] == chosen["model_id"]
    assert ok(api.get(path))["retrain_every"] == 7


def test_a_mistyped_year_does_not_put_retraining_off_once_it_is_deleted(sqlite_api, series_name):
    train(sqlite_api, series_name, **rows(0, 300), retrain_every=1)
    assert "retraining_queued" in codes(
        append(sqlite_api, series_name, {"prices": [PRICES[299]], "dates": ["2204-01-02"]})
    )
    assert sqlite_api.delete(f"/series/{series_name}/prices", params={"start": "2204-01-01"}).is_success
    assert codes(append(sqlite_api, series_name, rows(300, 301))) == ["retraining_queued"]
