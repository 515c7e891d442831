"""A random series, written in a random layout, reads back as the same series."""

import csv
import io
import json
import random
from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.app.series.reading.files import assert_is_the_series, fill, make_bars, reading, xlsx

# The titles of date, open, high, low, close, volume and previous close, and the encodings that can spell them.
LANGUAGES = [
    (["Date", "Open", "High", "Low", "Close", "Volume", "Previous close"], ["cp1252"]),
    (["timestamp", "px_open", "px_high", "px_low", "px_last", "px_volume", "chg_pct"], ["cp1252"]),
    (["Datum", "Eröffnung", "Hoch", "Tief", "Schluss", "Volumen", "Vortag"], ["cp1252"]),
    (["Fecha", "Apertura", "Máximo", "Mínimo", "Último", "Vol.", "% var."], ["cp1252"]),
    (["日期", "开盘价", "最高价", "最低价", "收盘价", "成交量", "前收盘"], ["gb18030"]),
    (["日付", "始値", "高値", "安値", "終値", "出来高", "前日終値"], ["cp932"]),
]
DATES = [
    *("{d:" + each + "}" for each in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%-d.%-m.%Y", "%d-%b-%y", "%B %-d, %Y")),
    *("{d:%Y%m%d}", "{d:%Y-%m-%d} 00:00:00+09:00", "{s}", "{s}000", "{serial}"),
]
NUMBERS = ["{X}", "{X:,.2f}", "${X:.4f}", "{X:eu}", "{X:de}", "{X:ch}", "EUR {X:eu}", "{X:.10e}"]
PREAMBLES = [[], [["Daily prices"], []], [["Currency", "USD"], ["Rows", "250"], ["Updated", "2024-05-17"], []]]
FOOTERS = [[], [[], ["Source: an exchange, with thanks"]]]


@st.composite
def files(draw):
    start = draw(st.dates(date(1990, 1, 1), date(2024, 1, 1)))
    bars = make_bars(draw(st.integers(25, 70)), draw(st.integers(0, 999)), 10 ** draw(st.floats(0.5, 6)), str(start))
    titles, encodings = draw(st.sampled_from(LANGUAGES))
    number = draw(st.sampled_from(NUMBERS))
    cells = [
        draw(st.sampled_from(DATES)),
        *(number.replace("X", field) for field in "ohlc"),
        "{v}",
        number.replace("X", "x"),
    ]
    places = draw(st.permutations([0, 4, *draw(st.sets(st.sampled_from([1, 2, 3, 5, 6])))]))
    ordered = draw(st.sampled_from([bars, bars[::-1], random.Random(0).sample(bars, len(bars))]))
    rows = [[titles[place] for place in places], *([fill(cells[place], bar) for place in places] for bar in ordered)]
    container = draw(st.sampled_from(["text", "text", "text", "json", "xlsx"]))
    if container == "json":
        return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]), bars
    rows = draw(st.sampled_from(PREAMBLES)) + rows + draw(st.sampled_from(FOOTERS))
    if container == "xlsx":
        return xlsx({"Prices": rows}), bars
    csv.writer(
        text := io.StringIO(),
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", *encodings]))), bars


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(files())
def test_any_layout_gives_the_same_series(file):
    content, bars = file
    assert_is_the_series(reading(content), bars)
