"""The geometry of the map that opens the report. map.html turns it into SVG.

Conflicts lie in a row above and a row below the accounts that are on no side, so that no tie to
those crosses another conflict. A body's area is in proportion to its accounts.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from riftline.reporting.overview import BYSTANDERS, SHUNNED, Overview
from riftline.results.entries import side_labels
from riftline.results.records import GroupRecord

WIDTH = 720
CONFLICTS_DRAWN = 6  # more would leave no room for names; the others share one body
_LINE = 21  # of text, as in report.css
_LETTER = 10  # the width of a character, generously
_LEAST_RADIUS, _MOST_RADIUS = 7, 88
_MOST_BAND = 64
_BANDS_OF_A_CONFLICT = 45  # all those of ten sides
_GAP = 26


@dataclass
class Body:
    kind: str  # "side", "bystanders", "shunned" or "others"
    parts: list[int]  # its bodies in the overview
    size: int
    within: tuple[int, int]  # friendly and hostile ties
    x: float
    y: float = 0
    radius: float = 0
    side: int = 0
    letter: str = ""
    leaders: list[str] = field(default_factory=list)
    name_length: int = 0
    is_roomy: bool = False  # whether its text can be spelled out
    text_above: bool = False

    @property
    def text_top(self) -> float:
        return self.y - self.radius - 8 - self._text_height if self.text_above else self._foot

    @property
    def extent(self) -> tuple[float, float]:
        if self.text_above:
            return self.text_top, self._foot
        return self.y - self.radius - 4, self._foot + self._text_height

    @property
    def _foot(self) -> float:
        return self.y + self.radius + 6

    @property
    def _text_height(self) -> float:
        return _LINE * (1 + len(self.leaders))


class Band(NamedTuple):
    """The ties between two bodies. It starts at (x, y), and is turned by `degrees`."""

    x: float
    y: float
    degrees: float
    length: float
    width: float
    friendly: int
    hostile: int
    is_faint: bool
    text_at: tuple[float, float] | None


class Title(NamedTuple):
    conflict: GroupRecord
    x: float
    y: float


class Map(NamedTuple):
    height: float
    bodies: list[Body]
    bands: list[Band]  # the faint ones first
    titles: list[Title]


class _Cell(NamedTuple):
    conflict: GroupRecord
    centre: float
    bodies: list[Body]
    room: float  # the largest radius that fits


def lay_out(overview: Overview, has_ties: bool) -> Map:
    """Voters have no ties among them."""
    drawn = range(min(len(overview.conflicts), CONFLICTS_DRAWN))
    in_top = max(1, len(drawn) // 2)
    top, bottom = _row(overview, drawn[:in_top], True), _row(overview, drawn[in_top:], False)
    cells, outside = top + bottom, _outsiders(overview)
    sides = [body for cell in cells for body in cell.bodies]
    limits = [(cell.room, cell.bodies[0].size) for cell in cells]
    limits += [(_MOST_RADIUS, body.size) for body in outside]
    scale = min(room / math.sqrt(size) for room, size in limits)
    for body in sides + outside:
        body.radius = max(_LEAST_RADIUS, scale * math.sqrt(body.size))

    title_height = 1.4 * _LINE * (len(cells) > 1)
    height = _stack([body for cell in top for body in cell.bodies], title_height)
    height = _stack(outside, height)
    height = _stack([body for cell in bottom for body in cell.bodies], height) - _GAP
    titles = [Title(cell.conflict, cell.centre, _LINE) for cell in top if bottom]
    titles += [Title(cell.conflict, cell.centre, height + 1.2 * _LINE) for cell in bottom]
    bands = _bands(overview, cells, outside) if has_ties else []
    return Map(height + title_height + 6, sides + outside, bands, titles)


def _row(overview: Overview, indices: range, is_top: bool) -> list[_Cell]:
    width = WIDTH / max(1, len(indices))
    return [
        _cell(overview, index, (place + 0.5) * width, width, is_top)
        for place, index in enumerate(indices)
    ]


def _cell(overview: Overview, index: int, centre: float, width: float, is_top: bool) -> _Cell:
    """The sides lie on an ellipse, the two largest level with each other."""
    conflict = overview.conflicts[index]
    count = len(conflict["side_sizes"])
    across = width * (0.28 if width == WIDTH else 0.24) if count == 2 else width * 0.34
    is_roomy = width == WIDTH and count <= 4
    names = 2 if is_roomy else int(count == 2)
    bodies = []
    for side, letter in enumerate(side_labels(conflict)):
        angle = math.tau * ((side - 0.5) / count - 0.25)
        x, y = across * math.cos(angle), min(across, 70 + 12 * count) * math.sin(angle)
        within = conflict["friendly_ties"][side][side], conflict["hostile_ties"][side][side]
        part, size = overview.first_bodies[index] + side, conflict["side_sizes"][side]
        body = Body("side", [part], size, within, centre + x, y, side=side, letter=letter)
        body.leaders = conflict["leaders"][side][:names]
        body.name_length = int(2 * min(across, width / 2 - across) / _LETTER)
        body.is_roomy = is_roomy
        body.text_above = is_top if abs(y) < 1 else y < 0
        bodies.append(body)
    nearest = min(math.dist((a.x, a.y), (b.x, b.y)) for a, b in combinations(bodies, 2))
    return _Cell(conflict, centre, bodies, min(_MOST_RADIUS, 0.3 * nearest))


def _outsiders(overview: Overview) -> list[Body]:
    undrawn = overview.first_bodies[CONFLICTS_DRAWN:]
    others = list(range(undrawn[0], len(overview.sizes))) if undrawn else []
    kinds = {"others": others, "bystanders": [BYSTANDERS], "shunned": [SHUNNED]}
    present = {kind: parts for kind, parts in kinds.items() if overview.sizes[parts].sum()}
    bodies = []
    for place, (kind, parts) in enumerate(present.items(), start=1):
        block = overview.ties[parts][:, parts]
        friendly, hostile = ((block.sum(axis=(0, 1)) + block.trace()) // 2).tolist()
        x = WIDTH * (0.5 + 0.32 * (place - (len(present) + 1) / 2))
        bodies.append(Body(kind, parts, int(overview.sizes[parts].sum()), (friendly, hostile), x))
    return bodies


def _stack(bodies: list[Body], top: float) -> float:
    """Move a row down to `top`, and return where the next may begin."""
    if not bodies:
        return top
    shift = top - min(body.extent[0] for body in bodies)
    for body in bodies:
        body.y += shift
    return max(body.extent[1] for body in bodies) + _GAP


def _bands(overview: Overview, cells: list[_Cell], outside: list[Body]) -> list[Band]:
    sides = [body for cell in cells for body in cell.bodies]
    pairs = [*((side, body) for side in sides for body in outside), *combinations(outside, 2)]
    links = [(a, b, overview.ties[a.parts][:, b.parts].sum(axis=(0, 1)).tolist()) for a, b in pairs]
    for cell in cells:
        tables = cell.conflict["friendly_ties"], cell.conflict["hostile_ties"]
        own = [(a, b, [t[a.side][b.side] for t in tables]) for a, b in combinations(cell.bodies, 2)]
        links += sorted(own, key=lambda link: sum(link[2]))[-_BANDS_OF_A_CONFLICT:]
    # The ties within count too, so that sides which keep apart get a thin band.
    counts = [sum(body.within) for body in sides or outside]
    most = max(1, *counts, *(sum(ties) for _, b, ties in links if b.kind == "side"))
    return [_band(a, b, ties, most, len(sides)) for a, b, ties in links if sum(ties)]


def _band(one: Body, other: Body, ties: list[int], most: int, sides: int) -> Band:
    is_faint = other.kind != "side"
    width = _MOST_BAND * math.sqrt(min(1, sum(ties) / most)) / max(1, sides / 2) ** 0.75
    width = max(
        1.0 if is_faint else 2.5, min(width / (1 + is_faint), 1.8 * min(one.radius, other.radius))
    )
    dx, dy = other.x - one.x, other.y - one.y
    length = math.hypot(dx, dy)
    free = length - one.radius - other.radius
    has_text = not is_faint and abs(dy) < 1 and sides <= 4 and free > 18 * _LETTER
    text_at = (one.x + one.radius + free / 2, one.y - width / 2 - 8) if has_text else None
    degrees = math.degrees(math.atan2(dy, dx))
    return Band(one.x, one.y, degrees, length, width, ties[0], ties[1], is_faint, text_at)
