"""Series with their bars and times, and which of them were tuned on."""

import argparse
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import pandas as pd

from solver.closes.history import BAR_COLUMNS, History

# The newest rows of every series are kept out of the prior, for the test.
TEST_ORIGINS, LONGEST_STEP = 500, 20


@dataclass(frozen=True)
class Member:
    name: str
    history: History
    is_tuned_on: bool  # true of every second series of a panel, by name


def add_panels_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "panels",
        nargs="*",
        type=Path,
        help="each a long CSV table with the columns symbol, date and close, and perhaps open, high and low; or a "
        "folder with a CSV file for each series (default: the series in arch)",
    )


def load_panels(paths: list[Path]) -> list[Member]:
    """Every series whose prices are positive."""
    members = []
    for tables in map(_read, paths) if paths else [_shipped()]:
        names = sorted(name for name, table in tables.items() if table["close"].min() > 0)
        members += [Member(name, _history(tables[name]), k % 2 == 1) for k, name in enumerate(names)]
    return members


def _read(path: Path) -> dict[str, pd.DataFrame]:
    if path.is_dir():
        return {file.stem: pd.read_csv(file, index_col="date") for file in path.glob("*.csv")}
    return {str(symbol): table for symbol, table in pd.read_csv(path, index_col="date").groupby("symbol")}


def _shipped() -> dict[str, pd.DataFrame]:
    tables = {name: import_module(f"arch.data.{name}").load().dropna() for name in ("sp500", "nasdaq", "wti")}
    return {
        name: table.rename(columns=str.lower).rename(columns={"dcoilwtico": "close"}) for name, table in tables.items()
    }


def _history(table: pd.DataFrame) -> History:
    times = pd.to_datetime(table.index)
    bars = {name: table[name].to_numpy(float, copy=True) for name in BAR_COLUMNS if name in table}
    is_intraday = times.normalize().has_duplicates
    return History(table["close"].to_numpy(float, copy=True), bars, times.to_numpy() if is_intraday else None)
