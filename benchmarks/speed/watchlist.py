"""A watchlist of 100 and of 1,000 series through a running service: its import, a night, its overview and its risk."""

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
BOOK = 500
# As costly to serve as the default, and far quicker to train.
MODEL = {"params": {"C": 0.1, "gamma": 0.05, "epsilon": 0.5, "a": 1, "b": 1}, "evaluation": {"folds": 1}}
HEADER = ("Series", "Work", "Time", "Against", "Its time", "Ratio", "Peak memory", "Slowest `/health`")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database-url", help="an empty database (default: a temporary SQLite file)")
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, help="how many series")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        database = arguments.database_url or f"sqlite:///{folder}/rdpcast.db"
        # The larger table is past the default limit, and is sent whole so that the peer reads the same bytes.
        with Service(database, Path(folder), workers=2, max_body_bytes=2**28) as service:
            print_table(HEADER, (row for size in arguments.sizes for row in measure(service, size)))


def measure(service: Service, size: int) -> Iterator[list[str]]:
    table = long_table(size, ROWS + 2 * NIGHTS + 2)
    days = table.date.unique()
    text = table[table.date < days[ROWS]].to_csv(index=False).encode()
    imported = watched(service, lambda: send_table(service.client, text, ROWS))
    peer = min(timeit.repeat(lambda: pd.read_csv(io.BytesIO(text)), number=1, repeat=3))
    yield cells(size, "Import", imported, "`pandas.read_csv`", peer)
    names = list(table.symbol.unique())
    service.client.post("/train/batch?wait=300", json={"series": names, **MODEL}).raise_for_status()
    service.client.get("/overview").raise_for_status()
    nights = [night(service, *(table[table.date == day] for day in pair)) for pair in days[ROWS:-2].reshape(-1, 2)]
    together = sorted((run for run, _ in nights), key=lambda run: run.seconds)[NIGHTS // 2]
    yield cells(size, "Append a row each", together, "One by one", statistics.median(each for _, each in nights))
    yield from oversee(service, names, *(table[table.date == day] for day in days[-2:]))
    yield book(service, names[:BOOK], size)
    for name in names:
        service.client.delete(f"/series/{name}")


def oversee(service: Service, names: list[str], first: pd.DataFrame, second: pd.DataFrame) -> Iterator[list[str]]:
    """Right after an append the overview has every forecast to make. Later it finds them made."""
    client = service.client

    def overview() -> httpx.Response:
        return client.get("/overview", params={"limit": 1000}).raise_for_status()

    def one_by_one() -> float:
        started = time.perf_counter()
        for name in names:
            client.post("/forecast", json={"series": name}).raise_for_status()
        return time.perf_counter() - started

    overview()
    send_table(client, first.to_csv(index=False).encode(), 1)
    at_once = watched(service, overview)
    later = watched(service, overview)
    send_table(client, second.to_csv(index=False).encode(), 1)
    # So that the peer does not share the process with the work in the background.
    overview()
    peer = one_by_one()
    yield cells(len(names), "Overview, straight after an append", at_once, "Forecasts one by one", peer)
    yield cells(len(names), "Overview, once prepared", later, "Forecasts one by one", peer)


def book(service: Service, names: list[str], size: int) -> list[str]:
    """Each is timed on its second request, when the series are in memory."""

    def second_run(path: str, body: object) -> Run:
        return [watched(service, lambda: service.client.post(path, json=body).raise_for_status()) for _ in range(2)][1]

    peer = second_run("/forecast/batch", {"requests": [{"series": name} for name in names]})
    ours = second_run("/risk", {"positions": dict.fromkeys(names, 1e6)})
    return cells(size, f"Risk of {len(names)} positions", ours, "A batch of their forecasts", peer.seconds)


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


def cells(size: int, work: str, run: Run, peer: str, peer_seconds: float) -> list[str]:
    return [
        *(f"{size:,}", work, f"{run.seconds:.2f} s", peer, f"{peer_seconds:.2f} s"),
        f"{run.seconds / peer_seconds:.2f}",
        *(f"+{run.added_bytes / 2**20:.0f} MB", milliseconds(run.slowest_probe)),
    ]


if __name__ == "__main__":
    main()
