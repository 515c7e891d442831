"""The Python client. These names are its public surface; it loads neither Numba nor the server."""

from app.client.api import Client
from app.client.errors import ClientError, JobFailedError, JobTimeoutError, RefusedError, UnavailableError

__all__ = ["Client", "ClientError", "JobFailedError", "JobTimeoutError", "RefusedError", "UnavailableError"]
