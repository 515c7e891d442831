"""Price files for the commands to read."""

from pathlib import Path

from tests.prices import real_dates, real_prices


def write_prices(path, series="sp500", rows=slice(None), title="Close"):
    lines = [f"{day},{price}" for day, price in zip(real_dates(series, 500), real_prices(series, 500), strict=True)]
    Path(path).write_text("\n".join([f"Date,{title}", *lines[rows]]))
    return path
