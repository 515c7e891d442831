"""The bytes of a request's body or of its multipart file, within the size limit."""

from collections.abc import AsyncGenerator

from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect, Request

from app.errors import InvalidError, TooLargeError

_MULTIPART_BLOCK = 2**18


async def receive(request: Request, limit: int) -> bytes:
    content = await _within(request, limit)
    is_form = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
    return await _file_field(request, content) if is_form and content[:64].lstrip().startswith(b"--") else content


async def _within(request: Request, limit: int) -> bytes:
    declared = request.headers.get("content-length", "")
    _check_size(int(declared) if declared.isdecimal() else 0, limit)
    blocks, size = [], 0
    try:
        async for block in request.stream():
            size += len(block)
            _check_size(size, limit)
            blocks.append(block)
    except ClientDisconnect as error:
        raise InvalidError("incomplete_body", "The connection closed before the body ended. Send it again.") from error
    return b"".join(blocks)


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise TooLargeError(
            "body_too_large",
            f"The body is larger than the limit of {limit:,} bytes. Send less, or raise RDPCAST_MAX_BODY_BYTES.",
        )


async def _file_field(request: Request, content: bytes) -> bytes:
    async def blocks() -> AsyncGenerator[bytes, None]:
        for start in range(0, len(content), _MULTIPART_BLOCK):
            yield content[start : start + _MULTIPART_BLOCK]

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
