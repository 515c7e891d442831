"""One small series of bars, ways to write it, and the reader as the service calls it."""

import io
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
import xlwt

from app.errors import ServiceError
from app.series.reading.limits import Limits
from app.series.reading.reader import read
from app.series.tidying import tidy
from rdpcast.schemas.series import FileOptions

LIMITS = Limits(64 * 2**20, 1_000_000)


@dataclass(frozen=True)
class Bar:
    """Short names, for templates: date, open, high, low, close, volume, a close of another series, row number."""

    d: datetime
    o: float
    h: float
    l: float  # noqa: E741
    c: float
    v: int
    x: float
    n: int

    @property
    def s(self):
        return int(self.d.replace(tzinfo=UTC).timestamp())

    @property
    def serial(self):
        return (self.d - datetime(1899, 12, 30)).days


def make_bars(count=40, seed=0, level=1234.0, start="2023-12-11"):
    rng = np.random.default_rng(seed)
    closes = level * np.exp(np.cumsum(rng.normal(0, 0.01, count)))
    opens = np.r_[level, closes[:-1]] * np.exp(rng.normal(0, 0.002, count))
    highs = np.maximum(opens, closes) * (1 + rng.uniform(0.001, 0.01, count))
    lows = np.minimum(opens, closes) * (1 - rng.uniform(0.001, 0.01, count))
    days = np.busday_offset(start, np.arange(count), "forward").astype("datetime64[s]").tolist()
    prices = np.column_stack([opens, highs, lows, closes]).round(2).tolist()
    volumes = rng.integers(10**5, 10**7, count).tolist()
    return [Bar(days[n], *prices[n], volumes[n], round(prices[n][3] * 1.37, 2), n) for n in range(count)]


BARS = make_bars()
DATES = [f"{bar.d:%Y-%m-%d}" for bar in BARS]
CLOSES = [bar.c for bar in BARS]
ROW = "{d:%Y-%m-%d},{c}"


class _Continental(float):
    """`{c:eu}` gives 1.234,50, `{c:fr}` 1 234,50, `{c:ch}` 1'234.50 and `{c:de}` 1234,50."""

    def __format__(self, spec):
        marks = {"eu": ".,", "fr": "\u00a0,", "ch": "'.", "de": ("", ",")}.get(spec)
        if marks is None:
            return format(float(self), spec)
        return f"{float(self):,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})


def fill(template, bar):
    fields = {name: _Continental(value) if isinstance(value, float) else value for name, value in vars(bar).items()}
    return template.format(**fields, s=bar.s, serial=bar.serial, eve=bar.d - timedelta(hours=2))


def table(header, row=ROW, footer="", bars=BARS):
    return "\n".join(filter(None, [header, *(fill(row, bar) for bar in bars), footer])) + "\n"


def xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(sheets):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                sheet.write(number, place, cell, *[as_date] * isinstance(cell, datetime))
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def reading(content, near=None, **options):
    content = content.encode() if isinstance(content, str) else content
    return tidy(read(content, FileOptions(**options), LIMITS, near))


def codes(upload):
    return [notice.code for notice in upload.warnings]


def assert_is_the_series(upload, bars=BARS):
    assert upload.data.iso_dates() == [f"{bar.d:%Y-%m-%d}" for bar in bars]
    assert upload.data.prices.tolist() == [bar.c for bar in bars]


def refusal(content, **options):
    with pytest.raises(ServiceError) as caught:
        reading(content, **options)
    return caught.value
