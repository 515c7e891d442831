"""Storing, reading and deleting series over HTTP."""

import json

import numpy as np
import pytest

from tests.app.series.reading.files import BARS, CLOSES, DATES, table, xlsx


@pytest.fixture
def url(series_name):
    return f"/series/{series_name}"


def codes(response):
    return [notice["code"] for notice in response.json()["warnings"]]


def test_a_series_is_stored_replaced_and_deleted(api, url, series_name):
    sent = {"prices": [3, 2.5], "dates": ["2024-01-03", "2024-01-02"], "columns": {"volume": [None, 7]}}
    assert api.put(url, json=sent).json() == {
        "name": series_name,
        "count": 2,
        "first_date": "2024-01-02",
        "last_date": "2024-01-03",
        "first_price": 2.5,
        "last_price": 3,
        "calendar": None,
        "column": None,
        "warnings": [],
    }
    stored = api.get(url).json()
    assert (stored["prices"], stored["dates"], stored["columns"]) == (
        [2.5, 3],
        sent["dates"][::-1],
        {"volume": [7, None]},
    )
    api.put(url, json={"prices": [1e-8]})
    stored = api.get(url).json()
    assert (stored["prices"], stored["dates"], stored["columns"]) == ([1e-8], None, {})
    assert [api.delete(url).status_code, api.delete(url).status_code, api.get(url).status_code] == [204, 404, 404]


def test_the_list_is_paged(api, series_name):
    names = [f"{series_name}{ending}" for ending in ("^A", "=F", ".B")]
    for name in names:
        api.put(f"/series/{name}", json={"prices": [1]})
    listed, cursor = [], ""
    while cursor is not None:
        page = api.get("/series", params={"limit": 2, "cursor": cursor}).json()
        listed, cursor = listed + [entry["name"] for entry in page["series"]], page["next_cursor"]
    assert sorted(name for name in listed if name.startswith(series_name)) == sorted(names)


def test_a_chart_gets_few_points_with_the_extremes(api, url):
    prices = 100 + np.random.default_rng(0).normal(size=40_000)
    api.put(url, json={"prices": prices.tolist()})
    chart = api.get(url, params={"max_points": 101, "last": 30_000}).json()
    assert chart["count"] == 40_000
    assert 90 < len(chart["prices"]) <= 101
    assert chart["prices"] == prices[chart["positions"]].tolist()
    assert {prices[10_000], prices[-1], prices[10_000:].min(), prices[10_000:].max()} <= set(chart["prices"])


CSV = table("Date,Close").encode()


@pytest.mark.parametrize(
    "body",
    [
        {"content": CSV},
        {"content": CSV, "headers": {"Content-Type": "application/json"}},
        {"content": CSV, "headers": {"Content-Type": "multipart/form-data"}},
        {"files": {"file": ("prices.txt", CSV)}},
        {"files": {"file": (None, CSV)}},
        {"files": {"file": xlsx({"Data": [["Date", "Close"], *([bar.d, bar.c] for bar in BARS)]})}},
        {"json": {"Date": DATES, "Close": CLOSES}},
        {"json": {"prices": [{"Date": date, "Close": c} for date, c in zip(DATES, CLOSES, strict=True)], "id": 1}},
    ],
)
def test_a_file_is_known_by_its_content(sqlite_api, url, body):
    assert sqlite_api.put(url, **body).json()["column"] == "Close"
    stored = sqlite_api.get(url).json()
    assert (stored["dates"], stored["prices"]) == (DATES, CLOSES)


@pytest.mark.parametrize("padding", [0, 300_000])
def test_an_ambiguity_offers_its_choices_whatever_the_size(sqlite_api, url, padding):
    content = table("Date,USD,=GBP()", "{d:%Y-%m-%d},{x},{c}") + "  ,,\n" * padding
    problem = sqlite_api.put(url, content=content).json()
    assert (problem["status"], problem["override"], problem["choices"]) == (422, "column", ["USD", "=GBP()"])
    reply = sqlite_api.put(url, content=content, params={"column": "=GBP()", "calendar": "xlon"}).json()
    assert (reply["column"], reply["last_price"], reply["calendar"]) == ("=GBP()", CLOSES[-1], "XLON")


@pytest.mark.parametrize(
    ("body", "named"),
    [
        *(
            (f'{{"prices": [1, 2, {bad}]}}', "prices[2]")
            for bad in ("NaN", "1e999", "true", '"abc"', "null", "9" * 400)
        ),
        ('{"prices": [1, 2], "dates": ["2024-01-02"]}', "position 1"),
        ('{"prices": [1], "columns": {"high": [1, 2]}}', "columns.high"),
        ('{"prices": [1, 2], "dates": ["2024-01-02", "2024-02-30"]}', "dates[1]"),
        ('{"prices": [1, 2], "dates": ["2024-01-02", "01/02/03"]}', "dates[1]"),
        ('{"prices": [1, 2], "dates": ["2024-01-02", "2024-01-02"]}', "2024-01-02"),
        ('{"prices": [1], "calender": "XNYS"}', "calender"),
        ('{"prices": [1], "calendar": "XNYZ"}', "XNYS"),
        ('{"prices": []}', "no prices"),
        ("{}", "prices"),
    ],
)
def test_a_faulty_request_names_its_fault_and_stores_nothing(sqlite_api, url, body, named):
    response = sqlite_api.put(url, content=body)
    assert response.status_code == 422
    assert named in response.json()["detail"]
    assert sqlite_api.get(url).status_code == 404


@pytest.mark.parametrize(
    ("request_parts", "named"),
    [
        ({"content": CSV, "params": {"colum": "Close"}}, "colum"),
        ({"content": CSV, "params": {"decimal": ";"}}, "decimal"),
        ({"json": {"prices": [1]}, "params": {"column": "Close"}}, "column"),
        ({"files": {"file": CSV}, "data": {"column": "Close"}}, "query"),
        ({"files": {"upload": CSV}}, "`file`"),
    ],
)
def test_no_option_is_ignored(sqlite_api, url, request_parts, named):
    response = sqlite_api.put(url, **request_parts)
    assert response.status_code == 422
    assert named in response.json()["detail"]


@pytest.mark.parametrize(
    ("prices", "code"),
    [
        ([20, -37.6, 10], "non_positive_price"),
        ([100, 50.9, 51], "suspected_split"),
        ([1e-9, 4e-9, 4e-9], "suspected_split"),
    ],
)
def test_awkward_prices_are_stored_with_a_warning_that_names_the_date(sqlite_api, url, prices, code):
    response = sqlite_api.put(url, json={"prices": prices, "dates": DATES[:3]})
    assert (codes(response), response.json()["count"]) == ([code], 3)
    assert DATES[1] in response.json()["warnings"][0]["message"]


def test_a_calendar_without_holidays_for_the_year_is_reported(sqlite_api, url):
    response = sqlite_api.put(url, json={"prices": [1], "dates": ["2090-01-03"], "calendar": "XSHG"})
    assert codes(response) == ["future_date", "calendar_unused"]


def test_offsets_never_move_a_daily_bar(sqlite_api, url):
    dates = ["2024-03-29T00:00:00+01:00", "2024-04-02T00:00:00+02:00", "2024-04-03T23:00:00-05:00"]
    sqlite_api.put(url, content=json.dumps({"prices": [1, 1, 1], "dates": dates}).encode("utf-8-sig"))
    assert sqlite_api.get(url).json()["dates"] == ["2024-03-29", "2024-04-02", "2024-04-03"]


@pytest.mark.parametrize("dates", [DATES, None])
def test_a_series_as_csv_is_read_back_the_same(sqlite_api, url, dates):
    columns = {"high": [close + 1 for close in CLOSES], "volume": [None, *range(1, 40)]}
    sqlite_api.put(url, json={"prices": CLOSES, "dates": dates, "columns": columns})
    before = sqlite_api.get(url).json()
    sqlite_api.put(url, content=sqlite_api.get(url, params={"format": "csv"}).content).raise_for_status()
    assert sqlite_api.get(url).json() == before


def test_the_list_as_csv(sqlite_api, url, series_name):
    sqlite_api.put(url, json={"prices": [1, 1.5], "dates": DATES[:2]})
    header, *rows = sqlite_api.get("/series", params={"format": "csv"}).text.splitlines()
    assert header == "name,count,first_date,last_date,first_price,last_price,calendar"
    assert f"{series_name},2,{DATES[0]},{DATES[1]},1.0,1.5," in rows


def test_a_list_as_csv_is_longer_than_a_page(sqlite_api, series_name):
    names = [f"{series_name}-{number}" for number in range(101)]
    sqlite_api.post("/series", json={"series": [{"name": name, "prices": [1]} for name in names]}).raise_for_status()
    assert sqlite_api.get("/series?format=csv").text.count(series_name) == 101
    assert len(sqlite_api.get("/series?format=csv&limit=3").text.splitlines()) == 4
    for name in names:
        sqlite_api.delete(f"/series/{name}")


def test_a_request_pasted_with_its_fence_keeps_its_fields(sqlite_api, url):
    pasted = '```json\n{"prices": [1], "dates": ["2024-01-02"], "calendar": "XNYS"}\n```'
    assert sqlite_api.put(url, content=pasted).json()["calendar"] == "XNYS"


def test_flat_weekends_do_not_hide_that_bars_are_a_day_early(sqlite_api, url):
    days = np.arange("2024-01-07", "2024-02-04", dtype="datetime64[D]")
    prices = 100 + np.cumsum(np.is_busday(days + 1))
    sent = {"prices": prices.tolist(), "dates": [f"{day}T22:00:00" for day in days]}
    assert codes(sqlite_api.put(url, json=sent)) == ["dates_look_early"]
