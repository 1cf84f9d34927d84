"""The geometry of the history page's charts."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from riftline.reporting.charts import round_values
from riftline.reporting.history_text import days_of, label, usual_step
from riftline.reporting.wording import shortened
from riftline.results.history_records import NightFigures

_MOST_TICKS, _LABEL_LENGTH = 6, 16
# A line is broken where two nights lie this many usual steps apart, which months never do.
_GAP = 1.5


class Point(NamedTuple):
    """In percent of the chart, from its upper left."""

    night: int
    x: float
    y: float
    top: float
    bottom: float


class Chart(NamedTuple):
    stretches: list[list[Point]]  # of nights without a gap between them
    levels: list[tuple[float, float]]  # each value on the axis, and its y


class TimeAxis:
    """By date where each night has its own, and otherwise evenly."""

    def __init__(self, nights: Sequence[NightFigures]) -> None:
        self._times = days_of(nights) or list(range(len(nights)))
        self._step = usual_step(self._times)
        start, span = self._times[0], self._times[-1] - self._times[0]
        self.xs = [round(100 * (time - start) / span, 2) if span else 50.0 for time in self._times]
        self.ticks: list[tuple[float, str]] = []
        for x, night in zip(self.xs, nights, strict=True):
            if not self.ticks or x - self.ticks[-1][0] >= 100 / _MOST_TICKS:
                self.ticks.append((x, shortened(label(night), _LABEL_LENGTH)))

    def chart(
        self,
        values: Mapping[int, float],
        errors: Mapping[int, float] | None = None,
        breaks: Collection[int] = (),
        ceiling: float = math.inf,
    ) -> Chart:
        """`values` and `errors` go by night. A new line starts at each of the `breaks`."""
        spread = errors or dict.fromkeys(values, 0.0)
        highest = max((value + spread[night] for night, value in values.items()), default=0)
        levels = round_values(0, min(ceiling, highest))

        def y(value: float) -> float:
            return round(100 * (1 - min(max(value / levels[-1], 0), 1)), 2)

        stretches: list[list[Point]] = []
        for before, night in itertools.pairwise([-2, *values]):
            is_next = night == before + 1 and night not in breaks
            if not is_next or self._times[night] - self._times[before] > _GAP * self._step:
                stretches.append([])
            value, error = values[night], spread[night]
            point = Point(night, self.xs[night], y(value), y(value + error), y(value - error))
            stretches[-1].append(point)
        return Chart(stretches, [(level, y(level)) for level in levels])
