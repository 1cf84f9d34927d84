"""Real servers for tests, all on loopback: two kinds of S3 store, and a Dask cluster."""

import contextlib
import os
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

import psutil

from riftline.storage.location import Location

ROOT = Path(__file__).parents[2]
KEY, SECRET = "dummy-key-id", "dummy-secret-7f3a"
BUCKET = "riftline"
PATIENCE = 180  # seconds; generous, as a first run compiles its kernels
# With these no client looks for credentials, or calls any host but the one that a test names.
NO_DEFAULT_CREDENTIALS = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "NO_GCE_CHECK": "true",
    "FETCH_RAW_TOKEN_EXPIRY": "false",
    "GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT": "false",
}


def environment(**more):
    """For a child process: this Python's commands first, and no real credentials."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
    return kept | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        **NO_DEFAULT_CREDENTIALS,
        **more,
    }


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)


def wait_for_port(port, process):
    def is_open():
        assert process.poll() is None, f"{process.args} ended early"
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    wait_until(is_open, f"port {port}")


@contextlib.contextmanager
def running(command, log, **env):
    """A background process, killed with its children at the end."""
    with open(log, "ab") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=environment(**env),
            cwd=Path(log).parent,
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            for member in [
                psutil.Process(process.pid),
                *psutil.Process(process.pid).children(True),
            ]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()


class S3Server:
    def __init__(self, port):
        self.port = port
        self.endpoint = f"http://127.0.0.1:{port}"
        self.options = {"endpoint_url": self.endpoint, "key": KEY, "secret": SECRET}
        self.variables = {
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
        }

    def through(self, port):
        """The options for a proxy on `port` in front of this server."""
        return self.options | {"endpoint_url": f"http://127.0.0.1:{port}"}

    def folder(self, name=None):
        return Location.parse(f"s3://{BUCKET}/{name or uuid.uuid4().hex}", self.options)


@contextlib.contextmanager
def moto_server(folder):
    """Honours conditional puts, and takes any credentials."""
    server = S3Server(free_port())
    with running(["moto_server", "-H", "127.0.0.1", "-p", server.port], folder / "log") as process:
        wait_for_port(server.port, process)
        server.folder().fs.mkdir(BUCKET)
        yield server


@contextlib.contextmanager
def rclone_server(folder):
    """Ignores conditional puts, and checks credentials."""
    server = S3Server(free_port())
    (folder / "data" / BUCKET).mkdir(parents=True)
    command = ["rclone", "serve", "s3", folder / "data", "--addr", f"127.0.0.1:{server.port}"]
    with running([*command, "--auth-key", f"{KEY},{SECRET}"], folder / "log") as process:
        wait_for_port(server.port, process)
        yield server


class DaskCluster(contextlib.ExitStack):
    """`dask scheduler`, and the `dask worker` processes that a test adds to it."""

    def __init__(self, folder, protocol="tcp", **env):
        super().__init__()
        self._folder, self._env = folder, env
        self.port = free_port()
        self.address = f"{protocol}://127.0.0.1:{self.port}"
        self.workers = []
        self.scheduler = self._start("scheduler", "--port", self.port, "--protocol", protocol)
        wait_for_port(self.port, self.scheduler)

    def add_workers(self, count, *flags, **env):
        """Without a nanny, so a worker that is killed stays dead."""
        joined = self.log.count("Register worker") + count
        flags = (
            self.address,
            "--nthreads",
            1,
            "--no-nanny",
            "--local-directory",
            self._folder,
            *flags,
        )
        self.workers += [self._start("worker", *flags, **env) for _ in range(count)]
        wait_until(lambda: self.log.count("Register worker") >= joined, "the workers")
        return self.workers[-count:]

    def remove_workers(self):
        for worker in self.workers:
            worker.kill()
            worker.wait()
        wait_until(lambda: self.log.count("Remove worker") >= len(self.workers), "their removal")

    @property
    def log(self):
        return (self._folder / "dask.log").read_text()

    def _start(self, role, *flags, **env):
        loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = ["dask", role, *flags, *loopback]
        return self.enter_context(running(command, self._folder / "dask.log", **self._env | env))
