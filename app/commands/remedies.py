"""The service words its remedies as HTTP requests. Here they become the command lines that do the same."""

import json
import re
import shlex
from collections.abc import Callable
from urllib.parse import unquote

_NAME = r"(?P<name>[\w.^=-]*[\w^=-]|\{name\})"
_FIELDS = (
    "calendar|column|date_column|date_format|decimal|encoding|end|horizon|id|keep|keep_models|overwrite|restate|"
    "retrain_every|sheet|start|steps"
)


def in_commands(message: str) -> str:
    for pattern, reworded in _REWORDINGS:
        message = re.sub(pattern, reworded, message)
    return message


def _command(verb: str, found: re.Match[str], *words: str) -> str:
    name = found["name"].replace("{name}", "NAME")
    # After `--`, a name that begins with a hyphen is no option.
    if name.startswith("-"):
        operands = [word for word in words if word == "FILE"]
        return _quoted(verb, *(word for word in words if word != "FILE"), "--", name, *operands)
    return _quoted(verb, name, *words)


def _quoted(*words: str) -> str:
    return f"`rdpcast {shlex.join(words)}`"


def _restating(found: re.Match[str]) -> str:
    rows = json.loads(found["body"])
    return _command("append", found, "--restate", "--price", f"{rows['dates'][0]}={rows['prices'][0]}")


def _training(found: re.Match[str]) -> str:
    fields = json.loads(found["body"])
    return _quoted("train", *(word for name, value in fields.items() for word in (_flag(name), str(value))))


def _flag(field: str) -> str:
    return f"--{field.replace('_', '-')}"


_REWORDINGS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (rf"`POST /series/{_NAME}/prices\?restate=true` with `(?P<body>\{{\"dates\"[^`]*\}})`", _restating),
    (rf"`POST /series/{_NAME}/prices\?overwrite=true`", lambda found: _command("append", found, "FILE", "--overwrite")),
    (rf"to `POST /series/{_NAME}/prices`", lambda found: f"with {_command('append', found, 'FILE')}"),
    (
        rf"`DELETE /series/{_NAME}/prices\?start=(?P<start>[^&`]+)&end=(?P<end>[^`]+)`",
        lambda found: _command("delete", found, "--start", unquote(found["start"]), "--end", unquote(found["end"])),
    ),
    (rf"`?DELETE /series/{_NAME}`?", lambda found: _command("delete", found, "--all")),
    (rf"`?PUT /series/{_NAME}`?", lambda found: _command("store", found, "FILE")),
    (r"`POST /train` with `(?P<body>\{\"series\"[^`]*\})`", _training),
    (r"POST /train or POST /train/batch", "`rdpcast train --series NAME` or `rdpcast train --new`"),
    (r"`?POST /train\b`?", "`rdpcast train --series NAME`"),
    (r"`evaluation\.(\w+)`", r"`--evaluation \1=N`"),
    (r"`(overwrite|restate)=true`", r"`--\1`"),
    (rf"`({_FIELDS})([`=])", lambda found: f"`{_flag(found[1])}{' ' if found[2] == '=' else '`'}"),
]
