"""Plane outlines of lines and arcs, in millimetres. Points of the plane are complex numbers."""

import cmath
import math
from collections.abc import Sequence
from itertools import permutations

import cadquery as cq

from geombal_cad.shapes import vector

#: A centre and a radius.
Disc = tuple[complex, float]
_SAME = 1e-6


def circle(disc: Disc, z: float) -> cq.Wire:
    """The rim of a disc at the height `z`."""
    return cq.Wire.makeCircle(disc[1], vector(disc[0], z), cq.Vector(0, 0, 1))


def rectangle(low: complex, high: complex, z: float) -> cq.Wire:
    """The rectangle with these opposite corners, at the height `z`."""
    corners = low, complex(high.real, low.imag), high, complex(low.real, high.imag)
    return cq.Wire.makePolygon([vector(corner, z) for corner in corners], close=True)


def belt(discs: Sequence[Disc], z: float) -> cq.Wire:
    """The outline that a tight belt round the `discs` takes, at the height `z`."""
    runs = _straight_runs(discs)
    if not runs:
        return circle(max(discs, key=lambda disc: disc[1]), z)

    def on(disc: Disc, angle: float) -> cq.Vector:
        return vector(disc[0] + cmath.rect(disc[1], angle), z)

    edges = []
    for (angle, first, second), (following, _, _) in zip(runs, runs[1:] + runs[:1], strict=True):
        turn = (following - angle) % math.tau
        edges.append(cq.Edge.makeLine(on(first, angle), on(second, angle)))
        edges.append(
            cq.Edge.makeThreePointArc(*(on(second, angle + k * turn / 2) for k in range(3)))
        )
    return cq.Wire.assembleEdges(edges)


def prism(outline: cq.Wire, holes: Sequence[cq.Wire], height: float) -> cq.Solid:
    """An outline with `holes`, extruded along z."""
    return cq.Solid.extrudeLinear(outline, list(holes), cq.Vector(0, 0, height))


def _straight_runs(discs: Sequence[Disc]) -> list[tuple[float, Disc, Disc]]:
    """The belt's tangents, anticlockwise: the angle of each one's normal, and its two discs."""
    runs: list[tuple[float, Disc, Disc]] = []
    pairs = sorted(permutations(discs, 2), key=lambda pair: -abs(pair[1][0] - pair[0][0]))
    for first, second in pairs:
        length, direction = cmath.polar(second[0] - first[0])
        if length < abs(first[1] - second[1]) + _SAME:
            continue
        angle = (direction - math.acos((first[1] - second[1]) / length)) % math.tau
        normal = cmath.rect(1, angle)
        outermost = all(
            ((center - first[0]) / normal).real + radius < first[1] + _SAME
            for center, radius in discs
        )
        # Of discs in a row, only the two at its ends count: the longest run comes first.
        if outermost and all(abs(normal - cmath.rect(1, run[0])) > _SAME for run in runs):
            runs.append((angle, first, second))
    return sorted(runs, key=lambda run: run[0])
