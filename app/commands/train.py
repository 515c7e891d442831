"""`rdpcast train`."""

from pathlib import Path
from typing import Any

from app.commands import terminal
from app.commands.arguments import Arguments, as_params, assignments, fields_for
from app.commands.exits import CommandError, Status
from app.commands.files import STDIN, PriceFile, find_series, holds_all_of, series_name
from app.commands.following import follow
from app.commands.forecast_view import show_forecast
from app.commands.metrics_view import show_scores
from rdpcast import Client
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.series import FileOptions
from rdpcast.schemas.training import TrainOptions

_DEFAULT_MODEL = TrainOptions().model


def run(client: Client, path: str | None, arguments: Arguments, as_json: bool) -> None:
    options, file_options = fields_for(TrainOptions, arguments), fields_for(FileOptions, arguments)
    _check_source(path, options.get("series"), file_options)
    params = assignments(arguments["param"] or ())
    file = None if path is None else PriceFile.read(path, file_options)
    options["params"] = as_params(client, options.get("model", _DEFAULT_MODEL), params)
    queued = _submit_file(client, file, options) if file else client.train(wait=False, **options)
    job = follow(client, queued.id)
    assert job.model_id is not None
    show_model(client, job.model_id, job, as_json)


def show_model(client: Client, model_id: str, job: Job | None = None, as_json: bool = False) -> None:
    """The scores, then the forecast and the verdict."""
    forecast = client.forecast(model_id=model_id)
    metrics = client.metrics(model_id=model_id)[0]
    terminal.warn([*(job.warnings if job else ()), *forecast.warnings])
    if as_json:
        terminal.show_json({"job": job, "metrics": metrics, "forecast": forecast})
        return
    terminal.note("")
    show_scores(metrics)
    show_forecast(forecast)


def _check_source(path: str | None, series: str | None, file_options: Arguments) -> None:
    if path is None and series is None:
        raise CommandError("Give a FILE of prices, or name a stored series with `series`.")
    if path is None and file_options:
        raise CommandError(f"`{next(iter(file_options))}` can only go with a FILE.")
    if path == STDIN and series is None:
        raise CommandError("Prices from standard input need a name: give `series`.")


def _submit_file(client: Client, file: PriceFile, options: dict[str, Any]) -> Job:
    name = options.get("series") or series_name(Path(file.path).stem)
    # Only a series that was named on purpose may lose prices.
    stored = None if "series" in options else find_series(client, name)
    with file.stored_briefly(client) as read:
        if stored and not holds_all_of(client.get_series(read.name), stored):
            raise CommandError(
                f"The stored series {name} has prices that this file lacks or contradicts. To replace it, give "
                f"`series={name}`; to keep it, give another name. [series_exists]",
                Status.REFUSED,
            )
    terminal.note(file.describe(read))
    calendar = stored.calendar if stored else None
    return client.train(file.content, wait=False, **{"calendar": calendar, **file.options, **options, "series": name})
