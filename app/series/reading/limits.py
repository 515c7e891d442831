"""How much a file may hold."""

from dataclasses import dataclass

from app.errors import TooLargeError


@dataclass(frozen=True)
class Limits:
    max_bytes: int
    max_prices: int

    def check_unpacked(self, size: int) -> None:
        if size > self.max_bytes:
            raise TooLargeError(
                "body_too_large",
                f"The file unpacks to more than the limit of {self.max_bytes:,} bytes. "
                "Send only the prices, as CSV, or raise RDPCAST_MAX_BODY_BYTES.",
            )
