"""`rdpcast compare`."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from app.commands import terminal
from app.commands.arguments import Arguments, as_params, assignments, fields_for
from app.commands.comparison_view import show_comparison
from app.commands.exits import CommandError, Status
from app.commands.files import PriceFile, find_series, numbered, series_name
from app.commands.following import follow
from app.studies.comparison_schemas import ComparisonRequest
from rdpcast import Client, RefusedError
from rdpcast.schemas.series import FileOptions


def run(client: Client, sources: Sequence[str], arguments: Arguments, as_json: bool) -> None:
    request, file_options = fields_for(ComparisonRequest, arguments), fields_for(FileOptions, arguments)
    files = {source: PriceFile.read(source, file_options) for source in sources if _is_path(source)}
    if file_options and not files:
        raise CommandError(f"`{next(iter(file_options))}` can only go with a file.")
    if "models" in request:
        request["models"] = [_model(client, text) for text in request["models"]]
    for name in (source for source in sources if source not in files):
        if not find_series(client, name, last=1):
            raise CommandError(f"{name} is neither a file nor a stored series. [series_not_found]", Status.REFUSED)
    # The job takes its own copy of the prices, so the files need not stay.
    with ExitStack() as stored:
        names = {source: _store(client, file, stored) for source, file in files.items()}
        job = client.study("comparison", wait=False, series=[names.get(each, each) for each in sources], **request)
    report = client.report(follow(client, job.id).id)
    terminal.warn(report.warnings)
    if as_json:
        terminal.show_json(report)
    else:
        show_comparison(report)


def _is_path(source: str) -> bool:
    """A folder does not hide a series of its name."""
    return "/" in source or Path(source).is_file()


def _model(client: Client, text: str) -> dict[str, Any]:
    """From `svr C=1 features=cao2003`."""
    name, *words = text.split() or [text]
    values = assignments(words)
    own: dict[str, Any] = {option: values.pop(option) for option in ("features", "seed", "label") if option in values}
    return {"model": name, "params": as_params(client, name, values), **own}


def _store(client: Client, file: PriceFile, stored: ExitStack) -> str:
    candidates = numbered(series_name(Path(file.path).name))
    name = next(each for each in candidates if not find_series(client, each, last=1))
    try:
        read = stored.enter_context(file.stored_briefly(client, name))
    except RefusedError as error:
        raise RefusedError(error.problem.model_copy(update={"detail": f"{file.path}: {error.detail}"})) from error
    terminal.note(file.describe(read))
    terminal.warn(read.warnings)
    return name
