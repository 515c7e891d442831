"""Files that are ambiguous or faulty: each gets a warning or a refusal, and each choice offered resolves it."""

import json
import random
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from tests.app.series.reading.files import (
    BARS,
    CLOSES,
    DATES,
    ROW,
    assert_is_the_series,
    codes,
    make_bars,
    reading,
    refusal,
    table,
)

ISO = "{d:%Y-%m-%d}"

# name: file, the override, its choices, of which the first gives our series
AMBIGUOUS = {
    "wide": (table("Date,USD,GBP", ROW + ",{x}"), "column", ["USD", "GBP"]),
    "tickers that are words": (table("Date,NAV,T,AAPL", ROW + ",{x},{o}"), "column", ["NAV", "T", "AAPL"]),
    "one title with the word price": (
        table("Date,Gold price,Silver", ROW + ",{x}"),
        "column",
        ["Gold price", "Silver"],
    ),
    "a name with a word of bars": (table("Date,First Solar,Apple", ROW + ",{x}"), "column", ["First Solar", "Apple"]),
    "closes of a ticker that is a word": (
        table("Date,Close_T,Close_GE", ROW + ",{x}"),
        "column",
        ["Close_T", "Close_GE"],
    ),
    "merged frames": (table("date,close_x,close_y", ROW + ",{x}"), "column", ["close_x", "close_y"]),
    "titles of several words, split by spaces": (
        table("Date Close Price Open Price", ISO + " {c} {o}"),
        "column",
        ["column 2", "column 3"],
    ),
    "a series that is mostly a remark": (
        table("Date,A1,B1", ROW + ",No data", bars=BARS[:33]) + table("", ROW + ",{x}", bars=BARS[33:]),
        "column",
        ["A1", "B1"],
    ),
    "bid and ask": (table("Date,Bid,Ask", ROW + ",{h}"), "column", ["Bid", "Ask"]),
    "no close": (table("Date,Open,High", ROW + ",{h}"), "column", ["Open", "High"]),
    "no titles": (table("", ROW + ",{x}"), "column", ["column 2", "column 3"]),
    "one title twice": (table("Date,Close,Close", ROW + ",{x}"), "column", ["Close (column 2)", "Close (column 3)"]),
    "two tickers": (
        table("Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,", ROW + ",{x},{v},{v}"),
        "column",
        ["Close A", "Close B"],
    ),
    "tickers above": (
        table(",A,A,B,B\n,Open,Close,Open,Close", ISO + ",{o},{c},{o},{x}"),
        "column",
        ["Close A", "Close B"],
    ),
    "only one ticker adjusted": (
        table("Date,A.Adjusted,A.Close,B.Close", ROW + ",{o},{x}"),
        "column",
        ["A.Adjusted", "A.Close", "B.Close"],
    ),
    "long": (table("unique_id,ds,y", "A," + ROW + "\nB," + ISO + ",{x}"), "id", ["A", "B"]),
    "long without titles": (table("", "A," + ROW + "\nB," + ISO + ",{x}"), "id", ["A", "B"]),
    "long with numbers for ids": (
        table("PERMNO,date,PRC", "10001," + ROW + "\n10002," + ISO + ",{x}"),
        "id",
        ["10001", "10002"],
    ),
    "long by two keys": (
        table("Date,Value,Area,Side", ROW + ",X,bid\n" + ISO + ",{h},X,ask\n" + ISO + ",{x},Y,bid"),
        "id",
        ["X / bid", "X / ask", "Y / bid"],
    ),
    "long in JSON": (
        json.dumps(
            [
                {"symbol": name, "bars": [{"date": d, "close": c * k} for d, c in zip(DATES, CLOSES, strict=True)]}
                for name, k in (("A", 1), ("B", 2))
            ]
        ),
        "id",
        ["A", "B"],
    ),
}


def with_row(number, row, header="Date,Close"):
    lines = table(header).splitlines()
    lines.insert(number - 1, row)
    return "\n".join(lines)


@pytest.mark.parametrize(("content", "override", "choices"), AMBIGUOUS.values(), ids=AMBIGUOUS)
def test_every_choice_resolves_its_ambiguity(content, override, choices):
    error = refusal(content)
    assert (error.status, error.extra) == (422, {"override": override, "choices": choices})
    assert all(word in error.detail for word in [override, *choices])
    assert_is_the_series(reading(content, **{override: choices[0]}))
    assert all(reading(content, **{override: choice}).data.prices.tolist() != CLOSES for choice in choices[1:])


@pytest.mark.parametrize("name", ["two tickers", "tickers above", "long"])
def test_a_ticker_serves_as_the_column(name):
    assert_is_the_series(reading(AMBIGUOUS[name][0], column="a"))


def test_a_renamed_ticker_can_be_read_whole():
    content = table("Symbol,Date,Close", "FB," + ROW, bars=BARS[:9]) + table("", "META," + ROW, bars=BARS[9:])
    assert refusal(content).extra == {"override": "id", "choices": ["*", "FB", "META"]}
    assert_is_the_series(reading(content, id="*"))
    assert_is_the_series(reading(content, id="FB"), BARS[:9])


def test_further_columns_belong_to_the_chosen_ticker():
    content = table("Date,A High,A Low,A Close,B High,B Low,B Close", ISO + ",9,1,5.5,{h},{l},{c}")
    assert reading(content, column="B Close").data.columns["high"].tolist() == [bar.h for bar in BARS]


def test_series_side_by_side_keep_their_own_dates():
    shorter = make_bars(30, seed=1, start="2022-03-01")
    left = [f"{bar.d:%Y-%m-%d},{bar.c}" for bar in shorter] + [","] * 10
    rows = [f"{one},,{other}" for one, other in zip(left, table("").splitlines(), strict=True)]
    content = "\n".join(["A,,,B,", "Date,PX_LAST,,Date,PX_LAST", *rows])
    assert refusal(content).extra["choices"] == ["PX_LAST A", "PX_LAST B"]
    assert_is_the_series(reading(content, column="PX_LAST A"), shorter)
    assert_is_the_series(reading(content, column="PX_LAST B"))


@pytest.mark.parametrize("option", ["column", "date_column", "date_format", "sheet", "encoding", "id"])
def test_an_override_that_fits_nothing_is_refused(option):
    error = refusal(table("Symbol,Date,Close", "A,{d:%d/%m/%Y},{c}"), **{option: "nonsense"})
    assert error.extra["override"] == option


@pytest.mark.parametrize(
    ("other", "chosen"),
    [("Last", "Close"), ("Bid", "Mid"), ("Futures", "Price"), ("Price", "Last Close"), ("Barclays", "Close Brothers")],
)
def test_a_second_plausible_price_is_named(other, chosen):
    upload = reading(table(f"Date,{other},{chosen}", ISO + ",{o},{c}"))
    assert_is_the_series(upload)
    assert other in upload.warnings[0].message


@pytest.mark.parametrize("adjusted", ["-0.5", ""])
def test_an_unusable_adjusted_close_gives_way_to_the_raw_one(adjusted):
    early = table("Date,Close,Adj Close,High,Low", ROW + f",{adjusted},,", bars=BARS[:9])
    upload = reading(early + table("", ROW + ",{x},{h},{l}", bars=BARS[9:]))
    assert_is_the_series(upload)
    assert (upload.column, codes(upload)) == ("Close", ["adjusted_close_unusable"])
    assert np.isnan(upload.data.columns["high"]).sum() == 9


@pytest.mark.parametrize("count", [2, 40])
def test_a_flag_or_a_factor_is_no_adjusted_close(count):
    upload = reading(table("Date,Close,Adjusted", ROW + ",1", bars=BARS[:count]))
    assert_is_the_series(upload, BARS[:count])
    assert codes(upload) == ["adjusted_close_unusable"]


def test_a_lone_name_with_a_word_of_bars_is_read_with_a_warning():
    upload = reading(table("Date,High Yield ETF"))
    assert_is_the_series(upload)
    assert codes(upload) == ["column_guessed"]


@pytest.mark.parametrize("row", ["2024-02-05,1200.5,12", "2024-02-05,1201.5,350000"], ids=["cut off", "cell left out"])
def test_a_row_that_lacks_a_cell_is_named(row):
    upload = reading(table("Date,Open,Close,Volume", ISO + ",{o},{c},{v}", row))
    assert codes(upload) == ["short_rows"]
    assert "row 42" in upload.warnings[0].message


FEW_DATES = "Date,Close\n01/02/2024,10\n01/03/2024,11\n01/04/2024,12\n"


@pytest.mark.parametrize(
    ("date_format", "last"),
    [
        *((name, "2024-04-01") for name in ("dmy", "%d/%m/%Y", "DD/MM/YYYY", "dayfirst")),
        *((name, "2024-01-04") for name in ("MDY", "%m/%d/%Y", "M/d/yyyy HH:mm")),
    ],
)
def test_day_and_month_that_cannot_be_told_apart(date_format, last):
    assert refusal(FEW_DATES).extra == {"override": "date_format", "choices": ["dmy", "mdy"]}
    assert reading(FEW_DATES, date_format=date_format).data.date_at(-1) == last


@pytest.mark.parametrize(("near", "last"), [("2023-12-29", "2024-01-04"), ("2024-03-01", "2024-04-01")])
def test_the_stored_series_settles_the_order_of_appended_dates(near, last):
    assert reading(FEW_DATES, near=near).data.date_at(-1) == last


@pytest.mark.parametrize(
    "written", ["%d/%m/%Y", "%m/%d/%Y", "%b %Y", "%b-%y", "%Y-%m", "%YM%m", "%Y%m", "%Y.%m", "%m/%Y"]
)
def test_monthly_dates(written):
    bars = [replace(bar, d=datetime(1998 + bar.n // 12, bar.n % 12 + 1, 1)) for bar in BARS]
    assert_is_the_series(reading(table("Date,Close", "{d:" + written + "},{c}", bars=bars)), bars)


def test_two_digit_years_run_through_the_century():
    bars = [replace(bar, d=datetime(1950 + 2 * bar.n, 6, 28)) for bar in BARS[:38]]
    assert_is_the_series(reading(table("Date,Close", "{d:%m/%d/%y},{c}", bars=bars)), bars)


def test_a_series_of_two_digit_years_does_not_start_in_the_future():
    bars = make_bars(start=f"{datetime.now().year - 97}-01-10")
    assert_is_the_series(reading(table("Date,Close", "{d:%m/%d/%y},{c}", bars=bars)), bars)


def test_unknown_dates_are_not_dropped_in_silence():
    content = table("Date,Close", "{d:%Y} day {d:%j},{c}")
    assert refusal(content).code == "unreadable_dates"
    assert_is_the_series(reading(content, date_format="%Y day %j"))
    assert reading(content, date_column="none").data.dates is None


@pytest.mark.parametrize("row", [2, 7, 42])
@pytest.mark.parametrize("date", ["2024-02-30", "2024-13-01", "2024-01-06 25:00"])
def test_an_impossible_date_is_refused_by_row(row, date):
    error = refusal(with_row(row, f"{date},1200"))
    assert error.code == "invalid_date"
    assert f"Row {row} has '{date}'" in error.detail


@pytest.mark.parametrize("options", [{"date_format": "excel"}, {"date_format": "ymd"}, {"date_column": "Close"}])
def test_an_override_that_leaves_no_date_is_refused(options):
    assert refusal(table("time,Close,Adj Close", "{s},{c},{x}"), **options).code == "invalid_date"


@pytest.mark.parametrize("row", ["{d:%b %d},{c}", "{d:%-d-%b},{c}", "{d:%m/%d},{c}", "{s:.5E},{c}"])
def test_dates_that_lost_their_year_or_their_digits_are_refused(row):
    assert refusal(table("Date,Close", row)).code in ("invalid_date", "unreadable_dates")


def test_a_column_has_one_order_of_day_and_month():
    assert refusal("Date,Close\n13/01/2024,1\n14/01/2024,2\n01/15/2024,3\n").code == "invalid_date"


@pytest.mark.parametrize("blank", ["null", ".", "N/A", "#N/A", "", "#N/A N/A", "#DIV/0!", "-", "NaN", "Bank holiday"])
def test_holidays_are_dropped_and_counted(blank):
    upload = reading(with_row(9, f"2023-12-23,{blank}\n2023-12-24,{blank}"))
    assert_is_the_series(upload)
    assert codes(upload) == ["missing_prices"]
    assert "2 rows" in upload.warnings[0].message


@pytest.mark.parametrize("slip", ["12o4.5", "1.2.3"])
def test_a_slip_among_prices_is_named(slip):
    upload = reading(with_row(9, f"2023-12-23,{slip}"))
    assert_is_the_series(upload)
    assert f"row 9 ('{slip}')" in upload.warnings[0].message


@pytest.mark.parametrize(("header", "row"), [("Date,Open", ROW), ("Date,Volume", ROW), ("Date,Foo,Close", ROW + ",")])
def test_no_other_column_stands_in_for_a_missing_close(header, row):
    assert "`column`" in refusal(table(header, row)).detail


def test_a_column_has_one_decimal_mark():
    assert refusal(with_row(9, '2023-12-23,"1200,5"')).code == "invalid_number"


@pytest.mark.parametrize("row", [ISO + ",{c:,}", ISO + ",{c:de}"])
@pytest.mark.parametrize("header", ["Date,Close", "Date,Gold"])
def test_unquoted_commas_in_numbers_are_refused(header, row):
    assert refusal(table(header, row)).code == "ragged_row"


def test_titles_that_miss_a_column_are_resolved_by_number():
    content = table("Date,Open,Close", ISO + ",00:00,{o},{c}")
    assert refusal(content).extra == {"override": "column", "choices": ["3", "4"]}
    assert_is_the_series(reading(content, column="4"))


@pytest.mark.parametrize(
    ("rows", "prices", "guessed"),
    [
        ("2024-01-02;1.234;0,5%\n2024-01-03;1.240;0,4%", [1234, 1240], False),
        ("2024-01-02;1,234;0,5%\n2024-01-03;1,240;0,4%", [1.234, 1.24], False),
        ("2024-01-02;1,234;0.5%\n2024-01-03;1,240;0.4%", [1234, 1240], False),
        ("2024-01-02;1.234;0,5%\n2024-01-03;1.240;0,4%\n;;2474.000", [1234, 1240], False),
        ("2024-01-02;998;\n2024-01-03;1.002;", [998, 1002], False),
        ("2024-01-02;0,998;\n2024-01-03;1,002;", [0.998, 1.002], False),
        ("2024-01-02;1,23,456.5;\n2024-01-03;(1,23,457.5);", [123456.5, -123457.5], False),
        ("2024-01-02;1,5E-08;\n2024-01-03;−1,6e-8;", [1.5e-8, -1.6e-8], False),
        ("2024-01-02;1,234;\n2024-01-03;1,240;", [1.234, 1.24], True),
        ("2024-01-02;1.234;\n2024-01-03;1.240;", [1.234, 1.24], True),
    ],
)
def test_the_decimal_mark_comes_from_the_whole_file(rows, prices, guessed):
    upload = reading("Date;Close;Change\n" + rows)
    assert (upload.data.prices.tolist(), codes(upload)) == (prices, ["decimal_guessed"] * guessed)


def test_the_decimal_mark_can_be_set():
    assert reading("Date;Close\n2024-01-02;1.234", decimal=",").data.prices.tolist() == [1234]


@pytest.mark.parametrize("title", ["", "Time", "Code", "Foo", "Volume"])
def test_extreme_figures_in_another_column_overflow_nothing(title):
    content = f"{title},Date,Close\n1e308,2024-01-02,1.5\n-1e308,2024-01-03,1.6\n1e308,2024-01-04,1.7"
    assert reading(content, id="*").data.prices.tolist() == [1.5, 1.6, 1.7]


def test_volumes_with_units():
    upload = reading("Date,Price,Vol.\n2024-01-02,5.5,6.26K\n2024-01-03,5.6,1.500M\n2024-01-04,5.7,")
    np.testing.assert_allclose(upload.data.columns["volume"], [6260, 1.5e6, np.nan])


def test_shuffled_rows_are_sorted():
    upload = reading(table("Date,Close", "{d:%d/%m/%y},{c}", bars=random.Random(0).sample(BARS, len(BARS))))
    assert_is_the_series(upload)
    assert "rows_sorted" in codes(upload)


def test_a_date_with_two_prices_is_refused():
    error = refusal(with_row(30, "2023-12-12,1"))
    assert error.code == "conflicting_prices"
    assert "2023-12-12" in error.detail


@pytest.mark.parametrize("row", ["{eve:%Y-%m-%dT%H:%M:%SZ},{c}", "{eve:%Y-%m-%d %H:%M},{c}"])
def test_midnights_turned_into_utc_look_a_day_early(row):
    upload = reading(table("Date,Close", row))
    assert (upload.data.date_at(0), codes(upload)) == ("2023-12-10", ["dates_look_early"])


def test_a_live_quote_after_the_last_bar_is_dropped():
    upload = reading(table("time,price", "{s},{c}", footer=f"{BARS[-1].s + 40_000},1300"))
    assert_is_the_series(upload)
    assert codes(upload) == ["live_quote_dropped"]


@pytest.mark.parametrize(
    "rows",
    [
        "Date,Time,Close\n2024-01-02,09:30,1\n2024-01-02,13:05,2",
        "Date,Time,Close\n20240102,93000,1\n20240102,130500,2",
        "Date,Time,Close\n2024-01-02,930,1\n2024-01-02,1305,2",
        "2024-01-02,0930,11,14,10,12\n2024-01-02,1305,12,15,11,13",
        "Date,Close\n2024-01-02 9:30 π.μ.,1\n2024-01-02 1:05 μ.μ.,2",
        "Date,Close\n2 Jan 2024 9:30 AM,1\n2 Jan 2024 1:05 PM,2",
        "Date,Close\n45293.395833,1\n45293.545139,2",
        "time,close\n1704187800000,1\n1704200700000000,2",
    ],
)
def test_times_of_day_are_kept(rows):
    assert reading(rows).data.iso_dates() == ["2024-01-02T09:30:00", "2024-01-02T13:05:00"]
