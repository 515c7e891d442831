import csv
from datetime import UTC, datetime

import numpy as np
import pytest

from app.jobs.tables import jobs
from app.models.tables import model_contents
from app.series.tables import series, series_chunks
from rdpcast.schemas.overview import Overview
from tests.prices import random_walk
from tests.support.jobs import opened
from tests.support.training import forecast, ok, train

# Two weeks apart, as no other test's series are: `behind` compares those of one spacing.
TODAY = np.datetime64(datetime.now(UTC).date())
DATES = (TODAY - 14 * np.arange(259, -1, -1)).astype(str).tolist()
NAMES = ["calm", "fell", "late", "new", "other", "stale"]


@pytest.fixture(scope="module")
def watchlist(api):
    prices = {name: random_walk(seed, 260) for seed, name in enumerate(NAMES)}
    for each in prices.values():
        each[-1] = each[-2]
    prices["fell"][-1] *= 0.92
    for name, each in prices.items():
        stop = {"late": 257, "stale": 258}.get(name, 259)
        ok(api.put(f"/series/watch-{name}", json={"prices": each[:stop].tolist(), "dates": DATES[:stop]}))
    batch = {"series": [f"watch-{name}" for name in NAMES if name != "new"], "model": "no_change"}
    ok(api.post("/train/batch?wait=300", json=batch))
    for name in ("calm", "fell", "new", "other"):
        ok(api.post(f"/series/watch-{name}/prices", json={"prices": [prices[name][-1]], "dates": DATES[-1:]}))
    yield
    for name in NAMES:
        api.delete(f"/series/watch-{name}")


def overview(api, **query):
    reply = ok(api.get("/overview", params={"search": "WATCH-", **query}))
    assert Overview(**reply).model_dump() == reply
    return reply


def names(reply):
    return [row["name"].removeprefix("watch-") for row in reply["series"]]


def flags(api, name):
    (row,) = overview(api, search=name)["series"]
    return [flag["code"] for flag in row["flags"]]


@pytest.mark.usefixtures("watchlist")
def test_only_what_needs_a_look_is_flagged_and_comes_first(api):
    reply = overview(api)
    assert (names(reply), reply["total"], reply["flagged"]) == (["late", "fell", "new", "calm", "other", "stale"], 6, 3)
    assert [[flag["code"] for flag in row["flags"]] for row in reply["series"]] == [
        ["behind", "out_of_date"],
        ["outside_range"],
        ["no_model"],
        *[[]] * 3,
    ]


@pytest.mark.usefixtures("watchlist")
def test_a_row_agrees_with_the_forecast_and_the_track_record(api):
    (row,) = overview(api, search="watch-fell")["series"]
    reply = forecast(api, series="watch-fell", levels=[80, 95, 99])
    for key, close in [("next_close", reply["closes"][0]), ("horizon_close", reply["closes"][-1])]:
        assert (row[key]["date"], row[key]["price"]) == (close["date"], pytest.approx(close["price"]))
        assert row[key]["intervals"] == [pytest.approx(interval) for interval in close["intervals"]]
    assert (row["volatility"], row["change"]) == pytest.approx((reply["closes"][0]["volatility"], -8))
    assert (row["verdict"], row["live_count"], row["live_coverage"]) == ("no_evidence", 1, {"80": 0, "95": 0})


@pytest.mark.usefixtures("watchlist")
@pytest.mark.parametrize("order", ["asc", "desc"])
@pytest.mark.parametrize("sort", ["flags", "name", "last_date", "last_price", "volatility", "verdict", "live_coverage"])
def test_pages_add_up_to_the_sorted_whole(api, sort, order):
    whole, paged, cursor = overview(api, sort=sort, order=order), [], ""
    while cursor is not None:
        page = overview(api, sort=sort, order=order, limit=4, cursor=cursor)
        paged, cursor = paged + names(page), page["next_cursor"]
    assert paged == names(whole)
    if sort in ("name", "last_date", "last_price", "volatility"):
        values = [row[sort] for row in whole["series"]]
        known = sorted((value for value in values if value is not None), reverse=order == "desc")
        assert values == known + [None] * (6 - len(known))


@pytest.mark.usefixtures("watchlist")
def test_filters_and_the_csv(api):
    assert names(overview(api, flagged=False)) == ["calm", "other", "stale"]
    assert names(overview(api, flag="behind")) == ["late"]
    assert names(overview(api, verdict="better")) == []
    assert api.get("/overview?cursor=abc").json()["code"] == "invalid_cursor"
    table = list(csv.DictReader(api.get("/overview?format=csv&search=watch-&sort=name").text.splitlines()))
    assert [row["flags"] for row in table] == ["", "outside_range", "behind out_of_date", "no_model", "", ""]
    assert [row["next_close_price_high_95"] != "" for row in table] == [name != "new" for name in NAMES]
    assert "next_close" not in table[0]


def test_flags_follow_the_data_the_models_and_the_jobs(service, api, series_name):
    prices = random_walk(1, 330)
    job = train(api, series_name, prices[:300])
    assert flags(api, series_name) == []
    ok(api.post(f"/series/{series_name}/prices", json={"prices": [100 * prices[299], prices[299]]}))
    assert flags(api, series_name) == ["suspected_bad_price"]
    ok(api.post(f"/series/{series_name}/prices", json={"prices": [*prices[302:329], prices[328]]}))
    assert flags(api, series_name) == []

    with opened(service.database_url) as database, database.write() as connection:
        failure = {"status": "failed", "error": {"code": "out_of_time", "detail": "Too slow."}}
        connection.execute(jobs.update().where(jobs.c.id == job["id"]).values(**failure))
    assert flags(api, series_name) == ["training_failed"]
    train(api, series_name)
    assert flags(api, series_name) == []

    ok(api.post(f"/series/{series_name}/prices", json={"prices": [-1]}))
    assert "no_forecast" in flags(api, series_name)
    api.delete(f"/series/{series_name}")
    assert overview(api, search=series_name)["series"] == []


def test_damaged_or_absurd_series_spoil_no_other_row(sqlite_service, series_name):
    api, name = sqlite_service.client, f"{series_name}-damaged"
    ok(api.put(f"/series/{name}", json={"prices": [1, 2]}))
    ok(api.put(f"/series/{series_name}-huge", json={"prices": [1e-300, 1e300], "dates": ["2024-01-02", "8024-01-03"]}))
    with opened(sqlite_service.database_url) as database, database.write() as connection:
        own = series.update().where(series.c.name == name).values(revision=9).returning(series.c.id)
        damaged = series_chunks.c.series_id == connection.scalar(own)
        connection.execute(series_chunks.update().where(damaged).values(content=b"?"))
    first = overview(api, search=series_name, sort="change", order="desc", limit=1)
    second = overview(api, search=series_name, sort="change", order="desc", cursor=first["next_cursor"])
    assert [page["series"][0]["flags"][-1]["code"] for page in (first, second)] == ["no_model", "no_forecast"]
    for each in (name, f"{series_name}-huge"):
        api.delete(f"/series/{each}")


def test_a_damaged_model_is_flagged_and_holds_up_nothing(sqlite_service, series_name):
    api = sqlite_service.client
    model_id = train(api, series_name, random_walk(1, 250), promote=False)["model_id"]
    with opened(sqlite_service.database_url) as database, database.write() as connection:
        connection.execute(model_contents.update().where(model_contents.c.model_id == model_id).values(content=b"?"))
    ok(api.post(f"/models/{model_id}/promote"))
    assert flags(api, series_name) == ["no_forecast"]
    (result,) = ok(api.post("/forecast/batch", json={"requests": [{"series": series_name}]}))["results"]
    assert result["error"]["code"] == "model_unreadable"
    ok(api.get("/metrics", params={"series": series_name}))
    ok(api.put(f"/series/{series_name}", json={"prices": [1, 2]}))
    assert api.delete(f"/models/{model_id}").status_code == 204
