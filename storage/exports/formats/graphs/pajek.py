"""Pajek's networks."""

import re
from collections.abc import Mapping

from riftline.storage.exports.failures import BadData, shown
from riftline.storage.exports.formats.graphs.graph import Graph

# What may follow the ends of a Pajek edge in place of its weight: a time, or how it is drawn.
_NO_WEIGHT = re.compile(r"(?i)\[.*|[wcpsal]|ap|l[prac]|lphi|fos|font|[hak][12]")


def read_pajek(text: str) -> Graph:
    """Read *Edges and *Arcs. If they are numbered, the column `relation` has their names."""
    text = re.sub(r"(?m)^[ \t]*%.*", "", text)
    vertices, *sections = re.split(r"(?m)^[ \t]*\*", text[text.lower().index("*vertices") :])[1:]
    top, *lines = vertices.split("\n")
    sizes = list(map(int, top.split()[1:]))
    has_arcs = any(section.lower().startswith("arcs") for section in sections)
    graph = Graph(naming=("label",), is_directed=len(sizes) == 1 and has_arcs)
    relations: dict[str, str] = {}
    for section in sections:
        title, *rows = section.split("\n")
        heading = re.fullmatch(r'(?i)(?:edges|arcs)\b\s*(?::\s*(\d+))?\s*"?(.*?)"?', title.rstrip())
        if not heading:
            raise BadData(
                f"it is Pajek with the section {shown('*' + title)}. Save it with *Edges or *Arcs."
            )
        if heading[1] and heading[2]:
            relations[heading[1]] = heading[2]
        for row in filter(str.strip, rows):
            _add_edge(graph, row, heading[1], relations)
    labelled = (re.match(r'\s*(\d+)\s+(?:"(.*?)"|(\S+))', line) for line in lines)
    labels = {found[1]: found[2] or found[3] for found in labelled if found}
    for node in {*graph.ends[0], *graph.ends[1]}:
        # A two-mode network lists the first mode first.
        mode = str(int(node) > sizes[1]) if len(sizes) > 1 else None
        graph.add_node(node, {"label": labels.get(node), "bipartite": mode})
    return graph


def _add_edge(graph: Graph, row: str, relation: str | None, relations: Mapping[str, str]) -> None:
    """Add a line such as `1 3`, `1 3 -0.5 c Red`, or `2: 1 3 1` with a relation of its own."""
    found = re.fullmatch(r"\s*(?:(\d+)\s*:\s*)?(\d+)\s+(\d+)(\s.*)?", row)
    if not found:
        raise ValueError(f"the line {shown(row)} is no edge")
    rest = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', found[4] or "")]
    cells = {"weight": rest.pop(0)} if rest and not _NO_WEIGHT.fullmatch(rest[0]) else {}
    cells = dict(zip(rest[::2], rest[1::2], strict=False)) | cells
    if number := found[1] or relation:
        cells["relation"] = relations.get(number, f":{number}")
    graph.add_edge(str(int(found[2])), str(int(found[3])), cells)
