"""The choice between text for people, JSON and CSV."""

from enum import Enum, auto

from app.commands.exits import CommandError


class Output(Enum):
    TEXT = auto()
    JSON = auto()
    CSV = auto()

    @classmethod
    def of(cls, as_json: bool, as_csv: bool) -> "Output":
        if as_json and as_csv:
            raise CommandError("Give --json or --csv, not both.")
        return cls.JSON if as_json else cls.CSV if as_csv else cls.TEXT
