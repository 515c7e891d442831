"""A faulty network between a client and a real service."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

LOST_REPLY = "lost reply"


class FaultyProxy:
    """Each request meets the next of `faults`: LOST_REPLY once the service has acted, or (status, headers) instead."""

    def __init__(self, upstream):
        self.faults = []
        self.requests = []
        self.upstream = httpx.Client(base_url=upstream, trust_env=False, timeout=120)
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.proxy = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self.upstream.close()


class _Handler(BaseHTTPRequestHandler):
    def _relay(self):
        proxy = self.server.proxy
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        proxy.requests.append((self.command, self.path))
        fault = proxy.faults.pop(0) if proxy.faults else None
        if isinstance(fault, tuple):
            self._answer(*fault, b"<html>Not rdpcast</html>")
            return
        reply = proxy.upstream.request(self.command, self.path, content=body, headers=dict(self.headers))
        if fault != LOST_REPLY:
            self._answer(reply.status_code, {}, reply.content)

    do_GET = do_PUT = do_POST = do_DELETE = _relay

    def _answer(self, status, headers, body):
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
