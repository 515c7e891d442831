"""A feed that overlaps, races and corrects itself."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from app.series.chunks import CHUNK_ROWS
from tests.app.feeds.feed import codes, walk, weekdays
from tests.app.series.reading.files import BARS, CLOSES, DATES, make_bars, table


def test_overlapping_rows_change_nothing(feed):
    feed.put(CLOSES[:20], DATES[:20])
    replies = [feed.append(CLOSES[10:], DATES[10:]) for _ in range(2)] + [feed.append([], [])]
    assert [(reply["added"], reply["count"], reply["warnings"]) for reply in replies] == [
        (20, 40, []),
        *[(0, 40, [])] * 2,
    ]
    assert (feed.stored()["prices"], feed.stored()["dates"]) == (CLOSES, DATES)


def test_a_conflict_appends_nothing_unless_overwritten(feed):
    feed.put([10, 11], DATES[:2])
    problem = feed.append([12, 13], DATES[1:3])
    assert (problem["status"], feed.stored()["prices"]) == (409, [10, 11])
    assert DATES[1] in problem["detail"]
    reply = feed.append([12, 13], DATES[1:3], overwrite=True)
    assert (reply["added"], reply["overwritten"], feed.stored()["prices"]) == (1, 1, [10, 12, 13])


def test_digits_that_a_spreadsheet_drops_are_no_conflict(feed):
    feed.put([117.4541244506836], DATES[:1])
    assert feed.append([117.454124450684], DATES[:1])["added"] == 0


def test_further_columns_stay_aligned(feed):
    feed.put([10, 11], DATES[:2], columns={"high": [12, 13]})
    assert codes(feed.append([11, 12], DATES[1:3], columns={"volume": [5, 6]})) == ["columns_kept"]
    assert feed.stored()["columns"] == {"high": [12, 13, None], "volume": [None, None, 6]}
    feed.append([11], DATES[1:2], overwrite=True, columns={"volume": [5], "high": [None]})
    assert feed.stored()["columns"] == {"high": [12, 13, None], "volume": [None, 5, 6]}


def test_only_the_new_rows_are_doubted(feed):
    feed.put([100, 50], DATES[:2])
    assert codes(feed.append([50, 51], DATES[1:3])) == []
    assert codes(feed.append([204], DATES[3:4])) == ["suspected_split"]


def test_rows_without_dates_are_always_appended(feed):
    feed.put([10, 11])
    assert [codes(feed.append([12, 13])) for _ in range(2)] == [[], ["possible_repeat"]]
    assert feed.stored()["prices"] == [10, 11, 12, 13, 12, 13]


@pytest.mark.parametrize(
    ("stored", "sent"),
    [
        (None, DATES[:2]),
        (DATES[:2], None),
        (DATES[:2], ["2024-05-02T10:00", "2024-05-02T11:00"]),
        (["2023-05-02T10:00", "2023-05-02T11:00"], DATES[:2]),
    ],
)
def test_rows_must_be_dated_like_the_series(feed, stored, sent):
    feed.put([10, 11], stored)
    assert feed.append([12, 13], sent)["code"] == "dates_mismatch"


def test_one_row_takes_the_form_of_the_series(feed):
    feed.put([10, 11], ["2024-01-02T16:00:00", "2024-01-03T16:00:00"])
    assert feed.append([12], ["2024-01-04T16:00:00-05:00"])["last_date"] == "2024-01-04"
    feed.put([10, 11], ["2024-01-02T22:00:00", "2024-01-02T23:00:00"])
    assert feed.append([12], ["2024-01-03T00:00:00"])["last_date"] == "2024-01-03T00:00:00"


def test_the_hour_that_repeats_in_autumn(feed):
    times = [f"2024-10-27T{time}" for time in ("01:00:00+02:00", "02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00")]
    feed.put([10, 11], times[:2])
    feed.append([11, 12], ["2024-10-27T00:00:00Z", times[2]])
    feed.append([13], ["2024-10-27T03:00:00"])
    assert (feed.stored()["dates"], feed.stored()["prices"]) == (times, [10, 11, 12, 13])


def test_a_nightly_file_whose_dates_alone_are_ambiguous(feed):
    feed.put(CLOSES[:16], DATES[:16])
    content = table("Date,Close", "{d:%m/%d/%Y},{c}", bars=BARS[16:19])
    assert feed.api.post(f"{feed.url}/prices", content=content).json()["last_date"] == DATES[18] == "2024-01-04"


def test_appending_needs_a_series(feed):
    assert feed.append([1])["status"] == 404


def test_changes_anywhere_in_a_long_series_match_a_dictionary(feed):
    rng = np.random.default_rng(0)
    days = np.arange("1800-01-01", "2100-01-01", dtype="datetime64[D]").astype(str).tolist()
    expected = dict.fromkeys(days[10 : 10 + 6 * CHUNK_ROWS : 2], 10.0)
    feed.put(list(expected.values()), list(expected))
    for start in (6 * CHUNK_ROWS, 4 * CHUNK_ROWS, 2 * CHUNK_ROWS + 8, 0):
        sent = dict(zip(days[start : start + 15], rng.uniform(9, 11, 15).tolist(), strict=True))
        expected |= sent
        reply = feed.append(list(sent.values()), list(sent), overwrite=True)
        assert (reply["count"], reply["first_date"], reply["last_date"]) == (
            len(expected),
            min(expected),
            max(expected),
        )
    stored = feed.stored()
    assert list(zip(stored["dates"], stored["prices"], strict=True)) == sorted(expected.items())


@pytest.mark.parametrize("dated", [True, False])
def test_concurrent_appends_lose_nothing(feed, dated):
    def append(row):
        return feed.append(CLOSES[row : row + 1], DATES[row : row + 1] if dated else None)["added"]

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: feed.put(CLOSES[:1], DATES[:1] if dated else None), range(8)))
        added = sum(pool.map(append, [*range(1, 40)] * (2 if dated else 1)))
    assert added == 39
    assert sorted(feed.stored()["prices"]) == sorted(CLOSES)


def test_a_change_does_not_reach_the_jobs_already_queued(feed, series_name):
    def backtest(job):
        model_id = feed.api.get(f"/jobs/{job['id']}", params={"wait": 300}).json()["model_id"]
        return feed.api.get(f"/models/{model_id}/backtest").json()["rows"]

    prices = [bar.c for bar in make_bars(400)]
    feed.put(prices)
    undisturbed = backtest(feed.api.post("/train", json={"series": series_name}).json())
    queued = [feed.api.post("/train", json={"series": series_name}).json() for _ in range(2)]
    feed.append([prices[-1] * 1.1])
    feed.put(prices[::-1])
    assert [backtest(job) for job in queued] == [undisturbed] * 2


def test_the_last_rows_are_found_after_appends_of_any_length(feed):
    rng = np.random.default_rng(0)
    prices, dates = walk(4000).tolist(), weekdays(4000)
    count = 1500
    feed.put(prices[:count], dates[:count])
    for added in rng.choice([1, 30, 64, 70, 90], 30).tolist():
        first, count = count - int(rng.integers(3)), count + added
        assert feed.append(prices[first:count], dates[first:count])["added"] == added
        last = int(rng.integers(1, 700))
        assert feed.api.get(feed.url, params={"last": last}).json()["prices"] == prices[count - last : count]
    assert feed.stored()["dates"] == dates[:count]


def test_a_replacement_keeps_the_calendar_unless_told_otherwise(sqlite_feed):
    feed = sqlite_feed
    feed.put(CLOSES, DATES, calendar="XNYS")
    assert feed.put(CLOSES, DATES)["calendar"] == "XNYS"
    assert feed.put(CLOSES, DATES, calendar="none")["calendar"] is None
    assert feed.append([], [], calendar="XNYS")["calendar"] == "XNYS"
    undated = feed.put(CLOSES)
    assert (undated["calendar"], codes(undated)) == (None, ["calendar_dropped"])


def test_a_training_that_brings_prices_keeps_the_calendar_and_the_opens(sqlite_feed, series_name):
    prices, dates = walk(220).tolist(), weekdays(220)
    sqlite_feed.put(prices, dates, calendar="XNYS")
    sent = {"series": series_name, "prices": prices, "dates": dates, "columns": {"open": prices}, "model": "no_change"}
    sqlite_feed.api.post("/train", json=sent).raise_for_status()
    stored = sqlite_feed.stored()
    assert (stored["calendar"], stored["columns"]) == ("XNYS", {"open": prices})
