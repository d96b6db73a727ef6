"""An HTTP server on loopback that serves ranges of files from memory, counts, and fails on request."""

import re
import threading
import zlib
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.log.append(self)
        fault = server.faults.pop(0) if server.faults else server.judge(self)
        whole = server.files.get(self.path)
        if fault == "hang up":
            return
        if isinstance(fault, int) or whole is None:
            return self._answer(fault or 404, {})
        if isinstance(whole, str):
            return self._answer(302, {"Location": whole})

        status, headers, body = 200, dict(server.stamps[self.path]), memoryview(whole)
        if wanted := server.serves_ranges and re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", "")):
            start = int(wanted[1])
            body = body[start : int(wanted[2]) + 1][: server.longest_range]
            status = 206 if body else 416
            headers["Content-Range"] = f"bytes {start}-{start + len(body) - 1}/{len(whole)}"
        self._answer(status, headers, body, len(body) // 2 if fault == "cut" else None)

    do_HEAD = do_GET

    def do_PUT(self):
        self.server.log.append(self)
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.server.faults:
            return self._answer(self.server.faults.pop(0), {})
        self.server.publish(body, self.path)
        self._answer(201, {})

    def _answer(self, status, headers, body=b"", cut=None):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            if name not in self.server.withheld:
                self.send_header(name, str(value))
        self.end_headers()
        if self.command == "GET":
            self.server.bytes_sent += len(body)
            with suppress(ConnectionError):
                self.wfile.write(body[:cut])

    def log_message(self, *arguments):
        pass


class RangeServer(ThreadingHTTPServer):
    serves_ranges = True
    longest_range = None
    withheld = ()  # names of headers
    bytes_sent = 0

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.stamps, self.log = {}, {}, []
        self.faults = []  # of the next requests: a status, "cut" or "hang up"
        self.judge = lambda request: None  # gives the fault of any other request

    @property
    def requests(self):
        return len(self.log)

    def publish(self, data, name="/a.wvc"):
        """`data` is bytes, or a URL to redirect to."""
        self.files[name] = data
        if isinstance(data, bytes):
            changed = f"Thu, 01 Jan 2026 00:00:{len(self.log) % 60:02} GMT"
            self.stamps[name] = {"ETag": f'"{zlib.adler32(data)}"', "Last-Modified": changed}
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
