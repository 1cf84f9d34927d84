"""A loopback proxy in front of a test's server that spoils some of the requests."""

import contextlib
import http.client
import re
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

FAULTS = ("500", "503", "drop request", "drop answer", "cut answer")
# The status and S3's error code. Other clients go by the status alone.
_ERRORS = {
    "403": (403, "AccessDenied"),
    "copy pending": (409, "PendingCopyOperation"),
    "429": (429, "TooManyRequests"),
    "500": (500, "InternalError"),
    "503": (503, "SlowDown"),
    "expired": (400, "ExpiredToken"),
}
# How S3 answers a deletion of many objects by someone who may not delete.
_NONE_DELETED = "<DeleteResult><Error><Key>{}</Key><Code>AccessDenied</Code></Error></DeleteResult>"


class Rewritten(tuple):
    """A fault that replaces headers of the answer: pairs of a name in lower case and a value."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        fault = self.server.choose_fault(self.command, self.path)
        self.server.injected[fault] += 1
        self.close_connection = True
        if fault in _ERRORS:
            status, code = _ERRORS[fault]
            error = f"<Error><Code>{code}</Code></Error>".encode()
            self._answer(status, [("Content-Length", len(error)), ("x-ms-error-code", code)], error)
        elif fault == "none deleted":
            answer = _NONE_DELETED.format(re.search("<Key>(.*?)<", body.decode())[1]).encode()
            self._answer(200, [("Content-Length", len(answer))], answer)
        elif fault != "drop request":
            upstream = http.client.HTTPConnection("127.0.0.1", self.server.upstream_port)
            with contextlib.closing(upstream):
                upstream.request(self.command, self.path, body, dict(self.headers))
                response = upstream.getresponse()
                content = response.read()
            if isinstance(fault, Rewritten):
                headers = {name.lower(): value for name, value in response.getheaders()}
                self._answer(response.status, (headers | dict(fault)).items(), content)
            elif fault != "drop answer":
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
    """`choose_fault(method, path)` names a fault or gives None; `injected` counts them."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as proxy:
        proxy.socket.listen(128)
        proxy.upstream_port, proxy.choose_fault = upstream_port, choose_fault
        proxy.injected = Counter()
        threading.Thread(target=proxy.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
