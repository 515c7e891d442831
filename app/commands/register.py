"""What each command takes. Its work is imported only when it runs, so that --help answers at once."""

from collections.abc import Callable
from typing import Annotated

import typer

from app.commands import options
from app.commands import register_prices as prices
from app.commands import register_watchlist as watchlist
from app.commands.exits import OneLineErrors
from app.commands.output import Output


def register(cli: typer.Typer) -> None:
    panels: dict[str, tuple[Callable[..., None], ...]] = {
        "Commands": (demo,),
        "Forecasts": (train, forecast, watchlist.overview, watchlist.risk),
        "Prices": (prices.import_, prices.append, prices.store, prices.delete),
        "Evidence": (metrics, watchlist.track_record, compare),
    }
    for panel, commands in panels.items():
        for command in commands:
            name = command.__name__.strip("_").replace("_", "-")
            cli.command(name, cls=OneLineErrors, rich_help_panel=panel)(command)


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
            show_default="--id, or the file's name",
        ),
    ] = None,
    every_series: Annotated[bool, typer.Option("--all", help="Train every stored series.")] = False,
    new_series: Annotated[bool, typer.Option("--new", help="Train every series that has no current model.")] = False,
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
    keep_models: options.KeepModels = None,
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
    """Train on a file or a series and show the forecast; or on --all."""
    from app.commands.connection import connect
    from app.commands.train import run

    with connect(url) as client:
        run(client, file, context.params, Output.of(as_json, as_csv))


def forecast(
    context: typer.Context,
    series: Annotated[str, typer.Argument(metavar="SERIES", help="A stored series that has a model.")],
    model_id: Annotated[str | None, typer.Option(metavar="ID", help="Another model than the current one.")] = None,
    levels: Annotated[
        list[float] | None,
        typer.Option("--level", metavar="PERCENT", help="A range to show; may be repeated.", show_default="80, 95"),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(metavar="ROWS", help="How many closes to show.", show_default="the model's horizon")
    ] = None,
    barriers: Annotated[
        list[float] | None,
        typer.Option("--barrier", metavar="PRICE", help="Show the chance that a close reaches it; may be repeated."),
    ] = None,
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="Forecast from the prices up to this date.")] = None,
    url: options.Url = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Show the ranges of a series' next closes, and the verdict on its model."""
    from app.commands.connection import connect
    from app.commands.lookups import look_up_forecast

    with connect(url) as client:
        look_up_forecast(client, context.params, Output.of(as_json, as_csv))


def metrics(
    series: Annotated[
        str | None, typer.Argument(metavar="SERIES", help="Only this series' current model, in full.")
    ] = None,
    model_id: Annotated[str | None, typer.Option(metavar="ID", help="Only this model, in full.")] = None,
    show_all: Annotated[bool, typer.Option("--all", help="List the models that are not current too.")] = False,
    url: options.Url = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Show how the models did against GARCH and against assuming no change."""
    from app.commands.connection import connect
    from app.commands.lookups import look_up_metrics

    with connect(url) as client:
        look_up_metrics(client, series, model_id, show_all, Output.of(as_json, as_csv))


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
    keep: options.Keep = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Test several models on the same splits, against each other and against no change."""
    from app.commands.compare import run
    from app.commands.connection import connect

    with connect(url) as client:
        run(client, sources, context.params, as_json)
