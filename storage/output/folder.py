"""A job's output folder: whose result it holds, who may write to it, and the work in progress.

OUT/.riftline/lease/           see lease.py
OUT/.riftline/KEY/staging/     the result of job KEY, as it grows
OUT/.riftline/KEY/scratch/     its shuffle files and checkpoints
OUT/.riftline/journal.json     only while a result moves into place; see publishing.py
"""

import contextlib
import functools
import json
import logging
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from riftline.errors import InputError, RiftlineError
from riftline.storage.filesystems.errors import is_full, is_transient
from riftline.storage.location import Location, hide_url_secrets
from riftline.storage.output import publishing
from riftline.storage.output.identity import Job, Json
from riftline.storage.output.lease import Lease, LeaseError
from riftline.storage.output.publishing import SUMMARY, IncompleteError, Journal

WORK = ".riftline"
_LEASE, _JOURNAL, _PROBE = "lease", "journal.json", "probe"
_GRAPH_OUTPUTS = ("graph.zarr", "nodes.parquet", "edges.parquet")
_REPORT = "report.html"
# Checked before the work starts. Any other name is checked when the result is published.
OUTPUTS = (*_GRAPH_OUTPUTS, _REPORT, "members.parquet", "atom_numbers.parquet", "atoms.parquet")

log = logging.getLogger("riftline")


class Attempt(NamedTuple):
    """One try at a job. Both folders outlast a failure, for the next try at the same job."""

    staging: Location
    scratch: Location
    publish: Callable[[Json], Json]  # takes the summary, and returns it as written
    start_over: Callable[[], None]  # empties both folders


class OutputFolder:
    def __init__(self, location: Location) -> None:
        self._out = location
        self._work = location / WORK
        self._journal = self._work / _JOURNAL
        self._lease = Lease(self._work / _LEASE, location)

    @contextlib.contextmanager
    def claim(self, job: Job, overwrite: bool) -> Iterator[Attempt | None]:
        """Hold the folder for `job`; None if it is done already."""
        with contextlib.ExitStack() as held:
            with self._explaining_failures():
                attempt = self._begin(job, overwrite, held)
                is_first_try = attempt is not None and not attempt.scratch.names()
            try:
                yield attempt
            except InputError:
                # A slip in the command that resumes a job must not cost its earlier work.
                with contextlib.suppress(Exception):  # which would hide the error
                    if is_first_try and not self._journal.exists():
                        self._start_over()
                raise

    def _begin(self, job: Job, overwrite: bool, held: contextlib.ExitStack) -> Attempt | None:
        self._out.require_writable()
        present = self._out.names()
        try:
            done = self._is_done(job, overwrite, present)
        except InputError:
            if WORK not in present:
                raise
            done = False  # a result may be moving into place: judge again under the lease
        if done and WORK not in present:
            return None
        held.callback(self._remove_empty_folders, _missing_folders(self._out))
        try:
            held.enter_context(self._lease.held())
        except (LeaseError, OSError):
            if done:  # only the tidying is left to another run
                return None
            raise
        self._roll_forward()
        if self._is_done(job, overwrite, self._out.names()):
            self._discard_work()
            return None
        self._try_rights()
        key = job.key
        self._discard_work(keep=key)
        held.callback((self._work / key).prune)
        staging, scratch = self._work / key / "staging", self._work / key / "scratch"
        return Attempt(staging, scratch, functools.partial(self._publish, job), self._start_over)

    def _try_rights(self) -> None:
        """Taking the lease needs only to list and write. Publishing will also copy and delete."""
        probe = self._work / _PROBE
        (probe / "file").write_bytes(b"probe")
        probe.transfer_files(["file"], probe / "copy")
        probe.remove_files(["file", "copy/file"])
        probe.prune()

    def _is_done(self, job: Job, overwrite: bool, present: list[str]) -> bool:
        """Raises if something in `present`, the folder's names, is not this job's to replace."""
        summary = self._summary() if SUMMARY in present else None
        if summary is None:
            owned = self._owned(present)
            ours = [*owned, SUMMARY] if owned and overwrite else owned
            publishing.refuse_foreign(self._out, (SUMMARY, *OUTPUTS), set(present) - set(ours))
            return False
        if not (differences := job.differences(summary)):
            if self._is_intact(summary):
                return True
        elif not overwrite:
            raise InputError(
                f"{self._out} holds the result of a different job ({'; '.join(differences)}). "
                "Add --overwrite to replace it, or choose another --out."
            )
        publishing.refuse_foreign(self._out, OUTPUTS, set(present) - set(summary["outputs"]))
        return False

    def _summary(self) -> Json | None:
        """None if there is no summary.json, or none that Riftline wrote."""
        try:
            summary = json.loads((self._out / SUMMARY).read_bytes())
        except (FileNotFoundError, IsADirectoryError, ValueError):
            return None
        is_ours = isinstance(summary, dict) and {"job", "job_parts", "outputs"} <= summary.keys()
        return summary if is_ours else None

    def _owned(self, present: list[str]) -> list[str]:
        """Those of the folder's names that an earlier run left here."""
        if SUMMARY in present and (summary := self._summary()):
            return [name for name in present if name in summary["outputs"]]
        # A result whose summary.json was deleted is still known by its graph store and tables.
        if set(_GRAPH_OUTPUTS) <= set(present):
            with contextlib.suppress(FileNotFoundError, NotADirectoryError):
                if b"riftline" in (self._out / "graph.zarr" / "zarr.json").read_bytes().lower():
                    return [name for name in present if name in OUTPUTS]
        return []

    def _is_intact(self, summary: Json) -> bool:
        written = summary["outputs"]
        found = publishing.output_sizes(publishing.own_files(self._out, written))
        return all(
            name in found and (found[name] == size or name == _REPORT)  # it may be drawn again
            for name, size in written.items()
        )

    def _publish(self, job: Job, summary: Json) -> Json:
        staging = self._work / job.key / "staging"
        self._lease.confirm()
        present = self._out.names()
        owned = self._owned(present)
        journal = publishing.plan(staging, self._out, owned, job.stamp(summary))
        publishing.refuse_foreign(self._out, journal.summary["outputs"], set(present) - set(owned))
        self._journal.write_bytes(publishing.encode(journal._asdict()))
        self._complete(journal)
        return journal.summary

    def _roll_forward(self) -> None:
        try:
            journal = Journal(**json.loads(self._journal.read_bytes()))
        except FileNotFoundError:
            return
        except ValueError:  # cut short by a power failure
            self._discard_work()
            return
        if self._summary() == journal.summary and self._is_intact(journal.summary):
            self._discard_work()
            return
        log.info("completing the interrupted publication in %s", self._out)
        try:
            self._complete(journal)
        except IncompleteError as error:
            log.warning("%s", error)

    def _complete(self, journal: Journal) -> None:
        try:
            staging = self._work / journal.job / "staging"
            publishing.carry_out(journal, staging, self._out, self._lease)
        except IncompleteError:
            self._out.remove_files(journal.files)
            for name in journal.summary["outputs"]:
                (self._out / name).prune()
            self._discard_work()
            raise
        self._discard_work()

    def _start_over(self) -> None:
        self._lease.confirm()
        self._discard_work()

    def _discard_work(self, keep: str | None = None) -> None:
        # Checkpoints go before the files they speak of, and the journal after both.
        for name in sorted(set(self._work.names()) - {_LEASE, keep}, key=_JOURNAL.__eq__):
            if name == _JOURNAL:
                self._work.remove_files([name])
            else:
                (self._work / name / "scratch").remove()
                (self._work / name).remove()

    def _remove_empty_folders(self, created: list[Path]) -> None:
        if self._out.is_local:
            # Not recursively: the lease is released, and the next run may be filling these.
            for folder in ((self._work / _LEASE).url, self._work.url, *map(str, created)):
                with contextlib.suppress(OSError):
                    os.rmdir(folder)

    @contextlib.contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        if self._out.is_local and os.path.isfile(self._out.url):
            raise InputError(f"--out {self._out} is a file. Give a folder.")
        try:
            yield
        except RiftlineError:
            raise
        except Exception as error:
            cause = hide_url_secrets(f"{type(error).__name__}: {error}")
            if is_transient(error) or is_full(error):
                raise RiftlineError(f"Cannot write to {self._out} just now ({cause}).") from error
            cure = (
                "Choose a folder that you may write to."
                if self._out.is_local
                else "Check the bucket, the credentials and each --storage-option. A run must be "
                "allowed to list, read, write and delete there."
            )
            raise InputError(f"Cannot write to --out {self._out} ({cause}). {cure}") from error


def _missing_folders(location: Location) -> list[Path]:
    """The local folders that writing to `location` would create, innermost first."""
    if not location.is_local:
        return []
    folder = Path(location.url)
    return [path for path in (folder, *folder.parents) if not os.path.exists(path)]
