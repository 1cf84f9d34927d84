"""GraphML, GEXF, GML and Pajek files as tables with a row for each edge in the file."""

import re
from xml.etree.ElementTree import ParseError

import pyarrow as pa

from riftline.errors import install_hint
from riftline.storage.exports.failures import BadData, listed
from riftline.storage.exports.formats.graphs.graph import Graph
from riftline.storage.exports.formats.graphs.markup import read_gexf, read_graphml
from riftline.storage.exports.formats.graphs.pajek import read_pajek
from riftline.storage.exports.options import ReadOptions

_PROLOG = rb"(?s)\s*+(<!--.*?-->\s*+|<[?!][^<]*+)*+"
_MARKS = {
    "GraphML": _PROLOG + rb"<(\w+:)?graphml\b",
    "GEXF": _PROLOG + rb"<(\w+:)?gexf\b",
    "GML": rb"\s*+((#|Creator\b|Version\b)[^\r\n]*+\s++)*+graph\s*\[",
    "Pajek": rb"(?i)\s*+((%|\*network\b)[^\r\n]*+\s++)*+\*vertices\s+\d",
}


def graph_format(head: bytes) -> str | None:
    return next((name for name, mark in _MARKS.items() if re.match(mark, head)), None)


def read_graph(kind: str, text: str, options: ReadOptions) -> pa.Table:
    """Return a row for each edge, with its attributes. All cells are text."""
    readers = {"GraphML": read_graphml, "GEXF": read_gexf, "GML": _read_gml, "Pajek": read_pajek}
    try:
        graph = readers[kind](text)
    except (ParseError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise BadData(
            f"it is {kind} that cannot be read ({cause}). Export it again, or as an edge list."
        ) from None
    relations = dict.fromkeys(graph.columns.get("relation", ())) if kind == "Pajek" else {}
    if len(relations) > 1 and options.sign is None and not options.input_sign:
        raise BadData(
            f"it is Pajek with the relations {listed(relations)}, which need not all be friendly. "
            "Give --sign relation with a --sign-map, or --sign weight if the weights have signs."
        )
    if options.directed and not graph.is_directed:
        raise BadData(f"it is {kind} with edges that have no direction. Leave out --directed.")
    return graph.table(options.items)


def _read_gml(text: str) -> Graph:
    try:
        import networkx as nx
    except ImportError:
        raise BadData(f"it is GML, which NetworkX reads. {install_hint('graphs')}") from None
    # Otherwise a repeated edge is an error.
    text = re.sub(r"(?m)^\s*multigraph\s+\d", "", text)
    text = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
    try:
        parsed = nx.parse_gml(text, label="id")
    except MemoryError:
        raise
    except Exception as error:  # The parser lets errors of every type through.
        raise ValueError(f"{type(error).__name__}: {error}") from None
    graph = Graph(naming=("name", "label"), is_directed=parsed.is_directed())
    for node, data in parsed.nodes(data=True):
        graph.add_node(str(node), {name: str(value) for name, value in data.items()})
    for source, target, data in parsed.edges(data=True):
        graph.add_edge(str(source), str(target), {name: str(value) for name, value in data.items()})
    return graph
