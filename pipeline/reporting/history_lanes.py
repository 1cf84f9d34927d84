"""The geometry of a conflict's flows over time: a lane for each side, and ribbons between them."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from riftline.results.history_records import Course
from riftline.results.records import Flow

_FILL = 0.6  # the share of its lane's height that the largest side takes
_THINNEST = 0.5  # a ribbon's width, so that a few accounts stay visible


class Lane(NamedTuple):
    letter: str
    y: float
    size: int  # on its last night
    outlines: list[str]  # the points of a polygon for each stretch of nights


class Ribbon(NamedTuple):
    night: int
    flow: Flow
    start: tuple[float, float]  # x and y
    end: tuple[float, float]
    width: float  # in percent of the height


class Lanes(NamedTuple):
    """In percent of the chart, from its upper left."""

    lanes: list[Lane]
    ribbons: list[Ribbon]


def lanes_of(course: Course, xs: Sequence[float]) -> Lanes:
    """Return lanes as thick as their sides are large. `xs` go by night."""
    sizes = {
        night: dict(zip(each.side_labels, each.side_sizes, strict=True))
        for night, each in course.appearances.items()
    }
    letters = sorted({letter for own in sizes.values() for letter in own})
    ys = {letter: 100 * (place + 0.5) / len(letters) for place, letter in enumerate(letters)}
    scale = _FILL * 100 / len(letters) / max(max(own.values()) for own in sizes.values())
    # Each night's bar reaches halfway to its neighbours.
    borders = [0, *((a + b) / 2 for a, b in pairwise(xs)), 100]
    lanes = []
    for letter, y in ys.items():
        nights = [night for night, own in sizes.items() if letter in own]
        stretches = groupby(enumerate(nights), key=lambda pair: pair[1] - pair[0])
        outlines = [
            _band([(x, y, scale * sizes[n][letter]) for _, n in own for x in borders[n : n + 2]])
            for _, own in stretches
        ]
        lanes.append(Lane(letter, y, sizes[nights[-1]][letter], outlines))
    ribbons = []
    for night, each in course.appearances.items():
        for flow in (flow for flow in each.flows if night and ys.keys() >= set(flow["sides"])):
            source, target = flow["sides"]
            start, end = (xs[night - 1], ys[source]), (xs[night], ys[target])
            ribbons.append(
                Ribbon(night, flow, start, end, max(_THINNEST, scale * flow["accounts"]))
            )
    return Lanes(lanes, ribbons)


def _band(points: Sequence[tuple[float, float, float]]) -> str:
    """Return the outline of a band, from its x, the y of its middle and its height."""
    top = [(x, y - height / 2) for x, y, height in points]
    bottom = [(x, y + height / 2) for x, y, height in reversed(points)]
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in top + bottom)
