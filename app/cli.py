"""The `rdpcast` command. Heavy modules are imported inside the commands, so that --help answers at once."""

from typing import Annotated

import typer

from app.commands.register import register
from app.errors import StartupError

cli = typer.Typer(
    help="Price forecasts with calibrated ranges, judged against assuming no change.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"rdpcast {version('rdpcast')}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Holds the options that belong to no command."""


@cli.command()
def serve(
    host: Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="Port to listen on.", show_default="8000")] = None,
    workers: Annotated[
        int | None, typer.Option(help="Jobs to run at once; 0 runs the API alone.", show_default="2, or 1 on one core")
    ] = None,
) -> None:
    """Run the API and its workers. Other settings are RDPCAST_* environment variables."""
    from app.runtime import supervisor
    from app.settings import load_settings

    raise typer.Exit(supervisor.serve(load_settings(host=host, port=port, workers=workers)))


@cli.command()
def worker() -> None:
    """Run one more worker on the database in RDPCAST_DATABASE_URL."""
    from app.runtime.roles import work
    from app.settings import load_settings

    work(load_settings())


register(cli)


def main() -> None:
    try:
        cli()
    except StartupError as error:
        typer.echo(f"rdpcast: {error}", err=True)
        raise SystemExit(StartupError.exit_status) from error
