"""Tables that were printed, pasted, joined or wrapped on their way."""

import gzip
import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from app.series.reading.formats.json_text import pasted_object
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
    xls,
    zipped,
)

ISO = "{d:%Y-%m-%d}"
RECORDS = json.dumps([{"date": bar.d.isoformat(), "close": bar.c, "url": "http://a/#b"} for bar in BARS], indent=1)
FRAME = pd.DataFrame(
    [(bar.o, bar.c, bar.h, bar.l, bar.v * 1e4 + 0.5, bar.v, bar.d.replace(hour=23, minute=59)) for bar in BARS],
    pd.DatetimeIndex(DATES, name="begin"),
    ["open", "close", "high", "low", "value", "quantity", "end"],
)
MARKDOWN = table("| Date | Close |\n|:--|--:|", "| " + ISO + " | {c} |")

WRAPPED = {
    "fenced JSON": f"```json\n{RECORDS}\n```",
    "fence in a reply": f"Here are the 40 prices:\n\n```\n{RECORDS}\n```\nThey start in 2023.",
    "fence left open": f"```json\n{RECORDS}",
    "comments around": f"// 40 rows\n/* as of\n2024-02-05 */\n{RECORDS}\n# end",
    "comments inside": RECORDS.replace('"close"', '// in USD\n"close"'),
    "a sentence before": f"Prices as of 2024:\n{RECORDS}\nEnjoy!",
    "fenced CSV": f"```csv\n{table('Date,Close')}```",
    "comment above a table": "<!-- 40 rows -->\n" + table("Date,Close"),
    "titles of two words": FRAME.rename(columns={"open": "Stock Splits", "value": "Capital Gains"}).to_string(),
    "Markdown": MARKDOWN,
    "to_string": FRAME.to_string(),
    "to_string with row numbers": FRAME.rename_axis("date").reset_index().to_string(),
    "to_string without an index": FRAME.rename_axis("date").reset_index().to_string(index=False),
    "to_string with dimensions": FRAME.to_string(show_dimensions=True),
    "printed series": FRAME.close.to_string(name=True, dtype=True, length=True),
    "among other files": zipped(
        {
            "model.pkl": bytes(range(256)) * 4,
            "p.csv": table("Date,Close"),
            "a.json": "{oops",
            "README": "Version 2\n1\n",
        }
    ),
    "compressed in an archive": zipped({"p.csv.gz": gzip.compress(table("Date,Close").encode())}),
}


@pytest.mark.parametrize("content", WRAPPED.values(), ids=WRAPPED)
def test_wrappings_are_taken_off(content):
    assert_is_the_series(upload := reading(content))
    assert codes(upload) == []


def test_a_printout_that_wraps():
    assert_is_the_series(reading(FRAME.drop(columns="end").to_string(line_width=50)))


def test_a_printout_with_two_indexes_is_refused():
    assert "several indexes" in refusal(pd.concat({"A": FRAME.iloc[:, :4], "B": FRAME.iloc[:, :4]}).to_string()).detail


def test_a_pasted_request_is_laid_bare():
    request = {"prices": [1, 2], "series": "a#b//c"}
    assert json.loads(pasted_object(f"```json\n// mine\n{json.dumps(request)}\n```".encode())) == request
    assert pasted_object(b"# Date,{Close}\n1,2") == b"# Date,{Close}\n1,2"


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_string(max_rows=10),
        FRAME.to_string(max_cols=4),
        FRAME.close.to_string(max_rows=10),
        FRAME.to_html(max_rows=10),
    ],
    ids=["rows", "columns", "series", "HTML"],
)
def test_a_printout_that_is_cut_is_refused(content):
    assert refusal(content).code == "cut_table"


@pytest.mark.parametrize("start", ['"prices": [', "prices:", "oops {"])
def test_text_with_a_few_numbers_in_it_is_no_table(start):
    assert refusal("\n".join([start, *(f" x={close}, y" for close in CLOSES), "1236.4", "]"])).status == 422


@pytest.mark.parametrize("cut", [3, 20, 38])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Close,Open", ISO + ",{c},{o}"),
        ("Close,Open,Date", "{c},{o}," + ISO),
        ("\ndate,high,open,close", ISO + ",{h},{o},{c}"),
        ("Date,Close", ROW),
    ],
)
def test_columns_that_change_places_under_a_new_header(header, row, cut):
    upload = reading(table("Date,Open,Close", ISO + ",{o},{c}", bars=BARS[:cut]) + table(header, row, bars=BARS[cut:]))
    assert_is_the_series(upload)
    assert upload.data.columns["open"][:cut].tolist() == [bar.o for bar in BARS[:cut]]


def test_columns_that_change_places_without_a_header_are_refused():
    content = table("Date,Close", bars=BARS[:30]) + table("", "{c}," + ISO, bars=BARS[30:])
    assert refusal(content).code == "invalid_date"


@pytest.mark.parametrize(
    "footer",
    [
        "\n2024-02-10,40,",
        "2024-02-10,40",
        "\n2024-02-10 10:33,1250,1",
        "Exported\n2024-02-10,40,",
        "10 Feb 2024,40,",
        "2024-02-10,40,",
        "Generated\n2024-02-10,1250.5,1",
    ],
)
def test_a_dated_footer_is_no_price(footer):
    upload = reading(table("Date,Close,Volume", ROW + ",{v}", footer))
    assert_is_the_series(upload)
    assert codes(upload) == ["footer_skipped"]


@pytest.mark.parametrize("last", ["\n2024-02-05,1250", "2024-02-05,300.25"], ids=["after a blank line", "a crash"])
def test_one_sign_of_a_footer_drops_no_price(last):
    assert len(reading(table("Date,Close", footer=last)).data) == len(BARS) + 1


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("parquet").iterdir()), ids=lambda path: path.stem)
def test_parquet_as_other_libraries_write_it(path):
    """Each file holds `BARS`, and was written by the library in its name."""
    assert_is_the_series(upload := reading(path.read_bytes()))
    assert codes(upload) == []
    assert refusal(path.read_bytes()[:-20]).code == "unreadable_file"


def test_an_xls_that_only_xlrd_opens():
    content = xls({"Data": [["Date", "Close"], *([bar.d, bar.c] for bar in BARS)]})
    # Some programs save the workbook's records without the compound file around them.
    assert_is_the_series(reading(content[512:]))


def test_workbooks_that_count_from_1904():
    old, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    new = openpyxl.Workbook()
    old.dates_1904, new.epoch, sheet = True, CALENDAR_MAC_1904, old.add_sheet("Data")
    for number, bar in enumerate(BARS):
        sheet.write(number, 0, bar.d, as_date)
        sheet.write(number, 1, bar.c)
        new.active.append([bar.d, bar.c])
    for book in (old, new):
        book.save(file := io.BytesIO())
        assert_is_the_series(reading(file.getvalue()))


LONG = make_bars(450)
REGULAR = {
    "plain": table("Date,Open,Close,Volume", ISO + ",{o},{c},{v}", bars=LONG),
    "quoted, with notes": table('Gold\n\n"Date","Close"', '"{d:%m/%d/%Y}","{c:,}"', "\nSource: us,them,all", LONG),
    "continental": table("Datum;Schluss;", "{d:%d.%m.%Y};{c:eu};", bars=LONG),
    "epochs and tabs": table("", "{s}\t{o}\t{h}\t{l}\t{c}", bars=LONG),
    "long": table("symbol,date,close", "A," + ROW + "\nB," + ISO + ",{x}", bars=LONG),
}
SLIPS = [
    "",
    ",,,",
    "{0}null{0}1{0}",
    '"',
    '2023-12-23{0}"12',
    "2023-12-23{0}$5{0}inf{0}",
    "2023-12-23{0}",
    "2023-12-23{0} 5",
]


@pytest.mark.parametrize("content", REGULAR.values(), ids=REGULAR)
def test_the_quick_way_through_text_reads_as_the_slow_one(content, monkeypatch):
    def outcome(text):
        try:
            upload = reading(text, **({"id": "A"} if "symbol" in text else {}))
        except Exception as error:
            return error.detail
        return upload.data.iso_dates(), upload.data.prices.tolist(), repr(upload.data.columns), upload.warnings

    lines = content.splitlines()
    delimiter = next(each for each in "\t;," if each in lines[200])
    texts = [content, *("\n".join([*lines[:200], slip.format(delimiter), *lines[200:]]) for slip in SLIPS)]
    quick = list(map(outcome, texts))
    monkeypatch.setattr("app.series.reading.formats.delimited.FEWEST_LINES", 10**9)
    assert quick == list(map(outcome, texts))
    assert quick[0][1] == [bar.c for bar in LONG]
