"""Fuzzes the file reader: `python -m tests.app.series.reading.fuzz {text,sheet,binary} FOLDER SECONDS`.

An input that raises anything but a refusal, or is slow for its size, is written to FOLDER, once for each place in the
code. `sheet` changes the XML inside a workbook; `binary` changes xls, Parquet and zip files, and stops if a native
parser aborts, which in the service ends only the reading process.
"""

import contextlib
import io
import sys
import time
import traceback
import warnings
import zipfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["app"]):
    from app.errors import ServiceError
    from app.series.reading.limits import Limits
    from app.series.reading.many import read_many
    from app.series.reading.messages import send
    from app.series.reading.reader import read
    from app.series.tidying import tidy

from rdpcast.schemas.series import FileOptions
from tests.app.series.reading import test_calendars, test_doubtful_files, test_many_series, test_pasted_and_joined
from tests.app.series.reading.files import BARS, table, xls, xlsx, zipped

LIMITS = Limits(2**20, 10_000)
SLOW_SECONDS = 1.5
SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["Date", "Close"], *([bar.d, bar.c] for bar in BARS[:5])]
# An input's length picks its options, so that the fuzzer varies them too.
OPTIONS = [{}] * 6 + [{"column": "2"}, {"id": "A"}, {"keep": "2"}, {"date_column": "1,2"}, {"decimal": ","}]
OPTIONS += [{"date_format": each} for each in ("dmy", "YYYY-MM", "excel", "%Y %j")] + [{"date_column": "none"}]

with zipfile.ZipFile(io.BytesIO(xlsx({"Data": ROWS}))) as archive:
    WORKBOOK = {name: archive.read(name) for name in archive.namelist()}


def seeds(kind):
    if kind == "sheet":
        return [WORKBOOK[SHEET]]
    if kind == "binary":
        parquet = [path.read_bytes() for path in Path(__file__).with_name("parquet").iterdir()]
        return [*parquet, xls({"Data": ROWS})[512:], zipped({"a.csv": table("Date,Close"), "b.txt": "1"})]
    frame = test_many_series.long_frame(dict(list(test_many_series.watchlist(2).items())[:2]))
    layouts = test_many_series.WITH_BARS | test_many_series.CLOSES_ONLY
    dates = ["{d:%y%m%d},{d:%H%M%S},{c}", "{serial},{c}", "{s},{o},{h},{l},{c}", "1402/07/{d:%d},{c}", "{d:%Y%m},{c}"]
    texts = [
        *(write(frame) for write in layouts.values()),
        *(each[0][:400] for each in test_doubtful_files.AMBIGUOUS.values()),
        *(each[:600] for each in test_pasted_and_joined.WRAPPED.values()),
        *(test_calendars.dated(write, BARS[12:24]) for write in test_calendars.SWAPS.values()),
        *(table("", row, bars=BARS[:8]) for row in dates),
        table("Date,Close", footer="Close,Date\n1,2024-03-01\n\n2024-04-01 10:00,40", bars=BARS[:8]),
        "Time,Price\n2021-10-31 01:00,1\n2021-10-31 02:00,2\n2021-10-31 02:00,3",
        frame.to_html(),
        '<a><b d="2024-01-02" v="1"/><b d="2024-01-03" v="2"/></a>',
    ]
    return [text.encode() for text in texts if isinstance(text, str)]


def read_both_ways(content, options):
    with contextlib.suppress(ServiceError):
        tidy(read(content, options, LIMITS))
    with contextlib.suppress(ServiceError):
        for key, outcome in read_many(content, options, LIMITS, None, "file").items():
            send(io.BytesIO(), key, outcome)


def main(kind, folder, seconds):
    def check(data):
        content = zipped(WORKBOOK | {SHEET: data}) if kind == "sheet" else data
        options, start = OPTIONS[len(data) % len(OPTIONS)], time.process_time()
        try:
            read_both_ways(content, FileOptions(**options))
            finding = "slow" if time.process_time() - start > SLOW_SECONDS else None
        except Exception as error:
            place = [frame for frame in traceback.extract_tb(error.__traceback__) if "/app/" in frame.filename][-1]
            finding = f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
        if finding and not (folder / finding).exists():
            (folder / finding).write_bytes(content)
            print("Found", finding, options)

    (corpus := folder / f"corpus-{kind}").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(kind)):
        (corpus / f"seed-{number}").write_bytes(seed)
    warnings.simplefilter("error")
    atheris.Setup([sys.argv[0], str(corpus), f"-max_total_time={seconds}", f"-artifact_prefix={folder}/"], check)
    atheris.Fuzz()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
