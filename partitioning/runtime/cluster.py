"""Running calls on a dask.distributed cluster, whose workers may come and go."""

import contextlib
import logging
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any, cast

import dask.config
from dask.utils import parse_timedelta
from distributed import Client, Future, KilledWorker
from distributed.client import ClosedClientError
from distributed.comm.core import CommClosedError

from riftline.errors import InputError, RiftlineError
from riftline.partitioning.runtime import admission, frames
from riftline.partitioning.runtime.tasks import Call, task_graph
from riftline.partitioning.runtime.workers import MORE_MEMORY, Wait, Workers
from riftline.storage.location import Location, hide_url_secrets

_PATIENCE_SETTING = "distributed.comm.timeouts.connect"
_DEFAULT_PATIENCE = "15s"
# A new worker may need a machine to be started and an image to be pulled.
_WORKER_PATIENCE_FACTOR = 8
_POLL_SECONDS = 0.2
_WATCH_SECONDS = 2.0  # between looks at whether the cluster is still there
# Within the 30 s that Kubernetes leaves between SIGTERM and SIGKILL.
_DRAIN_SECONDS = 20.0


@contextlib.contextmanager
def connect(target: Any, probe: Location) -> Iterator["Cluster"]:
    """`target` is an address, a cluster object, or a Client, which is left open."""
    patience = _patience()
    with _without_dasks_tracebacks(), contextlib.ExitStack() as opened:
        if isinstance(target, Client):
            client = target
        else:
            client = _open_client(target, patience)
            opened.callback(_close, client)
        if client.asynchronous or client.status != "running":
            raise InputError("The Client given as `scheduler` must be open, and not asynchronous.")
        cluster = Cluster(client, patience)
        cluster.check(probe)
        yield cluster


def _patience() -> float:
    """Dask's own setting if the user has made it, by `dask.config.set`, a file or a variable."""
    default = dask.config.get(_PATIENCE_SETTING, config=dask.config.merge(*dask.config.defaults))
    configured = dask.config.get(_PATIENCE_SETTING)
    if configured == default:
        configured = dask.config.get(_PATIENCE_SETTING, _DEFAULT_PATIENCE, dask.config.collect())
    return float(parse_timedelta(configured))


def _open_client(target: Any, patience: float) -> Client:
    """TLS and every other setting of the connection come from Dask or the cluster object."""
    shown = hide_url_secrets(str(target))
    try:
        return Client(target, timeout=patience, set_as_default=False, name="riftline")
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


def _close(client: Client) -> None:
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
    def __init__(self, client: Client, patience: float) -> None:
        self._client = client
        self._scheduler = cast(Any, client.scheduler)
        self._address = hide_url_secrets(self._scheduler.address)
        self._patience = patience
        self._worker_patience = patience * _WORKER_PATIENCE_FACTOR
        self._is_lost = False
        self.threads = 1  # as last seen

    def check(self, probe: Location) -> None:
        self._await_a_worker()
        try:
            admission.check_versions(self._client, self._address, self._worker_patience)
            admission.check_access(self._client, probe, self._patience)
        except TimeoutError:
            raise RiftlineError(
                f"A worker of the Dask cluster at {self._address} does not answer. "
                "Restart it, or run again once the scheduler has dropped it."
            ) from None

    def run(self, calls: Sequence[Call], on_done: Callable[[], None]) -> list[Any]:
        if self._client.status != "running":
            raise self._lost_scheduler()
        if not calls:
            return []
        graph, keys, batch = task_graph(calls, admission.VersionedCall)
        futures: list[Future[Any]] = []
        try:
            futures = self._client_for(calls).get(graph, keys, sync=False)
            results = self._collect(futures, on_done)
            futures = []
            self._workers()
        except KilledWorker as error:
            raise RiftlineError(
                f"Every worker that tried task {error.task} died, most likely for lack of memory. "
                f"{MORE_MEMORY} From stage `shard` on, more --shards need less too."
            ) from None
        except (CancelledError, ClosedClientError, CommClosedError):
            raise self._lost_scheduler() from None
        finally:
            if futures:
                self._stop(futures, batch)
        return [results[key] for key in keys]

    def _client_for(self, calls: Sequence[Call]) -> Client:
        """Dask lets only the client that persisted a frame build on it."""
        holder = frames.holder_of(calls)
        if holder is None:
            return self._client
        if holder.scheduler_info(0)["id"] != self._client.scheduler_info(0)["id"]:
            raise InputError(
                f"The input frame is persisted on another cluster than {self._address}. "
                "Pass that cluster's Client as `scheduler`, or leave `scheduler` out."
            )
        return holder

    def _collect(self, futures: list["Future[Any]"], on_done: Callable[[], None]) -> dict[Any, Any]:
        """Fetches results as they come, so that a worker's death does not undo them."""
        finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        results: dict[Any, Any] = {}
        wait = Wait(self._address, self._worker_patience)
        while len(results) < len(futures):
            try:
                future = finished.get(timeout=_WATCH_SECONDS)
                results[future.key] = future.result(timeout=self._patience)
            except (queue.Empty, TimeoutError) as error:
                if isinstance(error, TimeoutError):
                    if future.status == "error":
                        raise
                    future.add_done_callback(finished.put)  # its worker died; it runs again
                wait.bear(self._workers())
            else:
                future.release()
                on_done()
                wait = Wait(self._address, self._worker_patience)
        return results

    def _stop(self, futures: list["Future[Any]"], batch: str) -> None:
        """Cancel what has not started, and wait for the rest: a thread cannot be interrupted."""
        if self._is_lost or self._client.status != "running":
            return
        deadline = time.monotonic() + _DRAIN_SECONDS
        with contextlib.suppress(OSError):
            futures[0].client.cancel(futures)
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

    def _await_a_worker(self) -> None:
        if self._workers().threads:
            return
        wait = Wait(self._address, self._worker_patience)
        demand = self._client.submit(int, pure=False)  # an adaptive cluster grows only for a task
        try:
            while not (workers := self._workers()).threads:
                wait.bear(workers)
                time.sleep(_POLL_SECONDS)
        finally:
            demand.release()

    def _workers(self) -> Workers:
        client = self._client
        if client.status != "running":
            raise self._lost_scheduler()
        try:
            facts = client.sync(
                self._scheduler.identity, n_workers=-1, callback_timeout=self._worker_patience
            )
        except OSError:  # as which a timeout counts
            raise self._lost_scheduler() from None
        workers = Workers.described(facts["workers"])
        self.threads = workers.threads or self.threads
        return workers

    def _lost_scheduler(self) -> RiftlineError:
        self._is_lost = True
        return RiftlineError(
            f"Lost the Dask scheduler at {self._address}. Run the job again to resume it."
        )


def _is_running(batch: str, dask_worker: Any) -> bool:
    return any(batch in str(task.key) for task in dask_worker.state.executing)
