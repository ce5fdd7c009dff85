"""Fits tangent arcs to a closed curve, for machines that take no splines."""

import cmath
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from geombal_cad.files import Arc, Line
from geombal_solver.arrays import Array

_Points = NDArray[np.complex128]
#: The points [mm] and the unit tangents at parameters from 0 to 2π.
Curve = Callable[[Array], tuple[_Points, _Points]]
#: An arc flatter than this radius [mm] is written as a line.
_FLAT = 1e6


def tangent_arcs(curve: Curve, tolerance: float) -> list[Arc | Line]:
    """Arcs that meet without a corner, in order, within `tolerance` [mm] of the curve."""
    cuts = np.linspace(0, 2 * np.pi, 13).tolist()
    return [arc for k in range(12) for arc in _fit(curve, cuts[k], cuts[k + 1], tolerance)]


def _fit(curve: Curve, first: float, last: float, tolerance: float) -> Iterator[Arc | Line]:
    points, tangents = curve(np.linspace(first, last, 33))
    start, end = complex(points[0]), complex(points[-1])
    leaving, arriving = complex(tangents[0]), complex(tangents[-1])
    # Two tangent arcs meet where the chord's bisector cuts the circle of all possible joints.
    joint = (start + end) / 2 - 0.5j * (end - start) * np.tan(cmath.phase(arriving / leaving) / 4)
    early = ((points - joint) * (end - start).conjugate()).real < 0
    one, stray_one = _arc(start, leaving, joint, points[early])
    two, stray_two = _arc(end, -arriving, joint, points[~early])
    if max(stray_one, stray_two) < 0.95 * tolerance or last - first < 1e-5:
        yield from (one, two)
    else:
        yield from _fit(curve, first, (first + last) / 2, tolerance)
        yield from _fit(curve, (first + last) / 2, last, tolerance)


def _arc(start: complex, heading: complex, end: complex, near: _Points) -> tuple[Arc | Line, float]:
    """The arc that leaves `start` along `heading` for `end`, and how far it is from `near`."""
    chord = end - start
    curvature = 2 * (chord / heading).imag / abs(chord) ** 2
    if abs(curvature) * _FLAT < 1:
        stray = np.abs(((near - start) / chord).imag).max(initial=0) * abs(chord)
        return Line((start.real, start.imag), (end.real, end.imag)), float(stray)
    center, radius = start + 1j * heading / curvature, 1 / abs(curvature)
    ends = (start, end) if curvature > 0 else (end, start)
    arc = Arc((center.real, center.imag), radius, *(cmath.phase(at - center) for at in ends))
    return arc, float(np.abs(np.abs(near - center) - radius).max(initial=0))
