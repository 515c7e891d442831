"""JSON, markup, workbooks and archives. Every case holds the same series."""

import gzip
import json
from datetime import time

import pandas as pd
import pytest

from tests.app.series.reading.files import (
    BARS,
    CLOSES,
    DATES,
    assert_is_the_series,
    codes,
    reading,
    refusal,
    table,
    xls,
    xlsx,
    zipped,
)


def each(make):
    return [make(bar, date) for bar, date in zip(BARS, DATES, strict=True)]


def yahoo_chart(seconds_after_midnight, zone):
    quote = {"open": each(lambda b, _: b.o), "close": each(lambda b, _: b.x), "volume": each(lambda b, _: b.v)}
    result = {
        "meta": {"symbol": "X", "exchangeTimezoneName": zone, "validRanges": ["1d", "5d"], "regularMarketPrice": 3.5},
        "timestamp": each(lambda b, _: b.s + seconds_after_midnight),
        "events": {"dividends": {str(b.s): {"amount": 0.2, "date": b.s} for b in BARS[::9]}},
        "indicators": {"quote": [quote], "adjclose": [{"adjclose": CLOSES}]},
    }
    return {"chart": {"result": [result], "error": None}}


DOCUMENTS = {
    "records": each(lambda b, d: {"date": d, "open": b.o, "close": b.c}),
    "records in an envelope": {"meta": {"count": 40}, "values": each(lambda b, d: {"datetime": d, "close": str(b.c)})},
    "records with letters": {"results": each(lambda b, _: {"v": b.v, "o": b.o, "c": b.c, "h": b.h, "t": b.s * 1000})},
    "records with other dates": {
        "observations": each(lambda b, d: {"realtime_start": "2024-03-01", "date": d, "value": str(b.c)})
    },
    "nested records": {
        "data": {"quotes": each(lambda b, d: {"time": d, "quote": {"USD": {"low": b.l, "close": b.c}}})}
    },
    "records under a code": {"observations": each(lambda b, d: {"d": d, "FXUSDCAD": {"v": str(b.c)}})},
    "points": {"values": each(lambda b, _: {"x": b.s, "y": b.c})},
    "records in records": each(lambda b, d: {"effectiveDate": d, "rates": [{"code": "USD", "mid": b.c}]}),
    "one wrapped series": [{"symbol": "X", "history": each(lambda b, d: {"date": d, "close": b.c})}],
    "header beside records": {
        "table": {
            "headers": {"date": "Date"},
            "rows": each(lambda b, _: {"date": f"{b.d:%m/%d/%Y}", "close": f"${b.c:,}"}),
        }
    },
    "columns": {
        "s": "ok",
        "t": each(lambda b, _: b.s),
        "c": CLOSES,
        "o": each(lambda b, _: b.o),
        "v": each(lambda b, _: b.v),
    },
    "two columns": {"date": DATES, "close": CLOSES},
    "chart": yahoo_chart(52_200, "America/New_York"),
    "chart east of Greenwich": yahoo_chart(-3600, "Australia/Sydney"),
    "pairs": each(lambda b, _: [b.s * 1000, b.c]),
    "several lists of pairs": {
        "prices": each(lambda b, _: [b.s * 1000, b.c]),
        "market_caps": each(lambda b, _: [b.s * 1000, b.c * 1e7]),
        "total_volumes": each(lambda b, _: [b.s * 1000, b.v]),
    },
    "rows of bars": {"result": {"XBTUSD": each(lambda b, _: [b.s, *map(str, (b.o, b.h, b.l, b.c, b.v))]), "last": 1}},
    "rows with titles beside": {
        "dataset": {"column_names": ["Date", "Open", "Settle"], "data": each(lambda b, d: [d, b.o, b.c])}
    },
    "rows with titles first": [["Date", "Open", "Close"], *each(lambda b, d: [d, b.o, b.c])],
    "rows with described titles": {
        "columns": [{"name": "date"}, {"name": "close"}, {"name": "open"}],
        "data": each(lambda b, d: [d, b.c, b.o]),
    },
    "lines as text": {"data": {"klines": each(lambda b, d: f"{d},{b.o},{b.c},{b.h},{b.l},{b.v}")}},
    "values by date": {"bpi": dict(zip(DATES, CLOSES, strict=True)), "disclaimer": "none"},
    "objects by date": {"base": "EUR", "rates": dict(each(lambda b, d: (d, {"USD": b.c})))},
    "wrapped epochs": each(lambda b, _: {"Date": f"/Date({b.s}000)/", "Close": b.c}),
    "dates apart from observations": {
        "dataSets": [{"series": {"0:0:0": {"observations": dict(each(lambda b, _: (str(b.n), [b.c, 0, None])))}}}],
        "structure": {"observation": [{"id": "TIME_PERIOD", "values": each(lambda _, d: {"id": d, "name": d})}]},
    },
    "lists by date": dict(each(lambda b, d: (d, [b.o, b.h, b.l, b.c]))),
}
FRAME = pd.DataFrame({"Date": pd.to_datetime(DATES), "Open": [bar.o for bar in BARS], "Close": CLOSES})
SHEET = [["Prices"], [], ["Date", "Open", "Close"], *([bar.d, bar.o, bar.c] for bar in BARS)]


@pytest.mark.parametrize("document", DOCUMENTS.values(), ids=DOCUMENTS)
def test_json(document):
    assert_is_the_series(reading(json.dumps(document)))


def test_the_ids_of_a_few_records_name_no_series():
    records = each(lambda b, d: {"_id": f"a{b.n}f", "date": d, "close": b.c})
    assert_is_the_series(reading(json.dumps(records[:2])), BARS[:2])


@pytest.mark.parametrize("date_format", ["epoch", "iso"])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "records", "table"])
@pytest.mark.parametrize("by_date", [False, True])
def test_pandas_orientations(orient, date_format, by_date):
    frame = FRAME.set_index("Date") if by_date and orient != "records" else FRAME
    upload = reading(frame.to_json(orient=orient, date_format="iso" if orient == "table" else date_format))
    assert_is_the_series(upload)
    assert (upload.column, codes(upload)) == ("Close", [])


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_json(orient="records", lines=True),
        FRAME.set_index("Date")["Close"].to_json(),
        FRAME.set_index("Date")["Close"].to_json(orient="split"),
        f"callback({FRAME.to_json(orient='records')});",
        repr(each(lambda b, d: {"date": d, "note": None, "name": "Kohl's", "close": b.c})),
        table("[['Date', 'Close'],", '["{d:%Y%m%d}", {c}],', "]"),
        FRAME.to_html(),
        FRAME.set_index("Date").to_html(),
        FRAME.set_index("Date").to_string(),
        FRAME.to_xml(parser="etree"),
        table(
            '<?xml version="1.0"?><Set><Series id="x">',
            '<Obs TIME_PERIOD="{d:%Y-%m-%d}" OBS_VALUE="{c}"/>',
            "</Series></Set>",
        ),
        table(
            '<?xml version="1.0"?><ss:Workbook><ss:Worksheet ss:Name="Data"><ss:Table>',
            '<ss:Row><ss:Cell><ss:Data>{d:%b %d, %Y}</ss:Data></ss:Cell><ss:Cell ss:Index="3">{c}</ss:Cell></ss:Row>',
            "</ss:Table></ss:Worksheet></ss:Workbook>",
        ),
        gzip.compress(table("Date,Close").encode()),
        zipped({"readme.txt": "Prices of 2024", "prices.csv": table("Date,Close")}),
        zipped({"prices.xlsx": xlsx({"Data": SHEET})}),
    ],
    ids=lambda content: repr(content[:4]),
)
def test_other_wrappings(content):
    assert_is_the_series(reading(content))


@pytest.mark.parametrize("write", [xls, xlsx])
@pytest.mark.parametrize(
    "rows",
    [
        SHEET,
        [[bar.serial, bar.c] for bar in BARS],
        [["Date", "Close"], *([bar.d if bar.n % 2 else bar.serial, bar.c] for bar in BARS)],
        [
            ["Datum", "Kurs"],
            *([f"{bar.d:%d.%m.%Y}", bar.c if bar.n % 2 else str(bar.c).replace(".", ",")] for bar in BARS),
        ],
        [[line] for line in table("Date,Close").splitlines()],
        [["Date", "Close", "", "Mean"], [BARS[0].d, BARS[0].c, "", 1200], *([bar.d, bar.c] for bar in BARS[1:])],
    ],
    ids=["dates", "serials", "formats lost", "numbers as text", "lines in one cell", "a note beside"],
)
def test_workbooks(write, rows):
    assert_is_the_series(reading(write({"Cover": [["Released", BARS[0].d, 1]], "Data": rows})))


def test_a_workbook_that_converted_only_the_dates_it_could():
    def as_an_american_excel_sees(day):
        return day.replace(month=day.day, day=day.month) if day.day <= 12 else f"{day:%d/%m/%Y}"

    upload = reading(xlsx({"Data": [["Date", "Close"], *([as_an_american_excel_sees(bar.d), bar.c] for bar in BARS)]}))
    assert_is_the_series(upload)
    assert codes(upload) == ["date_order_guessed"]


def test_a_workbook_with_a_column_of_times():
    rows = [["Date", "Time", "Close"], *([BARS[0].d, time(9, 30 + n), 10.5 + n] for n in range(3))]
    assert reading(xlsx({"Data": rows})).data.iso_dates() == [f"2023-12-11T09:3{n}:00" for n in range(3)]


OTHER_SHEET = [["Date", "Close"], *([bar.d, bar.x] for bar in BARS)]


@pytest.mark.parametrize(
    "content",
    [
        xlsx({"Gold": OTHER_SHEET, "Oil": SHEET}),
        zipped({"gold.csv": table("Date,Close", "{d:%Y-%m-%d},{x}"), "oil.csv": table("Date,Close")}),
        json.dumps({"gold": each(lambda b, d: {"date": d, "close": b.x}), "oil": DOCUMENTS["records"]}),
        table("Gold\nDate,Close", "{d:%Y-%m-%d},{x}") + table("\nOil\nDate,Close"),
        table("Date,Close,Open", "{d:%Y-%m-%d},{x},{o}") + table("Date,Open,Close", "{d:%Y-%m-%d},{o},{c}"),
    ],
    ids=["sheets", "members", "json", "stacked", "stacked with other titles"],
)
def test_several_tables_are_offered(content):
    error = refusal(content)
    assert (error.code, error.extra["override"], len(error.extra["choices"])) == ("ambiguous_sheet", "sheet", 2)
    assert_is_the_series(reading(content, sheet=error.extra["choices"][1]))


def test_a_sheet_by_number():
    assert_is_the_series(reading(xlsx({"Notes": [["none"]], "Gold": OTHER_SHEET, "Oil": SHEET}), sheet="3"))


def test_passing_over_a_table_is_reported():
    upload = reading(xlsx({"Dividends": [["Date", "Dividend"], *OTHER_SHEET[1:]], "Oil": SHEET}))
    assert_is_the_series(upload)
    assert codes(upload) == ["sheet_guessed"]


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"Date,Close\n",
        b"%PDF-1.7\n" + bytes(range(256)),
        b'{"Note": "Call frequency is 5 calls per minute"}',
        b'{"prices": [1, 2',
        b"<!DOCTYPE html><html><body>Sign in</body></html>",
        b"[" * 5000,
        xlsx({"Data": SHEET})[:-40],
        xls({"Data": SHEET})[:700],
        gzip.compress(b"Date,Close")[:-6],
    ],
    ids=lambda content: repr(content[:4]),
)
def test_what_holds_no_prices_is_refused(content):
    assert refusal(content).code == "unreadable_file"
