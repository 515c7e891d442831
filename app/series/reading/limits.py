"""How much a file may hold."""

from dataclasses import dataclass

from app.errors import TooLargeError

MOST_TABLES = 2000
MOST_SERIES = 10_000
# As in Excel.
WIDEST = 16_384
# A long table or a file full of holidays has more rows than prices.
_ROWS_PER_PRICE = 4
_ROWS_OF_A_SHEET = 2**20


def check_series_count(count: int) -> None:
    if count > MOST_SERIES:
        raise TooLargeError(
            "too_many_series", f"The file holds {count:,} series, and the limit is {MOST_SERIES:,}. Send it in parts."
        )


def check_width(columns: int) -> None:
    if columns > WIDEST:
        raise TooLargeError(
            "too_many_columns", f"A row has more than {WIDEST:,} cells. Send the table in parts, or as a long one."
        )


@dataclass(frozen=True)
class Limits:
    max_bytes: int
    max_prices: int
    max_tables: int = MOST_TABLES
    # Of text that has to be taken apart in Python, which is slow; None for as much as a body holds.
    max_slow_characters: int | None = None
    max_slow_lines: int | None = None

    def check_slow_text(self, text: str) -> None:
        if len(text) > (self.max_slow_characters or len(text)) or text.count("\n") > (self.max_slow_lines or len(text)):
            raise self.exhausted()

    def check_table_count(self, count: int) -> None:
        if count > self.max_tables:
            raise TooLargeError(
                "too_many_tables", f"The file holds more than {self.max_tables:,} tables or files. Send it in parts."
            )

    def check_unpacked(self, size: int) -> None:
        if size > self.max_bytes:
            raise TooLargeError(
                "body_too_large",
                f"The file unpacks to more than the limit of {self.max_bytes:,} bytes. "
                "Send only the prices, as CSV, or raise RDPCAST_MAX_BODY_BYTES.",
            )

    def check_table(self, rows: int, columns: int = 1) -> None:
        """A table may have no more cells than a body of the largest size could spell out."""
        if rows > max(_ROWS_PER_PRICE * self.max_prices, _ROWS_OF_A_SHEET):
            raise TooLargeError(
                "too_many_prices",
                f"The file has {rows:,} rows, and a series holds at most {self.max_prices:,} prices. "
                "Send a shorter history, or raise RDPCAST_MAX_PRICES.",
            )
        if 2 * rows * columns > self.max_bytes:
            raise TooLargeError(
                "body_too_large",
                f"The table spans {rows:,} rows and {columns:,} columns, which is more than the limit of "
                f"{self.max_bytes:,} bytes allows. Send only the prices, or raise RDPCAST_MAX_BODY_BYTES.",
            )

    def exhausted(self) -> TooLargeError:
        return TooLargeError(
            "body_too_large",
            f"Reading the file takes more memory or time than the limit of {self.max_bytes:,} bytes allows. A workbook "
            "may be damaged, or have a stray cell far outside its table. Save the prices as CSV, or raise "
            "RDPCAST_MAX_BODY_BYTES.",
        )
