"""What the benchmarks share: their series, their timer and their tables."""

import argparse
import csv
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from solver.arrays import FloatArray


@dataclass(frozen=True)
class Series:
    dates: NDArray[np.datetime64]
    prices: FloatArray

    def between(self, first: str, last: str) -> "Series":
        kept = (self.dates >= np.datetime64(first)) & (self.dates <= np.datetime64(last))
        return Series(self.dates[kept], self.prices[kept])


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", type=Path, help="CSV files with the columns date and close (default: the series in arch)"
    )


def load_series(folder: Path | None = None) -> dict[str, Series]:
    """Every series of the folder whose prices are positive, by file name; without one, sp500, nasdaq and wti."""
    if folder is None:
        return {name: _shipped(name) for name in ("sp500", "nasdaq", "wti")}
    found = {path.stem: _read(path) for path in sorted(folder.glob("*.csv"))}
    return {name: series for name, series in found.items() if series.prices.min() > 0}


def _shipped(name: str) -> Series:
    frame = import_module(f"arch.data.{name}").load().dropna()
    closes = frame["Adj Close" if "Adj Close" in frame else frame.columns[0]]
    return Series(frame.index.to_numpy().astype("datetime64[D]"), closes.to_numpy(dtype=float, copy=True))


def _read(path: Path) -> Series:
    with path.open() as lines:
        dates, closes = zip(*((row["date"], float(row["close"])) for row in csv.DictReader(lines)), strict=True)
    return Series(np.array(dates, dtype="datetime64[D]"), np.array(closes))


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is ready."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
