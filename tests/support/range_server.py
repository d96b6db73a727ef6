"""An HTTP server on loopback that serves ranges of files from memory, and counts."""

import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self._answer()

    def do_GET(self):
        body = self._answer()
        self.server.bytes_sent += len(body)
        self.wfile.write(body)

    def _answer(self):
        self.server.requests += 1
        whole = self.server.files.get(self.path)
        wanted = self.server.serves_ranges and re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        body = memoryview(whole or b"")
        self.send_response(404 if whole is None else 206 if wanted else 200)
        if wanted:
            body = body[int(wanted[1]) : int(wanted[2]) + 1]
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return body

    def log_message(self, *arguments):
        pass


class RangeServer(ThreadingHTTPServer):
    serves_ranges = True
    requests = bytes_sent = 0

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files = {}

    def publish(self, data, name="/a.wvc"):
        self.files[name] = data
        return f"http://127.0.0.1:{self.server_port}{name}"


@contextmanager
def running_server():
    with RangeServer() as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
