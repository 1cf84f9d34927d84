"""The geometry of a group's two pictures. The templates turn it into SVG."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from riftline.analyses.workspace import Workspace
from riftline.kernels.arrays import Float64s, Int8s, Int32s, Int64s
from riftline.reporting.wording import FRIENDLY, HOSTILE

_RADIUS = 1000  # in the units of group.html
_TONES = 3
_NODES_DRAWN = 48  # as many as can be named around the circle
_TWO_SIDED_GAP = math.radians(44)
_WIDEST_STEP = math.radians(30)
_DOT_RADII = (22, 46)

_EXACT_CELLS = 128  # a larger group shares cells
_SHARED_CELLS = 72
_LEAST_CELLS = 3  # for a side, so that a tiny one is still seen
_ENTRIES_READ = 500_000  # some 200 for each cell; fewer are quicker, and shade it less surely
_SHADES = 7


class Ties(NamedTuple):
    """Ties within a list of nodes, by position in that list."""

    first: Int32s
    second: Int32s
    signs: Int8s
    stride: int  # each stands for this many


class Dot(NamedTuple):
    member: int
    side: int
    degrees: float  # clockwise from three o'clock
    radius: int
    tone: int  # differs between neighbouring sides


class Arc(NamedTuple):
    """Where a side's letter goes."""

    side: int
    x: int
    y: int


class Network(NamedTuple):
    dots: list[Dot]
    arcs: list[Arc]
    friendly: str  # SVG paths
    hostile: str
    ties: int


class Matrix(NamedTuple):
    png: str  # base64, a pixel for each cell
    cuts: list[float]  # where the sides begin and end, from 0 to 100
    exact: bool
    stride: int


def leading_members(side_sizes: Sequence[int], limit: int) -> Int64s:
    """The first members of each side, in equal numbers as far as the sides allow."""
    sizes = np.array(side_sizes)
    fitting = (np.minimum.outer(np.arange(1, limit + 1), sizes).sum(axis=1) <= limit).sum()
    counts, starts = np.minimum(sizes, max(fitting, 1)), np.cumsum(sizes) - sizes
    return np.concatenate([s + np.arange(n) for s, n in zip(starts, counts, strict=True)])


def ties_among(workspace: Workspace, nodes: Int32s, rng: np.random.Generator | None = None) -> Ties:
    """All of them; or, with `rng`, a uniform sample if the nodes' rows are long."""
    offsets = workspace.edge_offsets
    ends = np.cumsum(offsets[nodes + 1] - offsets[nodes])
    stride = max(1, math.ceil(ends[-1] / _ENTRIES_READ)) if rng else 1
    read = np.arange(ends[-1] // stride) * stride
    if rng:
        read += rng.integers(stride, size=len(read))
    first = np.searchsorted(ends, read, side="right").astype(np.int32)
    targets, signs = workspace.edges_at((offsets[nodes + 1] - ends)[first] + read)
    position = np.full(len(offsets) - 1, -1, np.int32)
    position[nodes] = np.arange(len(nodes))
    second = position[targets]
    inside = second >= 0
    return Ties(first[inside], second[inside], signs[inside], stride)


def network(
    workspace: Workspace, nodes: Int32s, side_sizes: Sequence[int], net_degrees: Mapping[int, int]
) -> Network:
    """The leading members on a circle, each side on an arc of its own."""
    members = leading_members(side_sizes, _NODES_DRAWN)
    sides = np.searchsorted(np.cumsum(side_sizes), members, side="right")
    angles = _angles(np.unique(sides, return_counts=True)[1])
    degrees = np.array([net_degrees[row] for row in members.tolist()])
    weight = np.sqrt(degrees.clip(0) / max(degrees.max(), 1))
    radii = np.interp(weight, (0, 1), _DOT_RADII).round().astype(int)
    columns = members, sides, (np.degrees(angles) % 360).round(1), radii, sides % _TONES
    dots = [Dot(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]

    first, second, signs, _ = ties_among(workspace, nodes[members])
    points = _RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    # Ties within a side bow a little and stay near its arc; those across go through the middle.
    pull = np.where(sides[first] == sides[second], 0.62, 0.55)[:, None]
    curves = np.hstack([points[first], pull * (points[first] + points[second]) / 2, points[second]])
    middles = {side: angles[sides == side].mean() for side in sides.tolist()}
    reach = 0.84 * _RADIUS
    arcs = [Arc(s, int(reach * math.cos(a)), int(reach * math.sin(a))) for s, a in middles.items()]
    return Network(dots, arcs, _path(curves[signs > 0]), _path(curves[signs < 0]), len(signs))


def matrix(
    workspace: Workspace, nodes: Int32s, side_sizes: Sequence[int], rng: np.random.Generator
) -> Matrix:
    """A cell has the colour of most of its ties, and is darker the more of its pairs have one."""
    sizes, exact = np.array(side_sizes), len(nodes) <= _EXACT_CELLS
    share = (sizes * _SHARED_CELLS / len(nodes)).round().astype(int)
    cells = sizes if exact else np.minimum(sizes, share.clip(_LEAST_CELLS))
    cuts = np.cumsum([0, *cells])
    width = int(cuts[-1])
    cell = np.concatenate(
        [cut + np.arange(n) * k // max(n, 1) for cut, k, n in zip(cuts, cells, sizes, strict=False)]
    )
    ties = ties_among(workspace, nodes, rng)
    slots = (cell[ties.first] * width + cell[ties.second]) * 2 + (ties.signs < 0)
    counts = np.bincount(slots, minlength=2 * width**2).reshape(width, width, 2)
    friendly, hostile = (counts + counts.transpose(1, 0, 2)).transpose(2, 0, 1)
    in_cell = np.bincount(cell)
    pairs = np.outer(in_cell, in_cell) - np.diag(in_cell)
    shades = _shades((friendly + hostile) / pairs.clip(1))
    colours = np.where((hostile >= friendly) & (shades > 0), shades + _SHADES, shades)
    return Matrix(_png(colours), (100 * cuts / width).round(2).tolist(), exact, ties.stride)


def leanings_png(lean: Float64s) -> str:
    """A pixel for each value: friendly at 1, white at 0, and hostile at -1."""
    shades = (np.abs(lean) * _SHADES).round().astype(np.int64)
    return _png(np.where((lean < 0) & (shades > 0), shades + _SHADES, shades))


def _angles(counts: Int64s) -> Float64s:
    """The first side is centred on the left, with its leading member at the top."""
    arcs = len(counts)
    if arcs == 1:
        return np.linspace(-math.tau / 4, 3 * math.tau / 4, int(counts[0]), endpoint=False)
    gap = _TWO_SIDED_GAP if arcs == 2 else min(_TWO_SIDED_GAP / 2, math.tau / 3 / arcs)
    step = min((math.tau - arcs * gap) / counts.sum(), _WIDEST_STEP)
    spans = counts * step + (math.tau - counts.sum() * step) / arcs
    centres = math.pi + np.cumsum(spans) - spans / 2 - spans[0] / 2
    return np.concatenate(
        [
            centre + math.copysign(step, math.cos(centre)) * (np.arange(count) - (count - 1) / 2)
            for centre, count in zip(centres, counts, strict=True)
        ]
    )


def _path(curves: Float64s) -> str:
    return ("M{} {}Q{} {} {} {}" * len(curves)).format(*curves.round().astype(int).ravel().tolist())


def _shades(density: Float64s) -> Int64s:
    """0 for no tie, then up to _SHADES on a log scale: density spans many powers of ten."""
    shades = np.zeros(density.shape, np.int64)
    if len(logs := np.log(density[density > 0])):
        below_top = (logs.max() - logs) / max(np.ptp(logs), math.log(_SHADES))
        shades[density > 0] = _SHADES - (below_top * (_SHADES - 1)).round()
    return shades


def _png(colours: Int64s) -> str:
    strengths = np.linspace(0.22, 1, _SHADES)[:, None]
    tints = [255 + strengths * (np.array(colour) - 255) for colour in (FRIENDLY, HOSTILE)]
    image = Image.frombytes("P", colours.shape[::-1], colours.astype(np.uint8).tobytes())
    image.putpalette(np.vstack([[255, 255, 255], *tints]).astype(np.uint8).tobytes())
    file = io.BytesIO()
    image.save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()
