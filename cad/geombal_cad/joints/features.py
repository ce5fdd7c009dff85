"""The cylinders, spheres and planes of a part. Lengths are in metres."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import cadquery as cq
import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepGProp import BRepGProp_Face
from OCP.BRepTools import BRepTools_WireExplorer
from OCP.GCPnts import GCPnts_TangentialDeflection
from OCP.GeomAbs import GeomAbs_SurfaceType as Kind
from OCP.gp import gp_Ax3, gp_Cylinder, gp_Dir, gp_Pln, gp_Pnt, gp_Sphere, gp_Vec
from OCP.ShapeAnalysis import ShapeAnalysis_CanonicalRecognition
from OCP.Standard import Standard_NullObject
from OCP.TopAbs import TopAbs_REVERSED

from geombal_cad.boxes import unbroken
from geombal_cad.joints.nearness import clusters
from geombal_cad.joints.tolerances import SAME, TOUCHING
from geombal_cad.plane import fitted_center, wrap_of
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.lines import upright
from geombal_solver.pose import Pose

_PRIMITIVES = {
    Kind.GeomAbs_Plane: "Plane",
    Kind.GeomAbs_Cylinder: "Cylinder",
    Kind.GeomAbs_Sphere: "Sphere",
}
#: A rounded corner covers an eighth of a sphere, or π/2 steradians. A ball or socket covers more.
_LEAST_SOLID_ANGLE = 1.7


@dataclass(frozen=True, eq=False)
class Round:
    """A pin or a bore with its middle at `position`. It goes `wrap` [rad] round its `axis`."""

    part: str
    position: Array
    axis: Array
    radius: float
    length: float
    is_bore: bool
    wrap: float
    #: Unlike the two sides of a contact, it cannot lie off its own centre.
    offset: ClassVar[float] = 0.0

    @property
    def area(self) -> float:
        """Of its wall [m²]."""
        return self.radius * self.wrap * self.length


@dataclass(frozen=True, eq=False)
class Ball:
    """A ball or a socket about `position`."""

    part: str
    position: Array
    radius: float
    is_socket: bool
    solid_angle: float


@dataclass(eq=False)
class Outline:
    """The edges of a plane `face`, traced on first use. Copies of a part share them."""

    face: cq.Face

    @cached_property
    def loops(self) -> list[Array]:
        """The points (n, 3) round each boundary, in the frame of the face's part."""
        return [loop for wire in self.face.Wires() if len(loop := self._traced(wire)) > 2]

    def _traced(self, wire: cq.Wire) -> Array:
        explorer, points = BRepTools_WireExplorer(wire.wrapped, self.face.wrapped), []
        while explorer.More():
            edge = explorer.Current()
            steps = GCPnts_TangentialDeflection(BRepAdaptor_Curve(edge), 0.7, MM * TOUCHING)
            own = [steps.Value(k + 1).Coord() for k in range(steps.NbPoints())]
            points += own[:0:-1] if edge.Orientation() == TopAbs_REVERSED else own[:-1]
            explorer.Next()
        return np.asarray(np.divide(points, MM))


@dataclass(frozen=True, eq=False)
class Flat:
    """A plane face that looks along `axis`, within a rectangle of `corners` (4, 3) and `area` [m²].

    Its `outline` is in a frame that stands at `pose`.
    """

    part: str
    axis: Array
    corners: Array
    area: float
    outline: Outline
    pose: Pose = field(default_factory=Pose)

    @cached_property
    def position(self) -> Array:
        """The middle of its rectangle."""
        return np.asarray((self.corners[0] + self.corners[3]) / 2)


def faces_of(shape: cq.Shape) -> tuple[list[Round], list[Ball], list[Flat]]:
    """The features of a `shape` [mm] in its frame, nameless, with split faces joined."""
    found = [_feature(face) for face in shape.Faces()]
    balls = _whole_balls([one for one in found if isinstance(one, Ball)])
    return (
        list(whole_rounds([one for one in found if isinstance(one, Round)])),
        [ball for ball in balls if ball.solid_angle > _LEAST_SOLID_ANGLE],
        [one for one in found if isinstance(one, Flat)],
    )


def _feature(face: cq.Face) -> Round | Ball | Flat | None:
    adaptor = BRepAdaptor_Surface(face.wrapped, False)
    if (kind := adaptor.GetType()) in (Kind.GeomAbs_Cone, Kind.GeomAbs_Torus):
        return None
    surface = getattr(adaptor, _PRIMITIVES[kind])() if kind in _PRIMITIVES else _recognised(face)
    if surface is None:
        return None
    if isinstance(surface, gp_Pln):
        return _flat(face, surface, kind in _PRIMITIVES)
    points, normals = _samples(face, 9, 2 if kind == Kind.GeomAbs_Cylinder else 9)
    origin, radius = np.array(surface.Location().Coord()) / MM, surface.Radius() / MM
    if isinstance(surface, gp_Sphere):
        inwards = bool(((points - origin) * normals).sum() < 0)
        return Ball("", origin, radius, inwards, face.Area() / surface.Radius() ** 2)
    axis = upright(np.array(surface.Axis().Direction().Coord()))
    across = np.array([surface.XAxis().Direction().Coord(), surface.YAxis().Direction().Coord()])
    arms = points - origin
    heights, radial = arms @ axis, arms @ across.T
    low, high = float(heights.min()), float(heights.max())
    is_bore = bool((radial * (normals @ across.T)).sum() < 0)
    wrap = wrap_of(radial)
    if kind == Kind.GeomAbs_Cylinder:
        first, last, _, _ = face.uvBounds()
        wrap = last - first
    return Round("", origin + (low + high) / 2 * axis, axis, radius, high - low, is_bore, wrap)


def _flat(face: cq.Face, plane: Any, is_exact: bool) -> Flat:
    points, normals = _samples(face, *((2, 2) if is_exact else (9, 9)))
    axis = np.array(plane.Axis().Direction().Coord())
    axis *= math.copysign(1, normals.sum(axis=0) @ axis)
    if not is_exact:
        frame = Pose.from_axis(points.mean(axis=0), axis)
        x, y, _ = frame.inverse().apply(points).T
        points = frame.apply([(u, v, 0) for u in (x.min(), x.max()) for v in (y.min(), y.max())])
    area = math.dist(points[0], points[1]) * math.dist(points[0], points[2])
    return Flat("", axis, points, area, Outline(face))


def _recognised(face: cq.Face) -> Any:
    """The plane, cylinder or sphere of a face that is stored as a spline, if it is one."""
    for name, surface in ("Plane", gp_Pln()), ("Cylinder", gp_Cylinder()):
        test = getattr(ShapeAnalysis_CanonicalRecognition(face.wrapped), f"Is{name}")
        with suppress(Standard_NullObject):  # Its way to say no, for some surfaces.
            if test(MM * SAME / 2, surface):
                return surface
    # The kernel's own test misses many spheres.
    center, radii = fitted_center(_samples(face, 9, 9)[0])
    if np.ptp(radii) > min(SAME, 1e-3 * radii.mean()) or not radii.mean() > 0:
        return None
    return gp_Sphere(gp_Ax3(gp_Pnt(*(MM * center)), gp_Dir(0, 0, 1)), MM * radii.mean())


def _samples(face: cq.Face, across: int, along: int) -> tuple[Array, Array]:
    """Points and outward normals on a grid over the face's parameters."""
    surface, point, normal, rows = BRepGProp_Face(face.wrapped), gp_Pnt(), gp_Vec(), []
    u_low, u_high, v_low, v_high = face.uvBounds()
    u_step, v_step = (u_high - u_low) / (across - 1), (v_high - v_low) / (along - 1)
    for i in range(across):
        for j in range(along):
            surface.Normal(u_low + i * u_step, v_low + j * v_step, point, normal)
            rows.append((point.Coord(), normal.Coord()))
    table = np.array(rows)
    return table[:, 0] / MM, table[:, 1]


def whole_rounds(pieces: Sequence[Round]) -> Iterator[Round]:
    """The `pieces` of each cylinder that adjoin, as one."""
    # An axis times itself is the same whichever way it points.
    keys = [
        (
            *(one.position - (one.position @ one.axis) * one.axis),
            *(0.01 * np.outer(one.axis, one.axis).ravel()),
            one.radius,
            one.is_bore,
        )
        for one in pieces
    ]
    for surface in clusters(keys, SAME):
        first = pieces[surface[0]]
        spans = sorted(
            (middle - one.length / 2, middle + one.length / 2, one.wrap)
            for one in (pieces[k] for k in surface)
            for middle in [float((one.position - first.position) @ first.axis)]
        )
        for low, high in unbroken((span[:2] for span in spans), SAME):
            run = [span for span in spans if low <= span[0] <= high]
            middles = {(a + b) / 2 for a, b, _ in run}
            wrap = max(sum(w for a, b, w in run if a <= middle <= b) for middle in middles)
            position = first.position + (low + high) / 2 * first.axis
            yield replace(first, position=position, length=high - low, wrap=min(wrap, 2 * np.pi))


def _whole_balls(pieces: list[Ball]) -> Iterator[Ball]:
    for same in clusters([(*one.position, one.radius, one.is_socket) for one in pieces], SAME):
        yield replace(pieces[same[0]], solid_angle=sum(pieces[k].solid_angle for k in same))
