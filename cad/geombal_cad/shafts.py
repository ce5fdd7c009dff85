"""Finds the round stretches of a solid on which a hub could sit."""

from collections.abc import Iterable
from itertools import pairwise

import cadquery as cq
import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.TopAbs import TopAbs_FORWARD

from geombal_cad.boxes import unbroken
from geombal_cad.shapes import corners_of
from geombal_cad.units import MM, Span
from geombal_solver.pose import Pose


def find_shafts(
    shapes: Iterable[cq.Shape], frame: Pose, bores: bool = False
) -> list[tuple[float, Span]]:
    """The diameter and span [m] of each shaft about the z of `frame`.

    A shaft is an outside cylinder that goes right round, but for a keyseat, and is not a mere disc.
    With `bores`, it gives the round holes instead, of any length.
    """
    into = frame.inverse()
    faces: dict[float, list[tuple[float, float, float]]] = {}
    for face in (face for shape in shapes for face in shape.Faces()):
        if face.geomType() != "CYLINDER":
            continue
        surface = BRepAdaptor_Surface(face.wrapped)
        cylinder = surface.Cylinder()
        base, along = np.array(cylinder.Location().Coord()), cylinder.Axis().Direction().Coord()
        reaches = surface.FirstVParameter(), surface.LastVParameter()
        ends = into.apply((base + np.outer(reaches, along)) / MM)
        outside = (face.wrapped.Orientation() == TopAbs_FORWARD) == cylinder.Direct()
        if outside != bores and np.abs(ends[:, :2]).max() < 1e-5:
            low, high = sorted(ends[:, 2].tolist())
            arc = surface.LastUParameter() - surface.FirstUParameter()
            faces.setdefault(round(2 * cylinder.Radius() / MM, 9), []).append((low, high, arc))
    return [
        (size, span)
        for size, pieces in faces.items()
        for span in _right_round(pieces)
        if bores or span[1] - span[0] >= 0.4 * size
    ]


def is_trapped(shape: cq.Shape, frame: Pose, bore: float, span: Span) -> bool:
    """Whether a solid is thicker than `bore` on both sides of a `span` [m] of the z of `frame`."""
    points = frame.inverse().apply(corners_of(shape) / MM)
    heights = points[np.hypot(*points[:, :2].T) > bore / 2 + 2e-5, 2]
    return bool((heights < span[0] + 1e-6).any() and (heights > span[1] - 1e-6).any())


def passes_outside(shape: cq.Shape, frame: Pose, radius: float, height: float) -> bool:
    """Whether an edge of a solid crosses a `height` of `frame` further out than `radius` [m]."""
    ends = np.array([[e.startPoint().toTuple(), e.endPoint().toTuple()] for e in shape.Edges()])
    x, y, z = frame.inverse().apply(ends / MM).T
    return bool((((z[0] - height) * (z[1] - height) < 0) & (np.hypot(x, y).max(0) > radius)).any())


def _right_round(faces: list[tuple[float, float, float]]) -> list[Span]:
    """The spans that faces (low, high, arc) close round; CAD files often split a cylinder."""
    steps = pairwise(sorted({round(end, 9) for face in faces for end in face[:2]}))
    return unbroken(
        step for step in steps if sum(arc for a, b, arc in faces if a < sum(step) / 2 < b) > 5.0
    )
