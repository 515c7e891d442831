"""Target dates against series whose next rows are known."""

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500

from app.series.data import Upload
from app.series.json_prices import as_sent
from app.series.target_dates import target_date
from app.series.tidying import tidy


def series(dates, calendar=None):
    return tidy(Upload(as_sent([1.0] * len(dates), [str(date) for date in dates], None, calendar))).data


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
