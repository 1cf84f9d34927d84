"""One run at a time in an output folder, without conditional writes or synchronized clocks.

A run writes a claim under a name of its own and then lists the claims. It holds the lease if it
sees no other, and withdraws otherwise. Of two runs, the later to list sees the other's claim, so
this needs only that a listing shows every finished write, as on S3, GCS and local disks.

The holder keeps rewriting a second file, its pulse. A rival deletes a claim whose process is gone
or whose pulse stands still. Claims are never rewritten, so a holder that was merely suspended
finds its claim missing and stops before it publishes.
"""

import contextlib
import json
import logging
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from riftline.errors import RiftlineError
from riftline.storage.location import Location

PULSE_SECONDS = 2.0
# Long enough for a holder to ride out a swapping machine or a storm of retries.
EXPIRY_SECONDS = 60.0
_POLL_SECONDS = 0.25
# Two runs that start together settle it in a few rounds.
_MOST_ROUNDS = 100
_CLAIM, _PULSE = ".claim", ".pulse"

log = logging.getLogger("riftline")


class LeaseError(RiftlineError):
    """Another run holds the lease, or has taken it over."""


class Lease:
    def __init__(self, folder: Location, guarded: Location) -> None:
        """`folder` holds the lease's files; messages name `guarded`."""
        self._folder = folder
        self._guarded = guarded
        self._token = ""

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        released = threading.Event()
        pulse = threading.Thread(target=self._beat_until, args=(released,), daemon=True)
        try:
            self._acquire()
            pulse.start()
            yield
        finally:
            released.set()
            if pulse.is_alive():
                pulse.join()
            # A claim that cannot be deleted expires, and must not hide the run's own outcome.
            with contextlib.suppress(Exception):
                self._delete(self._token)

    def confirm(self) -> None:
        """Call this before each step that a second run must not take at the same time."""
        if not (self._folder / f"{self._token}{_CLAIM}").exists():
            raise LeaseError(
                f"Another run took over {self._guarded} while this one gave no sign of life. "
                "This run stops; run it again if the other does not finish."
            )

    def _acquire(self) -> None:
        holder = {"host": socket.gethostname(), "pid": os.getpid(), "pid_space": _pid_space()}
        deleted: set[str] = set()
        for _ in range(_MOST_ROUNDS):
            self._token = uuid.uuid4().hex
            self._write_claim(json.dumps(holder).encode())
            names = self._folder.names()
            claims = {name.removesuffix(_CLAIM) for name in names if name.endswith(_CLAIM)}
            if claims == {self._token}:
                self._folder.remove_files(name for name in names if name.endswith(_PULSE))
                return
            if self._token not in claims:
                raise LeaseError(
                    f"{self._guarded} does not list a file that was just written to it, so runs "
                    "cannot keep out of each other's way there. Choose another store."
                )
            self._delete(self._token)
            if claims & deleted:
                raise LeaseError(
                    f"{self._guarded} still lists a file that was deleted from it. Check that "
                    "this run may delete there, and that no retention rule forbids it."
                )
            deleted = claims
            for rival in claims - {self._token}:
                self._outwait(rival)
            time.sleep(random.uniform(0, _POLL_SECONDS))  # so that two that withdrew don't meet
        raise LeaseError(f"Other runs keep claiming {self._guarded}. Run again when they end.")

    def _write_claim(self, content: bytes) -> None:
        claim = self._folder / f"{self._token}{_CLAIM}"
        try:
            claim.write_bytes(content)
        except FileNotFoundError:  # a run that just ended removed the empty folder
            claim.write_bytes(content)

    def _outwait(self, rival: str) -> None:
        """Return once the rival's claim is gone; raise if the rival is at work."""
        first_pulse = self._read(rival + _PULSE)
        deadline = time.monotonic() + EXPIRY_SECONDS
        announce_at = time.monotonic() + 2 * PULSE_SECONDS
        while (claim := self._read(rival + _CLAIM)) is not None:
            holder = _parse_holder(claim)
            who = f"process {holder.get('pid', '?')} on {holder.get('host', '?')}"
            if self._read(rival + _PULSE) not in (first_pulse, None):
                raise LeaseError(
                    f"Another run ({who}) is writing to {self._guarded}. "
                    "Run again when it has ended, or choose another --out."
                )
            if _has_ended(holder) or time.monotonic() > deadline:
                log.info("taking over from an interrupted run (%s)", who)
                self._delete(rival)
                return
            if time.monotonic() > announce_at:
                log.info("waiting up to %.0f s for a sign of life from %s", EXPIRY_SECONDS, who)
                announce_at = float("inf")
            time.sleep(_POLL_SECONDS)

    def _beat_until(self, released: threading.Event) -> None:
        while not released.wait(PULSE_SECONDS):
            try:
                self.confirm()
                (self._folder / f"{self._token}{_PULSE}").write_bytes(uuid.uuid4().bytes)
            except LeaseError:
                return
            except Exception as error:  # the job meets the same trouble and reports it
                log.debug("could not renew the lease: %s", type(error).__name__)

    def _read(self, name: str) -> bytes | None:
        try:
            return (self._folder / name).read_bytes()
        except FileNotFoundError:
            return None

    def _delete(self, token: str) -> None:
        self._folder.remove_files([token + _PULSE, token + _CLAIM])


def _parse_holder(claim: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(claim))
    except (ValueError, TypeError):  # cut short by a power failure
        return {}


def _pid_space() -> str:
    """Equal for processes that see the same process ids. Containers may share a host name."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{socket.gethostname()} {boot} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return f"{socket.gethostname()} {uuid.getnode()}"


def _has_ended(holder: dict[str, Any]) -> bool:
    import psutil

    if holder.get("pid_space") != _pid_space():
        return False
    try:
        return bool(psutil.Process(holder["pid"]).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)
