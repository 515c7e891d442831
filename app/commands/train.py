"""`rdpcast train`."""

from functools import partial
from pathlib import Path
from typing import Any

from app.commands import terminal, train_all
from app.commands.arguments import Arguments, as_params, assignments, fields_for
from app.commands.exits import CommandError, Status
from app.commands.files import STDIN, PriceFile, find_series, holds_all_of, series_name
from app.commands.following import follow
from app.commands.forecast_view import show_forecast
from app.commands.metrics_view import show_scores
from app.commands.output import Output
from rdpcast import Client
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.notices import Notice, joined
from rdpcast.schemas.series import FileOptions, SeriesDetail
from rdpcast.schemas.training import TrainOptions

_DEFAULT_MODEL = TrainOptions().model


def run(client: Client, path: str | None, arguments: Arguments, output: Output) -> None:
    options, file_options = fields_for(TrainOptions, arguments), fields_for(FileOptions, arguments)
    is_batch = arguments["every_series"] or arguments["new_series"]
    _check_source(path, options.get("series"), is_batch, file_options)
    params = assignments(arguments["param"] or ())
    file = None if path is None else PriceFile.read(path, file_options)
    options["params"] = as_params(client, options.get("model", _DEFAULT_MODEL), params)
    if is_batch:
        train_all.run(client, options, output, only_new=arguments["new_series"])
        return
    queued = _submit_file(client, file, options) if file else client.train(wait=False, **options)
    job = follow(client, queued.id)
    job.warnings = list(dict.fromkeys([*queued.warnings, *job.warnings]))
    assert job.model_id is not None
    show_model(client, job.model_id, job, output)


def show_model(client: Client, model_id: str, job: Job | None = None, output: Output = Output.TEXT) -> None:
    """The forecast and the verdict, then the scores."""
    forecast = client.forecast(model_id=model_id)
    metrics = client.metrics(model_id=model_id)[0]
    terminal.warn([*(job.warnings if job else ()), *forecast.warnings], forecast.series)
    if not terminal.show_data(output, {"job": job, "metrics": metrics, "forecast": forecast}, forecast):
        terminal.note("")
        show_forecast(forecast)
        terminal.say()
        show_scores(metrics)


def _check_source(path: str | None, series: str | None, is_batch: bool, file_options: Arguments) -> None:
    if is_batch and (path or series):
        raise CommandError("A batch is of stored series, so it takes no FILE and no `series`. See `rdpcast import`.")
    if path is None and series is None and not is_batch:
        raise CommandError("Give a FILE of prices, name a stored series with `series`, or give --all.")
    if path is None and file_options:
        raise CommandError(f"`{next(iter(file_options))}` can only go with a FILE.")
    if path == STDIN and series is None and _symbol(file_options) is None:
        raise CommandError("Prices from standard input need a name: give `series`.")


def _symbol(file_options: Arguments) -> str | None:
    """`*` takes all rows, and names none."""
    symbol = file_options.get("id", "*")
    return None if symbol == "*" else series_name(symbol, whole=True)


def _submit_file(client: Client, file: PriceFile, options: dict[str, Any]) -> Job:
    name = options.get("series") or _symbol(file.options) or series_name(Path(file.path).stem)
    # Only a series that was named on purpose may lose prices.
    if "series" not in options and (stored := find_series(client, name)):
        warnings = _extend(client, file, stored)
        job = client.train(wait=False, **options, series=name)
        return job.model_copy(update={"warnings": [*warnings, *job.warnings]})
    job = client.train(file.content, wait=False, **{**file.options, **options, "series": name})
    terminal.note(file.describe(client.get_series(name, last=1)))
    return job


def _extend(client: Client, file: PriceFile, stored: SeriesDetail) -> list[Notice]:
    """Brings the series up to the file, which must hold all of it. Only the rows that differ are sent again."""
    with file.stored_briefly(client) as read:
        whole = client.get_series(read.name)
    if not holds_all_of(whole, stored):
        raise CommandError(
            f"The stored series {stored.name} has prices that this file lacks or contradicts. To replace it, give "
            f"`series={stored.name}`; to keep it, give another name. [series_exists]",
            Status.REFUSED,
        )
    terminal.note(file.describe(read))
    known = {tuple(row.items()) for row in stored.to_rows()}
    fresh = [at for at, row in enumerate(whole.to_rows()) if tuple(row.items()) not in known]
    # A remedy that names the copy would be of no use; the training repeats it for the series.
    of_the_file = [notice for notice in read.warnings if read.name not in notice.message]
    calendar = file.options.get("calendar")
    if not fresh and calendar is None:
        return of_the_file
    is_appended = bool(fresh and whole.dates and calendar is None and whole.columns.keys() == stored.columns.keys())
    rows = fresh if is_appended else range(whole.count)
    send = partial(client.append_prices, overwrite=True) if is_appended else client.put_series
    changed = send(
        stored.name,
        [whole.prices[at] for at in rows],
        dates=whole.dates and [whole.dates[at] for at in rows],
        columns={title: [values[at] for at in rows] for title, values in whole.columns.items()},
        calendar=calendar,
    )
    return joined(changed.warnings, of_the_file)
