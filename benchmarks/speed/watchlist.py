"""A watchlist of 100 and of 1,000 series through a running service: its import, and a night's append."""

import argparse
import io
import statistics
import tempfile
import time
import timeit
from collections.abc import Iterator
from pathlib import Path

import httpx
import numpy as np
import pandas as pd

from benchmarks.common import print_table
from benchmarks.speed.series_size import Run, milliseconds, watched
from tests.support.service import Service

SIZES = (100, 1000)
ROWS = 2500
NIGHTS = 3
HEADER = ("Series", "Work", "Time", "Against", "Its time", "Ratio", "Target", "Peak memory", "Slowest `/health`")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database-url", help="an empty database (default: a temporary SQLite file)")
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, help="how many series")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        database = arguments.database_url or f"sqlite:///{folder}/rdpcast.db"
        # The larger table is past the default limit, and is sent whole so that the peer reads the same bytes.
        with Service(database, Path(folder), workers=0, max_body_bytes=2**28) as service:
            print_table(HEADER, (row for size in arguments.sizes for row in measure(service, size)))


def measure(service: Service, size: int) -> Iterator[list[str]]:
    table = long_table(size, ROWS + 2 * NIGHTS)
    days = table.date.unique()
    text = table[table.date < days[ROWS]].to_csv(index=False).encode()
    imported = watched(service, lambda: send_table(service.client, text, ROWS))
    peer = min(timeit.repeat(lambda: pd.read_csv(io.BytesIO(text)), number=1, repeat=3))
    yield cells(size, "Import", imported, "`pandas.read_csv`", peer, 10)
    nights = [night(service, *(table[table.date == day] for day in pair)) for pair in days[ROWS:].reshape(-1, 2)]
    together = sorted((run for run, _ in nights), key=lambda run: run.seconds)[NIGHTS // 2]
    yield cells(size, "Append a row each", together, "One by one", statistics.median(each for _, each in nights), 0.2)


def long_table(size: int, rows: int) -> pd.DataFrame:
    closes = 100 * np.exp(np.random.default_rng(0).normal(0, 0.015, (size, rows)).cumsum(axis=1))
    days = pd.bdate_range(end="2024-12-31", periods=rows).strftime("%Y-%m-%d")
    symbols = np.repeat([f"W{size}.{number}" for number in range(size)], rows)
    return pd.DataFrame({"symbol": symbols, "date": np.tile(days, size), "close": closes.ravel().round(4)})


def night(service: Service, first: pd.DataFrame, second: pd.DataFrame) -> tuple[Run, float]:
    """One day's rows in a table, and the seconds for the next day's, series by series."""
    text = first.to_csv(index=False).encode()
    together = watched(service, lambda: send_table(service.client, text, 1), pause=0.1)
    started = time.perf_counter()
    for symbol, day, close in second.itertuples(index=False):
        service.client.post(f"/series/{symbol}/prices", json={"prices": [close], "dates": [day]}).raise_for_status()
    return together, time.perf_counter() - started


def send_table(client: httpx.Client, text: bytes, rows: int) -> httpx.Response:
    reply = client.post("/series", content=text).raise_for_status()
    if failed := [result for result in reply.json()["results"] if result["added"] != rows]:
        raise RuntimeError(f"Not every series gained {rows} rows: {failed[0]}")
    return reply


def cells(size: int, work: str, run: Run, peer: str, peer_seconds: float, target: float) -> list[str]:
    return [
        *(f"{size:,}", work, f"{run.seconds:.2f} s", peer, f"{peer_seconds:.2f} s"),
        *(f"{run.seconds / peer_seconds:.2f}", f"at most {target:g}"),
        *(f"+{run.added_bytes / 2**20:.0f} MB", milliseconds(run.slowest_probe)),
    ]


if __name__ == "__main__":
    main()
