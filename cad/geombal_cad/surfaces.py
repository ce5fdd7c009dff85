"""A face's surface, evaluated at many points, and where along it the integrand is smooth."""

import math
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
from OCP.GeomAbs import GeomAbs_CN
from OCP.GeomAbs import GeomAbs_SurfaceType as Kind
from OCP.gp import gp_Pnt, gp_Vec
from OCP.TColStd import TColStd_Array1OfReal

from geombal_solver.arrays import Array, Indices

#: Gauss points in each smooth piece. They take a quarter of a circle to about 1e-10.
ORDER = 8
#: So many points of a spline are worked out at once.
_BATCH = 2000
_SPLINES = (Kind.GeomAbs_BSplineSurface, Kind.GeomAbs_BezierSurface)
_STRAIGHT_IN_V = (Kind.GeomAbs_Cylinder, Kind.GeomAbs_Cone, Kind.GeomAbs_SurfaceOfExtrusion)
_REVOLVED = {
    Kind.GeomAbs_Cylinder: "Cylinder",
    Kind.GeomAbs_Cone: "Cone",
    Kind.GeomAbs_Sphere: "Sphere",
    Kind.GeomAbs_Torus: "Torus",
}


@dataclass(frozen=True, eq=False)
class Pieces:
    """One parameter's range, cut at `breaks` into pieces that need `order` Gauss points each."""

    breaks: Array
    order: int


def knots(count: int, fill: Any) -> Array:
    """The ends of an adaptor's `count` spans, from its `Intervals` method."""
    values = TColStd_Array1OfReal(1, count + 1)
    fill(values, GeomAbs_CN)
    return _numbers(values)


def divided(breaks: Array, longest: float) -> Array:
    """`breaks`, with more put in so that no piece is longer than `longest`."""
    found, longest = breaks[:1].tolist(), max(longest, 1e-300)
    for low, high in pairwise(breaks.tolist()):
        count = math.ceil((high - low) / longest - 1e-6)
        found += [*((high - low) / count * step + low for step in range(1, count)), high]
    return np.array(found)


def pieces(surface: Any, along: str) -> Pieces:
    """How to integrate `along` "U" or "V" of a `BRepAdaptor_Surface`."""
    kind = surface.GetType()
    ends = np.array([getattr(surface, f"{end}{along}Parameter")() for end in ("First", "Last")])
    if kind == Kind.GeomAbs_Plane or (along == "V" and kind in _STRAIGHT_IN_V):
        return Pieces(ends, 2)
    if kind in _REVOLVED:
        return Pieces(divided(ends, np.pi / 2), ORDER)
    count = getattr(surface, f"Nb{along}Intervals")(GeomAbs_CN)
    breaks = knots(count, getattr(surface, f"{along}Intervals"))
    order = ORDER
    if kind in _SPLINES:
        # Five factors of the surface or its slope make the integrand; this many points are exact.
        exact = (5 * getattr(surface, f"{along}Degree")() + 1) // 2
        if exact <= ORDER and not (surface.IsURational() or surface.IsVRational()):
            return Pieces(breaks, exact)
        order = int(np.clip(exact, ORDER, 2 * ORDER))
    return Pieces(divided(breaks, np.ptp(ends) / 4), order)


def evaluate(surface: Any, u: Array, v: Array) -> tuple[Array, Array]:
    """Points [mm] and their normals ∂S/∂u × ∂S/∂v, each of shape (n, 3)."""
    kind = surface.GetType()
    if kind == Kind.GeomAbs_Plane:
        origin, axes, hand = _frame(surface.Plane())
        normals = np.broadcast_to(hand * axes[2], (len(u), 3))
        return origin + np.column_stack([u, v]) @ axes[:2], normals
    if kind in _REVOLVED:
        return _revolved(getattr(surface, _REVOLVED[kind])(), kind, u, v)
    if kind == Kind.GeomAbs_BSplineSurface and _is_worth_copying(surface, len(u)):
        return _on_spline(surface.BSpline(), u, v)
    point, du, dv = gp_Pnt(), gp_Vec(), gp_Vec()
    rows = np.empty((len(u), 6))
    for index, (a, b) in enumerate(zip(u.tolist(), v.tolist(), strict=True)):
        surface.D1(a, b, point, du, dv)
        du.Cross(dv)
        rows[index] = point.Coord() + du.Coord()
    return rows[:, :3], rows[:, 3:]


def _is_worth_copying(surface: Any, points: int) -> bool:
    """Whether it is quicker to take a spline's poles than to ask the kernel for each point."""
    is_periodic = surface.IsUPeriodic() or surface.IsVPeriodic()
    return not is_periodic and points > 100 + surface.NbUPoles() * surface.NbVPoles() / 2


def _on_spline(spline: Any, u: Array, v: Array) -> tuple[Array, Array]:
    """As `evaluate`, from the poles of a `Geom_BSplineSurface` in homogeneous coordinates."""
    columns = spline.NbVPoles()
    grid = list(product(range(1, spline.NbUPoles() + 1), range(1, columns + 1)))
    poles = np.array([(*spline.Pole(i, j).Coord(), 1.0) for i, j in grid])
    if spline.IsURational() or spline.IsVRational():
        poles *= np.array([[spline.Weight(i, j)] for i, j in grid])
    rows = np.empty((len(u), 2, 3))
    ways = [(_numbers(spline.UKnotSequence()), spline.UDegree())]
    ways += [(_numbers(spline.VKnotSequence()), spline.VDegree())]
    for start in range(0, len(u), _BATCH):
        own = slice(start, start + _BATCH)
        (i, by_u), (j, by_v) = _basis(*ways[0], u[own]), _basis(*ways[1], v[own])
        near = poles.take(i[:, :, None] * columns + j[:, None], axis=0)
        lines = by_u @ near.reshape(*i.shape, -1)
        # For each point: the value and the slope in v, of the value and of the slope in u.
        sums = by_v[:, None] @ lines.reshape(len(i), 2, -1, 4)
        weight = sums[:, 0, 0, 3:]
        points = rows[own, 0] = sums[:, 0, 0, :3] / weight
        du, dv = ((s[:, :3] - s[:, 3:] * points) / weight for s in (sums[:, 1, 0], sums[:, 0, 1]))
        rows[own, 1] = np.cross(du, dv)
    return rows[:, 0], rows[:, 1]


def _basis(knots: Array, degree: int, at: Array) -> tuple[Indices, Array]:
    """The poles that bear on each parameter (n, k), and their shares and slopes (n, 2, k).

    This is the recurrence of Cox and de Boor. SciPy's would cost more to import than it saves.
    """
    spans = np.searchsorted(knots, at, "right").clip(degree + 1, len(knots) - degree - 1)
    reach = knots[spans + np.arange(-degree, degree)[:, None]] - at
    shares = np.ones((1, len(at)))
    for order in range(1, degree + 1):
        before, after = reach[degree - order : degree], reach[degree : degree + order]
        scaled = shares / (after - before)
        shares = np.zeros((order + 1, len(at)))
        shares[:-1] = after * scaled
        shares[1:] -= before * scaled
    slopes = -degree * np.diff(scaled, axis=0, prepend=0, append=0)
    return spans[:, None] + np.arange(-degree - 1, 0), np.stack([shares.T, slopes.T], axis=1)


def _numbers(array: Any) -> Array:
    return np.array([array.Value(index) for index in range(array.Lower(), array.Upper() + 1)])


def _frame(primitive: Any) -> tuple[Array, Array, float]:
    frame = primitive.Position()
    axes = [frame.XDirection().Coord(), frame.YDirection().Coord(), frame.Direction().Coord()]
    return np.array(frame.Location().Coord()), np.array(axes), 1.0 if frame.Direct() else -1.0


def _revolved(primitive: Any, kind: Any, u: Array, v: Array) -> tuple[Array, Array]:
    r, z, dr, dz = _profile(primitive, kind, v)
    origin, axes, hand = _frame(primitive)
    x, y = r * np.cos(u), r * np.sin(u)
    points, normals = np.column_stack([x, y, z]), np.column_stack([x * dz, y * dz, -r * dr])
    return origin + points @ axes, normals @ (hand * axes)


def _profile(primitive: Any, kind: Any, v: Array) -> tuple[Any, Any, Any, Any]:
    """Radius and height along the meridian, and their slopes."""
    if kind == Kind.GeomAbs_Cylinder:
        return primitive.Radius(), v, np.zeros_like(v), 1.0
    if kind == Kind.GeomAbs_Cone:
        sine, cosine = np.sin(primitive.SemiAngle()), np.cos(primitive.SemiAngle())
        return primitive.RefRadius() + v * sine, v * cosine, sine, cosine
    if kind == Kind.GeomAbs_Sphere:
        major, minor = 0.0, primitive.Radius()
    else:
        major, minor = primitive.MajorRadius(), primitive.MinorRadius()
    across, up = minor * np.cos(v), minor * np.sin(v)
    return major + across, up, -up, across
