import pytest

from app.commands.exits import CommandError
from app.commands.positions import read_positions

BOOK = {"JPM": 1_000_000, "BRK-B": -250_000.5}


@pytest.mark.parametrize(
    "content",
    [
        b"JPM,1000000\nBRK-B,-250000.5",
        b"JPM 1e6\nBRK-B   -250000.50\n\n",
        b'# my book\nsymbol,amount\r\nJPM,"$1,000,000"\r\nBRK/B,"($250,000.50)"\r\n',
        "Aktie;Betrag\nJPM;1.000.000 €\nBRK-B;-250.000,50 €;\n".encode("cp1252"),
        "JPM;1\N{NARROW NO-BREAK SPACE}000 000\nBRK-B;\N{MINUS SIGN}250 000,5".encode("utf-8-sig"),
        "Name\tShares\tTicker\tMarket Value\nChase\t5\tJPM\t1'000'000\nBerkshire\t-2\tBRK-B\t250'000.50-".encode(
            "utf-16"
        ),
        b"JPM;10,00,000\nBRK-B;-2,50,000.5",
        b"value,series\n+1000000,JPM\n-250000.5,BRK-B",
    ],
)
def test_positions_are_read_as_people_write_them(content):
    assert read_positions(content) == BOOK


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no positions"),
        ("symbol,amount", "no positions"),
        ("JPM;250.000", "may be 250 or 250000"),
        ("JPM;250,000", "may be 250000 or 250"),
        ("JPM,1,000,000", "in quotes"),
        ("symbol,amount\nJPM,1,000", "in quotes"),
        ("JPM;1,5\nXOM;2.5", "Line 2"),
        ("JPM,n/a\nXOM,5", "Line 1"),
        ("JPM,none\nXOM,5", "Line 1"),
        ("JPM,\nXOM,5", "Line 1"),
        ("JPM,5%", "no amount"),
        ("JPM,nan", "no amount"),
        ("JPM,1e999", "no amount"),
        ("JPM,5\nJPM,6", "again"),
        ("JPM,$5\nSAP,€6", "one currency"),
        ("symbol,shares\nJPM,5", "not a number of shares"),
        ("symbol,cost value,market value\nJPM,5,6", "Exactly one"),
        ("PK\0\0", "as CSV"),
    ],
)
def test_a_doubtful_file_is_refused(content, words):
    with pytest.raises(CommandError, match=words):
        read_positions(content.encode())


def test_the_decimal_mark_settles_a_doubt():
    assert [read_positions(b"JPM;250.000", mark)["JPM"] for mark in ".,"] == [250, 250_000]
    assert read_positions(b'7203,"250,000"') == {"7203": 250_000}
