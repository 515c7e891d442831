import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

from app.http.csv_download import csv_response
from app.sample import sample_csv
from solver.models.registry import FORECASTERS
from tests.prices import random_walk, real_dates, real_prices
from tests.support.jobs import queue_held
from tests.support.training import codes, forecast, metrics, ok, train

WALK = random_walk(count=400).tolist()
DATES = real_dates(count=400)


def test_the_main_job_agrees_with_figures_recomputed_from_the_prices(api, series_name):
    prices, dates = real_prices(), real_dates()
    queued = api.post("/train", json={"series": series_name, "prices": prices.tolist(), "dates": dates})
    assert queued.status_code == 202
    job = ok(api.get(queued.headers["Location"], params={"wait": 300}))
    assert (job["status"], job["progress"], job["warnings"]) == ("succeeded", 1, [])

    smooth = pd.Series(prices).ewm(span=3, adjust=False).mean()
    rows = pd.DataFrame(ok(api.get(f"/models/{job['model_id']}/backtest"))["rows"])
    assert (len(rows), rows.origin.nunique(), rows.origin.max()) == (1000, 600, 2494)
    np.testing.assert_allclose(rows.actual, 100 * (smooth.shift(-5) / smooth - 1)[rows.origin], atol=1e-9)
    assert list(rows.date) == [dates[origin] for origin in rows.origin]

    entry = metrics(api, job["model_id"])
    rows["loss"] = (rows.actual - rows.predicted) ** 2
    by_fold = rows.groupby("fold")
    assert entry["test"]["nmse"] == pytest.approx((by_fold.loss.mean() / by_fold.actual.var()).mean())
    once = rows.drop_duplicates("origin", keep="last")
    assert entry["skill"]["mse_ratio"] == pytest.approx(once.loss.sum() / ((once.actual - once.no_change) ** 2).sum())
    inside = [row.intervals[0]["rdp_low"] <= row.actual <= row.intervals[0]["rdp_high"] for row in once.itertuples()]
    assert entry["coverage"]["80"] == pytest.approx(np.mean(inside))
    assert (entry["model"], entry["features"], entry["current"], entry["live"]["count"]) == ("asvm", "robust", True, 0)
    assert all(fold["converged"] and fold["support_vectors"] > 0 for fold in entry["folds"])

    reply = forecast(api, series=series_name)
    assert (reply["as_of"], reply["target_date"], reply["skill"]) == ("2018-12-31", "2019-01-07", entry["skill"])
    assert reply["price"] == pytest.approx(smooth.iloc[-1] * (1 + reply["rdp"] / 100))
    assert reply == forecast(api, model_id=job["model_id"], prices=prices.tolist(), dates=dates)


def test_a_model_gives_the_same_forecast_after_a_restart(start_service):
    service = start_service()
    train(service.client, "kept", WALK, model="asvm", volatility="blend")
    before = forecast(service.client, series="kept")
    service.workers = 0
    service.restart()
    assert forecast(service.client, series="kept") == before


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"prices": WALK[:199]}, "at least 200 prices, but there are 199"),
        ({"prices": [*WALK, float("nan")]}, "400"),
        ({"prices": [*WALK, True]}, "400"),
        ({"prices": [*WALK[:300], 0, *WALK[300:]]}, "position 300"),
        ({"prices": [*WALK[:-1], -1], "dates": DATES}, "2018-12-31"),
        ({"prices": [5] * 400}, "equal"),
        ({"prices": [*WALK, 1e200]}, "too far"),
        ({"dates": DATES[1:]}, "399"),
        ({"model": "oracle"}, "asvm"),
        ({"colour": "red"}, "colour"),
        ({"model": "svr", "params": {"a": 2}}, "params.a"),
        ({"params": {"C": []}}, "params.C"),
        ({"params": {"C": float("inf")}}, "params.C"),
        ({"params": {"gamma": True}}, "params.gamma"),
        ({"params": {"degree": 2}}, "poly"),
        ({"params": {"C": list(range(1, 101)), "gamma": list(range(1, 101))}}, "MAX_GRID_SIZE"),
        ({"horizon": 0}, "horizon"),
        ({"horizon": True}, "horizon"),
        ({"evaluation": {"train": 5000}}, "evaluation"),
        ({"start": "2018-01-01"}, "position"),
        ({"start": 3, "dates": DATES}, "ISO 8601"),
        ({"start": 1.5}, "start: expected a date"),
        ({"horizon": 200}, "horizon"),
        ({"start": 300, "end": 200}, "No price lies between"),
        ({"end": 300, "retrain_every": 5}, "retrain_every"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_is_refused_at_once_and_stores_nothing(api, series_name, change, named):
    refusal = api.post("/train", content=json.dumps({"series": series_name, "prices": WALK, **change}))
    assert refusal.status_code == 422
    assert named in refusal.json()["detail"]
    assert api.get(f"/series/{series_name}").status_code == 404
    assert ok(api.get("/jobs", params={"series": series_name}))["jobs"] == []


def test_too_many_training_rows_are_refused(sqlite_api):
    request = {"prices": np.resize(WALK, 102_000).tolist(), "evaluation": {"train": 100_001}}
    assert sqlite_api.post("/train", json=request).json()["code"] == "too_many_training_rows"


@pytest.mark.parametrize("count", [200, 250])
def test_a_short_history_trains_with_a_warning(sqlite_api, count):
    job = train(sqlite_api, None, WALK[:count], model="asvm", volatility="blend")
    assert "short_series" in codes(job)
    assert "short_series" in codes(forecast(sqlite_api, series=job["series"]))


@pytest.mark.parametrize("dated", [True, False])
def test_start_and_end_train_around_a_negative_price(sqlite_api, series_name, dated):
    prices, dates = random_walk(count=900), real_dates(count=900)
    prices[400] = -37.6
    ok(sqlite_api.put(f"/series/{series_name}", json={"prices": prices.tolist(), "dates": dates if dated else None}))
    bound = dates.__getitem__ if dated else int

    later = train(sqlite_api, series_name, model="svr", start=bound(450))
    alone = train(sqlite_api, None, prices[450:], model="svr")
    rows, shifted = (ok(sqlite_api.get(f"/models/{job['model_id']}/backtest"))["rows"] for job in (later, alone))
    assert [(row["origin"] - 450, row["predicted"]) for row in rows] == [(r["origin"], r["predicted"]) for r in shifted]
    expected = forecast(sqlite_api, series=alone["series"])["rdp"]
    assert forecast(sqlite_api, series=series_name)["rdp"] == expected
    assert forecast(sqlite_api, series=series_name, prices=prices.tolist())["rdp"] == expected

    earlier = train(sqlite_api, series_name, end=bound(399))
    assert metrics(sqlite_api, earlier["model_id"])["trained_on"]["last"] == 399
    assert {"history_shortened", "stale_model"} <= set(codes(forecast(sqlite_api, series=series_name)))


def test_a_file_trains_with_its_options_in_the_query(sqlite_api, series_name):
    query = {"series": series_name, "model": "svr", "params": '{"C": 0.5}', "start": "2017-01-01", "horizon": 3}
    job = ok(sqlite_api.post("/train", params={**query, "wait": 300}, files={"file": sample_csv()}))
    entry = metrics(sqlite_api, job["model_id"])
    assert (entry["horizon"], entry["final"]["params"]["C"]) == (3, 0.5)
    assert entry["trained_on"]["first_date"] == "2017-01-03"
    assert sqlite_api.post("/train?C=1", content=sample_csv()).status_code == 422
    assert sqlite_api.post("/train?horizon=2", json={"series": series_name, "horizon": 3}).status_code == 422
    agreeing = {"prices": WALK, "model": "no_change", "start": 100, "horizon": 2}
    assert sqlite_api.post("/train?start=100&horizon=2", json=agreeing).status_code == 202


def test_a_job_keeps_the_prices_that_it_was_given(service, series_name):
    with queue_held(service):
        job = service.client.post("/train", json={"series": series_name, "prices": WALK, "model": "no_change"}).json()
        ok(service.client.put(f"/series/{series_name}", json={"prices": WALK[::-1][:300]}))
    model_id = ok(service.client.get(f"/jobs/{job['id']}?wait=300"))["model_id"]
    entry = metrics(service.client, model_id)
    assert entry["trained_on"]["last"] == 399
    assert "history_changed" in codes(entry)


def test_promotion_rolls_back_and_forward(api, series_name):
    def current():
        return forecast(api, series=series_name)["model_id"]

    trial = train(api, series_name, WALK, promote=False)["model_id"]
    assert api.post("/forecast", json={"series": series_name}).json()["code"] == "no_current_model"
    first, second = (train(api, series_name)["model_id"] for _ in range(2))
    assert current() == second
    assert ok(api.post(f"/models/{trial}/promote"))["current"]
    assert current() == trial
    page = ok(api.get("/models", params={"series": series_name, "limit": 2}))
    rest = ok(api.get("/models", params={"series": series_name, "cursor": page["next_cursor"]}))
    listed = [(model["model_id"], model["current"]) for model in page["models"] + rest["models"]]
    assert listed == [(second, False), (first, False), (trial, True)]
    assert api.delete(f"/models/{trial}").status_code == 204
    assert current() == second
    assert api.post("/forecast", json={"model_id": trial}).status_code == 404
    api.delete(f"/series/{series_name}")
    assert api.get(f"/models/{second}").status_code == 404


def test_the_backtest_and_the_diagnostics_come_as_csv(sqlite_api):
    path = f"/models/{train(sqlite_api, None, WALK, model='asvm', params={'a': 2})['model_id']}"
    rows = ok(sqlite_api.get(f"{path}/backtest"))["rows"]
    lines = list(csv.DictReader(io.StringIO(sqlite_api.get(f"{path}/backtest?format=csv").text)))
    assert [float(line["predicted"]) for line in lines] == [row["predicted"] for row in rows]
    assert [float(line["rdp_low_95"]) for line in lines] == [row["intervals"][1]["rdp_low"] for row in rows]
    bounds = pd.read_csv(io.StringIO(sqlite_api.get(f"{path}/diagnostics?format=csv&table=rows").text))["C"]
    assert bounds.is_monotonic_increasing
    assert sqlite_api.get(f"{path}/diagnostics?format=csv&table=none").status_code == 404


@pytest.mark.parametrize("text", ["=1+1", "+1", "-F", "@SUM(A1)", " =1", "\t=1"])
def test_text_in_a_csv_is_never_a_formula(text):
    header, row = csv.reader(io.StringIO(csv_response("t", [text, "n"], [{text: text, "n": -1.5}]).body.decode()))
    assert (header, row) == ([f"'{text}", "n"], [f"'{text}", "-1.5"])


def test_the_forecasters_are_listed_with_their_parameters(sqlite_api):
    listed = {entry["name"]: entry for entry in ok(sqlite_api.get("/forecasters"))["forecasters"]}
    assert list(listed) == list(FORECASTERS)
    assert {"C", "gamma", "epsilon", "a", "b"} <= listed["asvm"]["params"]["properties"].keys()
