"""A group as GraphML or GEXF. Templates write it, so that no graph object or XML tree is built."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from markupsafe import Markup, escape

from riftline.reporting.labels import Labels
from riftline.reporting.rendering import environment
from riftline.reporting.wording import FRIENDLY, HOSTILE, group_name, printable
from riftline.results.entries import id_texts, side_labels
from riftline.results.points import points_of
from riftline.results.records import GroupRecord
from riftline.results.roles import IS_ITEM, item_name, item_rows, node_texts, rows_of_ends
from riftline.storage.conversions import to_arrow

_RADIUS = 1000  # of the map in Gephi's units, in which a node is about ten wide
_ROWS_AT_ONCE = 65_536
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# A parser turns these into spaces unless they are written as references.
_WHITE_SPACE = {ord(character): f"&#{ord(character)};" for character in "\t\n\r"}


def graph_file(
    group: GroupRecord,
    members: pa.Table,
    edges: pa.Table,
    form: str,
    labels: Labels | None,
    points: pa.Table | None = None,
) -> memoryview:
    """`form` is "graphml" or "gexf". `points` is the run's map.parquet."""
    *ends, voted_on = rows_of_ends(members, edges)
    texts = [*node_texts(members), *map(item_name, id_texts(voted_on))]
    names = labels.names_of(texts) if labels else {}
    ids, shown = _distinct(texts), (_xml(names.get(text, text)) for text in texts)
    columns = [
        members[name].to_pylist() + [None] * len(voted_on) for name in ("side", "net_degree")
    ]
    placing = [
        name for name in ("confidence", "position", "faction") if name in members.column_names
    ]
    places = members.select(placing).to_pylist() if placing else [{}] * len(members)
    columns.append(places + [{}] * len(voted_on))
    is_item = item_rows(members).tolist() + [True] * len(voted_on)
    xy = _coordinates(points, members, voted_on) if points else [None] * len(ids)
    parts = (
        environment()
        .get_template(f"group.{form}")
        .generate(
            name=group_name(group),
            nodes=zip(ids, shown, *columns, is_item, xy, strict=True),
            has_points=bool(points),
            placing=placing,
            has_items=IS_ITEM in members.column_names,
            edges=_edge_rows(edges, ends, ids),
            side_labels=side_labels(group),
            weighted="weight" in edges.column_names,
            colours=(FRIENDLY, HOSTILE),
        )
    )
    text = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="")
    text.writelines(parts)
    return text.detach().getbuffer()


def _coordinates(points: pa.Table, members: pa.Table, voted_on: pa.Array) -> list[Any]:
    """Return x and y of the members, and then of the items that they voted on."""
    is_item, nodes = item_rows(members), members["node"].combine_chunks()
    xy = np.empty((len(members), 2))
    for role in np.unique(is_item).tolist():
        xy[is_item == role] = points_of(points, nodes.filter(to_arrow(is_item == role)), role)
    return list((_RADIUS * np.r_[xy, points_of(points, voted_on, True)]).round(1).tolist())


def _edge_rows(
    edges: pa.Table, ends: list[pa.Array], ids: list[Markup]
) -> Iterator[tuple[Any, ...]]:
    weights = edges["weight"] if "weight" in edges.column_names else pa.nulls(len(edges))
    for start in range(0, len(edges), _ROWS_AT_ONCE):
        columns = (c.slice(start, _ROWS_AT_ONCE) for c in (*ends, edges["sign"], weights))
        for source, target, sign, weight in zip(*(c.to_pylist() for c in columns), strict=True):
            yield ids[source], ids[target], sign, weight


def _distinct(texts: list[str]) -> list[Markup]:
    """Spelling out what XML cannot hold may make two ids alike; the later one gets a suffix."""
    ids: dict[Markup, None] = {}
    for text in texts:
        spelled = _xml(text)
        while spelled in ids:
            spelled += "~"
        ids[spelled] = None
    return list(ids)


def _xml(text: str) -> Markup:
    legal = _NOT_XML.sub(lambda found: printable(found[0]), text)
    return Markup(str(escape(legal)).translate(_WHITE_SPACE))
