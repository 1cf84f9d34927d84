"""Running calls on a dask.distributed cluster, and saying early why one cannot be used."""

import asyncio
import contextlib
import functools
import importlib.metadata
import logging
import queue
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

import dask.config
from dask.utils import parse_timedelta
from distributed import Client, Future, KilledWorker
from distributed.client import ClosedClientError
from distributed.comm.core import CommClosedError

from riftline.errors import InputError, RiftlineError
from riftline.partitioning.runtime.tasks import Call, SealedCall, task_graph
from riftline.storage.location import Location, hide_url_secrets

_PATIENCE_SETTING = "distributed.comm.timeouts.connect"
_DEFAULT_PATIENCE = "15s"
# Mid-run there is work to lose, and a replacement pod may have an image to pull.
_MID_RUN_PATIENCE_FACTOR = 8
_POLL_SECONDS = 0.2
_WATCH_SECONDS = 2.0  # between looks at whether the cluster is still there
# Within the 30 s that Kubernetes leaves between SIGTERM and SIGKILL.
_DRAIN_SECONDS = 20.0


@contextlib.contextmanager
def connect(address: str, probe: Location) -> Iterator["Cluster"]:
    """TLS and every other setting of the connection come from Dask's own configuration."""
    configured = dask.config.get(_PATIENCE_SETTING, _DEFAULT_PATIENCE, dask.config.collect())
    patience = float(parse_timedelta(configured))
    shown = hide_url_secrets(address)
    try:
        client = Client(address, timeout=patience, set_as_default=False, name="riftline")
    except (OSError, CommClosedError) as error:
        raise RiftlineError(
            f"No Dask scheduler answers at {shown} ({error.__cause__ or error}). "
            "Check --scheduler, that the scheduler is running, and Dask's TLS settings."
        ) from None
    except (ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(
            f"--scheduler {shown} cannot be used ({error}). Give tcp://HOST:PORT, or "
            "tls://HOST:PORT with certificates in Dask's distributed.comm.tls settings."
        ) from None
    with _without_dasks_tracebacks():
        try:
            cluster = Cluster(client, shown, patience)
            cluster.check(probe)
            yield cluster
        finally:
            # Closing raises whatever an attempt to reconnect met, which would hide the outcome.
            with contextlib.suppress(Exception):
                client.close()


@contextlib.contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """A client that tries to reconnect, or is closed meanwhile, logs some that tell nothing new."""

    def is_news(record: logging.LogRecord) -> bool:
        return not record.exc_info

    dasks_log = logging.getLogger("distributed.client")
    dasks_log.addFilter(is_news)
    try:
        yield
    finally:
        dasks_log.removeFilter(is_news)


class Cluster:
    def __init__(self, client: Client, address: str, patience: float) -> None:
        self._client = client
        self._address = address
        self._patience = patience
        self.threads = self._await_workers(patience)

    def check(self, probe: Location) -> None:
        # A function of the standard library runs even where Riftline is missing.
        version_of = importlib.metadata.version
        versions = self._client.run(version_of, "riftline", on_error="return")
        for worker, version in versions.items():
            if not isinstance(version, OSError):  # a worker that just died is no obstacle
                _require_version(f"Worker {worker}", version, _version())
        try:
            version = self._client.run_on_scheduler(version_of, "riftline")
        except ImportError as error:
            version = error
        _require_version(f"The scheduler at {self._address}", version, _version())
        self._check_access(probe)

    def run(self, calls: Sequence[Call], on_done: Callable[[], None]) -> list[Any]:
        if self._client.status != "running":
            raise self._lost_scheduler()
        if not calls:
            return []
        graph, keys, batch = task_graph(calls, _VersionedCall)
        futures: list[Future[Any]] = []
        try:
            futures = self._client.get(graph, keys, sync=False)
            results = self._collect(futures, on_done)
            futures = []
        except KilledWorker as error:
            raise RiftlineError(
                f"Every worker that tried task {error.task} died, most likely for lack of memory. "
                "Give the workers more memory or fewer threads, or raise --shards."
            ) from None
        except (CancelledError, ClosedClientError, CommClosedError):
            raise self._lost_scheduler() from None
        finally:
            if futures:
                self._stop(futures, batch)
        return [results[key] for key in keys]

    def _collect(self, futures: list["Future[Any]"], on_done: Callable[[], None]) -> dict[Any, Any]:
        """Fetches results as they come, so that a worker's death does not undo them."""
        finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        results: dict[Any, Any] = {}
        while len(results) < len(futures):
            try:
                future = finished.get(timeout=_WATCH_SECONDS)
                results[future.key] = future.result(timeout=self._patience)
            except (queue.Empty, TimeoutError) as error:
                if isinstance(error, TimeoutError):
                    if future.status == "error":
                        raise
                    future.add_done_callback(finished.put)  # its worker died; it runs again
                self._await_workers(self._patience * _MID_RUN_PATIENCE_FACTOR)
            else:
                future.release()
                on_done()
        return results

    def _stop(self, futures: list["Future[Any]"], batch: str) -> None:
        """Cancel what has not started, and wait for the rest: a thread cannot be interrupted."""
        if self._client.status != "running":
            return
        deadline = time.monotonic() + _DRAIN_SECONDS
        with contextlib.suppress(OSError):
            self._client.cancel(futures)
            while time.monotonic() < deadline:
                busy = self._client.run(
                    _is_running,
                    batch,
                    on_error="ignore",
                    callback_timeout=_DRAIN_SECONDS,
                )
                if not any(busy.values()):
                    return
                time.sleep(_POLL_SECONDS)

    def _await_workers(self, seconds: float) -> int:
        deadline = time.monotonic() + seconds
        while True:
            if self._client.status != "running":
                raise self._lost_scheduler()
            if threads := sum(self._client.nthreads().values()):
                return int(threads)
            if time.monotonic() > deadline:
                raise RiftlineError(
                    f"The Dask cluster at {self._address} has no workers, after {seconds:g} s of "
                    f"waiting. Start some with `dask worker {self._address}`."
                )
            time.sleep(_POLL_SECONDS)

    def _check_access(self, probe: Location) -> None:
        folder = probe / f"probe-{uuid.uuid4().hex}"
        (folder / "driver").write_bytes(b"probe")
        try:
            failures = self._client.run(_try_access, folder, self._patience, on_error="ignore")
        finally:
            folder.remove()
        for worker, failure in failures.items():
            if failure:
                cure = (
                    "Put --out on storage that all workers share, such as s3://."
                    if probe.is_local
                    else "Give the workers the credentials and a route to the store."
                )
                raise RiftlineError(
                    f"Worker {worker} has no access to the store at {probe} ({failure}). {cure}"
                )

    def _lost_scheduler(self) -> RiftlineError:
        return RiftlineError(
            f"Lost the Dask scheduler at {self._address}. Run the job again to resume it."
        )


class _VersionedCall(SealedCall):
    """Workers may join after the first check, as in a rolling upgrade."""

    def __init__(self, call: Call) -> None:
        super().__init__(call)
        self._drivers_version = _version()

    def __call__(self, *computed: Any) -> Any:
        _require_version("A worker that joined late", _version(), self._drivers_version)
        return super().__call__(*computed)


@functools.cache
def _version() -> str:
    return importlib.metadata.version("riftline")


def _require_version(who: str, found: str | Exception, wanted: str) -> None:
    if found != wanted:
        has = f"Riftline {found}" if isinstance(found, str) else "no Riftline"
        raise RiftlineError(
            f"{who} has {has}, but this run needs version {wanted}. "
            "Install the same version everywhere and restart the cluster."
        )


async def _try_access(folder: Location, seconds: float) -> str | None:
    """On a worker: why it cannot read and write `folder`, if so."""

    def read_and_write() -> None:
        (folder / "driver").read_bytes()
        (folder / uuid.uuid4().hex).write_bytes(b"probe")

    try:
        await asyncio.wait_for(asyncio.to_thread(read_and_write), seconds)
    except TimeoutError:
        return f"no answer in {seconds:g} s"
    except Exception as error:
        return hide_url_secrets(f"{type(error).__name__}: {error}")
    return None


def _is_running(batch: str, dask_worker: Any) -> bool:
    return any(batch in str(task.key) for task in dask_worker.state.executing)
