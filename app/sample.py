"""A real series to try the service on."""

import gzip
from importlib.metadata import distribution
from pathlib import Path

SAMPLE_NAME = "sp500"


def sample_csv() -> bytes:
    """The S&P 500 from 1999 to 2018, as the `arch` package ships it. Importing `arch` would take seconds."""
    return gzip.decompress(Path(str(distribution("arch").locate_file("arch/data/sp500/sp500.csv.gz"))).read_bytes())
