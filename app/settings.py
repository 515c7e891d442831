"""Settings, read from RDPCAST_* environment variables. docs/operations.md explains each."""

import os
import re
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError, field_validator, model_validator
from pydantic_core import PydanticUseDefault
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.errors import StartupError

_POSTGRES_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg", "postgresql+psycopg2")


def _default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 2)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="RDPCAST_", env_ignore_empty=True, hide_input_in_errors=True, allow_inf_nan=False, frozen=True
    )

    database_url: str = Field("sqlite:///rdpcast.db", repr=False)
    database_timeout: float = Field(10, gt=0, le=86_400)
    lock_timeout: float = Field(3, gt=0, le=86_400)
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(default_factory=_default_workers, ge=0)

    api_key: SecretStr | None = None
    allowed_hosts: Annotated[frozenset[str], NoDecode] = frozenset()

    max_body_bytes: PositiveInt = 64 * 2**20
    max_bytes_in_flight: PositiveInt = 96 * 2**20
    body_timeout: PositiveFloat = 30
    max_prices: PositiveInt = 1_000_000
    max_training_rows: PositiveInt = 100_000
    max_grid_size: PositiveInt = 2000
    max_batch_size: PositiveInt = 1000
    max_queued_jobs: PositiveInt = 10_000
    job_time_limit: PositiveFloat = 3600
    job_retention_days: PositiveFloat | None = None

    heartbeat_interval: PositiveFloat = 2
    heartbeat_expiry: PositiveFloat = 20
    drain_time: float = Field(5, ge=0)

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["text", "json"] = "text"

    @field_validator("database_url")
    @classmethod
    def _name_our_driver(cls, url: str) -> str:
        scheme, _, rest = url.partition("://")
        if scheme in _POSTGRES_SCHEMES:
            return f"postgresql+psycopg://{rest}"
        if scheme != "sqlite" or len(rest) < 2 or not rest.startswith("/") or ":memory:" in rest:
            raise ValueError("use sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE")
        return url

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_a_service_link(cls, port: object) -> object:
        """In every pod beside a service named rdpcast, Kubernetes sets RDPCAST_PORT to tcp://ADDRESS:PORT."""
        if isinstance(port, str) and port.startswith(("tcp://", "udp://", "sctp://")):
            raise PydanticUseDefault
        return port

    @field_validator("api_key")
    @classmethod
    def _fit_in_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key is not None and not re.fullmatch("[ -~]+", key.get_secret_value().strip()):
            raise ValueError("use printable ASCII characters, or leave it unset")
        return key

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, hosts: object) -> object:
        return hosts.lower().replace(",", " ").split() if isinstance(hosts, str) else hosts

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _ignore_case(cls, choice: str) -> str:
        return choice.lower()

    @model_validator(mode="after")
    def _outlive_a_late_heartbeat(self) -> Self:
        if self.heartbeat_expiry < 2 * self.heartbeat_interval:
            raise ValueError("RDPCAST_HEARTBEAT_EXPIRY must be at least twice RDPCAST_HEARTBEAT_INTERVAL")
        return self

    @model_validator(mode="after")
    def _tell_a_lock_from_silence(self) -> Self:
        # Postgres may spend the lock's time-out twice on one row: in the queue for it, and at the queue's head.
        if self.database_timeout <= 2 * self.lock_timeout:
            raise ValueError("RDPCAST_DATABASE_TIMEOUT must be more than twice RDPCAST_LOCK_TIMEOUT")
        return self

    def as_environment(self) -> dict[str, str]:
        """The variables that give another process these settings."""
        values = self.model_dump() | {
            "api_key": self.api_key.get_secret_value() if self.api_key else "",
            "allowed_hosts": ",".join(self.allowed_hosts),
        }
        return {variable_name(name): "" if value is None else str(value) for name, value in values.items()}


def variable_name(setting: str) -> str:
    return f"RDPCAST_{setting.upper()}"


def misspellings() -> dict[str, str]:
    """The variables that are set and are nearly the name of a setting, each with that name."""
    known = [variable_name(name) for name in Settings.model_fields]
    unknown = {name for name in os.environ if name.startswith("RDPCAST") and name.upper() not in known}
    return {name: near[0] for name in sorted(unknown) if (near := get_close_matches(name, known, cutoff=0.9))}


def load_settings(**options: Any) -> Settings:
    """The environment's settings, overridden by those command-line options that are not None."""
    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        faults = [
            ": ".join(
                [*(variable_name(str(name)) for name in fault["loc"][:1]), fault["msg"].removeprefix("Value error, ")]
            )
            for fault in error.errors()
        ]
        raise StartupError("; ".join(faults)) from None
