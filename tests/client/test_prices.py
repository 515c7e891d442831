"""Whatever holds the prices, the service stores the same series."""

import io
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from rdpcast import RefusedError

PRICES = [10.5, 11.25, 10.75]
DATES = ["2024-01-02", "2024-01-03", "2024-01-04"]
DAYS = [date.fromisoformat(text) for text in DATES]
INDEX = pd.to_datetime(DATES)
CSV = "Date,Close\n2024-01-02,10.5\n2024-01-03,11.25\n2024-01-04,10.75\n"

UNDATED = {
    "list": PRICES,
    "tuple": tuple(PRICES),
    "iterator": iter(PRICES),
    "decimals": [Decimal(str(price)) for price in PRICES],
    "array": np.array(PRICES),
    "float32 scalars": list(np.array(PRICES, np.float32)),
    "series": pd.Series(PRICES),
    "numbered series": pd.Series(PRICES, index=[7, 9, 2001]),
    "nullable series": pd.Series(PRICES, dtype="Float64"),
    "frame": pd.DataFrame({"close": PRICES}),
}
DATED = {
    "series": pd.Series(PRICES, INDEX),
    "series east of UTC": pd.Series(PRICES, INDEX.tz_localize("Asia/Tokyo")),
    "series by period": pd.Series(PRICES, INDEX.to_period("D")),
    "series by date": pd.Series(PRICES, DAYS),
    "series by text": pd.Series(PRICES, DATES),
    "series newest first": pd.Series(PRICES, INDEX)[::-1],
    "frame by date": pd.DataFrame({"Open": 10.0, "Close": PRICES}, INDEX),
    "frame with a date column": pd.DataFrame({"Date": INDEX, "Close": PRICES}),
    "bytes": CSV.encode(),
    "binary file": io.BytesIO(CSV.encode()),
    "text file": io.StringIO(CSV),
}
DATE_FORMS = {
    "dates": DAYS,
    "datetimes": [datetime.fromisoformat(text) for text in DATES],
    "days": np.array(DATES, "datetime64[D]"),
    "nanoseconds": np.array(DATES, "datetime64[ns]"),
    "index": INDEX,
    "column": pd.Series(INDEX),
}


def stored(client, name, prices, **options):
    client.put_series(name, prices, **options)
    series = client.get_series(name)
    return series.prices, series.dates


@pytest.mark.parametrize("form", UNDATED)
def test_prices_without_dates(client, series_name, form):
    assert stored(client, series_name, UNDATED[form]) == (PRICES, None)


@pytest.mark.parametrize("form", DATED)
def test_prices_that_bring_their_dates(client, series_name, form):
    assert stored(client, series_name, DATED[form]) == (PRICES, DATES)


@pytest.mark.parametrize("form", DATE_FORMS)
def test_dates_given_apart(client, series_name, form):
    assert stored(client, series_name, PRICES, dates=DATE_FORMS[form]) == (PRICES, DATES)


@pytest.mark.parametrize("form", [str, lambda path: path], ids=["str", "Path"])
def test_a_path_with_overrides(client, series_name, tmp_path, form):
    path = tmp_path / "rates.csv"
    path.write_text("day;usd;gbp\n01/02/2024;1,5;2,5\n02/02/2024;1,6;2,6\n")
    series = stored(client, series_name, form(path), column=3, date_format="dmy", decimal=",")
    assert series == ([2.5, 2.6], ["2024-02-01", "2024-02-02"])


def test_times_of_day_are_kept(client, series_name):
    hours = pd.date_range("2024-01-02 09:30", periods=3, freq="h", tz="America/New_York")
    assert stored(client, series_name, pd.Series(PRICES, hours))[1] == [each.isoformat() for each in hours]


@pytest.mark.parametrize("volume", [[1, None, 3], np.array([1, np.nan, 3]), pd.Series([1, None, 3], dtype="Int64")])
def test_a_further_column_may_have_blanks(client, series_name, volume):
    client.put_series(series_name, PRICES, columns={"volume": volume})
    assert client.get_series(series_name).columns == {"volume": [1, None, 3]}


@pytest.mark.parametrize(
    "prices", [[1, None], np.array([1, np.nan]), [1, np.inf], pd.Series([1, None], dtype="Float64")]
)
def test_a_missing_price_is_refused_by_position(client, series_name, prices):
    with pytest.raises(RefusedError, match=r"prices\[1\]"):
        client.put_series(series_name, prices)


@pytest.mark.parametrize(
    ("prices", "options"),
    [(CSV.encode(), {"dates": DATES}), (PRICES, {"column": "Close"}), ({1: 10.5, 2: 11.0}, {})],
)
def test_what_would_be_ignored_or_misread_is_a_type_error(client, series_name, prices, options):
    with pytest.raises(TypeError):
        client.put_series(series_name, prices, **options)


@pytest.mark.parametrize("options", [{"colum": "Close"}, {"overwrite": True}])
@pytest.mark.parametrize("prices", [PRICES, CSV.encode()], ids=["list", "file"])
def test_an_unknown_keyword_is_never_ignored(client, series_name, prices, options):
    with pytest.raises(TypeError, match=next(iter(options))):
        client.put_series(series_name, prices, **options)
