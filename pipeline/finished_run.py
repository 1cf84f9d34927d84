"""A finished run, as Python objects."""

import importlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

import pyarrow as pa
import pyarrow.compute as pc

from riftline.errors import InputError
from riftline.results.entries import id_texts, request_of, side_labels
from riftline.results.explanations import Explanation
from riftline.results.records import (
    GroupRecord,
    Summary,
)
from riftline.results.roles import IS_ITEM, edges_of, rows_of_ends
from riftline.storage.location import Location
from riftline.storage.tables import read_table

if TYPE_CHECKING:
    import networkx
    import pandas

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Group:
    """One entry of summary.json's `results`. `group["dichotomy"]` gives any field of it.

    A notebook displays its leading members and its measures.

    Attributes:
        analysis: The analysis that found it, such as "conflicts".
        method: That analysis's method, such as "best".
        rank: Its place among that method's groups, from 1.
        objective: The value that the analysis maximizes.
        side_sizes: The number of members on each side, largest first.
        fields: The whole entry.
    """

    analysis: str
    method: str
    rank: int
    objective: float
    side_sizes: tuple[int, ...]
    fields: Mapping[str, Any] = field(repr=False)
    _result: "Result" = field(repr=False, compare=False)

    def __getitem__(self, name: str) -> Any:
        return self.fields[name]

    @cached_property
    def members(self) -> pa.Table:
        """An Arrow table of the members, with the leading ones first within each side.

        It has `node`, `side` and `net_degree`, and for a conflict `confidence`, `position` and
        `faction`.
        """
        members = self._result.members
        mine = (
            (pc.field("analysis") == self.analysis)
            & (pc.field("method") == self.method)
            & (pc.field("rank") == self.rank)
        )
        rows = members.filter(mine).drop_columns(["analysis", "method", "rank"])
        return rows.select([name for name in rows.column_names if not rows[name].null_count])

    @cached_property
    def edges(self) -> pa.Table:
        """The rows of edges.parquet between members: `src`, `dst`, `sign` and the supports.

        With --items, a group of accounts alone has all their votes.
        """
        folder = self._result._location / "edges.parquet"
        # Part by part, as the whole table may be far larger than memory allows.
        parts = [folder / name for name in folder.names() if name.endswith(".parquet")]
        return pa.concat_tables(
            edges_of(self.members, read_table(part)) for part in parts or [folder]
        )

    def to_pandas(self) -> "pandas.DataFrame":
        """Return `members` as a pandas frame. For the ties, use `edges.to_pandas()`."""
        _optional("pandas")
        return self.members.to_pandas()

    def to_networkx(self) -> "networkx.Graph":
        """Return the group as a NetworkX graph, whose ids keep their type.

        Nodes have `side`, `side_label` and `net_degree`; edges have `sign`, and any `weight`.
        With --items, an item's node is `("item", id)`, and has a side only if it is a member.
        """
        graph = _optional("networkx").Graph(**self.fields)
        labels = side_labels(record_of(self))
        members = [row | {"side_label": labels[row["side"]]} for row in self.members.to_pylist()]
        nodes = [row.pop("node") for row in members]
        kept = [
            name for name in self.edges.column_names if name in ("src", "dst", "sign", "weight")
        ]
        rows = self.edges.select(kept).to_pylist()
        if IS_ITEM in self.members.column_names:
            sources, targets, voted_on = rows_of_ends(self.members, self.edges)
            members += [{IS_ITEM: True}] * len(voted_on)
            nodes += voted_on.to_pylist()
            # The edges have each id in its own type, which the members' one column may not.
            for source, target, row in zip(sources.tolist(), targets.tolist(), rows, strict=True):
                nodes[source], nodes[target] = row["src"], row["dst"]
                row["dst"] = "item", row["dst"]
            nodes = [("item", n) if m[IS_ITEM] else n for n, m in zip(nodes, members, strict=True)]
        graph.add_nodes_from(zip(nodes, members, strict=True))
        graph.add_edges_from((row.pop("src"), row.pop("dst"), row) for row in rows)
        return graph

    def _repr_html_(self) -> str:
        from riftline.reporting.notebook import group_html

        return group_html(record_of(self), self.members)


class Result:
    """The output folder of a finished run. `riftline.run` and `riftline.load` return one.

    A notebook displays its verdict, its conflicts and its groups.

    Attributes:
        summary: summary.json, as a dict.
        groups: A `Group` for each entry of its `results`.
    """

    def __init__(self, location: Location, summary: dict[str, Any]) -> None:
        self._location = location
        self.summary = summary
        self.groups = tuple(
            Group(
                entry["analysis"],
                entry["method"],
                entry["rank"],
                entry["objective"],
                tuple(entry["side_sizes"]),
                entry,
                self,
            )
            for entry in summary["results"]
        )

    def __repr__(self) -> str:
        return f"<riftline.Result at {self.out}: {len(self.groups)} groups>"

    def _repr_html_(self) -> str:
        from riftline.reporting.notebook import result_html

        return result_html(summary_of(self), self.out)

    @property
    def out(self) -> str:
        """The path or URL of the folder, without secrets."""
        return str(self._location)

    def group(self, analysis: str, method: str | None = None, rank: int = 1) -> Group:
        """Return one `Group`.

        Args:
            analysis: Such as "conflicts". The method may follow a colon: "polarity:greedy".
            method: By default, the first of that analysis that ran.
            rank: Its place among that method's groups, from 1.

        Raises:
            KeyError: The run found no such group.
        """
        analysis, _, after_colon = analysis.partition(":")
        method = method or after_colon or None
        for group in self.groups:
            if (group.analysis, group.rank) == (analysis, rank) and method in (None, group.method):
                return group
        found = (f"{request_of(run)} ({run['groups']})" for run in self.summary["analyses"])
        raise KeyError(
            f"The run has no group of rank {rank} from {analysis}{f':{method}' if method else ''}. "
            f"Groups found: {', '.join(found) or 'none'}."
        )

    def explain(
        self, account: object, *, labels: str | os.PathLike[str] | None = None
    ) -> Explanation:
        """Return why an account is on its side or on none, as a dict that JSON can hold.

        Args:
            account: An id, or else a name from the labels.
            labels: A table of ids and names. By default, the run's own --labels.

        Raises:
            InputError: There is no such account. The message suggests near matches.
        """
        from riftline.options import Options
        from riftline.reporting.explanation import explain
        from riftline.reporting.labels import labels_for

        summary, out = summary_of(self), self._location
        given = Options.parse({"labels": labels, "storage_options": out.options or None})
        return explain(
            out,
            summary,
            id_texts([account])[0],
            labels_for(summary, given),
            lambda night: summary_of(load(night.url, night.options)),
        )

    @cached_property
    def members(self) -> pa.Table:
        """members.parquet, which has the members of all groups, as an Arrow table."""
        return self.table("members")

    def table(self, name: str) -> pa.Table:
        """Return a whole output table as an Arrow table.

        Args:
            name: Its name without ".parquet", such as "nodes" or "edges".
        """
        return read_table(self._location / f"{name}.parquet")


def load(out: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None) -> Result:
    """Return the `Result` that an earlier run left.

    Args:
        out: That run's output folder, as a path or URL.
        storage_options: The keywords of the store's fsspec filesystem, as for `run`.

    Raises:
        InputError: The folder holds no finished run that this release can read.
    """
    location = Location.parse(out, storage_options)
    try:
        summary = json.loads((location / "summary.json").read_bytes())
        if (version := summary["format_version"]) <= FORMAT_VERSION:
            return Result(location, summary)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{location} holds no finished run (no summary.json). Give the --out of one."
        ) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{location / 'summary.json'} is damaged or not Riftline's. Run the job again."
        ) from None
    raise InputError(
        f"{location} has result format {version}; this Riftline reads up to "
        f"{FORMAT_VERSION}. Upgrade Riftline."
    )


def summary_of(result: Result) -> Summary:
    """`result.summary` with its keys known to mypy. Users get it as a plain dict."""
    return cast(Summary, result.summary)


def record_of(group: Group) -> GroupRecord:
    """The same for `group.fields`."""
    return cast(GroupRecord, group.fields)


def _optional(package: str) -> ModuleType:
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise ImportError(f"This needs {package}: pip install {package}") from error
