"""Target dates against series whose next rows are known."""

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500

from app.series.data import Upload
from app.series.json_prices import as_sent
from app.series.target_dates import local_times, next_dates
from app.series.tidying import tidy


def series(dates, calendar=None):
    return tidy(Upload(as_sent([1.0] * len(dates), [str(date) for date in dates], None, calendar))).data


def target_date(data, horizon):
    return (next_dates(data, horizon) or [None])[-1]


def within(frequency, days, *sessions):
    return [
        time
        for day in days
        for first, last in sessions
        for time in pd.date_range(f"{day} {first}", f"{day} {last}", freq=frequency)
    ]


WORKDAYS = pd.bdate_range("2024-01-01", periods=20).date
PATTERNS = {
    "five days": pd.bdate_range("2024-01-01", periods=60),
    "seven days": pd.date_range("2024-01-01", periods=60),
    "Sunday to Thursday": pd.bdate_range("2024-01-01", periods=60, freq="C", weekmask="Sun Mon Tue Wed Thu"),
    "weekly": pd.date_range("2024-01-01", periods=40, freq="W-FRI"),
    "month starts": pd.date_range("2020-01-01", periods=40, freq="MS"),
    "month ends": pd.date_range("2020-01-01", periods=40, freq="ME"),
    "last working days": pd.date_range("2020-01-01", periods=40, freq="BME"),
    "quarter ends": pd.date_range("2010-01-01", periods=40, freq="QE"),
    "hourly, always": pd.date_range("2024-01-01", periods=400, freq="h"),
    "hourly, for three days": pd.date_range("2024-01-03", periods=100, freq="h"),
    "minutes of one morning": pd.date_range("2024-01-02 09:30", periods=40, freq="min"),
    "hourly in a session": within("h", WORKDAYS, ("09:30", "15:30")),
    "with a lunch break": within("30min", WORKDAYS, ("09:00", "11:30"), ("12:30", "15:00")),
}


@pytest.mark.parametrize("dates", PATTERNS.values(), ids=PATTERNS)
@pytest.mark.parametrize("horizon", [1, 5, 12])
def test_the_series_own_pattern(dates, horizon):
    whole = series(dates)
    for end in range(len(whole) - 22, len(whole) - 12):
        assert target_date(whole[: end + 1], horizon) == whole.date_at(end + horizon)


def test_a_calendar_skips_the_days_when_the_exchange_was_shut():
    whole = series(sp500.load().index[-260:].date, "XNYS")
    assert [target_date(whole[: end + 1], 5) for end in range(255)] == whole.iso_dates()[5:]


def test_christmas_with_and_without_a_calendar():
    days = pd.bdate_range(end="2024-12-24", periods=30).date
    assert target_date(series(days, "XLON"), 5) == "2025-01-03"
    assert target_date(series(days), 5) == "2024-12-31"


def test_intraday_bars_skip_holidays_and_keep_their_offset():
    bars = within("h", pd.bdate_range(end="2024-12-24", periods=10).date, ("09:30", "15:30"))
    assert target_date(series([f"{bar}-05:00" for bar in bars], "XNYS"), 2) == "2024-12-26T10:30:00-05:00"


def test_a_weekly_row_moved_by_a_holiday_does_not_move_the_target():
    fridays = np.arange("2024-01-05", "2024-03-29", 7, dtype="datetime64[D]")
    assert target_date(series([*fridays, "2024-03-28"]), 1) == "2024-04-05"


def test_one_row_and_no_dates():
    assert target_date(series(["2024-01-05"]), 1) == "2024-01-08"
    assert target_date(as_sent([1.0]), 5) is None


EXCHANGES = {
    "XNYS": ("America/New_York", "09:30", "15:30", ["2024-03-08", "2024-03-15", "2024-11-01"]),
    "XLON": ("Europe/London", "08:00", "16:00", ["2023-03-24", "2024-10-25"]),
    "XASX": ("Australia/Sydney", "10:00", "15:00", ["2024-10-04", "2024-10-11"]),
}


@pytest.mark.parametrize("calendar", EXCHANGES)
@pytest.mark.parametrize("stamps", ["local", "UTC"])
def test_bars_follow_the_exchange_across_a_change_of_the_clocks(calendar, stamps):
    zone, first, last, fridays = EXCHANGES[calendar]
    for friday in fridays:
        days = pd.bdate_range(end=pd.Timestamp(friday) + pd.Timedelta(days=4), periods=42).date
        local = pd.DatetimeIndex(within("h", days, (first, last)))
        bars = local.tz_localize(zone).tz_convert(zone if stamps == "local" else "UTC")
        steps = 2 * len(bars) // len(days)
        known = series(bars[:-steps], calendar)
        assert [pd.Timestamp(date) for date in next_dates(known, steps)] == list(bars[-steps:])
        assert local_times(known, steps).tolist() == local.to_pydatetime().tolist()


def test_stamps_without_an_offset_are_utc_if_only_that_fits_the_exchange():
    local = pd.DatetimeIndex(within("h", pd.bdate_range(end="2024-03-11", periods=12).date, ("09:30", "15:30")))
    for bars in (local, local.tz_localize("America/New_York").tz_convert(None)):
        assert target_date(series(bars[:-7], "XNYS"), 7) == bars[-1].isoformat()


def test_no_bar_is_due_after_an_early_close():
    bars = within("h", pd.bdate_range(end="2024-11-27", periods=10).date, ("09:30", "15:30"))
    assert next_dates(series(bars, "XNYS"), 5)[3:] == ("2024-11-29T12:30:00", "2024-12-02T09:30:00")


@pytest.mark.parametrize(
    ("calendar", "last", "expected"),
    [
        ("XTAE", "2025-12-31", ("2026-01-01", "2026-01-04", "2026-01-05")),
        ("XTAE", "2026-01-08", ("2026-01-09", "2026-01-12")),
        ("XTKS", "2026-09-18", ("2026-09-24",)),
        ("XTAI", "2026-12-24", ("2026-12-28",)),
        ("XSHG", "2026-02-13", ("2026-02-24",)),
    ],
)
def test_the_holidays_are_current(calendar, last, expected):
    days = pd.bdate_range(end=last, periods=30).date
    assert next_dates(series(days, calendar), len(expected)) == expected
