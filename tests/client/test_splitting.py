"""The parts of a table, read by the service's reader, must give just what the whole gives."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from app.series.reading.limits import Limits
from app.series.reading.many import read_many
from rdpcast.schemas.series import FileOptions
from rdpcast.splitting import UnsplittableError, by_series

NAMES = ["AAPL", "LOW", "BRK.B", "^GSPC", "EURUSD=X", "7203"]
DAYS = pd.bdate_range("2023-01-02", periods=40, name="Date")
WIDE = pd.DataFrame((100 + np.random.default_rng(0).normal(size=(40, 6)).cumsum(0)).round(2), DAYS, NAMES)
WIDE.iloc[:5, 2] = np.nan
LONG = WIDE.melt(var_name="symbol", value_name="close", ignore_index=False).dropna().reset_index()
BARS = pd.concat({"Close": WIDE, "High": WIDE + 1, "Low": WIDE - 1}, axis=1, names=["Price", "Ticker"]).round(2)
ONE = BARS.xs("AAPL", axis=1, level=1)


def text(frame, **options):
    return frame.to_csv(index=frame.index.name is not None, **options)


TABLES = {
    "long": text(LONG).encode(),
    "long by date, preamble, footer": f"Closing prices\n{text(LONG.sort_values('Date'))}\nSource: us\n".encode(),
    "long, untitled ids": text(
        LONG.rename(columns={"symbol": "Wertpapier"}), sep=";", decimal=",", date_format="%d.%m.%Y"
    ).encode("utf-8-sig"),
    "long, quoted": text(LONG.assign(note='a,"b"\nc'), quoting=1).encode(),
    "long, UTF-16": text(LONG, sep="\t").encode("utf-16"),
    "long, cp1252": text(LONG.replace("LOW", "Nestlé")).encode("cp1252"),
    "long, gzip": gzip.compress(text(LONG).encode()),
    "long, compact dates": text(LONG.assign(volume=20230102), date_format="%Y%m%d").encode(),
    "wide": text(WIDE).encode(),
    "wide, row numbers": WIDE.reset_index().to_csv(lineterminator="\r\n").encode(),
    "wide, two header rows": text(BARS).encode(),
    "wide, tickers first": text(BARS.swaplevel(axis=1).sort_index(axis=1)).encode(),
    "wide, joined titles": text(
        BARS.set_axis([f"{name.replace('7203', '7203.T')}.{field}" for field, name in BARS], axis=1)
    ).encode(),
}


def series_of(content):
    found = read_many(content, FileOptions(), Limits(2**24, 10**6))
    return {
        name: (
            each.data.iso_dates(),
            each.data.prices.tolist(),
            {title: values.tolist() for title, values in each.data.columns.items()},
        )
        for name, each in found.items()
    }


@pytest.mark.parametrize("limit", [None, 1])
@pytest.mark.parametrize("layout", TABLES)
def test_each_series_is_whole_in_one_part(layout, limit):
    whole = series_of(TABLES[layout])
    parts = [series_of(part.content) for part in by_series(TABLES[layout], limit, {})]
    assert len(parts) > 1
    assert sum(map(len, parts)) == len(whole) == len(NAMES)
    assert {name: rows for part in parts for name, rows in part.items()} == whole


@pytest.mark.parametrize("layout", TABLES)
def test_only_a_lone_series_passes_the_limit(layout):
    limit = 2 * max(len(part.content) for part in by_series(TABLES[layout], 1, {}))
    parts = list(by_series(TABLES[layout], limit, {}))
    assert max(len(part.content) for part in parts) <= limit
    assert len(parts) < len(NAMES)


def zipped(content):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as files:
        files.writestr("prices.csv", content)
    return archive.getvalue()


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (text(ONE).encode(), "one series"),
        (text(ONE.rename(columns=str.upper)).encode(), "one series"),
        (text(ONE.set_axis(["Schluss", "Hoch", "Tief"], axis=1)).encode(), "one series"),
        (text(LONG[LONG.symbol == "LOW"]).encode(), "one series"),
        (text(LONG, header=False).encode(), "`symbol`"),
        (b"", "one series"),
        (zipped(TABLES["long"]), "as CSV"),
        (LONG.to_json().encode(), "as CSV"),
        (TABLES["long, gzip"][:-20], "as CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_cut_says_what_to_do(content, remedy):
    with pytest.raises(UnsplittableError, match=remedy):
        by_series(content, 100, {})
