"""The examples of the manual's pages on the command line and the client."""

from pathlib import Path

from tests.app.commands.files import write_prices
from tests.support.manual import examples


def test_the_command_lines_run(rdpcast):
    prices = Path(write_prices("brent.csv")).read_text()
    write_prices("rates.csv", "nasdaq", title="USD")
    lines = "".join(examples("docs/command-line.md", "sh")).splitlines()
    results = {line: rdpcast(line.partition("rdpcast ")[2], stdin=prices) for line in lines}
    assert len(results) > 5
    assert {line: result.stderr for line, result in results.items() if result.exit_code} == {}


def test_the_python_examples_run(sqlite_service, monkeypatch, capsys):
    monkeypatch.setenv("RDPCAST_URL", sqlite_service.url)
    exec("\n".join(examples("docs/python-client.md", "python")), {})
    printed = capsys.readouterr().out
    assert "no_change" in printed
    assert printed.endswith("series_not_found\n")
