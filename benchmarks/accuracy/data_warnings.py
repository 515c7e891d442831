"""How often each warning about the data comes on real series, and how often it finds a fault planted in them."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from app.series import quality
from app.series.data import DAYS, TIMES, SeriesData
from benchmarks.common import load_series, print_table

CODES = ("suspected_bad_price", "suspected_split", "frozen_price", "date_gap", "future_date", "other_spacing")
# A change of spacing is looked for only near the end, so each series is cut off at many places.
STRIDE = 200
WINDOW = 600
TRIALS = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folders", nargs="*", type=Path, help="CSV files with date, close and perhaps symbol (default: arch's series)"
    )
    series = load(parser.parse_args().folders)
    rows = sum(map(len, series))
    print(f"{len(series)} series, {rows:,} rows\n")
    found = [faults_of(data) for data in series]
    header = ("Warning", "Faults", "Series", "Per 100,000 rows", "Forecasts that carry it", "Days flagged")
    print_table(header, (rates(code, series, found) for code in CODES))
    print_table(
        ("Planted", "Warning", "Found"),
        ([name, code, found_share(series, code, plant)] for name, code, plant in PLANTED),
    )


def load(folders: Sequence[Path]) -> list[SeriesData]:
    if not folders:
        return [SeriesData(each.prices, each.dates) for each in load_series().values()]
    tables = (pd.read_csv(path) for folder in folders for path in sorted(folder.glob("*.csv*")))
    return [data for table in tables for data in split_table(table)]


def split_table(table: pd.DataFrame) -> Iterator[SeriesData]:
    for _, rows in table.groupby("symbol") if "symbol" in table else [(None, table)]:
        dates = np.array(rows.date.tolist(), TIMES if "T" in rows.date.iloc[0] else DAYS)
        yield SeriesData(rows.close.to_numpy(float), dates)


def faults_of(data: SeriesData) -> dict[str, dict[int, int]]:
    """By code, each fault's last row by its first."""
    found = {code: {each.first: each.last for each in faults} for code, faults in quality.find_faults(data).items()}
    for stop in range(STRIDE, len(data), STRIDE):
        start = max(stop - WINDOW, 0)
        for each in quality.find_faults(data[start:stop])["other_spacing"]:
            found["other_spacing"][start + each.first] = start + each.last
    return found


def rates(code: str, series: Sequence[SeriesData], found: Sequence[dict[str, dict[int, int]]]) -> list[object]:
    rows, faults = sum(map(len, series)), sum(len(each[code]) for each in found)

    def share(within: int) -> str:
        warned = (
            {row for first, last in each[code].items() for row in range(first, min(last + within, len(data)))}
            for data, each in zip(series, found, strict=True)
        )
        return f"{sum(map(len, warned)) / rows:.3%}"

    counts = [faults, sum(bool(each[code]) for each in found), f"{1e5 * faults / rows:.1f}"]
    return [f"`{code}`", *counts, share(quality.BEARING_ROWS), share(quality.RECENT_ROWS)]


def found_share(series: Sequence[SeriesData], code: str, plant: Callable[[SeriesData], SeriesData]) -> str:
    rng = np.random.default_rng(0)
    windows = (data[stop - WINDOW : stop] for data in series for stop in rng.integers(WINDOW, len(data), TRIALS))
    hits = [code in {each.code for each in quality.in_last_rows("", plant(data), 0, 30)} for data in windows]
    return f"{np.mean(hits):.1%}"


def scaled(rows: slice, factor: float) -> Callable[[SeriesData], SeriesData]:
    def plant(data: SeriesData) -> SeriesData:
        prices = data.prices.copy()
        prices[rows] *= factor
        return replace(data, prices=prices)

    return plant


PLANTED: list[tuple[str, str, Callable[[SeriesData], SeriesData]]] = [
    ("One price times 10", "suspected_bad_price", scaled(slice(-20, -19), 10)),
    ("One price times 1.5", "suspected_bad_price", scaled(slice(-20, -19), 1.5)),
    ("One price times 1.2", "suspected_bad_price", scaled(slice(-20, -19), 1.2)),
    ("A split of two for one", "suspected_split", scaled(slice(-20, None), 1 / 2)),
    ("Three for two", "suspected_split", scaled(slice(-20, None), 2 / 3)),
    ("Four for three", "suspected_split", scaled(slice(-20, None), 3 / 4)),
    (
        "Ten repeats",
        "frozen_price",
        lambda data: replace(data, prices=np.r_[data.prices[:-10], [data.prices[-11]] * 10]),
    ),
    (
        "Every fifth row only, for 100 rows",
        "other_spacing",
        lambda data: data[np.r_[: WINDOW - 100, WINDOW - 100 : WINDOW : 5]],
    ),
]

if __name__ == "__main__":
    main()
