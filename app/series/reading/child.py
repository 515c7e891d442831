"""The process that reads one file: its task and the file come on standard input, the result goes to standard output."""

import gc
import os
import sys

from app.errors import ServiceError
from app.series.data import Upload
from app.series.reading.formats.detection import unpacked_size
from app.series.reading.limits import Limits
from app.series.reading.many import read_many
from app.series.reading.messages import send
from app.series.reading.reader import read
from rdpcast.schemas.series import FileOptions
from solver.state import State, unpack

_OUT_OF_MEMORY = 3
_BASE_MEMORY = 768 * 2**20
# A cell of a few bytes becomes a Python object of some sixty, and a place in a list.
_MEMORY_PER_BYTE = 40
_BASE_SECONDS = 20
_BYTES_PER_SECOND = 2**19


def main() -> None:
    # Millions of rows are made and none is freed, so looking for cycles would only waste time.
    gc.disable()
    task = unpack(sys.stdin.buffer.read(int(sys.argv[1])))
    content, limits = sys.stdin.buffer.read(), Limits(**task["limits"])
    _cap_resources(limits.max_bytes)
    try:
        _cap_resources(min(unpacked_size(content), limits.max_bytes))
        for key, outcome in _outcomes(content, limits, task).items():
            send(sys.stdout.buffer, key, outcome)
    except ServiceError as error:
        send(sys.stdout.buffer, None, error)
    except MemoryError:
        os._exit(_OUT_OF_MEMORY)
    sys.stdout.flush()
    # Freeing every object first would only keep the service waiting.
    os._exit(0)


def _outcomes(content: bytes, limits: Limits, task: State) -> dict[str, Upload | ServiceError]:
    options = FileOptions(**task["options"])
    if task["many"]:
        return read_many(content, options, limits, task["near"], task["name"])
    return {"": read(content, options, limits, task["near"])}


def _cap_resources(size: int) -> None:
    """In proportion to the file's size. Only Linux enforces a ceiling on memory."""
    if sys.platform == "win32":
        return
    import resource

    caps = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: _BASE_SECONDS + size // _BYTES_PER_SECOND}
    if sys.platform == "linux":
        caps[resource.RLIMIT_AS] = _BASE_MEMORY + _MEMORY_PER_BYTE * size
    for kind, cap in caps.items():
        current, ceiling = resource.getrlimit(kind)
        resource.setrlimit(kind, (cap if current == resource.RLIM_INFINITY else min(cap, current), ceiling))


if __name__ == "__main__":
    main()
