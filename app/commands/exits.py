"""How a command ends when it fails: one line on standard error, and a status that a script can act on."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

import typer
from typer.core import TyperCommand

from app.commands.remedies import in_commands
from app.commands.text import printable


class Status(IntEnum):
    JOB_FAILED = 1
    USAGE = 2
    REFUSED = 3
    UNAVAILABLE = 4
    FLAGGED = 5
    INTERRUPTED = 130


class CommandError(typer.TyperException):
    def __init__(self, message: str, status: Status = Status.USAGE) -> None:
        super().__init__(message)
        self.exit_code = status


class OneLineErrors(TyperCommand):
    """Typer would draw a box and repeat the usage."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with self._reporting(f" See `rdpcast {self.name} --help`."):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with self._reporting():
            return super().invoke(ctx)

    @contextmanager
    def _reporting(self, advice: str = "") -> Iterator[None]:
        try:
            yield
        except typer.TyperException as error:
            message = in_commands(self._with_flags(error.format_message()))
            stop = "." if advice and not message.endswith((".", "?")) else ""
            typer.echo(f"rdpcast: {printable(message)}{stop}{advice}", err=True)
            raise typer.Exit(int(error.exit_code)) from error

    def _with_flags(self, message: str) -> str:
        """The service names its fields, as in `date_format=dmy`; here the remedy is `--date-format dmy`."""
        flags = {each.name: each.opts[0] for each in self.params if each.opts[0].startswith("--")}

        def as_flag(field: re.Match[str]) -> str:
            return f"`{flags[field[1]]}{' ' if field[2] == '=' else '`'}" if field[1] in flags else field[0]

        return re.sub(r"`(\w+)(`|=(?!true`))", as_flag, message.replace(" in the query", ""))
