"""GraphML, GEXF, GML and Pajek files as tables of edges, by NetworkX."""

import io
import re
import warnings
from typing import Any

import pyarrow as pa

from riftline.storage.exports.failures import BadData

_MARKS = {
    "GraphML": rb"\s*(<[?!][^<]*)*<graphml\b",
    "GEXF": rb"\s*(<[?!][^<]*)*<gexf\b",
    "GML": rb"\s*+((#|Creator\b|Version\b)[^\r\n]*+\s++)*+graph\s*\[",
    "Pajek": rb"(?i)\s*+((%|\*network\b)[^\r\n]*+\s++)*+\*vertices\s+\d",
}
_ENDS = ("source", "target")


def graph_format(head: bytes) -> str | None:
    return next((name for name, mark in _MARKS.items() if re.match(mark, head)), None)


def read_graph(kind: str, text: str, items: bool) -> pa.Table:
    """A row for each edge, with its attributes. All cells are text."""
    try:
        import networkx as nx
    except ImportError:
        raise BadData(
            f"it is {kind}, which takes NetworkX to read. Install riftline[graphs]."
        ) from None
    try:
        with warnings.catch_warnings(action="ignore"):  # of features that no edge list has
            graph, names = _parse(nx, kind, text)
    except (BadData, MemoryError):
        raise
    except Exception as error:  # the parsers let errors of every type through
        cause = " ".join(str(error).split())[:200]
        raise BadData(
            f"it is {kind} that NetworkX cannot read ({type(error).__name__}: {cause}). "
            "Export it again, or as an edge list."
        ) from None
    edges = list(graph.edges(data=True))
    if items and not graph.is_directed():
        edges = _from_accounts(graph, edges)
    defaults = graph.graph.get("edge_default", {})
    keys = dict.fromkeys(key for *_, data in edges for key in (*data, *defaults))
    columns = {end: [names[edge[at]] for edge in edges] for at, end in enumerate(_ENDS)}
    for key in keys:
        if str(key) not in _ENDS:
            # Writers leave out a weight of 1.
            default = defaults.get(key, 1 if key == "weight" else None)
            columns[str(key)] = [data.get(key, default) for *_, data in edges]
    return pa.table(
        {
            name: pa.array([None if cell is None else str(cell) for cell in cells], pa.string())
            for name, cells in columns.items()
        }
    )


def _parse(nx: Any, kind: str, text: str) -> tuple[Any, dict[Any, Any]]:
    """The graph, and the id that each of its nodes is known by."""
    if kind == "Pajek":
        return _pajek(nx, text)
    if kind == "GML":
        # Otherwise a repeated edge is an error.
        text = re.sub(r"(?m)^\s*multigraph\s+\d", "", text)
        text = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
        graph = nx.parse_gml(text, label="id")
        return graph, _names(graph, "name", "label")
    if kind == "GraphML":
        graph = nx.parse_graphml(text, force_multigraph=True)
        return graph, _names(graph, "name")  # where igraph keeps them
    graph = nx.read_gexf(io.StringIO(text))
    return graph, _names(graph)


def _names(graph: Any, *attributes: str) -> dict[Any, Any]:
    """The first attribute that tells all nodes apart, or else their ids."""
    for attribute in attributes:
        names = dict(graph.nodes(data=attribute))
        if len(set(map(str, filter(lambda name: name is not None, names.values())))) == len(names):
            return names
    return {node: node for node in graph}


def _pajek(nx: Any, text: str) -> tuple[Any, dict[Any, Any]]:
    """NetworkX wants a line for each vertex, and takes two of the same label for one."""
    text = re.sub(r"(?m)^\s*%.*", "", text)
    vertices, *sections = re.split(r"(?m)^\s*\*", text[text.lower().index("*vertices") :])[1:]
    top, *lines = vertices.splitlines()
    sizes = list(map(int, top.split()[1:]))
    labelled = (re.match(r'\s*(\d+)\s+(?:"(.*?)"|(\S+))', line) for line in lines)
    labels = {found[1]: found[2] or found[3] for found in labelled if found}
    rows: list[str] = []
    for section in sections:
        title, *body = section.splitlines()
        if title.lower().split()[0] not in ("edges", "arcs"):
            raise BadData(
                f"it is Pajek with a *{title.split()[0][:20]} section. "
                "Save it with *Edges or *Arcs."
            )
        rows += filter(str.strip, body)
    used = sorted({int(cell) for row in rows for cell in row.split()[:2]})
    numbered = (f"{number} {number}" for number in used)
    is_directed = len(sizes) == 1 and any(each.lower().startswith("arcs") for each in sections)
    ties = "*arcs" if is_directed else "*edges"
    graph = nx.parse_pajek([f"*vertices {len(used)}", *numbered, ties, *rows])
    if graph.number_of_edges() != len(rows):
        raise ValueError("a line among the edges has one vertex")
    for node, data in graph.nodes(data=True):
        data["label"] = labels.get(node)
        if len(sizes) > 1:  # a two-mode network lists the first mode first
            data["bipartite"] = int(node) > sizes[1]
    return graph, _names(graph, "label")


def _from_accounts(graph: Any, edges: list[Any]) -> list[Any]:
    """An undirected edge has no first end, so the nodes must say which of them are items."""
    for attribute in ("bipartite", "type"):  # of NetworkX and of igraph
        is_item = dict(graph.nodes(data=attribute))
        if all({is_item[u], is_item[v]} == {0, 1} for u, v, _ in edges):
            return [(v, u, data) if is_item[u] else (u, v, data) for u, v, data in edges]
    raise BadData(
        "its edges have no direction, so --items cannot tell accounts from items. Give the nodes "
        "an attribute `bipartite`, 0 for accounts and 1 for items, or export an edge list."
    )
