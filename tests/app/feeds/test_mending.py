"""Each slip of a feed is named, and the request in its warning puts the series right."""

import numpy as np
import pytest

from tests.app.feeds.feed import codes, walk, weekdays

PRICES, DATES = walk(1300), weekdays(1300)


def table(symbol, rows):
    lines = (f"{symbol},{date},{price}\n" for date, price in zip(DATES[rows], PRICES[rows], strict=True))
    return "symbol,date,close\n" + "".join(lines)


SLIPS = {
    "suspected_bad_price": ([PRICES[-2] * 100, PRICES[-1]], DATES[-2:], 1),
    "frozen_price": ([PRICES[-3]] * 20, weekdays(20, "2024-04-03"), 0),
    "date_gap": (PRICES[-1:], ["2024-09-02"], 0),
    "future_date": (PRICES[-1:], ["2204-03-07"], 0),
    "other_spacing": (PRICES[-4:], ["2024-03-13", "2024-03-20", "2024-03-27", "2024-04-03"], 0),
}


@pytest.mark.parametrize("code", SLIPS)
def test_the_warning_takes_out_the_wrong_rows(sqlite_feed, code):
    prices, dates, kept = SLIPS[code]
    sqlite_feed.put(PRICES[:-2], DATES[:-2])
    reply = sqlite_feed.append(prices, dates)
    assert codes(reply) == [code]
    assert dates[0] in reply["warnings"][0]["message"]
    assert sqlite_feed.follow(reply, code)["warnings"] == []
    assert sqlite_feed.stored()["dates"] == DATES[:-2] + dates[len(dates) - kept :]


@pytest.mark.parametrize(("ratio", "rows_since"), [(2 / 3, 1), (1 / 4, 900), (10, 30)])
def test_the_warning_of_a_split_adjusts_the_prices_before_it(sqlite_feed, ratio, rows_since):
    raw = PRICES * np.repeat([1, ratio], [len(PRICES) - rows_since, rows_since])
    sqlite_feed.follow(sqlite_feed.put(raw, DATES), "suspected_split")
    np.testing.assert_allclose(sqlite_feed.stored()["prices"], PRICES * ratio, rtol=1e-8)


def test_a_bad_price_is_told_from_a_split_once_the_next_row_comes(sqlite_feed):
    sqlite_feed.put(PRICES[:-2])
    assert codes(sqlite_feed.append(PRICES[-2:-1] / 10)) == ["suspected_split"]
    sqlite_feed.follow(sqlite_feed.append(PRICES[-1:]), "suspected_bad_price")
    assert sqlite_feed.stored()["prices"] == np.delete(PRICES, -2).tolist()


def test_a_warning_names_bars_by_their_time_and_offset(sqlite_feed):
    times = [f"2024-03-08T{hour:02}:00:00+05:30" for hour in range(9, 14)]
    sqlite_feed.follow(sqlite_feed.put([10, 10.1, 1010, 10.2, 10.1], times), "suspected_bad_price")
    assert sqlite_feed.stored()["dates"] == times[:2] + times[3:]


def test_another_tickers_rows_are_named_with_forecasts_until_they_are_gone(feed, series_name):
    def append(symbol, rows, **query):
        return feed.api.post(f"{feed.url}/prices", content=table(symbol, rows), params=query).json()

    def forecast():
        return feed.api.post("/forecast", json={"series": series_name}).json()

    feed.api.put(feed.url, content=table("BRK.B", slice(-300, -4)))
    feed.api.post("/train?wait=300", json={"series": series_name, "model": "no_change"}).raise_for_status()
    assert codes(append("brk-b", slice(-4, -3))) == []
    assert [codes(append("KO", rows)) for rows in (slice(-3, -2), slice(-2, -1))] == [["other_symbol"]] * 2
    assert codes(append("BRK.B", slice(-1, None))) == []
    assert feed.follow(forecast(), "other_symbol")["deleted"] == 2
    assert "other_symbol" not in codes(forecast())
    other = feed.api.post(f"{feed.url}/prices?restate=true", content=f"symbol,date,close\nKO,{DATES[-1]},7\n").json()
    assert (other["status"], "'KO'" in other["detail"]) == (409, True)


def test_a_series_without_a_ticker_learns_it_from_rows_that_agree(sqlite_feed):
    sqlite_feed.put(PRICES[:-3], DATES[:-3])
    sent = [("BZ=F", slice(-5, -2)), ("BZ=F", slice(-2, -1)), ("CL=F", slice(-1, None))]
    replies = [sqlite_feed.api.post(f"{sqlite_feed.url}/prices", content=table(*each)).json() for each in sent]
    assert [codes(reply) for reply in replies] == [[], [], ["other_symbol"]]


@pytest.mark.parametrize(("start", "end"), [(None, 9), (700, 704), (1290, None), (788, None)])
@pytest.mark.parametrize("dates", [DATES, None], ids=["dates", "positions"])
def test_rows_are_taken_out_with_their_columns(feed, dates, start, end):
    feed.put(PRICES, dates, columns={"high": (PRICES + 1).tolist()})
    bounds = {name: dates[row] if dates else row for name, row in (("start", start), ("end", end)) if row}
    left = np.delete(PRICES, slice(start, end and end + 1))
    reply = feed.delete(**bounds)
    assert (reply["count"], reply["deleted"]) == (len(left), len(PRICES) - len(left))
    assert (reply["first_price"], reply["last_price"]) == (left[0], left[-1])
    stored = feed.stored()
    assert (stored["prices"], stored["columns"]["high"]) == (left.tolist(), (left + 1).tolist())


def test_a_deletion_that_is_vague_or_total_is_refused(sqlite_feed):
    assert sqlite_feed.delete(start=DATES[0])["status"] == 404
    sqlite_feed.put(PRICES, DATES)
    vague = [{}, {"start": ""}, {"start": "5"}, {"start": DATES[9], "ende": DATES[9]}, {"start": DATES[0]}]
    assert [sqlite_feed.delete(**bounds)["status"] for bounds in vague] == [422] * 5
    assert codes(sqlite_feed.delete(start="2030-01-01")) == ["no_rows_deleted"]
    assert sqlite_feed.stored()["count"] == len(PRICES)
