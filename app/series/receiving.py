"""The bytes of a request's body or of its multipart files."""

import asyncio
from collections.abc import AsyncGenerator
from dataclasses import dataclass

from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from app.errors import InvalidError
from app.series.reading.limits import MOST_TABLES

_MULTIPART_BLOCK = 2**16


@dataclass(frozen=True)
class File:
    name: str | None
    content: bytes


async def receive(request: Request) -> bytes:
    """The body, or its form's one file."""
    return (await receive_files(request, several=False))[0].content


async def receive_files(request: Request, *, several: bool = True) -> list[File]:
    content = b"".join([block async for block in request.stream() if block])
    is_form = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
    if is_form and content[:64].lstrip().startswith(b"--"):
        return await _form_files(request, content, several)
    return [File(None, content)]


async def _form_files(request: Request, content: bytes, several: bool) -> list[File]:
    async def blocks() -> AsyncGenerator[bytes, None]:
        for start in range(0, len(content), _MULTIPART_BLOCK):
            yield content[start : start + _MULTIPART_BLOCK]
            # The parser runs on the event loop, so let other requests in between blocks.
            await asyncio.sleep(0)

    try:
        form = await MultiPartParser(
            request.headers, blocks(), max_files=MOST_TABLES, max_part_size=len(content)
        ).parse()
    except (MultiPartException, ValueError, LookupError) as error:
        raise InvalidError("invalid_form", f"The multipart body cannot be read: {error}") from error
    try:
        _check_fields(form.multi_items(), several)
        return [
            File(each.filename, await each.read()) if isinstance(each, UploadFile) else File(None, each.encode())
            for _, each in form.multi_items()
        ]
    finally:
        await form.close()


def _check_fields(fields: list[tuple[str, UploadFile | str]], several: bool) -> None:
    names = [name for name, _ in fields]
    are_files = all(name == "file" or isinstance(value, UploadFile) for name, value in fields)
    if names != ["file"] and not (several and names and are_files):
        wanted = "only files" if several else "one field, `file`"
        raise InvalidError(
            "invalid_form", f"The form must have {wanted}, and this one has {names[:10]}. Options go in the query."
        )
