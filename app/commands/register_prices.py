"""What the commands take that change stored prices."""

from typing import Annotated

import typer

from app.commands import options
from app.commands.output import Output


def import_(
    context: typer.Context,
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Long or wide tables, or a file for each series; - is stdin.")
    ],
    restate: options.Restate = False,
    overwrite: options.Overwrite = False,
    column: options.Column = None,
    date_column: options.DateColumn = None,
    date_format: options.DateFormat = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    id: options.Id = None,  # noqa: A002 - the service's name for it
    keep: options.Keep = None,
    calendar: options.Calendar = None,
    url: options.Url = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Create or extend every series in the files. Run it again for new prices."""
    from app.commands import feeds
    from app.commands.connection import connect

    with connect(url) as client:
        feeds.import_files(client, files, context.params, Output.of(as_json, as_csv))


def append(
    context: typer.Context,
    series: options.Series,
    file: Annotated[str | None, typer.Argument(metavar="FILE", help="Prices, which may overlap; - is stdin.")] = None,
    price: Annotated[
        list[str] | None, typer.Option(metavar="DATE=PRICE", help="A row, instead of FILE; may be repeated.")
    ] = None,
    restate: options.Restate = False,
    overwrite: options.Overwrite = False,
    column: options.Column = None,
    date_column: options.DateColumn = None,
    date_format: options.DateFormat = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    id: options.Id = None,  # noqa: A002 - the service's name for it
    keep: options.Keep = None,
    calendar: options.Calendar = None,
    url: options.Url = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Add prices to one series, or correct some."""
    from app.commands import feeds
    from app.commands.connection import connect

    with connect(url) as client:
        feeds.append(client, series, file, context.params, Output.of(as_json, as_csv))


def store(
    context: typer.Context,
    series: Annotated[str, typer.Argument(metavar="SERIES", help="A new or a stored series. Its models stay.")],
    file: Annotated[str, typer.Argument(metavar="FILE", help="Its whole history; - is stdin.")],
    column: options.Column = None,
    date_column: options.DateColumn = None,
    date_format: options.DateFormat = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    id: options.Id = None,  # noqa: A002 - the service's name for it
    keep: options.Keep = None,
    calendar: options.Calendar = None,
    url: options.Url = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Store a file as one series, replacing all its prices."""
    from app.commands import feeds
    from app.commands.connection import connect

    with connect(url) as client:
        feeds.store(client, series, file, context.params, Output.of(as_json, as_csv))


def delete(
    series: options.Series,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first row to take out; a position if there are no dates.")
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="The last row to take out.")] = None,
    whole: Annotated[bool, typer.Option("--all", help="Delete the series, its models and its track record.")] = False,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Take rows out of a series, or delete it."""
    from app.commands import feeds
    from app.commands.connection import connect

    with connect(url) as client:
        feeds.delete(client, series, start, end, whole, Output.of(as_json, as_csv=False))
