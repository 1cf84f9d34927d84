"""A loopback proxy in front of a test's S3 server that spoils some of the requests."""

import contextlib
import http.client
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

FAULTS = ("500", "503", "drop request", "drop answer", "cut answer")
_ERROR_CODES = {"500": "InternalError", "503": "SlowDown"}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        fault = self.server.choose_fault(self.command, self.path)
        self.server.injected[fault] += 1
        self.close_connection = True
        if fault in _ERROR_CODES:
            error = f"<Error><Code>{_ERROR_CODES[fault]}</Code></Error>".encode()
            self._answer(int(fault), [("Content-Length", len(error))], error)
        elif fault != "drop request":
            upstream = http.client.HTTPConnection("127.0.0.1", self.server.upstream_port)
            with contextlib.closing(upstream):
                upstream.request(self.command, self.path, body, dict(self.headers))
                response = upstream.getresponse()
                content = response.read()
            if fault != "drop answer":
                sent = content[: len(content) // 2] if fault == "cut answer" else content
                self._answer(response.status, response.getheaders(), sent)

    do_DELETE = do_GET = do_HEAD = do_POST = do_PUT = forward

    def _answer(self, status, headers, content):
        self.send_response_only(status)
        for name, value in headers:
            if name.lower() not in ("connection", "transfer-encoding"):
                self.send_header(name, value)
        self.send_header("Connection", "close")
        with contextlib.suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(b"" if self.command == "HEAD" else content)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def faulty_proxy(upstream_port, choose_fault):
    """`choose_fault(method, path)` gives one of FAULTS or None; `injected` counts them."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as proxy:
        proxy.socket.listen(128)
        proxy.upstream_port, proxy.choose_fault = upstream_port, choose_fault
        proxy.injected = Counter()
        threading.Thread(target=proxy.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
