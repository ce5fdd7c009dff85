"""Views and sections of a solid, by OpenCascade's hidden lines [mm]."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import cadquery as cq
import numpy as np
import shapely
from numpy.typing import NDArray
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepLib import BRepLib
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.GeomAbs import GeomAbs_Circle
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt
from OCP.HLRAlgo import HLRAlgo_Projector
from OCP.HLRBRep import (
    HLRBRep_PolyAlgo,
    HLRBRep_PolyHLRToShape,
)
from OCP.Standard import Standard_Failure
from OCP.TopAbs import TopAbs_VERTEX
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS

from geombal_cad.boxes import unbroken
from geombal_cad.drawings.marks import Stroke, Style
from geombal_cad.drawings.patches import PARALLEL, SAME, Patch
from geombal_cad.plane import along_z, pairs
from geombal_cad.solids import bounds
from geombal_cad.units import Span
from geombal_solver.arrays import Array, Complexes

#: How far a line may stray from its edge, as a share of the part's size, and turn [rad].
_SAG, _TURN = 2e-4, 0.3


@dataclass(frozen=True, eq=False)
class Projection:
    """A way to look at a solid: the unit vectors that point `right` and `up` on the paper."""

    right: Array
    up: Array

    @property
    def toward(self) -> Array:
        """The unit vector that points at the viewer."""
        return np.asarray(np.cross(self.right, self.up))

    def flat(self, points: Any) -> Any:
        """Where points (..., 3) are seen."""
        return np.asarray(points) @ (self.right + 1j * self.up)


@dataclass(frozen=True, eq=False)
class View:
    """The lines of a solid in a `projection`, and the area that is `cut`, if it is a section."""

    projection: Projection
    strokes: Sequence[Stroke]
    cut: shapely.Geometry | None = None

    def hatching(self, pitch: float) -> list[Stroke]:
        """Lines at 45° across the cut, `pitch` apart."""
        if self.cut is None or self.cut.is_empty:
            return []
        x0, y0, x1, y1 = self.cut.bounds
        starts = np.arange(x0 - (y1 - y0), x1, pitch * np.sqrt(2))
        lines = shapely.MultiLineString([[(x, y0), (x + y1 - y0, y1)] for x in starts])
        pieces = map(shapely.get_coordinates, shapely.get_parts(lines & self.cut))
        return [Stroke.through(ends @ [1, 1j], "hatch") for ends in pieces if len(ends) > 1]


def view(
    shape: cq.Shape, projection: Projection, changed: cq.Shape | None, hidden: bool = False
) -> View:
    """The whole solid, with its `hidden` lines or without.

    If some of its faces have `changed`, only theirs are bold, and only theirs are shown hidden.
    """
    sag = _SAG * float(np.ptp(bounds(shape), axis=0).max())
    seen, unseen = _segments(shape, projection, sag)
    styles: dict[Style, Complexes] = {"visible": seen}
    if changed is not None:
        unseen = np.concatenate(_segments(changed, projection, sag))
        is_new = _covered(seen, unseen, sag)
        styles = {"visible": seen[is_new], "existing": seen[~is_new]}
    if hidden:
        styles["hidden"] = unseen[~_covered(unseen, seen, sag)]
    circles = _circles(shape, projection)
    return View(projection, [s for each in styles.items() for s in _joined(*each, circles, sag)])


def section(shape: cq.Shape, projection: Projection, changed: cq.Shape | None) -> View:
    """What lies beyond the plane through the origin. If the kernel cannot cut it, all of it."""
    size, toward = 4 * float(np.abs(bounds(shape)).max()), projection.toward
    plane = cq.Plane((0, 0, 0), tuple(projection.right), tuple(toward))
    near = cq.Workplane(plane).rect(size, size).extrude(size, clean=False).findSolid()
    with suppress(ValueError, Standard_Failure):
        half = shape.cut(near)
        cut = [
            shapely.build_area(_as_lines([projection.flat(edge).round(5) for edge in patch.edges]))
            for patch in map(Patch, half.Faces())
            if patch.kind == "PLANE" and patch.direction @ toward > 1 - PARALLEL
            if abs(patch.origin @ toward) < SAME
        ]
        if cut:
            area = shapely.union_all(shapely.make_valid(cut))
            left = None if changed is None else changed.cut(near)
            return replace(view(half, projection, left), cut=area)
    return view(shape, projection, changed, hidden=True)


def _segments(shape: cq.Shape, projection: Projection, sag: float) -> list[Complexes]:
    """The ends (n, 2) of the short lines that are seen, and of those that are hidden.

    They are found on a mesh, which is several times faster than on the surfaces.
    """
    if not shape.Faces():
        return [np.empty((0, 2), complex)] * 2
    copy = shape.copy()
    BRepLib.EncodeRegularity_s(copy.wrapped, 1e-3)  # So that smooth joins are left out.
    BRepMesh_IncrementalMesh(copy.wrapped, sag, False, _TURN, False)
    axes = gp_Ax2(gp_Pnt(), gp_Dir(*projection.toward), gp_Dir(*projection.right))
    meshed, found = HLRBRep_PolyAlgo(copy.wrapped), HLRBRep_PolyHLRToShape()
    meshed.Projector(HLRAlgo_Projector(axes))
    meshed.Update()
    found.Update(meshed)
    return [
        _ends([found.VCompound(), found.OutLineVCompound()]),
        _ends([found.HCompound(), found.OutLineHCompound()]),
    ]


def _ends(compounds: Sequence[Any]) -> Complexes:
    points = []
    for compound in compounds:
        explorer = TopExp_Explorer(compound, TopAbs_VERTEX)
        while explorer.More():
            points.append(BRep_Tool.Pnt_s(TopoDS.Vertex(explorer.Current())).Coord())
            explorer.Next()
    ends = along_z(np.reshape(points, (-1, 2, 3))).round(6)
    return np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]]), axis=0)


def _circles(shape: cq.Shape, projection: Projection) -> list[tuple[complex, float]]:
    """The centre and the radius of each round edge that is seen as a circle."""
    circles = {}
    for curve in (BRepAdaptor_Curve(edge.wrapped) for edge in shape.Edges()):
        if curve.GetType() == GeomAbs_Circle:
            circle = curve.Circle()
            if abs(projection.flat(circle.Axis().Direction().Coord())) < PARALLEL:
                center = complex(projection.flat(circle.Location().Coord()))
                radius = circle.Radius()
                circles[np.round(center, 4), round(radius, 4)] = center, radius
    return list(circles.values())


def _joined(
    style: Style, ends: Complexes, circles: Sequence[tuple[complex, float]], sag: float
) -> Iterator[Stroke]:
    """Short lines as the arcs that they are chords of, and the rest joined end to end."""
    for center, radius in circles:
        spokes = np.column_stack([ends, ends.mean(axis=1)]) - center
        turns = np.angle(spokes[:, 1] * spokes[:, 0].conj())
        near = (np.abs(np.abs(spokes) - radius) < min(1.5 * sag, radius / 50)).all(axis=1)
        # The chords of another curve come as near, but their ends are not on the circle.
        on = near & (np.abs(np.abs(spokes[:, :2]) - radius).min(axis=1) < SAME / 10)
        starts = np.angle(spokes[on, 0]) + np.minimum(turns[on], 0)
        for start, end in _stretches(starts % math.tau, np.abs(turns[on]), sag / radius):
            yield Stroke.arc(center, radius, style, start, min(end - start, math.tau))
        ends = ends[~on]
    for line in shapely.get_parts(shapely.line_merge(shapely.union_all(_as_lines(ends)))):
        yield Stroke(along_z(shapely.get_coordinates(line.simplify(sag / 10))), style)


def _stretches(starts: Array, turns: Array, gap: float) -> list[Span]:
    """The first and the last angle [rad] of each unbroken run of some short arcs."""
    runs = unbroken(zip(starts.tolist(), (starts + turns).tolist(), strict=True), gap)
    if len(runs) > 1 and runs[-1][1] + gap > runs[0][0] + math.tau:
        return [*runs[1:-1], (runs[-1][0], max(runs[-1][1], runs[0][1] + math.tau))]
    return runs


def _as_lines(lines: Iterable[Complexes]) -> shapely.Geometry:
    return shapely.MultiLineString([pairs(one) for one in lines])


def _covered(ends: Complexes, others: Complexes, sag: float) -> NDArray[np.bool_]:
    """Whether each short line lies along some of the `others`."""
    lines, probes = _as_lines(others), ends @ [[0.9, 0.5, 0.1], [0.1, 0.5, 0.9]]
    shapely.prepare(lines)
    near = shapely.dwithin(lines, shapely.points(pairs(probes)), 2.5 * sag)
    return np.asarray(near.all(axis=1))
