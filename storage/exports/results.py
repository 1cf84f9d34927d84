"""Riftline's own results among the files of an input, as OUT may lie inside INPUT."""

import contextlib
import json
import re
from collections.abc import Iterable

from riftline.storage.location import Location
from riftline.storage.output.folder import OUTPUTS, WORK
from riftline.storage.output.publishing import SUMMARY

STORE = "graph.zarr"
_OUTPUT = re.compile(
    rf"(.*?/)??(?:{'|'.join(map(re.escape, (*OUTPUTS, SUMMARY, 'changes.parquet')))})(?:/|$)"
)


def possible_outs(names: Iterable[str]) -> list[str]:
    """The folders, each ending in a slash or empty, that hold something named like an output."""
    return sorted({found[1] or "" for found in map(_OUTPUT.match, names) if found})


def outputs_in(out: Location) -> set[str]:
    """What runs wrote here. Names alone do not tell: an export may be called edges.parquet too."""
    present: set[str] = set()
    with contextlib.suppress(PermissionError):  # credentials may be good for some files only
        present.update(out.names())
    outputs: set[str] = set()
    # A journal is there while a result moves into place, and summary.json is not.
    if WORK in present:
        with contextlib.suppress(FileNotFoundError, ValueError, LookupError, TypeError):
            journal = json.loads((out / WORK / "journal.json").read_bytes())
            outputs |= {
                path.partition("/")[0] for path in (*journal["files"], *journal["obsolete"])
            }
    if SUMMARY in present:
        with contextlib.suppress(FileNotFoundError, IsADirectoryError, ValueError):
            summary = json.loads((out / SUMMARY).read_bytes())
            if isinstance(summary, dict) and {"job", "job_parts", "outputs"} <= summary.keys():
                outputs.update(summary["outputs"])
    if not outputs and {STORE, "nodes.parquet", "edges.parquet"} <= present:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            if b"riftline" in (out / STORE / "zarr.json").read_bytes().lower():
                outputs.update(OUTPUTS)
    return outputs | {SUMMARY} if outputs else outputs
