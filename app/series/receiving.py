"""The bytes of a request's body or of its multipart file."""

import asyncio
from collections.abc import AsyncGenerator

from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from app.errors import InvalidError

_MULTIPART_BLOCK = 2**16


async def receive(request: Request) -> bytes:
    content = b"".join([block async for block in request.stream() if block])
    is_form = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
    return await _file_field(request, content) if is_form and content[:64].lstrip().startswith(b"--") else content


async def _file_field(request: Request, content: bytes) -> bytes:
    async def blocks() -> AsyncGenerator[bytes, None]:
        for start in range(0, len(content), _MULTIPART_BLOCK):
            yield content[start : start + _MULTIPART_BLOCK]
            # The parser runs on the event loop, so let other requests in between blocks.
            await asyncio.sleep(0)

    try:
        form = await MultiPartParser(request.headers, blocks(), max_part_size=len(content)).parse()
    except (MultiPartException, ValueError, LookupError) as error:
        raise InvalidError("invalid_form", f"The multipart body cannot be read: {error}") from error
    try:
        names = [name for name, _ in form.multi_items()]
        if names != ["file"]:
            raise InvalidError(
                "invalid_form",
                f"The form must have one field, `file`, and this one has {names[:10]}. Options go in the query.",
            )
        file = form["file"]
        return await file.read() if isinstance(file, UploadFile) else file.encode()
    finally:
        await form.close()
