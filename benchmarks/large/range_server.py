"""Serves one file on loopback, and counts what is asked of it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread


class RangeServer(ThreadingHTTPServer):
    def __init__(self, path: Path) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.data = memoryview(path.read_bytes())
        self.url = f"http://127.0.0.1:{self.server_port}/{path.name}"
        self.bytes_by_request: list[int] = []


@contextmanager
def serving(path: Path) -> Iterator[RangeServer]:
    with RangeServer(path) as server:
        Thread(target=server.serve_forever).start()
        try:
            yield server
        finally:
            server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    server: RangeServer

    def do_HEAD(self) -> None:
        self.server.bytes_by_request.append(0)
        self._send_headers()

    def do_GET(self) -> None:
        span = self._span()
        self.server.bytes_by_request.append(len(span))
        self._send_headers()
        self.wfile.write(self.server.data[span.start : span.stop])

    def log_message(self, format: str, *arguments: object) -> None:
        pass

    def _span(self) -> range:
        whole = range(len(self.server.data))
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        return whole[int(asked[1]) : int(asked[2]) + 1] if asked else whole

    def _send_headers(self) -> None:
        span, size = self._span(), len(self.server.data)
        if len(span) == size:
            self.send_response(HTTPStatus.OK)
        else:
            self.send_response(HTTPStatus.PARTIAL_CONTENT)
            self.send_header("Content-Range", f"bytes {span.start}-{span.stop - 1}/{size}")
        self.send_header("Content-Length", str(len(span)))
        self.end_headers()
