"""Saying before the first task why a cluster cannot run the job."""

import asyncio
import functools
import importlib.metadata
import uuid
from typing import Any

from distributed import Client

from riftline.errors import RiftlineError
from riftline.partitioning.runtime.tasks import Call, SealedCall
from riftline.storage.location import Location, hide_url_secrets


def check_versions(client: Client, address: str, seconds: float) -> None:
    # A function of the standard library runs even where Riftline is missing.
    version_of = importlib.metadata.version
    versions = client.run(version_of, "riftline", on_error="return", callback_timeout=seconds)
    for worker, version in versions.items():
        if not isinstance(version, OSError):  # a worker that just died is no obstacle
            _require_version(f"Worker {worker}", version, _version())
    try:
        version = client.run_on_scheduler(version_of, "riftline", callback_timeout=seconds)
    except ImportError as error:
        version = error
    _require_version(f"The scheduler at {address}", version, _version())


def check_access(client: Client, probe: Location, seconds: float) -> None:
    folder = probe / f"probe-{uuid.uuid4().hex}"
    (folder / "driver").write_bytes(b"probe")
    try:
        failures = client.run(
            _try_access, folder, seconds, on_error="ignore", callback_timeout=2 * seconds
        )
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


class VersionedCall(SealedCall):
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
