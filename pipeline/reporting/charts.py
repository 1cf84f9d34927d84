"""The page's charts, drawn by pygal as inline SVG and styled by report.css.

Only numbers and Riftline's own words reach a chart; users' text never does.
"""

import functools
import importlib
import math
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

from markupsafe import Markup

from riftline.reporting.wording import percent
from riftline.results.entries import side_labels
from riftline.results.records import (
    Figure,
    GraphRecord,
    GroupRecord,
)

_SETTINGS = {
    "width": 440,
    "height": 270,
    "margin": 8,
    "margin_right": 24,
    "min_scale": 3,
    "max_scale": 6,
    "dots_size": 4,
    "show_legend": False,
    "truncate_label": -1,
    "css": [],
    "js": [],
}
_FONTS = {f"{text}_font_size": 13 for text in ("label", "value", "title")}  # as in report.css
_MOST_TICKS = 9
_MOST_POINTS_NAMED = 12


def triangles(graph: GraphRecord) -> Markup:
    total = sum(graph["triangles"].values())
    types = list(graph["triangles"])[::-1]  # from the bottom up
    chart = _chart("HorizontalBar", percent, print_values=True, print_values_position="top")
    chart.x_labels, chart.show_x_labels, chart.margin_right = types, False, 60
    for series in ("triangles", "expected_triangles"):
        chart.add(series, [graph[series][name] / total for name in types])
    return _svg(chart, "Share of each triangle type, found and with shuffled signs")


def tolerance_curve(entries: Sequence[GroupRecord], graph: GraphRecord) -> Markup:
    ordered = sorted(entries, key=lambda entry: entry["tolerance"])
    chart = _chart("Line", percent, x_title="Tolerance", range=(0, 1))
    every = math.ceil(len(ordered) / _MOST_TICKS)
    chart.x_labels = [
        "" if index % every else f"{100 * e['tolerance']:.3g}%" if e["tolerance"] else "strict"
        for index, e in enumerate(ordered)
    ]
    for size in ("nodes", "edges"):
        chart.add(size, [entry[size] / graph[size] for entry in ordered])
    return _svg(chart, "Share of the graph that splits in two, by tolerance")


def niche_trade_off(entries: Sequence[GroupRecord], measure: Figure, title: str) -> Markup:
    chart = _chart("XY", _short, stroke=False, print_labels=True, show_x_guides=True)
    chart.x_title, chart.y_title, chart.margin_right = title, "Average degree", 48
    named = len(entries) <= _MOST_POINTS_NAMED
    points = [
        {"value": (e[measure], e["average_degree"]), "label": f"#{e['rank']}" if named else ""}
        for e in entries
    ]
    chart.add("niches", points)
    return _svg(chart, f"Average degree of each niche against: {title}")


def camp_sizes(entry: GroupRecord) -> Markup:
    chart = _chart("Bar", _short, x_title="Camp", y_title="Accounts", height=200)
    chart.x_labels, chart.order_min = side_labels(entry), 0
    chart.show_x_labels = len(entry["side_sizes"]) <= 2 * _MOST_POINTS_NAMED
    chart.add("accounts", entry["side_sizes"])
    return _svg(chart, "Accounts in each camp")


def atom_sizes(largest: Sequence[tuple[int, int]]) -> Markup:
    chart = _chart("XY", _short, x_title="Atom number", y_title="Ties", dots_size=3)
    lowest, highest = largest[0][0], largest[-1][0]
    every = math.ceil((highest - lowest + 1) / _MOST_TICKS)
    chart.x_labels, chart.range = list(range(lowest, highest + 1, every)), (0, largest[0][1])
    chart.add("ties", list(largest))
    return _svg(chart, "Ties in the largest atom, by atom number")


@functools.cache
def _pygal() -> ModuleType:
    """pygal adds an import hook for its map plugins, so outdated that later imports warn of it."""
    pygal = importlib.import_module("pygal")
    sys.meta_path[:] = [hook for hook in sys.meta_path if type(hook).__module__ != "pygal"]
    return pygal


def _chart(kind: str, formatter: Callable[[float], str], **settings: Any) -> Any:
    pygal = _pygal()
    settings = _SETTINGS | settings | {"style": pygal.style.Style(**_FONTS)}
    return getattr(pygal, kind)(value_formatter=formatter, x_value_formatter=_short, **settings)


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _svg(chart: Any, description: str) -> Markup:
    """The drawing alone, without pygal's script, style sheet, tooltips and random id."""
    (drawing,) = (part for part in chart.render_tree() if str(part.tag).endswith("g"))
    for group in list(drawing.iter()):
        for part in list(group):
            if part.tag in ("desc", "title") or "tooltip-overlay" in part.get("class", ""):
                group.remove(part)
    frame = Markup('<svg class="chart" viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>')
    inner = Markup(_pygal().etree.etree.tostring(drawing, encoding="unicode"))
    return frame.format(chart.config.width, chart.config.height, description, inner)
