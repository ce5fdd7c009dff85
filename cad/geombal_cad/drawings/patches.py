"""The faces of a solid, with the figures of their surfaces [mm]."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import cadquery as cq
import numpy as np
import shapely
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepGProp import BRepGProp
from OCP.GCPnts import GCPnts_QuasiUniformDeflection
from OCP.GeomAbs import GeomAbs_Circle
from OCP.gp import gp_Pnt
from OCP.GProp import GProp_GProps
from OCP.ShapeAnalysis import ShapeAnalysis_Surface
from OCP.TopAbs import TopAbs_FORWARD

from geombal_cad.solids import bounds
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia

#: Sizes that differ by less are the same [mm], and so are directions [rad].
SAME, PARALLEL = 1e-3, 1e-5


def _edge_points(curve: Any, sag: float) -> Array:
    """Points (n, 3) along a `BRepAdaptor_Curve`, whose chords stray by `sag` at most."""
    found = GCPnts_QuasiUniformDeflection(curve, sag)
    if not found.IsDone():
        ends = curve.FirstParameter(), curve.LastParameter()
        return np.array([curve.Value(end).Coord() for end in ends])
    return np.array([found.Value(k + 1).Coord() for k in range(found.NbPoints())])


class Patch:
    """A face of this `kind`, such as "PLANE".

    `origin` and `direction` are a plane's point and outward normal, or a round surface's axis.
    A `hollow` one has its material outside it.
    """

    def __init__(self, face: cq.Face) -> None:
        self.face, self.kind, surface = face, face.geomType(), BRepAdaptor_Surface(face.wrapped)
        self.origin, self.direction, self.radius = np.zeros(3), np.zeros(3), 0.0
        self.hollow, self.sweep = False, surface.LastUParameter() - surface.FirstUParameter()
        if self.kind not in ("PLANE", "CYLINDER", "CONE", "SPHERE"):
            return
        exact = getattr(surface, self.kind.capitalize())()
        place = exact.Position()
        self.origin = np.array(place.Location().Coord())
        self.direction = np.array(place.Direction().Coord())
        self.hollow = (face.wrapped.Orientation() == TopAbs_FORWARD) != place.Direct()
        if self.kind == "PLANE":
            self.direction *= -1 if self.hollow else 1
        elif self.kind == "CONE":
            self.origin = np.array(exact.Apex().Coord())
        else:
            self.radius = exact.Radius()

    @property
    def is_axial(self) -> bool:
        """Whether its normal or its axis lies along z."""
        return bool(self.direction[2]) and abs(complex(*self.direction[:2])) < PARALLEL

    @property
    def center(self) -> complex:
        """Where an axial surface's axis is."""
        return complex(*self.origin[:2])

    @property
    def offset(self) -> float:
        """How far a plane is from the origin, along its normal."""
        return float(self.direction @ self.origin)

    @cached_property
    def edges(self) -> list[Array]:
        """Points (n, 3) along each edge."""
        sag = max(2e-4 * float(np.ptp(bounds(self.face), axis=0).max()), 1e-5)
        curves = [BRepAdaptor_Curve(edge.wrapped) for edge in self.face.Edges()]
        # A hole's depth is measured from the crown of its mouth, which is between two points.
        fine = min(sag, SAME / 2) if self.kind == "CYLINDER" and self.hollow else sag
        return [_edge_points(c, sag if c.GetType() == GeomAbs_Circle else fine) for c in curves]

    @cached_property
    def points(self) -> Array:
        """Points (n, 3) all round its boundary."""
        return np.concatenate(self.edges or [self.origin[None]])

    @cached_property
    def span(self) -> tuple[float, float]:
        """Its least and its greatest z."""
        return float(self.points[:, 2].min()), float(self.points[:, 2].max())

    @cached_property
    def middle(self) -> Array:
        """A point of its surface midway across it. It may lie in a hole."""
        surface = BRepAdaptor_Surface(self.face.wrapped)
        u = (surface.FirstUParameter() + surface.LastUParameter()) / 2
        v = (surface.FirstVParameter() + surface.LastVParameter()) / 2
        return np.array(surface.Value(u, v).Coord())

    @cached_property
    def area(self) -> shapely.Geometry:
        """What a plane covers, seen along z."""
        lines = [shapely.LineString(edge[:, :2].round(5)) for edge in self.edges]
        return shapely.build_area(shapely.MultiLineString(lines))

    def skin(self, thickness: float, density: float) -> Inertia:
        """The inertia, in SI, of a layer of this `thickness` [m] and `density` on it."""
        found = GProp_GProps()
        BRepGProp.SurfaceProperties_s(self.face.wrapped, found)
        matrix, sheet = found.MatrixOfInertia(), thickness * density / MM**2
        tensor = np.array([[matrix.Value(i, j) for j in (1, 2, 3)] for i in (1, 2, 3)])
        center = np.array(found.CentreOfMass().Coord()) / MM
        return Inertia.from_center(sheet * abs(found.Mass()), center, sheet * tensor / MM**2)


def new_faces(shape: cq.Shape, original: cq.Shape) -> list[cq.Face]:
    """The faces of a machined `shape` that are neither a face of the `original` nor part of one."""
    before = original.Faces()
    boxes, untouched = np.array([bounds(face) for face in before]), set(before)
    changed = (face for face in shape.Faces() if face not in untouched)
    return [face for face in changed if not _lies_on(Patch(face), before, boxes)]


def _lies_on(patch: Patch, faces: Sequence[cq.Face], boxes: Array) -> bool:
    low, high = patch.points.min(axis=0) + SAME, patch.points.max(axis=0) - SAME
    probes = [gp_Pnt(*p) for p in (patch.middle, *patch.points[:: 1 + len(patch.points) // 8])]
    around = ((boxes[:, 0] <= low) & (boxes[:, 1] >= high)).all(axis=1)
    for index in np.flatnonzero(around).tolist():
        if faces[index].geomType() == patch.kind:
            surface = ShapeAnalysis_Surface(BRep_Tool.Surface_s(faces[index].wrapped))
            feet = (surface.Value(surface.ValueOfUV(probe, SAME / 10)) for probe in probes)
            if all(foot.Distance(probe) < SAME for foot, probe in zip(feet, probes, strict=True)):
                return True
    return False
