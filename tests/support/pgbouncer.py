"""PgBouncer in transaction mode, in front of a Postgres that listens on a port."""

import shutil
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from tests.support.postgres import Postgres, unprivileged, unprivileged_folder
from tests.support.programs import require_program
from tests.support.service import free_port
from tests.support.waiting import eventually

# Round robin gives each transaction another server process than the last, so what is kept in a session is soon missed.
_CONFIGURATION = """
[databases]
* = host=127.0.0.1 port={server_port} user=postgres password={password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
"""


@contextmanager
def pgbouncer(server: Postgres, password: str) -> Iterator[int]:
    """Gives its port."""
    program, folder, port = require_program("pgbouncer"), unprivileged_folder(), free_port()
    (folder / "pgbouncer.ini").write_text(_CONFIGURATION.format(server_port=server.port, password=password, port=port))
    process = subprocess.Popen([program, "--quiet", "pgbouncer.ini"], cwd=folder, **unprivileged())
    try:
        eventually(lambda: _is_listening(port), "PgBouncer to start", 60)
        yield port
        assert process.poll() is None, "PgBouncer died"
    finally:
        process.kill()
        process.wait()
        shutil.rmtree(folder)


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
