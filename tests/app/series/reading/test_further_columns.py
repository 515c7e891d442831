"""What is stored beside the price."""

import numpy as np
import pytest

from tests.app.series.reading.files import BARS, ROW, assert_is_the_series, codes, reading, refusal, table

ISO = "{d:%Y-%m-%d}"


def columns(upload):
    return {name: values.tolist() for name, values in upload.data.columns.items()}


@pytest.mark.parametrize("options", [{}, {"column": "Adj Close"}])
def test_bars_beside_an_adjusted_close_take_its_scale(options):
    factors = np.where(np.arange(len(BARS)) < 20, 0.49, 1)
    rows = [f"{b.d:%Y-%m-%d},{b.o},{b.c},{b.l},{b.c},{b.c * k},{b.v}" for b, k in zip(BARS, factors, strict=True)]
    data = reading("\n".join(["Date,Open,High,Low,Close,Adj Close,Volume", *rows]), **options).data
    np.testing.assert_allclose(data.columns["open"], factors * [bar.o for bar in BARS], rtol=1e-14)
    assert data.columns["high"].tolist() == data.prices.tolist()
    assert data.columns["low"][20:].tolist() == [bar.l for bar in BARS[20:]]
    assert data.columns["volume"].tolist() == [bar.v for bar in BARS]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Open,High,Low,Close,Adj Open,Adj High,Adj Low,Adj Close", "{x},{x},{x},{x},{o},{h},{l},{c}"),
        ("Date,Open,High,Low,Unadjusted Close,Adj Close", "{o},{h},{l},{x},{c}"),
        ("Date,Open,High,Low,Adj Close", "{o},{h},{l},{c}"),
    ],
    ids=["titled so", "adjusted without a word", "no raw close"],
)
def test_other_bars_are_stored_as_written(header, row):
    upload = reading(table(header, f"{ISO},{row}"))
    assert_is_the_series(upload)
    assert columns(upload) == {name: [getattr(bar, name[0]) for bar in BARS] for name in ("open", "high", "low")}


@pytest.mark.parametrize("price", ["Close", "Gold", "GLD"])
def test_kept_columns_are_stored_under_the_names_given_and_are_not_the_price(price):
    upload = reading(table(f"Date,VIX,{price},Bond yield", ISO + ",{x},{c},{o}"), keep="vix, Bond yield")
    assert_is_the_series(upload)
    assert columns(upload) == {"vix": [bar.x for bar in BARS], "Bond yield": [bar.o for bar in BARS]}
    assert codes(upload) == []


def test_a_part_of_the_bar_is_not_kept_twice():
    assert list(columns(reading(table("Date,Close,Volume", ROW + ",{v}"), keep="Volume"))) == ["volume"]


@pytest.mark.parametrize("keep", ["nothing", "Note"])
def test_only_columns_of_numbers_can_be_kept(keep):
    error = refusal(table("Date,Close,VIX,Note", ROW + ",{x},calm"), keep=keep)
    assert error.extra == {"override": "keep", "choices": ["Close", "VIX"]}
