"""A graph file's edges and nodes as they are read, and the table that they become."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import pyarrow as pa

from riftline.storage.exports.failures import BadData, shown

_ENDS = ("source", "target")
_IS_ITEM = {"0": False, "0.0": False, "false": False, "1": True, "1.0": True, "true": True}

Attributes = Mapping[str, str | None]


@dataclass
class Graph:
    """The edges read so far, as columns of text, and the nodes' attributes."""

    naming: tuple[str, ...] = ()  # the attributes that may replace the nodes' ids
    is_directed: bool = True
    nodes: dict[str, Attributes] = field(default_factory=dict)
    ends: tuple[list[str], list[str]] = field(default_factory=lambda: ([], []))
    columns: dict[str, list[str | None]] = field(default_factory=lambda: defaultdict(list))
    defaults: dict[str, str | None] = field(default_factory=dict)

    def add_node(self, node: str, attributes: Attributes) -> None:
        known = self.nodes.setdefault(node, attributes)
        if any(known.get(name) != attributes.get(name) for name in self.naming):
            raise ValueError(f"two nodes have the id {shown(node)}")

    def add_edge(self, source: str, target: str, attributes: Attributes) -> None:
        for name, value in attributes.items():
            column = self.columns[name]
            column += [None] * (len(self.ends[0]) - len(column))
            column.append(value)
        self.ends[0].append(source)
        self.ends[1].append(target)

    def table(self, items: bool) -> pa.Table:
        ends = self._from_accounts() if items and not self.is_directed else self.ends
        names = self._names()
        table = {end: [names[node] for node in ends[at]] for at, end in enumerate(_ENDS)}
        columns = {name: pa.array(cells, pa.string()) for name, cells in table.items()}
        for name in dict.fromkeys((*self.columns, *self.defaults)):
            cells = self.columns[name] + [None] * (len(ends[0]) - len(self.columns[name]))
            # Writers leave out a weight of 1.
            default = self.defaults.get(name, "1" if name == "weight" else None)
            filled = [default if cell is None else cell for cell in cells]
            columns.setdefault(name, pa.array(filled, pa.string()))
        return pa.table(columns)

    def _names(self) -> Mapping[str, str | None]:
        """Return each node's first naming attribute that tells all apart, or else its id."""
        ids = {*self.nodes, *self.ends[0], *self.ends[1]}
        for attribute in self.naming:
            names = {node: self.nodes.get(node, {}).get(attribute) for node in ids}
            if len(set(names.values()) - {None}) == len(ids):
                return names
        return {node: node for node in ids}

    def _from_accounts(self) -> tuple[list[str], list[str]]:
        """Return the ends with the items as targets, as an undirected edge has no first end."""
        pairs = list(zip(*self.ends, strict=True))
        for attribute in ("bipartite", "type"):  # of NetworkX and of igraph
            kinds = ((node, str(each.get(attribute))) for node, each in self.nodes.items())
            is_item = {node: _IS_ITEM.get(kind.lower()) for node, kind in kinds}
            if all({is_item.get(u), is_item.get(v)} == {False, True} for u, v in pairs):
                accounts = [v if is_item[u] else u for u, v in pairs]
                return accounts, [u if is_item[u] else v for u, v in pairs]
        raise BadData(
            "its edges have no direction, so --items cannot tell accounts from items. Give the "
            "nodes an attribute `bipartite`, 0 for accounts and 1 for items, or export an edge "
            "list."
        )
