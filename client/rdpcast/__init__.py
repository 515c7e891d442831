"""The Python client of rdpcast. It needs httpx and Pydantic alone. The reply types are in `rdpcast.schemas`."""

from typing import TYPE_CHECKING

from rdpcast.errors import ClientError, JobFailedError, JobTimeoutError, RefusedError, UnavailableError

if TYPE_CHECKING:
    from rdpcast.api import Client

__all__ = ["Client", "ClientError", "JobFailedError", "JobTimeoutError", "RefusedError", "UnavailableError"]


def __getattr__(name: str) -> "type[Client]":
    # Imported on first use: the service shares the schemas, and its processes have no need of httpx.
    if name == "Client":
        from rdpcast.api import Client

        return Client
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
