"""One small job, run in this process or as a real command, and the check that it came out right."""

import contextlib
import functools
import signal
import sys
import tempfile
from pathlib import Path

import psutil
import pyarrow as pa

import riftline
from riftline.storage.location import Location
from riftline.storage.store.graph_store import GraphStore
from riftline.storage.tables import write_part
from riftline.synthetic.graphs import planted_camps
from tests.support import services
from tests.support.commands import command
from tests.support.runs import contents

FIND = "cohesive:electron"
SHARDS = 2


def write_export(export, seed=0):
    edges = planted_camps(300, camp_size=20, background=0.05, seed=seed).edges
    table = pa.table(list(edges), names=["src", "dst", "sign"])
    for index, part in enumerate([table[:1500], table[1500:]]):
        write_part(export, index, part)


def essence(out):
    """All of a result that does not depend on how it ran. Reading it checks every checksum."""
    result = riftline.load(out.url, out.options)
    store = GraphStore.open(out / "graph.zarr")
    for name in store.manifest["checksums"]:
        store.read(name)
    assert (out / "report.html").exists()
    return contents(result)


def graph_tables(found):
    """The part of an essence that the choice of analyses leaves alone."""
    return found["nodes.parquet"], found["edges.parquet"]


@functools.cache
def undisturbed(seed=0):
    with tempfile.TemporaryDirectory() as folder:
        job = Job(Location.parse(folder), seed)
        assert job.run().groups
        return essence(job.out)


class Job:
    """An export and an output folder, side by side in `folder`."""

    def __init__(self, folder, seed=0):
        self.export, self.out = folder / "export", folder / "out"
        self.storage_options = dict(folder.options)
        write_export(self.export, seed)

    def run(self, **options):
        usual = {"find": FIND, "shards": SHARDS, "storage_options": self.storage_options}
        return riftline.run(self.export.url, self.out.url, **usual | options)

    def arguments(self, *flags):
        settings = [f"--storage-option={k}={v}" for k, v in self.storage_options.items()]
        usual = f"--out={self.out.url}", f"--find={FIND}", f"--shards={SHARDS}"
        return ["run", self.export.url, *usual, *settings, *flags]

    def command(self, *flags, **env):
        return command(*self.arguments(*flags), **env)

    @contextlib.contextmanager
    def suspended_before(self, write, *flags, **env):
        """The command, stopped just before it writes a file with `write` in its URL."""
        tripwire = [sys.executable, "-P", Path(__file__).with_name("tripwire.py"), write]
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder) / "log"
            with services.running([*tripwire, *self.arguments(*flags)], log, **env) as process:
                driver = Driver(process, log)
                services.wait_until(driver.is_suspended, f"the write of {write}")
                yield driver

    def work_files(self, text):
        """The files of the work in progress that have `text` in their path."""
        work = self.out / ".riftline"
        found = [work / path for path in sorted(work.sizes()) if text in path]
        assert found
        return found

    def assert_undisturbed(self, seed=0):
        assert essence(self.out) == undisturbed(seed)
        assert ".riftline" not in self.out.names()


class Driver:
    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def log(self):
        return self._log.read_text()

    def is_suspended(self):
        assert self.process.poll() is None, self.log
        return psutil.Process(self.process.pid).status() == psutil.STATUS_STOPPED

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def finish(self):
        """Let it go on, and return its exit code."""
        self.resume()
        code = self.process.wait(services.PATIENCE)
        assert "Traceback" not in self.log, self.log
        return code
