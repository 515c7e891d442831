"""The manual's page on watchlists, on a service of its own, since its commands act on every series."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from rdpcast import Client
from tests.support.manual import examples

PAGE = "docs/watchlist.md"


@pytest.fixture
def sqlite_service(start_service):
    return start_service()


def test_a_watchlist_goes_from_a_file_to_a_cron_line(rdpcast, sqlite_service, monkeypatch, capsys):
    monkeypatch.setenv("RDPCAST_URL", sqlite_service.url)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    assert (rdpcast("train --all").exit_code, rdpcast("overview").exit_code) == (3, 0)
    for line in "".join(examples(PAGE, "sh")).splitlines():
        command = line.partition("  #")[0].strip()
        if command.startswith("rdpcast "):
            result = rdpcast(command.removeprefix("rdpcast "))
            assert result.exit_code == 0, (line, result.stderr)
        elif command.startswith("curl "):
            path = command.partition("localhost:8000")[2]
            Path(Path(path).name).write_bytes(sqlite_service.client.get(path).content)
        else:
            subprocess.run(command, shell=True, check=True)
    exec("\n".join(examples(PAGE, "python")), {})
    assert "SPX" in capsys.readouterr().out

    with Client() as client:
        assert client.get_retraining("SPX").request["keep_models"] == 3
        risk = client.risk({"SPX": 1_000_000, "COMP": -250_000})
    assert json.loads(rdpcast("risk positions.csv --json").stdout) == risk.model_dump()
    assert (
        f"losing more than {risk.steps[0].levels[0].value_at_risk:,.0f} is 5%" in rdpcast("risk positions.csv").stdout
    )
    for width in (80, 120):
        shown = rdpcast("overview", TTY_COMPATIBLE="1", NO_COLOR="1", COLUMNS=str(width)).stdout
        assert ("Verdict" in shown) == (width == 120)

    # The next night, one of the two falls by a fifth.
    with Path("watchlist.csv").open("a") as file:
        file.write("SPX,2019-01-02,2500,2520,2490,2510,1\nCOMP,2019-01-02,6600,6610,5300,5310,1\n")
    (cron,) = examples(PAGE, "crontab")
    night = subprocess.run(
        cron.split(maxsplit=5)[5].replace("/srv/prices", "."), shell=True, capture_output=True, text=True, check=False
    )
    assert night.returncode == 5
    assert "Flag: COMP: The close of 5310" in night.stderr
    table = pd.read_csv("overview.csv", index_col="name")
    assert (table["last_date"] == "2019-01-02").all()
    assert ["outside_range" in table["flags"][name] for name in ("COMP", "SPX")] == [True, False]
    flagged = rdpcast("overview --flagged --ignore out_of_date --json")
    assert (flagged.exit_code, [row["name"] for row in json.loads(flagged.stdout)["series"]]) == (5, ["COMP"])
    assert "its 80% range 100%" in rdpcast("track-record SPX").stdout

    rdpcast("store SHORT -", stdin="1\n2\n3\n")
    partly = rdpcast("train --all --model no_change --evaluation folds=1 --csv")
    statuses = pd.read_csv(io.StringIO(partly.stdout), index_col="name")["status"].to_dict()
    assert (partly.exit_code, statuses) == (3, {"COMP": 200, "SHORT": 422, "SPX": 200})
    assert "Error: SHORT: " in partly.stderr
    assert [each["name"] for each in json.loads(rdpcast("train --new --json").stdout)["results"]] == ["SHORT"]
    rdpcast("delete SHORT --all")
    assert rdpcast("train --new").stdout == "Every series has a model already.\n"
