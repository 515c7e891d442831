"""Another name for the `rdpcast` client."""

from rdpcast import Client, ClientError, JobFailedError, JobTimeoutError, RefusedError, UnavailableError

__all__ = ["Client", "ClientError", "JobFailedError", "JobTimeoutError", "RefusedError", "UnavailableError"]
