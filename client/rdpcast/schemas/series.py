"""Requests and replies of the series routes."""

import time
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field, StringConstraints

from rdpcast import flat
from rdpcast.frames import Tabular
from rdpcast.schemas.common import Problem, RequestModel
from rdpcast.schemas.notices import Notice

MAX_COLUMNS = 32
_LONG_COLUMN = 100_000
_PAUSE_SECONDS = 0.02

Price = Annotated[float, Field(strict=True, allow_inf_nan=False)]
# Without `fail_fast`, a million bad entries would make a million errors.
Prices = Annotated[list[Price], Field(fail_fast=True, description="Oldest first, unless `dates` say otherwise")]
Dates = Annotated[list[str], Field(fail_fast=True, description="ISO 8601 dates or timestamps, one for each price")]
ColumnName = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]


def _pause(values: list[float | None]) -> list[float | None]:
    """Pydantic holds the interpreter lock through a column. After a long one, leave others time to finish a reply."""
    if len(values) > _LONG_COLUMN:
        time.sleep(_PAUSE_SECONDS)
    return values


Columns = Annotated[
    dict[ColumnName, Annotated[list[Price | None], Field(fail_fast=True), AfterValidator(_pause)]],
    Field(
        max_length=MAX_COLUMNS,
        fail_fast=True,
        description="Further values for each price, such as `high`, `low` and `volume`",
    ),
]
Calendar = Annotated[
    str, Field(max_length=64, description="The exchange whose holidays target dates skip: `XNYS`, or `none`")
]


class SeriesRequest(RequestModel):
    prices: Prices
    dates: Dates | None = None
    columns: Columns | None = None
    calendar: Calendar | None = None


class NamedSeries(SeriesRequest):
    name: str


class ManySeriesRequest(RequestModel):
    series: list[Any] | dict[str, Any] = Field(
        description="Each as for `PUT /series/{name}`, with its `name` or under it; a faulty one spoils no other",
    )


class FileOptions(RequestModel):
    """What to do instead of guessing, when the body is a file."""

    column: str | None = Field(None, description="The price column: its title, or its number counted from 1")
    date_column: str | None = Field(None, description="The date column: its title, its number, or `none`")
    date_format: str | None = Field(
        None, description="`dmy`, `mdy`, `ymd`, a pattern such as `%d/%m/%Y`, `epoch_s`, `epoch_ms` or `excel`"
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark")
    sheet: str | None = Field(None, description="The sheet of a workbook, file of an archive or table of a JSON file")
    encoding: str | None = Field(None, description="The text's encoding, such as `cp1252` or `gbk`")
    id: str | None = Field(None, description="Which series to take from a long table that holds several")
    keep: str | None = Field(
        None, description="Further columns to store, joined by commas. Open, high, low and volume are stored anyway"
    )
    calendar: Calendar | None = None


class SeriesSummary(BaseModel):
    name: str
    count: int
    first_date: str | None
    last_date: str | None
    first_price: float
    last_price: float
    calendar: str | None
    warnings: list[Notice] = []


class StoredSeries(SeriesSummary):
    column: str | None = Field(description="The file's column that was read as the price")


class AppendedSeries(StoredSeries):
    added: int = Field(description="Rows that were new")
    overwritten: int = Field(description="Stored rows that were changed")
    factor: float | None = Field(None, description="With `restate`, what the first stored price was multiplied by")


class ShortenedSeries(SeriesSummary):
    deleted: int = Field(description="Rows that were taken out")


class ImportResult(BaseModel):
    name: str = Field(description="The series; or, if there can be none, the symbol or the file")
    status: int = Field(description="201 if it was created, 200 if it was there, or else the error's")
    added: int = Field(0, description="Rows that were new")
    overwritten: int = Field(0, description="Stored rows that were changed")
    count: int | None = None
    last_date: str | None = None
    column: str | None = Field(None, description="The file's column that was read as the price")
    warnings: list[Notice] = []
    error: Problem | None = None


class ImportReply(BaseModel):
    results: list[ImportResult] = Field(description="In the order in which the series were sent")


class SeriesDetail(SeriesSummary, Tabular):
    prices: list[float]
    dates: list[str] | None
    columns: dict[str, list[float | None]]
    positions: list[int] | None = Field(description="Each row's position in the series, if not all rows are returned")

    def to_rows(self) -> list[flat.Row]:
        titles = flat.further_titles(["position" if self.dates is None else "date", "close"], self.columns)
        labels = self.dates or self.positions or range(len(self.prices))
        cells = zip(labels, self.prices, *self.columns.values(), strict=True)
        return [dict(zip(titles, each, strict=True)) for each in cells]


class SeriesList(BaseModel):
    series: list[SeriesSummary]
    next_cursor: str | None
