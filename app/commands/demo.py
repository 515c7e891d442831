"""`rdpcast demo`: the service, with a first forecast to look at."""

import shutil
import sys
from functools import partial

from app.commands import terminal
from app.commands.connection import connect
from app.commands.exits import CommandError
from app.commands.files import PriceFile, find_series, holds_all_of, numbered
from app.commands.following import follow
from app.commands.train import show_model
from app.runtime.supervisor import serve
from app.sample import SAMPLE_NAME, sample_csv
from app.settings import Settings, load_settings
from rdpcast import Client


def run(port: int | None) -> int:
    """Serve until told to stop, and return the exit status."""
    settings = _for_demo(load_settings(port=port))
    terminal.note(f"Starting rdpcast on {settings.database_url}.", "")
    terminal.note("A first start compiles the kernels, which can take half a minute.")
    try:
        return serve(settings, on_ready=partial(_present, settings))
    finally:
        # The thread that draws the progress bar may never get to do it.
        terminal.console(stderr=True).show_cursor()


def _for_demo(settings: Settings) -> Settings:
    """On SQLite, so that the sample cannot land in a shared database, and without log lines among the results."""
    changes: dict[str, object] = {"workers": max(settings.workers, 1)}
    if not settings.database_url.startswith("sqlite:"):
        changes["database_url"] = Settings.model_fields["database_url"].default
    if "log_level" not in settings.model_fields_set:
        changes["log_level"] = "warning"
    return settings.model_copy(update=changes)


def _present(settings: Settings, url: str) -> None:
    try:
        with connect(url, settings.api_key.get_secret_value() if settings.api_key else "") as client:
            _show_sample(client)
    except CommandError as error:
        terminal.note(f"The sample could not be shown: {error.message}", "red")
    terminal.say()
    terminal.say(f"Dashboard: {url}/", "bold")
    terminal.say(f"API:       {url}/docs")
    terminal.say(f"Your file: {_program()} train FILE --url {url}")
    terminal.say(f"Many:      {_program()} import FILE --url {url}")
    terminal.say("Serving until you press Ctrl-C.")


def _program() -> str:
    """`make run` installs into an environment that is not on the PATH."""
    return "rdpcast" if shutil.which("rdpcast") else sys.argv[0]


def _show_sample(client: Client) -> None:
    name = _store_sample(client)
    if current := next((model for model in client.list_models(name) if model.current), None):
        show_model(client, current.model_id)
        return
    terminal.note(f"Training on the S&P 500 from 1999 to 2018, stored as {name}.", "")
    interrupted = (job for job in client.list_jobs(name, kind="train") if not job.has_ended)
    job = follow(client, (next(interrupted, None) or client.train(series=name, wait=False)).id)
    assert job.model_id is not None
    show_model(client, job.model_id, job)


def _store_sample(client: Client) -> str:
    """Under the first name that is free or holds the sample already. No stored series is ever changed."""
    sample = PriceFile(SAMPLE_NAME, sample_csv(), {"calendar": "XNYS"})
    names = numbered(SAMPLE_NAME)
    while stored := find_series(client, name := next(names)):
        with sample.stored_briefly(client) as read:
            if read.count == stored.count and holds_all_of(client.get_series(read.name), stored):
                return name
    return client.put_series(name, sample.content, **sample.options).name
