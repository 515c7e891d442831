"""What the commands take that oversee a watchlist."""

from typing import Annotated

import typer

from app.commands import options
from app.commands.output import Output

_SORT_KEYS = "flags, name, last_date, last_price, change, volatility, verdict or live_coverage."


def overview(
    context: typer.Context,
    flagged: Annotated[bool, typer.Option("--flagged", help="Only the series that need a look.")] = False,
    flag: Annotated[str | None, typer.Option(metavar="CODE", help="Only the series with this flag.")] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Pass over this flag; may be repeated.")
    ] = None,
    search: Annotated[str | None, typer.Option(metavar="TEXT", help="Only names that hold this.")] = None,
    verdict: Annotated[str | None, typer.Option(metavar="WORD", help="Only better, no_evidence or worse.")] = None,
    sort: Annotated[str | None, typer.Option(metavar="KEY", help=_SORT_KEYS, show_default="flags")] = None,
    descending: Annotated[bool, typer.Option("--desc", help="Sort the other way.")] = False,
    url: options.Url = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Show every series' ranges and what needs a look. Exits with 5 if any does."""
    from app.commands.connection import connect
    from app.commands.overview import run

    with connect(url) as client:
        run(client, context.params, Output.of(as_json, as_csv))


def risk(
    context: typer.Context,
    file: Annotated[
        str,
        typer.Argument(metavar="POSITIONS", help="CSV: a series and the money held, negative if short; - is stdin."),
    ],
    steps: Annotated[int | None, typer.Option(metavar="ROWS", help="How far ahead.", show_default="1")] = None,
    levels: Annotated[
        list[float] | None, typer.Option("--level", metavar="PERCENT", help="May be repeated.", show_default="95, 99")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The amounts' decimal mark, if it is in doubt.")
    ] = None,
    url: options.Url = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Show what a portfolio can lose: value at risk and expected shortfall."""
    from app.commands.connection import connect
    from app.commands.risk import run

    with connect(url) as client:
        run(client, file, context.params, Output.of(as_json, as_csv))


def track_record(
    series: options.Series,
    last: Annotated[int | None, typer.Option(metavar="ROWS", help="Show and score only the latest forecasts.")] = None,
    url: options.Url = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Show what was forecast for a series day by day, and what came."""
    from app.commands import lookups
    from app.commands.connection import connect

    with connect(url) as client:
        lookups.look_up_track_record(client, series, last, Output.of(as_json, as_csv))
