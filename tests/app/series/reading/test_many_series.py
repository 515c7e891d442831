"""Files of many series: each layout gives the same series, and a fault of one spoils no other."""

import asyncio
import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest

from app.errors import ServiceError
from app.series.data import Upload
from app.series.reading.isolation import read_many_series
from app.series.reading.limits import MOST_SERIES
from app.series.reading.many import read_many
from app.series.tidying import tidy
from rdpcast.schemas.series import FileOptions
from tests.app.series.reading.files import (
    LIMITS,
    ROW,
    assert_is_the_series,
    codes,
    make_bars,
    reading,
    table,
    xlsx,
    zipped,
)

# Tickers that are also words of titles, or of missing values.
LEVELS = {"AAPL": 180, "LOW": 25_000, "NA": 0.9, "T": 17, "C": 55, "BRK.B": 400, "0700.HK": 300, "ORA": 70, "NAV": 40}
FIELDS = {"Open": "o", "High": "h", "Low": "l", "Close": "c", "Volume": "v"}


def watchlist(count):
    return {name: make_bars(count, seed, level) for seed, (name, level) in enumerate(LEVELS.items())}


def long_frame(series):
    rows = [
        {"symbol": name, "Date": bar.d} | {title: getattr(bar, short) for title, short in FIELDS.items()}
        for name, bars in series.items()
        for bar in bars
    ]
    return pd.DataFrame(rows)


def panel(frame):
    return frame.pivot(index="Date", columns="symbol").rename_axis(columns=["Price", "Ticker"])


def flat(frame, title):
    wide = panel(frame)
    return wide.set_axis([title.format(*each) for each in wide.columns], axis=1).to_csv()


def each_series(frame):
    return {name: rows.drop(columns="symbol") for name, rows in frame.groupby("symbol")}


def read_all(content, name=None, **options):
    found = read_many(
        content.encode() if isinstance(content, str) else content, FileOptions(**options), LIMITS, None, name
    )
    return {key: tidy(each) if isinstance(each, Upload) else each for key, each in found.items()}


WITH_BARS = {
    "long": lambda frame: frame.to_csv(index=False),
    "long by date, with row numbers": lambda frame: frame.sort_values("Date").to_csv(),
    "long and continental": lambda frame: frame.to_csv(index=False, sep=";", decimal=",", date_format="%Y/%m/%d"),
    "long with names": lambda frame: frame.assign(name=frame.symbol + " Inc", currency="USD").to_csv(index=False),
    "records": lambda frame: frame.to_json(orient="records", date_format="iso"),
    "fields over tickers": lambda frame: panel(frame).to_csv(),
    "tickers over fields": lambda frame: panel(frame).swaplevel(axis=1).sort_index(axis=1).to_csv(),
    "merged cells": lambda frame: (panel(frame).to_excel(file := io.BytesIO()), file.getvalue())[1],
    "ticker.field": lambda frame: flat(frame, "{1}.{0}"),
    "field_ticker": lambda frame: flat(frame, "{0}_{1}"),
    "tuples": lambda frame: flat(frame, "('{0}', '{1}')"),
    "a file for each": lambda frame: zipped(
        {f"data/{name}.csv": rows.to_csv(index=False) for name, rows in each_series(frame).items()}
        | {"README.txt": "Prices of 2024.\nVersion 2", "model.pkl": bytes(range(256))}
    ),
    "a file for each month": lambda frame: zipped(
        {f"{month}.csv": rows.to_csv(index=False) for month, rows in frame.groupby(frame.Date.dt.to_period("M"))}
    ),
    "a sheet for each": lambda frame: xlsx(
        {"Notes": [["Prices"]]}
        | {name: [list(rows), *rows.to_numpy().tolist()] for name, rows in each_series(frame).items()}
    ),
    "a list for each": lambda frame: json.dumps(
        {name: rows.astype({"Date": str}).to_dict("records") for name, rows in each_series(frame).items()}
    ),
}
CLOSES_ONLY = {
    "Nixtla": lambda frame: frame[["symbol", "Date", "Close"]].to_csv(index=False, header=["unique_id", "ds", "y"]),
    "wide": lambda frame: panel(frame)["Close"].to_csv(),
    "wide and compressed": lambda frame: gzip.compress(panel(frame)["Close"].to_csv().encode()),
    "wide in JSON": lambda frame: panel(frame)["Close"].to_json(date_format="iso"),
}


@pytest.mark.parametrize("count", [1, 50])
@pytest.mark.parametrize("layout", WITH_BARS | CLOSES_ONLY)
def test_every_layout_gives_the_same_series(layout, count):
    series = watchlist(count)
    found = read_all((WITH_BARS | CLOSES_ONLY)[layout](long_frame(series)))
    assert set(found) == set(series)
    for name, bars in series.items():
        assert_is_the_series(found[name], bars)
        assert codes(found[name]) == []
        expected = {title.lower(): [getattr(bar, short) for bar in bars] for title, short in FIELDS.items()}
        del expected["close"]
        columns = {title: values.tolist() for title, values in found[name].data.columns.items()}
        assert columns == (expected if layout in WITH_BARS else {})


@pytest.mark.parametrize("count", [30, 500])
def test_a_blank_in_a_wide_table_is_no_price_and_no_warning(count):
    series = watchlist(count)
    wide = panel(long_frame(series))["Close"]
    wide.iloc[:5, 0] = wide.iloc[:-1, 1] = wide.iloc[:, 2] = np.nan
    late, new, blank = wide.columns[:3]
    found = read_all(wide.to_csv())
    assert_is_the_series(found[late], series[late][5:])
    assert_is_the_series(found[new], series[new][-1:])
    assert blank not in found
    assert not any(each.warnings for each in found.values())


@pytest.mark.parametrize("count", [10, 60])
@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("X,2024-02-30,1", "invalid_date"),
        ("X,2024_01_xx,1", "invalid_date"),
        ("X,2024-01-02,", "no_prices"),
        ("X,2024-01-02,1.2.3", "invalid_number"),
        ("X,2024-01-02,1,234.5", "ragged_row"),
    ],
)
def test_a_bad_series_spoils_no_other(row, code, count):
    series = watchlist(count)
    lines = long_frame(series)[["symbol", "Date", "Close"]].to_csv(index=False).splitlines()
    for place in (1, len(lines) // 2, len(lines)):
        found = read_all("\n".join([*lines[:place], row, *lines[place:]]))
        assert found.pop("X").code == code
        assert set(found) == set(series)
        for name, bars in series.items():
            assert_is_the_series(found[name], bars)


def test_a_damaged_file_in_an_archive_spoils_no_other():
    cut = "Date,Close\n2024-01-02,1\n...,...\n2024-03-01,2"
    found = read_all(
        zipped({"good.csv": table("Date,Close"), "bad.xlsx": b"PK\x03\x04", "empty.csv": "", "cut.csv": cut})
    )
    assert_is_the_series(found["good"])
    assert [found[name].code for name in ("bad", "empty", "cut")] == ["unreadable_file", "unreadable_file", "cut_table"]


def test_levels_of_different_series_say_nothing_of_the_decimal_mark():
    content = "symbol,date,close\nEUR,2024-01-02,1.085\nJPY,2024-01-02,151.200\nSPX,2024-01-02,5000\n"
    assert [each.data.prices[0] for each in read_all(content).values()] == [1.085, 151.2, 5000]
    assert reading(content, id="EUR").data.prices.tolist() == [1.085]


def test_an_adjusted_close_is_judged_for_each_series():
    found = read_all("symbol,date,close,adj close\nA,2024-01-02,10,9\nB,2024-01-02,20,\n")
    assert [(each.data.prices[0], codes(each)) for each in found.values()] == [
        (9, []),
        (20, ["adjusted_close_unusable"]),
    ]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Open,High,Low,Close,Volume", "{o},{h},{l},{c},{v}"),
        ("DATE,OPEN,HIGH,LOW,CLOSE,VWAP,TRADES", "{o},{h},{l},{c},{x},{v}"),
        ("Date,Open Price,High Price,Low Price,Close Price,Average Price", "{o},{h},{l},{c},{x}"),
        ("Date,Close (USD),Signal,Sentiment", "{c},{x},{o}"),
        ("ds,y,temperature", "{c},{x}"),
        ("", "{o},{h},{l},{c},{v}"),
        ("", "{c}"),
    ],
)
def test_a_vendors_file_is_one_series_named_after_the_file(header, row):
    content = table(header, "{d:%Y-%m-%d}," + row)
    ((name, upload),) = read_all(content, "exports/BRK.B.csv").items()
    assert (name, upload.symbol) == ("BRK.B", None)
    assert_is_the_series(upload)
    with pytest.raises(ServiceError, match="does not name it"):
        read_all(content)


@pytest.mark.parametrize(
    "content",
    [
        table("Date,Close,Ticker", ROW + ",IBM"),
        table("Date,IBM"),
        table("Date,IBM.Close,IBM.Volume", ROW + ",{v}"),
        table("Price,Close,Volume\nTicker,IBM,IBM\nDate,,", ROW + ",{v}"),
        table("Date,Close,High,Low,Open\n,IBM,IBM,IBM,IBM", ROW + ",{h},{l},{o}"),
        '{"Meta Data": {"2. Symbol": "IBM"}, "Daily": {"2024-01-02": {"4. close": "3"}}}',
    ],
)
def test_the_file_names_its_ticker(content):
    assert reading(content).symbol == "IBM"
    assert list(read_all(content, "download.csv")) == ["IBM"]


@pytest.mark.parametrize(
    "titles",
    [
        "aapl,low,nav,msft,ibm",
        "7203,6758,9984,8306",
        "m.LOW,m.NAV,m.T,m.IBM",
        "SYM,KEY,IBM,GE",
        "Gold price,Close Brothers,Oil",
    ],
)
@pytest.mark.parametrize("count", [1, 9])
def test_no_column_of_a_wide_table_is_lost_to_its_title(titles, count):
    names = titles.split(",")
    rows = [
        f"2024-01-1{day}," + ",".join(str(100 + 5 * at + day % 3) for at in range(len(names))) for day in range(count)
    ]
    found = read_all("\n".join([f"Date,{titles}", *rows]))
    assert {name: each.data.prices[0] for name, each in found.items()} == {
        name: 100 + 5 * at for at, name in enumerate(names)
    }


@pytest.mark.parametrize("title", ["symbol", "id", "name", "series"])
@pytest.mark.parametrize("names", ["A", "ABCD"])
def test_a_nightly_table_whose_series_end_on_different_days(title, names):
    rows = [f"{name},2024-01-0{day},{day}.5" for day, name in enumerate(names, 2)]
    assert list(read_all("\n".join([f"{title},date,price", *rows]))) == list(names)


def test_one_days_table_is_dated_by_that_day():
    found = read_all("symbol,listed,date,close\nMAR24,1999-01-14,2024-01-02,5.5\nJUN24,2005-03-17,2024-01-02,6.5\n")
    assert {name: each.data.iso_dates() for name, each in found.items()} == {
        "MAR24": ["2024-01-02"],
        "JUN24": ["2024-01-02"],
    }


def test_a_kept_column_goes_with_each_series_of_a_wide_table():
    found = read_all("Date,Gold,Silver,vix\n2024-01-02,2000.5,23.5,14.5\n", keep="vix")
    assert {name: each.data.columns["vix"][0] for name, each in found.items()} == {"Gold": 14.5, "Silver": 14.5}


def test_two_files_of_one_name_are_not_mixed():
    found = read_all(zipped({"gold/prices.csv": table("Date,Close"), "oil/prices.csv": table("Date,Close")}))
    assert found["prices"].code == "ambiguous_id"


def test_very_many_series_are_refused_by_a_stated_limit():
    content = "symbol,date,close\n" + "".join(f"S{number},2024-01-02,1.5\n" for number in range(MOST_SERIES + 1))
    with pytest.raises(ServiceError, match=f"the limit is {MOST_SERIES:,}"):
        read_all(content)


def test_the_reading_process_starts_beside_another_app(tmp_path, monkeypatch):
    (tmp_path / "app.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    content = gzip.compress(table("symbol,Date,Close", "A," + ROW, "B,2024-02-30,1").encode())
    found = asyncio.run(read_many_series(content, FileOptions(), LIMITS))
    assert_is_the_series(found["A"])
    assert (found["A"].symbol, found["B"].status, found["B"].code) == ("A", 422, "invalid_date")
