"""Replacing one result by another, so that a crash at any point can be rolled forward.

The new result is complete in a staging folder before anything is touched. A journal then records
what is to be done, summary.json goes, the files move, and the new summary.json comes last. Every
step may be repeated.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from riftline.errors import InputError, RiftlineError
from riftline.storage.fetching import at_once
from riftline.storage.location import PARTIAL_SUFFIX, Location
from riftline.storage.output.lease import Lease

SUMMARY = "summary.json"
# What Riftline puts inside its folders: table parts, and Zarr's metadata and chunks.
_OWN_FILE = re.compile(r"[^/]+(/part-\d+\.parquet|/(.+/)?(zarr\.json|c([/.]\d+)*))?")


class Journal(NamedTuple):
    job: str
    files: dict[str, int]  # the new result: bytes by path
    obsolete: list[str]  # the old result's files that no new one replaces
    summary: dict[str, Any]


def own_files(out: Location, names: Iterable[str]) -> dict[str, int]:
    """Bytes by path of these outputs' files, leaving out any that a user put among them."""
    listings = at_once(out, lambda name: (name, (out / name).sizes()), names)
    found = {
        f"{name}/{inner}".rstrip("/"): size
        for name, sizes in listings
        for inner, size in sizes.items()
    }
    return {path: size for path, size in found.items() if _OWN_FILE.fullmatch(path)}


def output_sizes(files: dict[str, int]) -> dict[str, int]:
    """Total bytes of each file or folder at the top of a result."""
    totals: Counter[str] = Counter()
    for path, size in sorted(files.items()):
        totals[path.partition("/")[0]] += size
    return dict(totals)


def refuse_foreign(out: Location, wanted: Iterable[str], others: set[str]) -> None:
    """`others` are the names in `out` that no run of Riftline wrote."""
    if foreign := sorted(others.intersection(wanted)):
        raise InputError(
            f"{out} already has {', '.join(foreign)}, which Riftline would write but does not "
            "recognize as its own. Move that away or choose another --out."
        )


def plan(staging: Location, out: Location, owned: list[str], summary: dict[str, Any]) -> Journal:
    """`owned` names the outputs of the earlier result."""
    files = {
        path: size
        for path, size in staging.sizes().items()
        if not path.endswith(PARTIAL_SUFFIX)  # left by a writer that was killed
    }
    outputs = output_sizes(files)
    obsolete = sorted(own_files(out, owned).keys() - files.keys())
    return Journal(summary["job"], files, obsolete, summary | {"outputs": outputs})


def carry_out(journal: Journal, staging: Location, out: Location, lease: Lease) -> None:
    lease.confirm()
    out.remove_files([SUMMARY])
    out.remove_files(journal.obsolete)
    for name in {path.partition("/")[0] for path in journal.obsolete}:
        (out / name).prune()
    staging.transfer_files(journal.files.keys() & staging.sizes().keys(), out)
    arrived = own_files(out, journal.summary["outputs"])
    own = {path: size for path, size in journal.files.items() if _OWN_FILE.fullmatch(path)}
    if missing := [path for path, size in own.items() if arrived.get(path) != size]:
        staged = staging.sizes()
        if lost := [path for path in missing if staged.get(path) != own[path]]:
            raise IncompleteError(
                f"{out / lost[0]} was lost or damaged on its way into place. Run the job again."
            )
        raise RiftlineError(
            f"{out / missing[0]} has not arrived whole. The new result is kept: run the job "
            "again to put it into place."
        )
    lease.confirm()
    (out / SUMMARY).write_bytes(encode(journal.summary))


class IncompleteError(RiftlineError):
    """Something else deleted or changed files of a result that was being published."""


def encode(document: dict[str, Any]) -> bytes:
    return json.dumps(document, indent=2, allow_nan=False).encode() + b"\n"
