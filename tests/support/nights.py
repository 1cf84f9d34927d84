"""Stored runs whose groups are written down, to test what is made of several nights."""

import json
import zlib

import pyarrow as pa

from riftline.changes.chain import follow
from riftline.changes.night import open_previous
from riftline.storage.location import Location
from riftline.storage.tables import write_table


def night(
    folder, *groups, previous=None, analysis="cohesive", method="best", ids=None, unsure=(),
    fields=(), index=None, facts=(), edges=None, **options,
):  # fmt: skip
    """Store a run whose groups are these lists of sides; return its summary and who moved.

    `fields` replace those of each group in turn, and `facts` those of the analysis. The accounts
    in `unsure` are barely placed.
    """
    folder = folder if isinstance(folder, Location) else Location.parse(folder)
    groups = [sorted(map(list, sides), key=len, reverse=True) for sides in groups]
    request, is_conflict = {"analysis": analysis, "method": method}, analysis == "conflicts"
    results = [request | _figures(rank, sides, is_conflict) for rank, sides in enumerate(groups, 1)]
    for entry, own in zip(results, fields, strict=False):
        entry |= own
    rows = [(node, i) for sides in groups for i, side in enumerate(sides) for node in side]
    members = {
        "node": pa.array([node for node, _ in rows], ids or pa.int64()),
        "side": pa.array([side for _, side in rows], pa.int8()),
        "net_degree": pa.array([1 if node in unsure else 9 for node, _ in rows], pa.int32()),
        "confidence": pa.array([0.6 if node in unsure else 0.99 for node, _ in rows], pa.float64()),
    }
    index = sum(entry["objective"] for entry in results) if index is None else index
    usual = {"reading": "signed", "p_value": 0.001, "index": index, "index_error": 0.01}
    edges = edges or 10**8 + zlib.crc32(folder.url.encode()) % 10**6  # so that the graphs differ
    summary = {
        "format_version": 1,
        "graph": {"nodes": 1000, "edges": edges, "negative_edges": 50},
        "options": options | {"previous": previous and str(previous)},
        "results": results,
        "analyses": [request | (usual | dict(facts) if is_conflict else {})],
    }
    earlier = open_previous(Location.parse(str(previous), folder.options)) if previous else None
    files = {"members.parquet": pa.table(members)}
    files |= follow(earlier, summary, files["members.parquet"])
    for name, table in files.items():
        write_table(folder / name, table)
    (folder / "summary.json").write_bytes(json.dumps(summary).encode())
    return summary, files.get("changes.parquet")


def chain(folder, *nights, **shared):
    """The summaries of nights of conflicts, each compared with the one before.

    A night is a list of conflicts, whose last entry may be a dict of `night`'s keywords.
    """
    summaries = []
    for day, groups in enumerate(nights, start=1):
        *groups, own = groups if groups and isinstance(groups[-1], dict) else [*groups, {}]
        previous = folder / f"2026-03-{day - 1:02}" if day > 1 else None
        keywords = {"analysis": "conflicts", "previous": previous} | shared | own
        summaries.append(night(folder / f"2026-03-{day:02}", *groups, **keywords)[0])
    return summaries


def feud(size, first=0):
    """Two sides of about equal size, which take turns from account `first` on."""
    return [range(first, first + size, 2), range(first + 1, first + size, 2)]


def _figures(rank, sides, is_conflict):
    sizes = list(map(len, sides))
    figures = {"rank": rank, "side_sizes": sizes, "nodes": sum(sizes), "edges": 10 * sum(sizes)}
    if not is_conflict:
        return figures | {"objective": 1 / rank}
    leaders = [list(map(str, side[:5])) for side in sides]
    return figures | {"objective": 0.2, "heat": 0.8, "p_value": 1e-9, "leaders": leaders}
