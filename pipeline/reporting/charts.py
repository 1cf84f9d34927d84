"""The geometry of the report's charts. templates/charts.html draws them."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from riftline.reporting.wording import number, percent
from riftline.results.records import Figure, GraphRecord, GroupRecord

_MOST_STEPS = 5  # between the round values of an axis
_MOST_TICKS = 7
_MOST_POINTS_NAMED = 12


class Dot(NamedTuple):
    x: float
    y: float
    name: str


class Plot(NamedTuple):
    """In percent of the chart, from its upper left."""

    series: list[list[Dot]]
    ticks: list[tuple[float, str]]  # each x on the axis, and its text
    levels: list[tuple[float, str]]  # the same for y


def tolerance_curve(entries: Sequence[GroupRecord], graph: GraphRecord) -> Plot:
    """Return the shares of accounts and of ties that split in two, at evenly spaced tolerances."""
    ordered = sorted(entries, key=lambda entry: entry["tolerance"])
    texts = [f"{100 * e['tolerance']:.3g}%" if e["tolerance"] else "strict" for e in ordered]
    ticks = list(enumerate(texts))[:: math.ceil(len(texts) / _MOST_TICKS)]
    series = [
        [Dot(place, entry[size] / graph[size], "") for place, entry in enumerate(ordered)]
        for size in ("nodes", "edges")
    ]
    return _plot(series, ticks, _axis(0, 1, percent))


def niche_trade_off(entries: Sequence[GroupRecord], measure: Figure) -> Plot:
    """Return each niche's average degree against `measure`."""
    named = len(entries) <= _MOST_POINTS_NAMED
    dots = [Dot(e[measure] or 0, e["average_degree"], f"#{e['rank']}" * named) for e in entries]
    xs = [dot.x for dot in dots]
    return _plot([dots], _axis(min(xs), max(xs)), _axis(0, max(dot.y for dot in dots)))


def atom_sizes(largest: Sequence[tuple[int, int]]) -> Plot:
    """Return the ties of the largest atom against the atom number, which ascends."""
    dots = [Dot(atom_number, ties, "") for atom_number, ties in largest]
    ticks = [tick for tick in _axis(dots[0].x, dots[-1].x) if tick[0] == int(tick[0])]
    return _plot([dots], ticks, _axis(0, dots[0].y))


def round_values(lowest: float, highest: float) -> list[float]:
    """Return at least two evenly spaced round values that span the range."""
    highest = highest if highest > lowest + 1e-9 else lowest + 1
    least_step = (highest - lowest) / _MOST_STEPS
    unit = 10.0 ** math.floor(math.log10(least_step))
    step = next(unit * k for k in (1, 2, 5, 10) if unit * k >= least_step * (1 - 1e-9))
    first, last = math.floor(lowest / step + 1e-9), math.ceil(highest / step - 1e-9)
    return [round(step * i, 12) for i in range(first, last + 1)]


def _short(value: float) -> str:
    return number(value) if abs(value) >= 1000 else f"{value:g}"


def _axis(
    lowest: float, highest: float, text: Callable[[float], str] = _short
) -> list[tuple[float, str]]:
    return [(value, text(value)) for value in round_values(lowest, highest)]


def _plot(
    series: list[list[Dot]], ticks: Sequence[tuple[float, str]], levels: Sequence[tuple[float, str]]
) -> Plot:
    """Return the same in percent of a chart that holds all dots and ticks."""
    xs = [*(x for x, _ in ticks), *(dot.x for dots in series for dot in dots)]
    left, width, top = min(xs), max(xs) - min(xs), levels[-1][0]

    def across(x: float) -> float:
        return round(100 * (x - left) / width, 2)

    def down(y: float) -> float:
        return round(100 * (1 - y / top), 2)

    return Plot(
        [[Dot(across(x), down(y), name) for x, y, name in dots] for dots in series],
        [(across(x), text) for x, text in ticks],
        [(down(y), text) for y, text in levels],
    )
