"""`rdpcast import`, `append`, `store` and `delete`."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from app.commands import terminal
from app.commands.arguments import Arguments, fields_for
from app.commands.exits import CommandError
from app.commands.files import STDIN, PriceFile
from app.commands.following import working
from app.commands.output import Output
from app.commands.refusals import report_refusals
from app.commands.text import MISSING, counted, price
from rdpcast import Client, ImportResult, Rows, SeriesSummary
from rdpcast.schemas.series import FileOptions

_MOST_LISTED = 50
_WIDEST_TITLE = 18


def import_files(client: Client, paths: Sequence[str], arguments: Arguments, output: Output) -> None:
    sources = [_source(path) for path in paths]
    with working("importing"):
        results = client.import_series(sources, **_permissions(arguments), **fields_for(FileOptions, arguments))
    if not terminal.show_data(output, {"results": results}, results):
        _show_import(results)
    terminal.warn_each((result.name, notice) for result in results for notice in result.warnings)
    report_refusals([(each.name, each.error) for each in results if each.error], len(results))


def append(client: Client, series: str, path: str | None, arguments: Arguments, output: Output) -> None:
    options, typed = fields_for(FileOptions, arguments), arguments["price"]
    if bool(typed) == (path is not None):
        raise CommandError("Give either a FILE or `price`.")
    if path is None and (misplaced := options.keys() - {"calendar"}):
        raise CommandError(f"`{min(misplaced)}` can only go with a FILE.")
    rows = _typed_rows(typed) if path is None else {"prices": PriceFile.read(path, options).content}
    stored = client.append_prices(series, **rows, **_permissions(arguments), **options)
    changed = f" and changed {stored.overwritten:,}" if stored.overwritten else ""
    _show_change(f"Added {counted(stored.added, 'row')}{changed}.", stored, output)


def store(client: Client, series: str, path: str, arguments: Arguments, output: Output) -> None:
    file = PriceFile.read(path, fields_for(FileOptions, arguments))
    stored = client.put_series(series, file.content, **file.options)
    _show_change(file.describe(stored), stored, output)


def delete(client: Client, series: str, start: str | None, end: str | None, whole: bool, output: Output) -> None:
    if whole == (start is not None or end is not None):
        raise CommandError("Give `start`, `end` or both to take out rows; or else --all for the series and its models.")
    if not whole:
        left = client.delete_prices(series, start=start, end=end)
        _show_change(f"Took out {counted(left.deleted, 'row')}.", left, output)
        return
    client.delete_series(series)
    if output is Output.JSON:
        terminal.show_json({"name": series})
    else:
        terminal.say(f"Deleted {series} and its models.")


def _source(path: str) -> Path | io.BytesIO:
    """Every file is tried before the first is sent."""
    if path == STDIN:
        return io.BytesIO(PriceFile.read(path, {}).content)
    try:
        Path(path).open("rb").close()
    except OSError as error:
        raise CommandError(f"Cannot read {path}: {error.strerror}.") from error
    return Path(path)


def _permissions(arguments: Arguments) -> dict[str, Any]:
    return {name: arguments[name] for name in ("overwrite", "restate")}


def _typed_rows(words: Sequence[str]) -> dict[str, Any]:
    dates, _, texts = zip(*(word.rpartition("=") for word in words), strict=True)
    try:
        prices = [float(text) for text in texts]
    except ValueError:
        raise CommandError("Write `price` as DATE=PRICE, such as 2024-01-31=61.25.") from None
    return {"prices": prices, "dates": dates if any(dates) else None}


def _show_change(done: str, series: SeriesSummary, output: Output) -> None:
    terminal.warn(series.warnings, series.name)
    if not terminal.show_data(output, series, Rows([series])):
        last = f"{price(series.last_price, series.last_price)}{f' on {series.last_date}' if series.last_date else ''}"
        terminal.say(f"{done} {series.name} has {counted(series.count, 'price')}; the last is {last}.")


def _show_import(results: Sequence[ImportResult]) -> None:
    """Of a long list, only the series that are out of the ordinary."""
    listed = [each for each in results if len(results) <= _MOST_LISTED or each.error or each.warnings]
    rows = [(each.name, _outcome(each), *([MISSING] * 4 if each.error else _figures(each))) for each in listed]
    if rows:
        terminal.show_table(("Series", "Result", "Column", "Added", "Prices", "Last date"), rows, labels=3)
    outcomes = [_outcome(each) for each in results]
    counts = ", ".join(f"{outcomes.count(outcome):,} {outcome}" for outcome in dict.fromkeys(outcomes))
    terminal.say(
        f"{len(results):,} series: {counts}. Added {counted(sum(each.added for each in results), 'row')}.", "bold"
    )


def _figures(result: ImportResult) -> list[str]:
    column = result.column or MISSING
    return [
        column if len(column) <= _WIDEST_TITLE else f"{column[: _WIDEST_TITLE - 3]}...",
        f"{result.added:,}",
        f"{result.count:,}",
        result.last_date or MISSING,
    ]


def _outcome(result: ImportResult) -> str:
    if result.error:
        return "refused"
    if result.status == 201:
        return "new"
    is_restated = any(notice.code == "history_restated" for notice in result.warnings)
    return "restated" if is_restated else "updated" if result.added or result.overwritten else "unchanged"
