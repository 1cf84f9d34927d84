"""An S3 server on loopback, behind a proxy that records each request and can delay it."""

import contextlib
import http.client
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, NamedTuple

_KEY, _SECRET = "dummy-key-id", "dummy-secret"
_LOOPBACK = "127.0.0.1"
_NOT_PASSED_ON = ("connection", "expect", "transfer-encoding")


class Request(NamedTuple):
    method: str
    path: str
    uploaded: int
    downloaded: int


class Proxy(ThreadingHTTPServer):
    request_queue_size = 256  # a refused connection would be retried after a whole second

    def __init__(self, upstream_port: int) -> None:
        super().__init__((_LOOPBACK, 0), _Handler)
        self.upstream_port = upstream_port
        self.delay = 0.0  # seconds before each request is passed on
        self.requests: list[Request] = []

    @property
    def endpoint(self) -> str:
        return f"http://{_LOOPBACK}:{self.server_port}"

    @property
    def storage_options(self) -> dict[str, str]:
        """For the server of `s3_server`."""
        return {"endpoint_url": self.endpoint, "key": _KEY, "secret": _SECRET}


class _Handler(BaseHTTPRequestHandler):
    server: Proxy
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True  # which would add a delay of its own

    def forward(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        time.sleep(self.server.delay)
        headers = {k: v for k, v in self.headers.items() if k.lower() not in _NOT_PASSED_ON}
        upstream = http.client.HTTPConnection(_LOOPBACK, self.server.upstream_port)
        with contextlib.closing(upstream):
            upstream.request(self.command, self.path, body, headers)
            response = upstream.getresponse()
            content = response.read()
        self.server.requests.append(Request(self.command, self.path, len(body), len(content)))
        self.send_response_only(response.status)
        for name, value in response.getheaders():
            if name.lower() not in _NOT_PASSED_ON:
                self.send_header(name, value)
        if response.getheader("Content-Length") is None:
            self.send_header("Content-Length", str(len(content)))
        with contextlib.suppress(ConnectionError):  # the client gave up, and will try again
            self.end_headers()
            self.wfile.write(content)

    do_DELETE = do_GET = do_HEAD = do_POST = do_PUT = forward

    def log_message(self, format: str, *args: Any) -> None:
        pass


@contextlib.contextmanager
def proxy_to(port: int) -> Iterator[Proxy]:
    with Proxy(port) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()


@contextlib.contextmanager
def s3_server() -> Iterator[int]:
    """The port of rclone's server. From memory, as on a disk it hashes a file for each request."""
    with socket.socket() as probe:
        probe.bind((_LOOPBACK, 0))
        port = probe.getsockname()[1]
    rclone = Path(sys.executable).with_name("rclone")
    flags = "--addr", f"{_LOOPBACK}:{port}", "--auth-key", f"{_KEY},{_SECRET}"
    command = [str(rclone), "serve", "s3", ":memory:", *flags]
    variables = {**os.environ, "RCLONE_CONFIG": os.devnull}
    with subprocess.Popen(command, env=variables, stderr=subprocess.DEVNULL) as server:
        try:
            while not _listens(port):
                if server.poll() is not None:
                    raise RuntimeError(f"{command} ended with {server.returncode}.")
                time.sleep(0.05)
            yield port
        finally:
            server.terminate()


def _listens(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex((_LOOPBACK, port)) == 0
