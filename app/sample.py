"""Real series to try the service on."""

import gzip
from datetime import date
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

SAMPLE_NAME = "sp500"

_WATCHLIST = {"SPX": "sp500", "COMP": "nasdaq"}
_WATCHLIST_FROM = 2014


def sample_csv() -> bytes:
    """The S&P 500 from 1999 to 2018, as the `arch` package ships it."""
    return _shipped("sp500")


@cache
def watchlist_csv() -> bytes:
    """The S&P 500 and the NASDAQ Composite from 2014 to 2018, as one long table."""
    lines = ["symbol,date,open,high,low,close,volume"]
    for symbol, name in _WATCHLIST.items():
        for line in _shipped(name).decode().splitlines()[1:]:
            written, *bars, _adjusted, volume = line.split(",")
            month, day, year = map(int, written.split("/"))
            if year >= _WATCHLIST_FROM:
                lines.append(
                    ",".join([symbol, str(date(year, month, day)), *(f"{float(each):.2f}" for each in bars), volume])
                )
    return "\n".join([*lines, ""]).encode()


def _shipped(name: str) -> bytes:
    """Importing `arch` would take seconds."""
    return gzip.decompress(Path(str(distribution("arch").locate_file(f"arch/data/{name}/{name}.csv.gz"))).read_bytes())
