"""A remedy is copied from the terminal and run, as a user would."""

import re
from pathlib import Path

import pytest

from app.commands.remedies import in_commands
from tests.prices import real_dates, real_prices

DATES, PRICES = real_dates(count=300), real_prices(count=300).round(2)


def write(path, prices, dates=DATES):
    Path(path).write_text(
        "\n".join(["Date,Close", *(f"{day},{each}" for day, each in zip(dates, prices, strict=True))])
    )
    return path


def remedy(result, verb):
    assert not re.search(r"(POST|PUT|DELETE) /|=true", result.stderr)
    return re.search(rf"`rdpcast ({verb} [^`]*)`", result.stderr)[1]


@pytest.mark.parametrize("prefix", ["^", "-"])
def test_a_bad_price_is_overwritten_or_deleted(rdpcast, client, series_name, prefix):
    name, slipped = prefix + series_name, PRICES.copy()
    slipped[-5] *= 10
    warned = rdpcast(f"store -- {name} {write('bad.csv', slipped)}")
    assert rdpcast(remedy(warned, "append").replace("FILE", write("good.csv", PRICES))).exit_code == 0
    assert client.get_series(name).prices == PRICES.tolist()
    client.put_series(name, "bad.csv")
    assert rdpcast(remedy(warned, "delete")).stdout.startswith("Took out 1 row.")
    assert client.get_series(name).dates == [*DATES[:-5], *DATES[-4:]]
    assert rdpcast(remedy(rdpcast(f"delete --start 1990-01-01 -- {name}"), "delete")).exit_code == 0
    assert name not in [each.name for each in client.list_series()]


def test_a_split_is_restated(rdpcast, client, series_name):
    unadjusted = PRICES.copy()
    unadjusted[:-20] *= 2
    warned = rdpcast(f"import {write(f'{series_name}.csv', unadjusted)}")
    assert (warned.exit_code, rdpcast(remedy(warned, "append")).exit_code) == (0, 0)
    assert client.get_series(series_name).prices == pytest.approx(PRICES)


def test_a_conflict_names_the_flag_that_settles_it(rdpcast, client, series_name):
    client.put_series(series_name, write("old.csv", PRICES))
    line = (
        f"import {write(f'{series_name}.csv', PRICES[-9:] * 0.98, DATES[-9:])} {write(f'{series_name}b.csv', PRICES)}"
    )
    refused = rdpcast(line)
    assert refused.exit_code == 3
    assert "1 refused, 1 new" in refused.stdout
    assert f"Error: {series_name}: " in refused.stderr
    assert "Add `--restate` to" in refused.stderr
    assert "Add `--restate` to" in rdpcast(f"append {series_name} {series_name}.csv").stderr
    assert "1 restated, 1 unchanged" in rdpcast(f"{line} --restate").stdout
    assert client.get_series(series_name).first_price == pytest.approx(PRICES[0] * 0.98)


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ('`POST /train` with `{"series": "a", "start": 7}`.', "`rdpcast train --series a --start 7`."),
        (
            "Send the missing rows to `POST /series/a.b/prices`,",
            "Send the missing rows with `rdpcast append a.b FILE`,",
        ),
        ("Store it with PUT /series/a.b.", "Store it with `rdpcast store a.b FILE`."),
        ("`PUT /series/{name}` and `id`", "`rdpcast store NAME FILE` and `--id`"),
        (
            "`DELETE /series/a/prices?start=2024-01-02T09:00:00%2B01:00&end=3`",
            "`rdpcast delete a --start 2024-01-02T09:00:00+01:00 --end 3`",
        ),
        ("Set `date_format=dmy`, not `C`.", "Set `--date-format dmy`, not `C`."),
    ],
)
def test_requests_become_commands(message, reworded):
    assert in_commands(message) == reworded
