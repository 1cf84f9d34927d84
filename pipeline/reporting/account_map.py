"""The map that opens the report. map.html draws it as SVG, and map.js adds zoom and search."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riftline.analyses.workspace import Workspace
from riftline.explaining.atlas import Atlas
from riftline.explaining.membership import Conflict
from riftline.kernels.arrays import Bools, Float64s, Int32s
from riftline.reporting.direction_sentences import attacking_side
from riftline.reporting.explanation_text import REASONS, kind_names
from riftline.reporting.wording import shortened
from riftline.results.entries import id_texts, side_labels
from riftline.results.explanations import KINDS, WAYS
from riftline.results.records import GroupRecord, Term
from riftline.results.roles import item_name
from riftline.storage.conversions import to_arrow, to_numpy

WIDTH = 7200  # of the drawing, in units so small that whole numbers will do
_HEIGHTS, _MARGIN = (3000, 6000), 260
_TONES, _SHADES = 6, 6  # of sides and of their factions, as in the style sheets
_SIZES = np.array([1, 1.35, 1.8, 2.5, 3.4, 4.6])  # of dots, as multiples of the smallest
_LINE, _LETTER = 210, 105  # the height of a caption's line, and the width of a character
_CAPTIONED, _TERMS, _TERM_LENGTH = 12, 3, 18
_LEADERS = 2  # of each side, whose names come before those of the best connected


class Dots(NamedTuple):
    style: str  # CSS classes
    width: int
    path: str


class Caption(NamedTuple):
    x: int
    y: int
    title: str
    terms: list[str]
    style: str


class AccountMap(NamedTuple):
    height: int
    dots: list[Dots]  # in the order of drawing
    captions: list[Caption]
    arrows: list[str]  # paths, each from a side whose hostility is one-way to its main target
    shown: int
    shunned: int
    bystanders: int
    factions: dict[int, list[list[int]]]  # their sizes, by rank and side; none in one piece
    ids: list[str]  # of the accounts that are shown, best connected first; then of some items
    evidence: pa.Table  # their rows, with places in `ids` for node numbers
    geometry: dict[str, list[int]]  # by account, for the script


def tones(conflicts: Sequence[GroupRecord]) -> dict[int, list[int]]:
    """Return by rank the colour of each side. Those of neighbouring conflicts differ."""
    firsts = np.cumsum([0, *(len(each["side_sizes"]) for each in conflicts)])
    return {
        each["rank"]: ((first + np.arange(len(each["side_sizes"]))) % _TONES).tolist()
        for each, first in zip(conflicts, firsts, strict=False)
    }


def draw(atlas: Atlas, workspace: Workspace) -> AccountMap:
    is_item = (
        np.zeros(len(atlas.points), np.bool_) if workspace.is_item is None else workspace.is_item
    )
    nodes = atlas.core[~is_item[atlas.core]][::-1]
    xy, height = _on_paper(atlas.points[nodes] * np.array([1.0, -1.0]))
    place = np.full(len(is_item), -1, np.int32)
    place[nodes] = np.arange(len(nodes))
    evidence = atlas.evidence.of(place >= 0)
    partners = evidence["partners"].combine_chunks()
    items = np.intersect1d(to_numpy(partners.values), atlas.core[is_item[atlas.core]])
    place[items] = len(nodes) + np.arange(len(items))
    ids = id_texts(workspace.account_ids(nodes))
    ids += map(item_name, id_texts(workspace.item_ids(items))) if len(items) else []
    partners = pa.ListArray.from_arrays(
        partners.offsets, to_arrow(place[to_numpy(partners.values)])
    )
    evidence = evidence.set_column(0, "node", to_arrow(place[to_numpy(evidence["node"])]))
    evidence = evidence.drop_columns("partners").append_column("partners", partners)

    is_placed = is_item.copy()
    is_placed[np.concatenate([atlas.shunned, *(each.nodes for each in atlas.conflicts)])] = True
    widths = _widths(np.diff(workspace.rows.offsets)[nodes])
    leaders = [
        int(each)
        for conflict in atlas.conflicts[:_CAPTIONED]
        for side in range(conflict.side_count)
        for each in place[conflict.nodes[conflict.sides == side][:_LEADERS]]
    ]
    geometry = {"x": xy[:, 0].tolist(), "y": xy[:, 1].tolist(), "widths": widths.tolist()}
    return AccountMap(
        height,
        _dots(atlas, place, xy, widths),
        _captions(atlas.conflicts, place, xy, height),
        [path for each in atlas.conflicts[:_CAPTIONED] if (path := _arrow(each, place, xy))],
        len(nodes),
        len(atlas.shunned),
        int(np.count_nonzero(~is_placed)),
        {each.record["rank"]: _faction_sizes(each) for each in atlas.conflicts},
        ids,
        evidence,
        geometry | {"leaders": [each for each in leaders if each >= 0]},
    )


def script_data(
    drawn: AccountMap,
    conflicts: Sequence[GroupRecord],
    names: Mapping[str, str],
    shown: Callable[[str], str],
    are_votes: bool,
    hides_ids: bool,
    is_brief: bool,
) -> dict[str, Any]:
    """Return what map.js reads. If brief, an account has one conflict and ties no direction."""
    rows = drawn.evidence
    if is_brief:
        rows = rows.take(to_arrow(np.unique(to_numpy(rows["node"]), return_index=True)[1]))
        directed = {kind + way for kind in KINDS for way in WAYS[1:]}
        rows = rows.select([name for name in rows.column_names if name not in directed])
    confidence = pc.round(rows["confidence"], 3)
    return drawn.geometry | {
        "names": [shown(names.get(each, each)) for each in drawn.ids],
        "ids": [shown(each) if each in names and not hides_ids else "" for each in drawn.ids],
        "rows": rows.drop_columns("confidence").append_column("confidence", confidence).to_pydict(),
        "letters": {each["rank"]: side_labels(each) for each in conflicts},
        "kinds": kind_names(are_votes),
        "reasons": REASONS,
        "votes": are_votes,
        "unnamed": hides_ids,
    }


def _faction_sizes(conflict: Conflict) -> list[list[int]]:
    sides = (conflict.factions[conflict.sides == side] for side in range(conflict.side_count))
    return [np.bincount(factions).tolist() if factions.any() else [] for factions in sides]


def _on_paper(points: Float64s) -> tuple[Int32s, int]:
    """Return the points at one scale for both axes, and the height that they need."""
    low, high = points.min(axis=0), points.max(axis=0)
    span = (high - low).clip(1e-6)
    scale = min((np.array([WIDTH, _HEIGHTS[1]]) - 2 * _MARGIN) / span)
    height = max(_HEIGHTS[0], round(scale * span[1]) + 2 * _MARGIN)
    xy = (points - (low + high) / 2) * scale + np.array([WIDTH, height]) / 2
    return xy.round().astype(np.int32), height


def _widths(degrees: Int32s) -> Int32s:
    """Return the width of each dot, which grows with its ties, and is less in a crowd."""
    smallest = np.clip(2600 / np.sqrt(len(degrees)), 19, 95)
    sizes = (degrees / max(1, np.quantile(degrees, 0.25))) ** 0.3
    steps = np.searchsorted(_SIZES[1:], sizes)
    widths: Int32s = (smallest * _SIZES[steps]).round().astype(np.int32)
    return widths


def _dots(atlas: Atlas, place: Int32s, xy: Int32s, widths: Int32s) -> list[Dots]:
    """Return a path for each style and width. An account has the colour of its first conflict."""
    styles = ["bystander", "shunned"]
    styles += [f"side{tone} shade{shade}" for tone in range(_TONES) for shade in range(_SHADES)]
    style = np.zeros(len(place), np.int32)
    style[atlas.shunned] = 1
    colours = tones([each.record for each in atlas.conflicts])
    for each in reversed(atlas.conflicts):
        tone = np.array(colours[each.record["rank"]])[each.sides]
        style[each.nodes] = 2 + tone * _SHADES + each.factions.clip(max=_SHADES - 1)
    is_shown = (place >= 0) & (place < len(xy))
    own = np.empty(len(xy), np.int32)
    own[place[is_shown]] = style[is_shown]
    dots = []
    for _, width, code in np.unique(np.c_[own > 0, widths, own], axis=0).tolist():
        points = xy[(widths == width) & (own == code)]
        dots.append(Dots(styles[code], width, "M%d %dh0" * len(points) % (*points.ravel(),)))
    return dots


def _arrow(conflict: Conflict, place: Int32s, xy: Int32s) -> str | None:
    """Return an arrow between the sides' middles, which stops short of their captions."""
    if (source := attacking_side(conflict.record)) is None:
        return None
    sent = np.array(conflict.record["hostile_from"][source])
    sent[source] = -1
    places = [place[conflict.nodes[conflict.sides == side]] for side in (source, sent.argmax())]
    if not all((each >= 0).any() for each in places):
        return None
    start, end = (complex(*np.median(xy[each[each >= 0]], axis=0)) for each in places)
    tail, tip = start + (end - start) / 4, end - (end - start) / 4
    barbs = (tip + _LINE * np.exp(1j * (np.angle(start - end) + turn)) for turn in (-0.5, 0.5))
    return "".join(
        f"M{tip.real:.0f} {tip.imag:.0f}L{p.real:.0f} {p.imag:.0f}" for p in (tail, *barbs)
    )


def _captions(conflicts: list[Conflict], place: Int32s, xy: Int32s, height: int) -> list[Caption]:
    """Put each side's letter and terms at its middle, and then those of its factions."""
    sides: list[tuple[Int32s, str, list[Term], str]] = []
    factions = sides.copy()
    for each in conflicts[:_CAPTIONED]:
        terms = each.record.get("terms")
        suffix = f" of #{each.record['rank']}" if len(conflicts) > 1 else ""
        for side, letter in enumerate(side_labels(each.record)):
            is_own: Bools = each.sides == side
            own = terms["sides"][side] if terms else []
            sides.append((each.nodes[is_own], f"Side {letter}{suffix}", own, "side"))
            for faction, own in enumerate(terms["factions"][side] if terms else []):
                if own:
                    nodes = each.nodes[is_own & (each.factions == faction)]
                    factions.append((nodes, "", own[:1], "faction"))
    captions, boxes = [], np.empty((0, 4))
    for nodes, title, listed, style in (sides + factions)[:_CAPTIONED]:
        if not len(places := place[nodes][place[nodes] >= 0]):
            continue
        words = [shortened(term["term"], _TERM_LENGTH) for term in listed[:_TERMS]]
        lines = [title] * bool(title) + words
        half = np.array([_LETTER * max(map(len, lines)), _LINE * len(lines)]) / 2
        low, middle, high = np.quantile(xy[places], [0.15, 0.5, 0.85], axis=0)
        if title and (high - low < 2 * half).all():  # the caption would hide the side
            middle[0] += (high[0] - low[0] + half[0]) * (1 if middle[0] > WIDTH / 2 else -1)
        for shift in (0, 1, -1, 2, -2, 3, -3):
            centre = middle + np.array([0, shift * _LINE * 1.2])
            centre = centre.clip(half, np.array([WIDTH, height]) - half)
            if not (abs(boxes[:, :2] - centre) < boxes[:, 2:] + half).all(axis=1).any():
                boxes = np.vstack([boxes, np.r_[centre, half]])
                captions.append(Caption(round(centre[0]), round(centre[1]), title, words, style))
                break
    return captions
