"""What each command takes. Its work is imported only when it runs, so that --help answers at once."""

from typing import Annotated

import typer

from app.commands import options
from app.commands.exits import OneLineErrors


def register(cli: typer.Typer) -> None:
    for command in (demo, train, forecast, metrics, compare):
        cli.command(cls=OneLineErrors)(command)


def demo(port: Annotated[int | None, typer.Option(help="Port to listen on.", show_default="8000")] = None) -> None:
    """Start the service, forecast the S&P 500, and go on serving."""
    from app.commands.demo import run

    raise typer.Exit(run(port))


def train(
    context: typer.Context,
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="Prices as CSV, Excel or JSON; - is stdin.")
    ] = None,
    series: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The series to store FILE as, replacing its prices. Without FILE, the stored series to train on.",
            show_default="the file's name",
        ),
    ] = None,
    model: options.Model = None,
    param: options.Params = None,
    features: options.Features = None,
    horizon: options.Horizon = None,
    smoothing: options.Smoothing = None,
    evaluation: options.Evaluation = None,
    start: options.Start = None,
    end: options.End = None,
    seed: options.Seed = None,
    volatility: options.Volatility = None,
    promote: options.Promote = True,
    retrain_every: options.RetrainEvery = None,
    column: options.Column = None,
    date_column: options.DateColumn = None,
    date_format: options.DateFormat = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    id: options.Id = None,  # noqa: A002 - the service's name for it
    calendar: options.Calendar = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Train a model on a file of prices, and show its forecast."""
    from app.commands.connection import connect
    from app.commands.train import run

    with connect(url) as client:
        run(client, file, context.params, as_json)


def forecast(
    series: Annotated[str, typer.Argument(metavar="SERIES", help="A stored series that has a model.")],
    model_id: Annotated[str | None, typer.Option(metavar="ID", help="Another model than the current one.")] = None,
    levels: Annotated[
        list[float] | None,
        typer.Option("--level", metavar="PERCENT", help="A range to show; may be repeated.", show_default="80, 95"),
    ] = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Show a series' forecast, its ranges and the verdict on the model."""
    from app.commands.connection import connect
    from app.commands.lookups import look_up_forecast

    with connect(url) as client:
        look_up_forecast(client, series, model_id, levels, as_json)


def metrics(
    series: Annotated[
        str | None, typer.Argument(metavar="SERIES", help="Only this series' models, the current one in full.")
    ] = None,
    model_id: Annotated[str | None, typer.Option(metavar="ID", help="Only this model, in full.")] = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Show how the models did against assuming no change."""
    from app.commands.connection import connect
    from app.commands.lookups import look_up_metrics

    with connect(url) as client:
        look_up_metrics(client, series, model_id, as_json)


def compare(
    context: typer.Context,
    sources: Annotated[list[str], typer.Argument(metavar="FILE_OR_SERIES...", help="Files, or stored series.")],
    models: options.Models = None,
    features: options.Features = None,
    horizon: options.Horizon = None,
    smoothing: options.Smoothing = None,
    evaluation: options.Evaluation = None,
    start: options.Start = None,
    end: options.End = None,
    seed: options.Seed = None,
    column: options.Column = None,
    date_column: options.DateColumn = None,
    date_format: options.DateFormat = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    id: options.Id = None,  # noqa: A002 - the service's name for it
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Test several models on the same splits, against each other and against no change."""
    from app.commands.compare import run
    from app.commands.connection import connect

    with connect(url) as client:
        run(client, sources, context.params, as_json)
