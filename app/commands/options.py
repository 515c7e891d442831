"""The commands' options. Each is named after the service's field, and is not sent when left out."""

from typing import Annotated, Any

import typer


def _training(metavar: str | None, text: str, *names: str, default: str | bool = False) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=default, rich_help_panel="Training")


def _reading(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading a file, where the guess is wrong")


Url = Annotated[
    str | None,
    typer.Option(
        "--url",
        metavar="URL",
        help="The service. Its key, if it has one, goes in RDPCAST_API_KEY.",
        show_default="RDPCAST_URL, or http://127.0.0.1:8000",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Write JSON, and nothing else, to standard output.")]
Csv = Annotated[bool, typer.Option("--csv", help="Write CSV, and nothing else, to standard output.")]
Series = Annotated[str, typer.Argument(metavar="SERIES", help="A stored series.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace stored prices that differ.")]
Restate = Annotated[
    bool, typer.Option("--restate", help="Rescale the stored history after a dividend or a split, then append.")
]

Model = Annotated[str | None, _training("NAME", "The kind of model, such as svr or local_polynomial.", default="asvm")]
Models = Annotated[
    list[str] | None,
    _training("NAME", 'A model, perhaps with parameters: "svr C=1". May be repeated.', "--model", default="svr, asvm"),
]
Params = Annotated[
    list[str] | None, _training("NAME=VALUE", "Fix a parameter (C=1) or search a list (C=0.1,1). May be repeated.")
]
Features = Annotated[str | None, _training("RECIPE", "robust, cao2003 or tay2002.", default="robust")]
Horizon = Annotated[int | None, _training("ROWS", "How far ahead to forecast.", default="5")]
Smoothing = Annotated[int | None, _training("ROWS", "Span of the average forecast; 1 is the raw price.", default="3")]
Evaluation = Annotated[
    list[str] | None, _training("NAME=N", "Set folds, train, validation, test or step. May be repeated.")
]
Start = Annotated[str | None, _training("DATE", "The first row to use; a position if there are no dates.")]
End = Annotated[str | None, _training("DATE", "The last row to use.")]
Seed = Annotated[int | None, _training("N", "For models that draw random numbers.", default="0")]
Volatility = Annotated[
    str | None, _training("METHOD", "What scales the ranges: blend, garch, ewma or local_arch.", default="blend")
]
Promote = Annotated[bool, _training(None, "Make the model the series' current one.", default=True)]
RetrainEvery = Annotated[int | None, _training("ROWS", "Train again whenever so many new prices have arrived.")]
KeepModels = Annotated[int | None, _training("N", "Keep only so many of a series' newest models.", default="all")]

Column = Annotated[str | None, _reading("TITLE", "The price column, by title or by number from 1.")]
DateColumn = Annotated[str | None, _reading("TITLE", "The date column, by title or number, or none.")]
DateFormat = Annotated[str | None, _reading("FORMAT", "dmy, mdy, ymd, epoch_s, epoch_ms, excel, or like %d/%m/%Y.")]
Decimal = Annotated[str | None, _reading("MARK", "The decimal mark: a point or a comma.")]
Sheet = Annotated[str | None, _reading("NAME", "The sheet of a workbook, or the file of an archive.")]
Encoding = Annotated[str | None, _reading("NAME", "The text's encoding, such as cp1252.")]
Id = Annotated[str | None, _reading("NAME", "The series to take from a table that holds several.")]
Keep = Annotated[str | None, _reading("TITLES", "Further columns to store, joined by commas.")]
Calendar = Annotated[str | None, _reading("CODE", "The exchange whose holidays target dates skip, such as XNYS.")]
