"""Dates that could pass for others: each is read right, or with a warning, or refused."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.app.series.reading.files import BARS, assert_is_the_series, codes, make_bars, reading, refusal, table


def dated(write, bars, title="Date"):
    return "\n".join([f"{title},Close", *(f"{write(bar.d)},{bar.c}" for bar in bars)])


@pytest.mark.parametrize("strip_zeros", [False, True])
@pytest.mark.parametrize("pattern", ["%y%m%d", "%d%m%y", "%m%d%y"])
@pytest.mark.parametrize("start", ["1999-11-15", "2003-01-02", "2005-01-03", "2008-09-01", "2012-05-07", "2020-01-06"])
def test_six_digit_dates(start, pattern, strip_zeros):
    def write(day):
        return day.strftime(pattern).lstrip("0" * strip_zeros)

    bars = make_bars(60, start=start)
    assert_is_the_series(reading(dated(write, bars)), bars)
    name = pattern.replace("%y", "YY").replace("%m", "MM").replace("%d", "DD")
    assert_is_the_series(reading(dated(write, bars[:4]), date_format=name), bars[:4])
    if not strip_zeros:
        assert_is_the_series(reading(dated(write, bars[:4], name)), bars[:4])
    for count in (1, 4, 12):
        try:
            upload = reading(dated(write, bars[:count]))
        except Exception as error:
            assert "date_format" in error.detail  # noqa: PT017
        else:
            is_right = upload.data.iso_dates() == [f"{bar.d:%Y-%m-%d}" for bar in bars[:count]]
            assert is_right or "date_order_guessed" in codes(upload)


@pytest.mark.parametrize("header", ["<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>", ""])
@pytest.mark.parametrize("day", ["%Y%m%d", "%y%m%d"])
@pytest.mark.parametrize("hour", [9, 10])
def test_a_six_digit_time_is_not_the_date(header, day, hour):
    bars = [replace(bar, d=datetime(2024, 1, 26, hour, 1) + timedelta(minutes=bar.n)) for bar in BARS[:25]]
    upload = reading(table(header, "{d:" + day + "},{d:%H%M%S},{o},{h},{l},{c}", bars=bars))
    assert upload.data.iso_dates() == [bar.d.isoformat() for bar in bars]


SWAPS = {
    "ISO": lambda day: f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%Y-%m-%d}",
    "day first": lambda day: f"{day:%m/%d/%Y}" if day.day <= 12 else f"{day:%d/%m/%Y}",
    "half converted": lambda day: f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}",
    "month as year": lambda day: f"20{day:%m/%d/%y}" if day.day <= 12 else f"{day:%m/%d/%y}",
    "day as year": lambda day: f"20{day:%d/%m/%y}" if day.day <= 12 else f"{day:%d/%m/%y}",
}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("count", [25, 600])
@pytest.mark.parametrize("write", SWAPS.values(), ids=SWAPS)
def test_swapped_days_and_months_are_put_right(write, count, step):
    bars = make_bars(count, start="2018-03-01")
    upload = reading(dated(write, bars[::step]))
    assert_is_the_series(upload, bars)
    assert codes(upload) == ["date_order_guessed"]


@pytest.mark.parametrize("count", [25, 600])
def test_a_swap_is_doubted_even_after_sorting(count):
    lines = dated(SWAPS["ISO"], make_bars(count, start="2018-03-01")).splitlines()
    content = "\n".join([lines[0], *sorted(lines[1:])])
    assert codes(reading(content)) == ["date_order_guessed"]
    assert codes(reading(content, date_format="ymd")) == []


@pytest.mark.parametrize("frequency", ["B", "D", "W-FRI", "W-SUN", "2W", "MS", "ME", "BME", "SMS", "QE", "YE", "4h"])
def test_ordinary_calendars_raise_no_doubt(frequency):
    for start, count in (("1990-01-01", 30), ("1995-06-09", 7), ("1900-02-20", 100)):
        days = pd.date_range(start, periods=count, freq=frequency)
        assert codes(reading(pd.Series(1.5, days, name="Close").to_csv())) == []


@pytest.mark.parametrize(
    ("pattern", "date_format"),
    [("%Y-%m", "YYYY-MM"), ("%m/%y", "MM/YY"), ("%Y%m", "YYYYMM"), ("%b %Y", "MMM YYYY"), ("%Y.%m", "%Y.%m")],
)
def test_a_pattern_without_a_day(pattern, date_format):
    bars = [replace(bar, d=datetime(2009 + bar.n // 12, bar.n % 12 + 1, 1)) for bar in BARS]
    assert_is_the_series(reading(dated(lambda day: day.strftime(pattern), bars), date_format=date_format), bars)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("frequency", ["h", "15min"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Paris", "2021-10-30"),
        ("Europe/London", "2023-10-28"),
        ("America/New_York", "2022-11-05"),
        ("Australia/Sydney", "2024-04-06"),
    ],
)
def test_the_hour_that_comes_twice_is_kept_twice(zone, day, frequency, step):
    times = pd.date_range(f"{day} 20:00", periods=40, freq=frequency, tz=zone)
    upload = reading(pd.Series(np.arange(40) + 0.5, times.tz_localize(None), name="Price")[::step].to_csv())
    assert upload.data.iso_dates() == [time.isoformat() for time in times]
    assert upload.data.prices.tolist() == (np.arange(40) + 0.5).tolist()
    assert codes(upload) == ["time_zone_guessed"]


def test_a_day_of_25_numbered_hours_is_refused_by_row():
    error = refusal("Date,Hour,Price\n" + "".join(f"2021-10-31,{hour},{hour}.5\n" for hour in range(1, 26)))
    assert "Row 26" in error.detail


def test_an_hour_that_comes_twice_on_another_day_is_a_conflict():
    assert (
        refusal("Time,Price\n2021-10-24 01:00,1\n2021-10-24 02:00,2\n2021-10-24 02:00,3").code == "conflicting_prices"
    )


@pytest.mark.parametrize(
    ("written", "gregorian"),
    [
        ("1402/07/01", "2023-09-23"),
        ("1402/02/31", "2023-05-21"),
        ("1399/12/30", "2021-03-20"),
        ("1403/12/30", "2025-03-20"),
        ("۱۳۵۷/۱۱/۲۲", "1979-02-11"),
        ("14020701", "2023-09-23"),
        ("26/01/2567", "2024-01-26"),
        ("25670126", "2024-01-26"),
        ("113/01/26", "2024-01-26"),
        ("1130126", "2024-01-26"),
    ],
)
def test_years_of_other_calendars_are_converted(written, gregorian):
    assert reading(f"Date,Close\n{written},1.5").data.iso_dates() == [gregorian]


@pytest.mark.parametrize(
    ("written", "name"), [("2080-05-14", "Nepali"), ("2080-02-32", "Nepali"), ("1445/07/14", "Islamic")]
)
def test_calendars_that_need_tables_are_named(written, name):
    error = refusal(f"Date,Close\n{written[:8]}13,1.4\n{written},1.5")
    assert (error.code, name in error.detail) == ("other_calendar", True)


def test_years_that_shift_the_week_are_doubted():
    thai = dated(lambda day: f"{day:%d/%m}/{(day.year + 543) % 100}", make_bars(start="2024-03-01"))
    assert codes(reading(thai)) == ["dates_guessed"]


def test_day_numbers_since_1904():
    content = dated(lambda day: (day - datetime(1904, 1, 1)).days, BARS)
    for options, expected in (({}, ["dates_guessed"]), ({"date_format": "excel_1904"}, [])):
        assert_is_the_series(upload := reading(content, **options))
        assert codes(upload) == expected
