"""Past a limit the refusal names it, and the service carries on."""

import gzip
import io
import json
import struct
import zipfile

import pytest

from tests.app.series.reading.files import BARS, table, xlsx, zipped
from tests.support.service import Service

MAX_BYTES = 100_000
WORKBOOK = xlsx({"Data": [["Date", "Close"], *([bar.d, bar.c] for bar in BARS)]})


@pytest.fixture(scope="module")
def small_api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    with Service(
        f"sqlite:///{folder}/limits.db", folder, workers=0, max_body_bytes=MAX_BYTES, max_prices=30
    ) as service:
        yield service.client


def with_sheet(change):
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(members | {"xl/worksheets/sheet1.xml": change(members["xl/worksheets/sheet1.xml"])})


def with_stray_cell(column, row):
    cell = f'<row r="{row}"><c r="{column}{row}"><v>1</v></c></row></sheetData>'
    return with_sheet(lambda sheet: sheet.replace(b"</sheetData>", cell.encode()))


def swollen():
    return with_sheet(lambda sheet: sheet + b" " * 20_000_000)


TOO_LARGE = {
    "declared": lambda: b"1\n" * MAX_BYTES,
    "in chunks": lambda: (b"1\n" * 5000 for _ in range(15)),
    "workbook": swollen,
    "workbook in an archive": lambda: zipped({"inner.xlsx": swollen()}),
    "gzip": lambda: gzip.compress(b"1\n" * 10_000_000),
    "sparse sheet": lambda: with_stray_cell("Z", 50_000),
    "sheet that aborts the parser": lambda: with_stray_cell("BZ", 1_048_576),
    "largest possible sheet": lambda: with_stray_cell("XFD", 1_048_576),
    "one very wide row": lambda: "2024-01-02" + ",1" * 4000 + "\n2024-01-03,1" * 300,
    "merged cells": lambda: "<table><tr>" + "<td colspan=1000>1" * 100,
    "records without common keys": lambda: json.dumps([{f"key{number}": 1} for number in range(4000)]),
}


@pytest.mark.parametrize("make", TOO_LARGE.values(), ids=TOO_LARGE)
def test_too_large_a_body(small_api, make):
    problem = small_api.put("/series/large", content=make()).json()
    assert (problem["status"], problem["code"]) == (413, "body_too_large")
    assert "RDPCAST_MAX_BODY_BYTES" in problem["detail"]
    assert small_api.get("/series/large").status_code == 404


def test_an_archive_that_understates_its_size_is_damaged(small_api):
    with zipfile.ZipFile(io.BytesIO(content := swollen())) as archive:
        true_size = archive.getinfo("xl/worksheets/sheet1.xml").file_size
    content = content.replace(struct.pack("<I", true_size), struct.pack("<I", 1000))
    assert small_api.put("/series/large", content=content).json()["code"] == "unreadable_file"


def test_too_many_prices(small_api):
    assert small_api.put("/series/full", json={"prices": [1] * 30}).status_code == 200
    for response in (
        small_api.put("/series/full", json={"prices": [1] * 31}),
        small_api.put("/series/full", content=table("Date,Close")),
        small_api.post("/series/full/prices", json={"prices": [1]}),
    ):
        assert (response.status_code, response.json()["code"]) == (413, "too_many_prices")
        assert "RDPCAST_MAX_PRICES" in response.json()["detail"]
    assert small_api.get("/series/full").json()["count"] == 30
