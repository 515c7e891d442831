import io
import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer

from app import commands
from app.cli import cli
from app.commands.arguments import as_params, assignments
from app.commands.files import series_name as name_for
from app.commands.terminal import show_table
from app.commands.text import price
from rdpcast.schemas.series import FileOptions
from rdpcast.schemas.training import TrainOptions
from tests.app.commands.files import write_prices
from tests.client.network import FaultyProxy
from tests.prices import random_walk, real_dates, real_prices
from tests.support.service import free_port

QUICK = "--model svr --param C=0.1 --param gamma=0.02 --evaluation folds=2"


def error_line(result, status):
    assert (result.exit_code, result.stdout) == (status, "")
    *notes, line = result.stderr.splitlines()
    assert line.startswith("rdpcast: ")
    assert all(note.startswith(("Read ", "Warning: ")) for note in notes)
    return line


def test_help_loads_nothing_heavy():
    code = "import sys, app.cli; print(*sys.modules)"
    loaded = set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "typer" in loaded
    assert not loaded & {"numpy", "httpx", "pydantic", "fastapi", "sqlalchemy"}


def test_client_commands_load_no_numerics():
    modules = [f"app.commands.{path.stem}" for path in Path(commands.__file__).parent.glob("[a-z]*.py")]
    modules.remove("app.commands.demo")
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "httpx" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "pandas", "fastapi", "sqlalchemy"}


def test_the_version_is_the_services(rdpcast, client):
    assert rdpcast("--version").stdout == f"rdpcast {client.health().version}\n"


@pytest.mark.parametrize("command", ["import", "append", "store", "compare"])
def test_commands_that_read_files_have_every_option_for_it(command):
    options = {each.name for each in typer.main.get_command(cli).commands[command].params}
    assert {*FileOptions.model_fields} - options == ({"calendar"} if command == "compare" else set())


def test_train_has_an_option_for_each_field_of_the_service():
    options = {each.name for each in typer.main.get_command(cli).commands["train"].params}
    assert {*TrainOptions.model_fields, *FileOptions.model_fields} - options == {"params"}


def test_train_leads_with_the_closes(rdpcast, client, series_name):
    result = rdpcast(f"train {write_prices(f'{series_name}.csv')} {QUICK}")
    forecast = client.forecast(series_name)
    assert result.exit_code == 0
    assert f"Read 500 prices from {series_name}.csv, " in result.stderr
    first = forecast.closes[0].intervals[0]
    assert f"between {first.price_low:,.2f} and {first.price_high:,.2f} (80% chance)" in result.stdout.splitlines()[1]
    for figure in (forecast.price, forecast.intervals[0].price_low, forecast.intervals[1].price_high):
        assert f"{figure:,.2f}" in result.stdout
    assert forecast.target_date in result.stdout
    assert "Verdict: There is no evidence" in result.stdout
    assert result.stdout.startswith(rdpcast(f"forecast {series_name}").stdout)
    assert not [each.name for each in client.list_series() if each.name.startswith("reading-")]


def test_a_model_with_skill_is_said_to_have_it(rdpcast, client, series_name):
    client.put_series(series_name, random_walk(count=1500, signal=1.0))
    assert "the model beat assuming" in rdpcast(f"train --series {series_name} --model svr --param C=1").stdout
    assert f"assuming no change: svr on {series_name}." in rdpcast(f"compare {series_name} --model 'svr C=1'").stdout


def test_options_reach_the_service_and_json_is_all_of_stdout(rdpcast, series_name):
    lines = [
        f"{day[8:]}.{day[5:7]}.{day[:4]};1;{each:.2f}" for day, each in zip(real_dates(), real_prices(), strict=True)
    ]
    result = rdpcast(
        f"train - --series {series_name} --json {QUICK} --column 3 --date-format dmy --horizon 3 --smoothing 1 "
        "--start 2017-01-01 --no-promote --volatility ewma --seed 7",
        stdin="\n".join(lines),
    )
    reply = json.loads(result.stdout)
    expected = {"horizon": 3, "smoothing": 1, "current": False, "volatility": "ewma", "seed": 7, "start": "2017-01-01"}
    assert {name: reply["metrics"][name] for name in expected} == expected
    assert reply["metrics"]["params"] == {"C": 0.1, "gamma": 0.02}
    assert reply["forecast"]["last_price"] == 2506.85
    assert reply["job"]["model_id"] == reply["forecast"]["model_id"]


def test_a_series_loses_prices_only_when_it_is_named(rdpcast, client, series_name):
    path = f"{series_name}.csv"
    client.put_series(series_name, write_prices(path, rows=slice(400)), calendar="XNYS")
    assert rdpcast(f"train {write_prices(path)} --model no_change").exit_code == 0
    longer = client.get_series(series_name)
    assert (longer.count, longer.calendar) == (500, "XNYS")
    for other in ({"rows": slice(400)}, {"series": "nasdaq"}):
        assert f"--series {series_name}" in error_line(rdpcast(f"train {write_prices(path, **other)}"), 3)
    assert client.get_series(series_name) == longer
    assert rdpcast(f"train {path} --series {series_name} --model no_change").exit_code == 0
    assert client.get_series(series_name).last_price == real_prices("nasdaq")[-1]


def test_a_refused_training_stores_nothing(rdpcast, client, series_name):
    before = client.list_series()
    assert "200" in error_line(rdpcast(f"train {write_prices(f'{series_name}.csv', rows=slice(50))} --json"), 3)
    assert client.list_series() == before


def test_forecast_and_metrics_show_what_the_service_says(rdpcast, client, sqlite_api, series_name):
    old = client.train(real_prices(count=400), series=series_name, model="no_change", end=350).model_id
    new = client.train(series=series_name, model="no_change").model_id
    forecast = sqlite_api.post("/forecast", json={"model_id": old, "levels": [50, 99.5]}).json()
    assert (
        json.loads(rdpcast(f"forecast {series_name} --model-id {old} --level 50 --level 99.5 --json").stdout)
        == forecast
    )
    metrics = sqlite_api.get("/metrics", params={"series": series_name}).json()["models"]
    assert json.loads(rdpcast(f"metrics {series_name} --json").stdout) == {"models": metrics}
    shown = rdpcast(f"metrics {series_name}").stdout
    assert shown.startswith(f"Model {new}")
    assert f"{metrics[0]['test']['nmse']:.3f}" in shown
    assert f"Live ({metrics[1]['live']['count']})" in rdpcast(f"metrics --model-id {old}").stdout
    assert re.search(rf"1 row ahead .* {metrics[0]['closes'][0]['loss_ratio']:.3f} ", shown)
    assert old not in shown
    assert "--all also lists 1 other model." in shown
    client.promote_model(old)
    assert re.search(rf"no_change\* +{old}.*\n.*no_change +{new}", rdpcast(f"metrics {series_name} --all").stdout)
    for line, route in {
        f"metrics {series_name}": f"/metrics?series={series_name}&",
        f"track-record {series_name}": f"/series/{series_name}/track-record?",
    }.items():
        assert rdpcast(f"{line} --csv").stdout.splitlines() == sqlite_api.get(f"{route}format=csv").text.splitlines()
    assert f"Did you mean {series_name}?" in error_line(rdpcast(f"metrics {series_name.upper()}x"), 3)


def test_every_change_is_measured_from_what_its_column_says(rdpcast, client, series_name):
    """After a fall the average lies above the close, so the two changes differ in sign."""
    client.train(real_prices(), dates=real_dates(), series=series_name, model="no_change", evaluation={"folds": 1})
    line = f"forecast {series_name} --as-of 2018-12-24 --steps 2 --barrier 2300"
    forecast = client.forecast(series_name, as_of="2018-12-24", steps=2, barriers=[2300])
    shown, last = rdpcast(line).stdout, 2351.10
    assert shown.startswith(f"{series_name} last closed at 2,351.10 on 2018-12-24.")
    assert (
        f"2,300.00 (-2.17% from the last close) by {forecast.closes[1].date}: {forecast.touches[0].probability:.0%}"
        in shown
    )
    average = float(re.search(r"from the last average, ([\d,.]+)\.", shown)[1].replace(",", ""))
    assert average == pytest.approx(pd.Series(real_prices()[:-4]).ewm(span=3).mean().iloc[-1], abs=0.01)
    low, _, from_close, _, from_average, _ = map(
        float, re.findall(r"[-+]?\d+\.\d+", re.findall(r"80% range +\d.*", shown)[-1].replace(",", ""))
    )
    assert (from_close, from_average) == pytest.approx((100 * (low / last - 1), 100 * (low / average - 1)), abs=0.006)
    table = pd.read_csv(io.StringIO(rdpcast(f"{line} --csv").stdout))
    assert table["price_low_80"].tolist() == pytest.approx([each.intervals[0].price_low for each in forecast.closes])


def test_a_file_is_uploaded_once_and_named_after_its_id(rdpcast, client, sqlite_service, series_name):
    rows = [
        f"{symbol},{day},{each},{at}"
        for symbol in (series_name, "other")
        for at, (day, each) in enumerate(zip(real_dates(count=300), real_prices(count=300), strict=True))
    ]
    with FaultyProxy(sqlite_service.url) as proxy:
        for count in (280, 300):
            Path("long.csv").write_text("\n".join(["symbol,date,close,volume", *rows[:count], *rows[300:]]))
            proxy.requests.clear()
            assert rdpcast(f"train long.csv --id {series_name} --model no_change --url {proxy.url}").exit_code == 0
            assert sum("id=" + series_name in path for _, path in proxy.requests) == 1
            stored = client.get_series(series_name)
            assert (stored.prices, stored.columns) == (
                real_prices(count=300)[:count].tolist(),
                {"volume": list(range(count))},
            )


def test_compare_takes_files_and_series_and_changes_no_series(rdpcast, client, series_name):
    path = write_prices(f"{series_name}.csv", "nasdaq")
    client.put_series(series_name, real_prices(count=500))
    client.put_series(path, [1.0, 2.0])
    before = client.list_series()
    line = f"compare {path} {series_name} --model 'svr C=0.1 label=mine' --evaluation folds=2"
    scores = json.loads(rdpcast(f"{line} --json").stdout)["tables"][0]["rows"]
    shown = rdpcast(line).stdout
    assert {(row["series"], row["model"]) for row in scores} == {
        (series, model) for series in (f"{path}-2", series_name) for model in ("mine", "no_change")
    }
    for row in scores:
        assert re.search(rf"{row['series']} +{row['model']} .* {row['test_nmse']:.3f} ", shown)
    assert shown.startswith("The lowest mean test NMSE over the 2 series")
    assert "t-tests" in shown
    assert client.list_series() == before


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("train", 2, "--series"),
        ("train absent.csv", 2, "Cannot read absent.csv"),
        ("train .", 2, "Cannot read"),
        ("train -", 2, "--series"),
        ("train --series any --column 2", 2, "`--column` can only go with a FILE"),
        ("train two.csv --param C", 2, "NAME=VALUE"),
        ("train two.csv --param C=1 --param C=2", 2, "twice"),
        ("train two.csv --horizon soon", 2, "rdpcast train --help"),
        ("train two.csv --colum a", 2, "--column"),
        ("train two.csv --all", 2, "takes no FILE"),
        ("import two.csv absent.csv", 2, "Cannot read absent.csv"),
        ("import two.csv --json --csv", 2, "not both"),
        ("append any", 2, "`--price`"),
        ("append any --price 2024-01-02=dear", 2, "DATE=PRICE"),
        ("append absent --price 2024-01-02=1", 3, "[series_not_found]"),
        ("delete any", 2, "--all"),
        ("delete any --all --start 3", 2, "--all"),
        ("overview --sort height", 3, "sort"),
        ("risk two.csv", 3, "[invalid_positions]"),
        ("forecast", 2, "SERIES"),
        ("metrics --url ftp://127.0.0.1", 2, "HOST:PORT"),
        ("train two.csv --json", 3, "--column"),
        ("compare two.csv", 3, "two.csv: "),
        ("compare absent.csv", 3, "neither a file nor a stored series"),
        ("forecast absent --json", 3, "rdpcast train FILE` adds one. [series_not_found]"),
        ("metrics absent", 3, "[series_not_found]"),
        ("metrics --model-id absent", 3, "[model_not_found]"),
        (f"metrics --url 127.0.0.1:{free_port()}", 4, "Start one with `rdpcast serve`"),
    ],
    ids=lambda value: re.sub(r":\d+", "", str(value)),
)
def test_a_failure_is_one_line_and_a_status(rdpcast, line, status, words):
    Path("two.csv").write_text("Date,USD,GBP\n2024-01-02,1.1,0.8\n2024-01-03,1.2,0.9\n")
    assert words in error_line(rdpcast(line), status)


@pytest.mark.parametrize("colours", [None, "1"], ids=["pipe", "terminal"])
def test_users_text_stays_text(rdpcast, client, series_name, colours):
    text = "[/b]:smile:\x1b]0;x\x07\x9b2J\u202e"
    path = write_prices(text.replace("/", "") + ".csv", title="[/b]Close")
    client.put_series(series_name, real_prices(count=300))
    lines = [
        f"store {series_name} '{path}'",
        f"import '{path}'",
        f"compare {series_name} --model 'svr C=1 label={text}'",
        f"forecast '{text}'",
        f"train '{text}'",
        f"train '--{text}'",
    ]
    outputs = [rdpcast(line, FORCE_COLOR=colours, COLUMNS="200").output for line in lines]
    assert all("[/b]" in output for output in outputs if "invalid_request" not in output)
    for output in outputs:
        assert not re.search("\x1b]|[\x07\x9b\u202e\N{SMILING FACE WITH OPEN MOUTH AND SMILING EYES}]", output)


@pytest.mark.parametrize("width", ["20", "80"])
def test_a_narrow_terminal_cuts_no_id_and_no_figure(monkeypatch, capsys, width):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", width)
    cells = ["0123456789abcdef" * 2, "no evidence", "12,345.678"]
    show_table(("Series", "Id", "Verdict", "Error"), [("s" * 64, *cells)])
    shown = capsys.readouterr().out
    assert [cell for cell in cells if cell not in shown] == []


def test_parameter_values(client):
    words = ["C=0.1,1", "gamma=.5", "kernel=poly", "a=[1, 2]", "decompose=false", "learners=svr"]
    values = {"C": [0.1, 1], "gamma": 0.5, "kernel": "poly", "a": [1, 2], "decompose": False, "learners": ["svr"]}
    assert as_params(client, "emd_ensemble", assignments(words)) == values


@pytest.mark.parametrize(
    ("stem", "name"),
    [
        ("^GSPC", "^GSPC"),
        ("Dados Históricos - Ibov (1)", "Dados-Historicos-Ibov-1"),
        ("上证", "prices"),
        ("..", "prices"),
    ],
)
def test_a_files_name_becomes_a_valid_series_name(stem, name):
    assert name_for(stem) == name


@pytest.mark.parametrize(("value", "text"), [(2506.85, "2,506.85"), (1.08342, "1.0834"), (1.2345e-8, "0.000000012345")])
def test_prices_keep_their_digits_at_any_scale(value, text):
    assert price(value, value) == text
