"""The service's refusals. app.http.problems turns them into HTTP replies; in a job they fail the job."""

from typing import Any, ClassVar


class ServiceError(Exception):
    """`code` is stable, `detail` names the cause and the remedy, and `extra` adds members to the problem document."""

    status: ClassVar[int] = 500
    headers: ClassVar[dict[str, str]] = {}

    def __init__(self, code: str, detail: str, **extra: Any) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.extra = extra


class UnauthorizedError(ServiceError):
    status = 401
    headers: ClassVar[dict[str, str]] = {"WWW-Authenticate": "Bearer"}


class ForbiddenError(ServiceError):
    status = 403


class NotFoundError(ServiceError):
    status = 404


class TooSlowError(ServiceError):
    status = 408
    headers: ClassVar[dict[str, str]] = {"Connection": "close"}


class ConflictError(ServiceError):
    status = 409


class TooLargeError(ServiceError):
    status = 413


class InvalidError(ServiceError):
    status = 422


class BusyError(ServiceError):
    status = 429
    headers: ClassVar[dict[str, str]] = {"Retry-After": "10"}


class UnavailableError(ServiceError):
    status = 503
    headers: ClassVar[dict[str, str]] = {"Retry-After": "2"}

    @property
    def reason(self) -> str:
        """For the log only: the driver's own words may name hosts and files."""
        return " ".join(str(getattr(self.__cause__, "orig", self.detail)).split())


class LockedError(UnavailableError):
    """The database works, but another transaction has held one row for too long."""


class StartupError(Exception):
    """A reason not to start that no retry would cure. The message names the remedy."""

    exit_status = 78  # EX_CONFIG of sysexits.h


def is_outage(error: Exception) -> bool:
    """Whether other series would fare no better, as they might if only one is locked."""
    return isinstance(error, UnavailableError) and not isinstance(error, LockedError)
