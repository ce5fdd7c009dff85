"""Fits tangent arcs to a closed curve, for machines that take no splines."""

import cmath
from collections.abc import Callable, Iterator

import numpy as np

from geombal_cad.files import Arc, Line
from geombal_cad.plane import xy
from geombal_cad.spaces.outline import Edge
from geombal_solver.arrays import Array, Complexes

#: The points [mm] and the unit tangents at parameters from 0 to 2π.
Curve = Callable[[Array], tuple[Complexes, Complexes]]
#: An arc flatter than this radius [mm] is written as a line.
_FLAT = 1e6


def entity(arc: Edge) -> Arc | Line:
    """An arc as a drawing holds it."""
    if arc.is_straight or abs(arc.radius) > _FLAT:
        return Line(xy(arc.start), xy(arc.end))
    first, last = (cmath.phase(at - arc.center) for at in arc[:2][:: 1 if arc.turn > 0 else -1])
    return Arc(xy(arc.center), abs(arc.radius), first, last)


def tangent_arcs(curve: Curve, tolerance: float) -> list[Edge]:
    """Arcs that meet without a corner, in order, within `tolerance` [mm] of the curve."""
    cuts = np.linspace(0, 2 * np.pi, 13).tolist()
    return [arc for k in range(12) for arc in _fit(curve, cuts[k], cuts[k + 1], tolerance)]


def _fit(curve: Curve, first: float, last: float, tolerance: float) -> Iterator[Edge]:
    points, tangents = curve(np.linspace(first, last, 33))
    start, end = complex(points[0]), complex(points[-1])
    leaving, arriving = complex(tangents[0]), complex(tangents[-1])
    # Two tangent arcs meet where the chord's bisector cuts the circle of all possible joints.
    joint = (start + end) / 2 - 0.5j * (end - start) * np.tan(cmath.phase(arriving / leaving) / 4)
    early = ((points - joint) * (end - start).conjugate()).real < 0
    one = _leaving(start, leaving, complex(joint))
    two = _leaving(one.end, one.heading(1.0), end)
    stray = max(_stray(one, points[early]), _stray(two, points[~early]))
    if stray < 0.95 * tolerance or last - first < 1e-5:
        yield from (one, two)
    else:
        yield from _fit(curve, first, (first + last) / 2, tolerance)
        yield from _fit(curve, (first + last) / 2, last, tolerance)


def _leaving(start: complex, heading: complex, end: complex) -> Edge:
    """The arc that leaves `start` along the unit vector `heading`, and reaches `end`."""
    return Edge(start, end, 2 * cmath.phase((end - start) / heading))


def _stray(arc: Edge, points: Complexes) -> float:
    """How far the farthest of some `points` near an arc is from it [mm]."""
    local = (points - arc.start) / arc.heading(0.0)
    rise = np.abs(local) ** 2 * np.sin(arc.turn / 2) / abs(arc.end - arc.start)
    return float(np.abs(local.imag - rise).max(initial=0))
