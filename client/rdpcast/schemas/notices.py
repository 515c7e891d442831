"""The warnings that come beside a result."""

from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict


class Notice(BaseModel):
    """Something that was dropped, guessed or is in doubt."""

    model_config = ConfigDict(frozen=True)

    code: str
    message: str


def joined(notices: Sequence[Notice], further: Sequence[Notice]) -> list[Notice]:
    """`notices`, then those of `further` that have another code."""
    given = {notice.code for notice in notices}
    return [*notices, *(notice for notice in further if notice.code not in given)]
