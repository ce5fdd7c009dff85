"""One view on paper. Its lines are drawn first, and then each label finds a free place."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import shapely

from geombal_cad.drawings.marks import (
    LEADING,
    SMALL,
    TEXT,
    Label,
    Mark,
    Measure,
    Stroke,
    Style,
    bounds,
    plain,
)
from geombal_cad.plane import pairs
from geombal_solver.arrays import Array, Complexes

#: A "note" stands outside the part, on an arrow. A "tag" stands close by, and a "datum" is boxed.
Kind = Literal["note", "tag", "datum"]
#: The space between two dimension lines, and that kept round a label [mm].
TIER, _CLEAR = 7.0, 0.5
_WAYS = np.exp(1j * np.radians(np.arange(7.5, 360, 15)))
_REACHES = np.array([1.2, 3, 6, 9, 13, 18, 24, 31, 40, 50, 62, 76, 95, 120, 150])
#: What a place costs, in millimetres of leader: a crossed leader, and each mm of a taller view.
_CROSSING, _TALLER, _WIDER = 40.0, 2.5, 0.4
#: The same for a leader that runs along its line, and not square to it.
_ASKEW = 14.0
#: The level end of a leader, and the height of a datum's triangle [mm].
_SHELF, _FOOT = 2.0, 2.4


class Figure:
    """A view of some `strokes` [mm of the part] at a `scale`. All else is given in paper mm."""

    def __init__(self, strokes: Iterable[Stroke], scale: float) -> None:
        self.scale = scale
        self.marks: list[Mark] = [stroke.placed(0, scale) for stroke in strokes]
        self.corners = np.concatenate([mark.points for mark in plain(self.marks)])
        self._part = shapely.multipoints(pairs(self.corners)).convex_hull
        self._waiting: list[tuple[int, Callable[[], None]]] = []
        self._labels: list[Any] = []
        self._leaders: list[Any] = []

    def reach(self, way: complex) -> float:
        """How far the part goes along a unit vector."""
        return float((self.corners / way).real.max())

    def line(self, points: Sequence[complex], style: Style = "thin") -> None:
        """Draw a polyline."""
        self.marks.append(Stroke.through(points, style))

    def callout(self, anchor: complex, *lines: str, kind: Kind = "note", way: complex = 0) -> None:
        """Some lines of text about a point, once the figure is finished.

        `way` is the normal of the line that the point is on, towards the better side for them.
        """
        order = ("datum", "tag", "note").index(kind) + 1
        place = partial(self._place_callout, anchor, lines, kind, way / (abs(way) or 1))
        self._waiting.append((order, place))
        if kind == "datum" and way:
            self.line([anchor + way / abs(way) * at for at in (_FOOT, 1.4j, -1.4j)], "solid")

    def measure(self, first: complex, second: complex, way: complex, at: float, text: str) -> None:
        """A dimension along `way` (1 or 1j), whose line lies `at` this y or x."""
        foot = at * (1j if way == 1 else 1)
        start, end = sorted((end / way).real for end in (first, second))
        feet = [foot + way * (point / way).real for point in (first, second)]
        strokes = [
            Stroke.through([point + out, there + 1.5 * out])
            for point, there in zip((first, second), feet, strict=True)
            for out in [(there - point) / (abs(there - point) or 1)]
        ]
        inward = 1 if end - start > 7 else -1
        strokes += [Stroke.arrow(foot + way * start, -inward * way)]
        strokes += [Stroke.arrow(foot + way * end, inward * way)]
        label = Label(text, 0j, turned=way != 1)
        self.marks += strokes

        def place() -> None:
            beyond = np.arange(0, 120, 3.0) + (2 if inward > 0 else 4)
            spots = np.column_stack([end + beyond, start - beyond - label.width]).ravel()
            if label.width + 2 < end - start:
                room = end - start - label.width
                spots = np.append(start + room * np.array([0.5, 0.25, 0.75, 0.1, 0.9]), spots)
            shifts = np.asarray(foot + way * (spots + 1.5j), complex)
            best = self._best(bounds([label]), shifts, np.arange(len(spots)), outside=False)
            spot, tail = float(spots[best]), 4 * (inward < 0)
            ends = min(start - tail, spot), max(end + tail, spot + label.width)
            line = Stroke.through([foot + way * along for along in ends])
            self.marks = [mark for mark in self.marks if mark not in strokes]
            written = label.placed(complex(shifts[best]))
            self._keep([Measure((first, second), foot, [*strokes, line], written)], line.points)

        self._waiting.append((0, place))

    def finished(self, title: str) -> list[Mark]:
        """Everything, with each label placed and the `title` below."""
        solid = [m for m in plain(self.marks) if isinstance(m, Stroke) and m.style != "hatch"]
        self._lines = shapely.MultiLineString([pairs(stroke.points) for stroke in solid])
        shapely.prepare([self._lines, self._part])
        self._labels = [shapely.box(*bounds([m])) for m in self.marks if isinstance(m, Label)]
        self._bounds = bounds(self.marks)
        for _, place in sorted(self._waiting, key=lambda one: one[0]):
            place()
        middle = (self.reach(1) - self.reach(-1)) / 2
        return [*self.marks, Label(title, middle + 1j * (self._bounds[1] - 5), bold=True).centred()]

    def _place_callout(
        self, anchor: complex, lines: Sequence[str], kind: Kind, normal: complex
    ) -> None:
        size = SMALL if kind == "tag" else TEXT
        block: list[Mark] = [
            Label(line, -1j * LEADING * size * row, size) for row, line in enumerate(lines)
        ]
        if kind == "datum":
            x0, y0, x1, y1 = bounds(block)
            block.append(Stroke.rectangle(complex(x0 - 1.5, y0 - 1), complex(x1 + 1.5, y1 + 1)))
        box = bounds(block)
        # The last places lie beyond all that is drawn, so one of them is always free.
        afar = np.hypot(*(self._bounds[2:] - self._bounds[:2])) + box[3] - box[1] + 5
        reaches = np.append(_REACHES[2 * (kind != "tag") :], afar)
        ways = np.tile(_WAYS, len(reaches))
        root = anchor + _FOOT * normal * (kind == "datum")
        elbows = root + np.repeat(reaches, len(_WAYS)) * ways
        sides, shelf = np.sign(ways.real), _SHELF * (kind != "tag")
        starts = elbows + sides * (shelf + (kind != "datum") * 0.7)
        shifts = starts - np.where(sides > 0, box[0], box[2]) - 0.5j * (box[1] + box[3])
        if kind == "tag":
            shifts += 0.5j * (box[3] - box[1]) * ways.imag
        paths = np.column_stack([np.full(len(ways), root), elbows, elbows + sides * shelf])
        # A leader that is nearly level or upright is taken for an edge.
        costs = np.abs(elbows - anchor) + shelf * 3 * np.abs((ways**2).real)
        costs += _ASKEW * (1 - (ways * np.conj(normal)).real)
        best = self._best(box, shifts, costs, kind == "note", paths)
        marks = [mark.placed(complex(shifts[best])) for mark in block]
        self._labels.append(shapely.box(*bounds(marks)))
        if abs(elbows[best] - anchor) > _REACHES[0] + 0.1:
            marks.append(Stroke.through(paths[best]))
        if kind == "note":
            marks.append(Stroke.arrow(anchor, -complex(ways[best])))
        self._keep(marks, paths[best])

    def _best(
        self, box: Array, shifts: Complexes, costs: Any, outside: bool, paths: Any = None
    ) -> int:
        """The cheapest of some shifts of a box. It covers a line only if it must."""
        boxes = box + _CLEAR * np.array([-1, -1, 1, 1]) + np.tile(pairs(shifts), 2)
        shapes = shapely.box(*boxes.T)
        labels, leaders = shapely.STRtree(self._labels), shapely.STRtree(self._leaders)

        def hits(tree: Any, things: Any) -> Array:
            return np.asarray(np.bincount(tree.query(things, "intersects")[0], None, len(shifts)))

        beyond = np.maximum((boxes - self._bounds) * [-1, -1, 1, 1], 0)
        costs = costs + beyond @ [_WIDER, _TALLER, _WIDER, _TALLER] + 1e9 * hits(labels, shapes)
        costs += 1e4 * (shapely.intersects(self._lines, shapes) + hits(leaders, shapes))
        if outside:
            costs += 1e3 * shapely.intersects(self._part, shapes)
        if paths is not None:
            lines = shapely.linestrings(pairs(paths))
            costs += 1e4 * hits(labels, lines) + _CROSSING * hits(leaders, lines)
        return int(costs.argmin())

    def _keep(self, marks: list[Mark], leader: Complexes) -> None:
        self.marks += marks
        self._labels += [shapely.box(*bounds([m])) for m in plain(marks) if isinstance(m, Label)]
        self._leaders.append(shapely.linestrings(pairs(leader)))
        box = bounds(marks)
        self._bounds = np.r_[np.minimum(box, self._bounds)[:2], np.maximum(box, self._bounds)[2:]]
