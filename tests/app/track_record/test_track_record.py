"""The record is compared with the replies that POST /forecast really gave."""

import csv

import numpy as np
import pytest

from rdpcast.schemas.track_record import TrackRecord
from tests.prices import random_walk, real_dates
from tests.support.training import codes, forecast, ok, train

PRICES = random_walk(2, 320)
DATES = real_dates(count=320)


def rows(start, stop, dated=True, factor=1):
    return {"prices": (factor * PRICES[start:stop]).tolist(), "dates": DATES[start:stop] if dated else None}


def append(api, name, body, **query):
    return ok(api.post(f"/series/{name}/prices", json=body, params=query))


def record(api, name, **query):
    reply = ok(api.get(f"/series/{name}/track-record", params=query))
    assert TrackRecord(**reply).model_dump() == reply
    return reply


def nights(api, name, start, stop, dated=True):
    """The forecast before each append, and the one after the last."""
    served = []
    for day in range(start, stop):
        served.append(forecast(api, series=name))
        append(api, name, rows(day, day + 1, dated))
    return [*served, forecast(api, series=name)]


def assert_is(row, reply, factor=1):
    assert (row["date"], row["model_id"]) == (reply["as_of"], reply["model_id"])
    assert (row["predicted"], row["no_change"]) == pytest.approx((reply["rdp"], reply["no_change_rdp"]), abs=1e-9)
    for key, served in [
        ("intervals", reply),
        ("next_close", reply["closes"][0]),
        ("horizon_close", reply["closes"][-1]),
    ]:
        kept = row["intervals"] if key == "intervals" else row[key]["intervals"]
        for side in ("price_low", "price_high"):
            assert [each[side] for each in kept[:2]] == pytest.approx(
                [factor * each[side] for each in served["intervals"]]
            )


@pytest.mark.parametrize("dated", [True, False])
def test_the_record_outlives_retraining_and_the_deletion_of_models(api, series_name, dated):
    train(api, series_name, **rows(0, 300, dated), model="svr", retrain_every=3, keep_models=1)
    served = []
    for day in range(300, 310):
        served.append(forecast(api, series=series_name))
        append(api, series_name, rows(day, day + 1, dated))
        ok(api.get(f"/jobs/{ok(api.get('/jobs', params={'series': series_name}))['jobs'][0]['id']}?wait=300"))
    served.append(forecast(api, series=series_name))
    assert len(ok(api.get("/models", params={"series": series_name}))["models"]) == 1
    assert len({reply["model_id"] for reply in served}) == 4

    found = record(api, series_name)
    for row, reply in zip(found["rows"], served, strict=True):
        assert_is(row, reply)
    smoothed = [PRICES[0]]
    for price in PRICES[1:310]:
        smoothed.append((smoothed[-1] + price) / 2)
    came = [100 * (smoothed[day + 5] / smoothed[day] - 1) for day in range(299, 305)]
    assert [row["actual"] for row in found["rows"]] == pytest.approx([*came, *[None] * 5])
    assert [row["next_close"]["actual"] for row in found["rows"]] == [*PRICES[300:310], None]
    errors = [abs(reply["rdp"] - actual) for reply, actual in zip(served, came, strict=False)]
    assert (found["count"], found["test"]["mae"]) == (6, pytest.approx(np.mean(errors)))
    ranges = [reply["closes"][0]["intervals"][0] for reply in served]
    held = [
        each["price_low"] <= price <= each["price_high"] for each, price in zip(ranges, PRICES[300:310], strict=False)
    ]
    assert (found["close_count"], found["close_coverage"]["80"]) == (10, np.mean(held))


def test_the_last_model_to_be_current_counts_and_nobody_need_ask(sqlite_api, series_name):
    first = train(sqlite_api, series_name, **rows(0, 300))["model_id"]
    second = train(sqlite_api, series_name, horizon=2)["model_id"]
    append(sqlite_api, series_name, rows(300, 303))
    ok(sqlite_api.post(f"/models/{first}/promote"))
    for model_id in (second, first):
        assert sqlite_api.delete(f"/models/{model_id}").status_code == 204
    append(sqlite_api, series_name, rows(303, 304))
    found = record(sqlite_api, series_name)["rows"]
    assert [(row["date"], row["model_id"], row["horizon"]) for row in found] == [
        (DATES[299], second, 2),
        (DATES[302], first, 5),
    ]
    assert [row["actual"] is None for row in found] == [False, True]


@pytest.mark.parametrize("way", ["restate", "put", "train"])
def test_a_restated_history_rescales_the_record(sqlite_api, series_name, way):
    train(sqlite_api, series_name, **rows(0, 300))
    served = nights(sqlite_api, series_name, 300, 306)
    before = record(sqlite_api, series_name)
    if way == "restate":
        append(sqlite_api, series_name, rows(300, 307, factor=0.5), restate=True)
    elif way == "put":
        ok(sqlite_api.put(f"/series/{series_name}", json=rows(0, 307, factor=0.5)))
    else:
        train(sqlite_api, series_name, **rows(0, 307, factor=0.5))
    after = record(sqlite_api, series_name)["rows"]
    for row, reply in zip(after[:-1], served, strict=True):
        assert_is(row, reply, factor=0.5)
    assert [row["actual"] for row in after[:2]] == pytest.approx([row["actual"] for row in before["rows"][:2]])


def test_a_correction_changes_what_came_but_not_what_was_said(sqlite_api, series_name):
    train(sqlite_api, series_name, **rows(0, 300))
    served = nights(sqlite_api, series_name, 300, 303)
    append(sqlite_api, series_name, rows(301, 302, factor=1.02), overwrite=True)
    found = record(sqlite_api, series_name)["rows"]
    for row, reply in zip(found[:-1], served[:-1], strict=True):
        assert_is(row, reply)
    assert found[1]["next_close"]["actual"] == 1.02 * PRICES[301]
    assert_is(found[-1], forecast(sqlite_api, series=series_name))


def test_forecasts_from_deleted_rows_leave_the_record(sqlite_api, series_name):
    train(sqlite_api, series_name, **rows(0, 300))
    nights(sqlite_api, series_name, 300, 303)
    assert sqlite_api.delete(f"/series/{series_name}/prices", params={"start": DATES[301]}).is_success
    assert [row["date"] for row in record(sqlite_api, series_name)["rows"]] == DATES[299:301]


def test_the_record_is_a_flat_table_and_empty_without_a_model(sqlite_api, series_name):
    ok(sqlite_api.put(f"/series/{series_name}", json=rows(0, 300)))
    assert record(sqlite_api, series_name)["rows"] == []
    train(sqlite_api, series_name)
    served = nights(sqlite_api, series_name, 300, 303)
    text = sqlite_api.get(f"/series/{series_name}/track-record?format=csv&last=2").text
    table = list(csv.DictReader(text.splitlines()))
    assert [row["date"] for row in table] == DATES[301:303]
    assert float(table[0]["next_close_price_low_80"]) == pytest.approx(
        served[2]["closes"][0]["intervals"][0]["price_low"]
    )
    assert sqlite_api.get("/series/nowhere/track-record").status_code == 404


def test_rounding_anew_spoils_neither_the_record_nor_the_model(sqlite_api, series_name):
    def download(start, stop, factor):
        return {"prices": (factor * PRICES[start:stop]).round(2).tolist(), "dates": DATES[start:stop]}

    train(sqlite_api, series_name, **download(0, 300, 0.04))
    for day in range(300, 310):
        append(sqlite_api, series_name, download(day, day + 1, 0.04))
    append(sqlite_api, series_name, download(0, 311, 0.04 * 0.996), restate=True)
    assert record(sqlite_api, series_name)["close_count"] == 11
    assert "history_changed" not in codes(forecast(sqlite_api, series=series_name))


def test_forecasts_are_not_scored_against_other_prices(sqlite_api, series_name):
    train(sqlite_api, series_name, **rows(0, 300))
    nights(sqlite_api, series_name, 300, 305)
    ok(sqlite_api.put(f"/series/{series_name}", json={"prices": (3 * random_walk(3, 320)).tolist(), "dates": DATES}))
    assert record(sqlite_api, series_name)["close_count"] == 0


def test_bars_that_come_later_do_not_change_what_was_said(sqlite_api, series_name):
    train(sqlite_api, series_name, **rows(0, 300))
    served = forecast(sqlite_api, series=series_name)
    bars = {"high": (1.05 * PRICES[:301]).tolist(), "low": (0.95 * PRICES[:301]).tolist()}
    ok(sqlite_api.put(f"/series/{series_name}", json=rows(0, 301) | {"columns": bars}))
    assert_is(record(sqlite_api, series_name)["rows"][0], served)


def test_a_weekend_that_the_last_rows_do_not_show_is_in_the_record_too(sqlite_api, series_name):
    minutes = np.arange("2024-01-01", "2024-01-13", dtype="datetime64[m]")
    moves = np.random.default_rng(0).normal(0, 1e-4, len(minutes)) * np.tile(np.repeat([3, 1], 720), 12)
    is_open = np.arange(len(minutes)) % (7 * 1440) < 4 * 1440 + 17 * 60  # from Monday to Friday at five
    prices = 100 * np.exp(moves.cumsum()[is_open])
    dates = minutes[is_open].astype(str).tolist()
    train(sqlite_api, series_name, prices, dates=dates)
    served = forecast(sqlite_api, series=series_name)
    (row,) = record(sqlite_api, series_name)["rows"]
    assert row["next_close"]["intervals"][0] == pytest.approx(served["closes"][0]["intervals"][0], rel=1e-9)
