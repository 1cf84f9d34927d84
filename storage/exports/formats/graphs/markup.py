"""GraphML and GEXF, read as a stream of XML elements."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser

from riftline.storage.exports.failures import shown
from riftline.storage.exports.formats.graphs.graph import Graph

_XML_CHARACTERS_AT_ONCE = 1 << 16
_BOOLEANS = {"0": "false", "1": "true"}


def _elements(text: str) -> Iterator[tuple[str, Element, list[Element]]]:
    """Yield each element of the root's namespace as it ends: its tag, itself and those around it.

    Nodes and edges are dropped afterwards, so the document is never in memory as a tree.
    """
    parser: Any = XMLPullParser(("start", "end"))
    around: list[Element] = []
    namespace = ""
    for start in range(0, len(text), _XML_CHARACTERS_AT_ONCE):
        parser.feed(text[start : start + _XML_CHARACTERS_AT_ONCE])
        for event, element in parser.read_events():
            if event == "start":
                if not around:
                    namespace = element.tag[: element.tag.find("}") + 1]
                element.tag = element.tag.removeprefix(namespace)
                around.append(element)
                continue
            around.pop()
            yield element.tag, element, around
            if element.tag in ("node", "edge"):
                around[-1].remove(element)
    parser.close()


def _required(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise ValueError(f"an element <{element.tag}> has no {name}")
    return value


@dataclass
class _Declarations:
    """The attributes that an XML file declares for its nodes, or for its edges."""

    names: dict[str, str] = field(default_factory=dict)  # by id
    booleans: set[str] = field(default_factory=set)
    defaults: dict[str, str | None] = field(default_factory=dict)  # by name

    def declare(self, element: Element, name_is: str, type_is: str) -> None:
        key = _required(element, "id")
        self.names[key] = element.get(name_is, key)
        if element.get(type_is) == "boolean":
            self.booleans.add(key)
        if (default := element.findtext("default")) is not None:
            self.defaults.update([self.cell(key, default)])

    def cell(self, key: str, text: str) -> tuple[str, str]:
        """Return the name of the attribute with this id, and a value of it."""
        if key not in self.names:
            raise ValueError(f"the attribute {shown(key)} is not declared")
        value = text.strip()
        return self.names[key], _BOOLEANS.get(value, value) if key in self.booleans else text


def read_graphml(text: str) -> Graph:
    """Read every graph, nested or not. If there are several, the column `graph` names each."""
    keys = {"node": _Declarations(), "edge": _Declarations()}
    graph = Graph(naming=("name",), defaults=keys["edge"].defaults)  # where igraph keeps names
    homes: list[str | None] = []
    for tag, element, around in _elements(text):
        if tag == "key":
            for kind, declared in keys.items():
                is_meant = element.get("for", "all") in (kind, "all")
                declared.declare(element if is_meant else _bare(element), "attr.name", "attr.type")
        elif tag in ("hyperedge", "locator"):
            raise ValueError(f"it has a <{tag}>")
        elif tag in keys:
            plain = (data for data in element.findall("data") if not len(data))
            cells = dict(keys[tag].cell(_required(data, "key"), data.text or "") for data in plain)
            if tag == "node":
                graph.add_node(_required(element, "id"), keys[tag].defaults | cells)
                continue
            if label := element.findtext("data/*/{*}EdgeLabel"):  # as yEd draws it
                cells["label"] = label
            graph.add_edge(_required(element, "source"), _required(element, "target"), cells)
            default = str(around[-1].get("edgedefault") == "directed").lower()
            graph.is_directed &= element.get("directed", default) in ("true", "1")
            homes.append(around[-1].get("id"))
    if len(set(homes)) > 1:
        graph.columns.setdefault("graph", homes)
    return graph


def _bare(key: Element) -> Element:
    """Return a declaration without its default, which is meant for other elements."""
    return Element(key.tag, key.attrib)


def read_gexf(text: str) -> Graph:
    keys = {"node": _Declarations(), "edge": _Declarations({"weight": "weight"})}
    graph = Graph(defaults=keys["edge"].defaults)
    for tag, element, around in _elements(text):
        if tag == "attribute" and (declared := keys.get(around[-1].get("class", ""))):
            declared.declare(element, "title", "type")
        elif tag in keys:
            values = defaultdict[str, dict[str, None]](dict)
            for each in element.findall("attvalues/attvalue"):
                name, value = keys[tag].cell(_required(each, "for"), _required(each, "value"))
                values[name][value] = None
            # A value that changes in time is kept as a list, which is refused if it is used.
            cells = {name: " | ".join(each) for name, each in values.items()}
            if tag == "node":
                graph.add_node(_required(element, "id"), keys[tag].defaults | cells)
                continue
            ends = _required(element, "source"), _required(element, "target")
            cells = {name: value for name, value in element.items() if name != "type"} | cells
            is_directed = any(each.get("defaultedgetype") == "directed" for each in around[:2])
            kind = element.get("type", "directed" if is_directed else "undirected")
            graph.is_directed &= kind == "directed"
            graph.add_edge(*ends, cells)
            if kind == "mutual" and is_directed:
                graph.add_edge(ends[1], ends[0], cells)
    return graph
