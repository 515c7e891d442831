"""The ensemble and its study, through a real service."""

from pathlib import Path

import pytest

from tests.prices import random_walk, real_dates, real_prices

LEARNERS = ["svr", "xgboost", "lstm", "prophet", "deepar"]


def finished(api, path, request):
    job = api.post(path, params={"wait": 300}, json=request).json()
    assert job["status"] == "succeeded", job
    return job


def test_all_five_learners_train_and_the_api_forecasts_without_their_libraries(sqlite_service, series_name):
    client = sqlite_service.client
    request = {"series": series_name, "prices": random_walk(0, 260).tolist(), "model": "emd_ensemble"}
    job = finished(client, "/train", {**request, "params": {"weigh_no_change": False}, "evaluation": {"folds": 1}})
    assert "learner_failed" not in [warning["code"] for warning in job["warnings"]]

    [metrics] = client.get("/metrics", params={"series": series_name}).json()["models"]
    details = metrics["folds"][0]["details"]
    assert list(details["learner_scores"]) == LEARNERS
    assert list(details["weights"]) == ["mode_1", "mode_2", "mode_3", "mode_4", "trend"]
    for weights in details["weights"].values():
        assert min(weights.values()) >= 0
        assert sum(weights.values()) == pytest.approx(1)

    # A worker trained the model, so the API has it from storage alone.
    forecast = client.post("/forecast", json={"series": series_name}).json()
    assert forecast["rdp"] != forecast["no_change_rdp"]
    [api] = sqlite_service.processes("api")
    folders = {folder for mapped in api.memory_maps() for folder in Path(mapped.path).parts}
    assert "numba" in folders
    assert not folders & {"torch", "xgboost"}


def test_the_study_gives_dated_components_and_its_table_as_csv(sqlite_api, series_name):
    series = {"prices": real_prices("wti", 300).tolist(), "dates": real_dates("wti", 300)}
    sqlite_api.put(f"/series/{series_name}", json=series).raise_for_status()
    request = {"series": series_name, "learners": ["svr"], "test": 30, "start": series["dates"][20]}
    job = finished(sqlite_api, "/studies/decomposition", request)
    _, components = sqlite_api.get(f"/studies/{job['id']}").json()["tables"]
    assert [row["date"] for row in components["rows"]] == series["dates"][20:]
    lines = sqlite_api.get(f"/studies/{job['id']}", params={"format": "csv"}).text.splitlines()
    methods = [line.split(",")[0] for line in lines[1:]]
    assert methods == ["svr", "stack_sum", "stack_regression", "stack_weighed", "no_change"]


@pytest.mark.parametrize(
    ("options", "named"), [({"test": 1000}, "`test`"), ({"learners": ["arima"]}, "deepar"), ({"train": 12}, "32")]
)
def test_a_study_that_cannot_run_is_refused_at_once(sqlite_api, series_name, options, named):
    sqlite_api.put(f"/series/{series_name}", json={"prices": random_walk(0, 300).tolist()}).raise_for_status()
    refusal = sqlite_api.post("/studies/decomposition", json={"series": series_name, **options})
    assert refusal.status_code == 422
    assert named in refusal.json()["detail"]
