"""One log format for all processes, as text or JSON, with the request's or job's id and without secrets."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime
from urllib.parse import parse_qs, unquote, urlsplit

from app.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
job_id: ContextVar[str | None] = ContextVar("job_id", default=None)

# To blank out a shorter secret wherever it occurs would garble the log, and so give it away.
_SHORTEST_SECRET = 8


class _Formatter(logging.Formatter):
    def __init__(self, role: str, settings: Settings) -> None:
        super().__init__()
        self._role = role
        self._as_json = settings.log_format == "json"
        self._secrets = _secrets(settings)

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message = super().format(record)
        for secret in self._secrets:
            message = message.replace(secret, "***")
        ids = {"request_id": request_id.get(), "job_id": getattr(record, "job_id", job_id.get())}
        ids = {name: value for name, value in ids.items() if value}
        if self._as_json:
            entry = {"time": time, "level": record.levelname.lower(), "process": self._role, "pid": record.process}
            return json.dumps({**entry, "logger": record.name, **ids, "message": message})
        labels = "".join(f" {name}={value}" for name, value in ids.items())
        return f"{time} {record.levelname:<7} {self._role}[{record.process}]{labels} {message}"


def _secrets(settings: Settings) -> list[str]:
    credentials, _, _ = settings.database_url.partition("://")[2].rpartition("@")
    password = credentials.partition(":")[2]
    in_query = parse_qs(urlsplit("?" + settings.database_url.partition("?")[2]).query).get("password", [])
    key = settings.api_key.get_secret_value() if settings.api_key else ""
    return [secret for secret in (key, password, unquote(password), *in_query) if len(secret) >= _SHORTEST_SECRET]


def configure_logging(role: str, settings: Settings) -> None:
    """Log to standard error. Libraries are heard from warnings upward."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(role, settings))
    logging.basicConfig(
        handlers=[handler], level=logging.ERROR if settings.log_level == "error" else logging.WARNING, force=True
    )
    logging.captureWarnings(True)
    logging.getLogger("app").setLevel(settings.log_level.upper())
    # DBOS adds a handler with its own format unless it finds one.
    logging.getLogger("dbos").addHandler(logging.NullHandler())
