"""The plain solids and curves from which the unit's parts are made [mm]."""

from collections.abc import Sequence
from typing import Any

import cadquery as cq
import numpy as np
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge
from OCP.Geom import Geom_BSplineCurve
from OCP.gp import gp_Pnt
from OCP.TColgp import TColgp_Array1OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal

from geombal_cad.attachments.hub import GREATEST_BORE
from geombal_cad.attachments.key import LEAST_KEYED_BORE
from geombal_cad.cam.unit import Span
from geombal_cad.shapes import vector
from geombal_cad.standards.keys import key_for
from geombal_cad.units import MM


def disc(center: complex, radius: float, z: Span) -> cq.Solid:
    """A cylinder between two values of z."""
    return cq.Solid.makeCylinder(radius, z[1] - z[0], vector(center, z[0]))


def prism(outline: Sequence[cq.Edge], z: Span, *holes: Sequence[cq.Edge]) -> cq.Solid:
    """The solid between two values of z, from closed chains of edges drawn at the lower one."""
    outer, *inner = (cq.Wire.assembleEdges(edges) for edges in (outline, *holes))
    return cq.Solid.extrudeLinear(outer, inner, cq.Vector(0, 0, z[1] - z[0]))


def line(start: complex, end: complex, z: float) -> cq.Edge:
    """A straight edge at the height `z`."""
    return cq.Edge.makeLine(vector(start, z), vector(end, z))


def arc(start: complex, middle: complex, end: complex, z: float) -> cq.Edge:
    """An arc through three points at the height `z`."""
    return cq.Edge.makeThreePointArc(vector(start, z), vector(middle, z), vector(end, z))


def spline_edge(spline: Any, z: float, span: Span | None = None) -> cq.Edge:
    """A scipy B-spline of (x, y), or its part between two knots, as an edge with no refitting."""
    knots, counts = np.unique(spline.t, return_counts=True)
    poles = TColgp_Array1OfPnt(1, len(spline.c))
    for index, (x, y) in enumerate(spline.c.tolist(), 1):
        poles.SetValue(index, gp_Pnt(x, y, z))
    values, repeats = TColStd_Array1OfReal(1, len(knots)), TColStd_Array1OfInteger(1, len(knots))
    for index, (knot, count) in enumerate(zip(knots.tolist(), counts.tolist(), strict=True), 1):
        values.SetValue(index, knot)
        repeats.SetValue(index, count)
    curve = Geom_BSplineCurve(poles, values, repeats, spline.k)
    if span:
        curve.Segment(*span)
    return cq.Edge(BRepBuilderAPI_MakeEdge(curve).Edge())


def key(radius: float, z: Span) -> cq.Solid:
    """A parallel key on the +x side of a shaft about z.

    It fills both keyways, so that the cam stays balanced.
    """
    width, height, bottom = key_sizes(radius)
    return cq.Solid.makeBox(height, width, z[1] - z[0], (bottom, -width / 2, z[0]))


def key_sizes(radius: float) -> tuple[float, float, float]:
    """The key's width and height, and the x of its seat. Scaled where no standard key fits."""
    bore = min(max(2 * radius / MM, LEAST_KEYED_BORE), GREATEST_BORE)
    standard, scale = key_for(bore), 2 * radius / bore
    return scale * standard.width, scale * standard.height, radius - scale * standard.shaft_depth


def one_solid(shape: cq.Shape) -> cq.Solid:
    """The solid that a boolean operation left."""
    (solid,) = shape.Solids()
    return solid
