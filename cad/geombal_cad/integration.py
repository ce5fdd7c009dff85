"""Integrates a solid's mass properties over its exact faces.

The divergence theorem turns the volume integrals into integrals over faces, and Green's theorem
turns those into integrals along edges. Both are cut at every knot. The kernel's own integration
is not, which leaves it 0.3% out on a cam with a spline wall.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve2d, BRepAdaptor_Surface
from OCP.BRepGProp import BRepGProp
from OCP.GeomAbs import GeomAbs_Circle, GeomAbs_CN, GeomAbs_Line
from OCP.gp import gp_Pnt2d, gp_Vec2d
from OCP.GProp import GProp_GProps
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_FORWARD, TopAbs_REVERSED
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS

from geombal_cad.shapes import pose_of, unplaced
from geombal_cad.surfaces import ORDER, Pieces, divided, evaluate, knots, pieces
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose

#: How many lengths each entry of ∫[x y z 1]ᵀ[x y z 1] dV holds, the volume's three included.
POWERS = 3 + np.add.outer([1, 1, 1, 0], [1, 1, 1, 0])
_SIGNS = {TopAbs_FORWARD: 1.0, TopAbs_REVERSED: -1.0}
_BATCH = 2000
#: A closed surface's area vectors add up to nothing. Real files' gaps leave far less than this.
_LEAK = 1e-3


def solid_inertia(shape: cq.Shape, density: float, rough: bool = False) -> Inertia:
    """Mass properties (SI) of the solids in `shape` [mm] at `density` [kg/m³], in its frame.

    Loose faces and edges do not count, and a solid that is inside out counts as positive. The
    solids add up, so they should not overlap. A `rough` result takes a tenth of the points on
    spline faces, and is good to about 1e-4 there.
    """
    solids = shape.Solids()
    if not solids:
        raise InputError("this shape holds no solid, so it has no mass. Close its surfaces.")
    total = Inertia()
    for solid in solids:
        inertia = enclosed(solid, rough)
        total += inertia * float(np.sign(inertia.mass))
    return total * density


def kernel_inertia(shape: cq.Shape) -> Inertia:
    """As `solid_inertia` at 1 kg/m³, five times as fast, but 0.3% out along a long spline."""
    total = Inertia()
    for solid in shape.Solids():
        BRepGProp.VolumeProperties_s(solid.wrapped, found := GProp_GProps())
        matrix, volume = found.MatrixOfInertia(), found.Mass()
        tensor = np.array([matrix.Row(row).Coord() for row in (1, 2, 3)]) * np.sign(volume)
        center = np.array(found.CentreOfMass().Coord())
        total += Inertia.from_center(abs(volume) / MM**3, center / MM, tensor / MM**5)
    return total


def enclosed(shape: cq.Shape, rough: bool = False) -> Inertia:
    """What the faces of a solid or shell enclose, at 1 kg/m³; negative if they face inwards."""
    bare = unplaced(shape)
    # A location may mirror or scale as well as move.
    pose = pose_of(shape.location())
    size = abs(float(np.linalg.det(pose.rotation)))
    return (
        _enclosed(bare, bare.wrapped.Orientation(), rough and _has_splines(bare)).moved(pose) * size
    )


@lru_cache(maxsize=256)
def _has_splines(shape: cq.Shape) -> bool:
    return any(face.geomType() not in ("PLANE", "CYLINDER", "CONE") for face in shape.Faces())


@lru_cache(maxsize=256)
def _enclosed(shape: cq.Shape, _: object, rough: bool) -> Inertia:
    """Shapes are equal whichever way they face, so the orientation is a key of its own."""
    # Cones from a point near the solid keep the gaps between a real file's faces harmless.
    corners = [BRep_Tool.Pnt_s(vertex.wrapped).Coord() for vertex in shape.Vertices()]
    apex = np.mean(corners or [(0.0, 0.0, 0.0)], axis=0)
    moments, leak, surface = np.zeros((4, 4)), np.zeros(3), 0.0
    for face, sign in _oriented(shape.wrapped, TopAbs_FACE):
        for points, areas in _face_samples(TopoDS.Face(face.Oriented(TopAbs_FORWARD)), rough):
            rays = np.ones((len(points), 4))
            rays[:, :3] = points - apex
            moments += sign * (rays.T * np.einsum("ij,ij->i", rays[:, :3], areas)) @ rays
            leak += sign * areas.sum(axis=0)
            surface += np.linalg.norm(areas, axis=1).sum()
    if np.linalg.norm(leak) > _LEAK * surface and not rough:
        raise InputError(
            "a solid in it has a hole that cannot be mended: a face is missing, or faces the wrong "
            "way. Repair it in your CAD system."
        )
    return Inertia.from_pseudo(moments / POWERS / MM**POWERS).moved(Pose(position=apex / MM))


def _oriented(shape: Any, kind: Any) -> Iterator[tuple[Any, float]]:
    """Each use of a face or edge as a boundary, so a seam comes twice."""
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        current = explorer.Current()
        if sign := _SIGNS.get(current.Orientation()):
            yield current, sign
        explorer.Next()


def _face_samples(face: Any, rough: bool) -> Iterator[tuple[Array, Array]]:
    """Batches of points (n, 3) [mm] on the face, each with the area vector that it stands for."""
    surface = BRepAdaptor_Surface(face)
    grid = pieces(surface, "U"), pieces(surface, "V")
    if rough:
        u_way, v_way = (Pieces(way.breaks, _fewer(way.order, way.breaks)) for way in grid)
        grid = u_way, v_way
    # Strips run from the boundary along whichever parameter takes fewer points.
    inner = int(np.argmin([(len(way.breaks) - 1) * way.order for way in grid]))
    boundary, weights = _boundary(face, grid, inner, rough)
    breaks = grid[inner].breaks
    for start in range(0, len(weights), _BATCH):
        rows = slice(start, start + _BATCH)
        ends = np.minimum(breaks, boundary[rows, inner, None])
        ends[:, 0], ends[:, -1] = breaks[0], boundary[rows, inner]
        along, widths = _gauss(ends, grid[inner].order)
        across = np.broadcast_to(boundary[rows, 1 - inner, None], along.shape)
        areas = widths * weights[rows, None]
        used = areas != 0
        u, v = (across[used], along[used]) if inner else (along[used], across[used])
        points, normals = evaluate(surface, u, v)
        yield points, normals * areas[used, None]


def _fewer(order: int, breaks: Array) -> int:
    """Gauss points for each of many short pieces, where a rough result will do."""
    return order if len(breaks) < 6 else min(order, max(2, 24 // len(breaks)))


def _boundary(
    face: Any, grid: tuple[Pieces, Pieces], inner: int, rough: bool
) -> tuple[Array, Array]:
    """Points (n, 2) around the face in (u, v), and the signed width of the strip at each."""
    order = max(ORDER, grid[1 - inner].order)
    edges = list(_oriented(face, TopAbs_EDGE))
    if not edges:  # A whole sphere or torus may have none.
        across, widths = _gauss(grid[1 - inner].breaks, order)
        points = np.full((len(across), 2), grid[inner].breaks[-1])
        points[:, 1 - inner] = across
        return points, widths
    places, weights = [np.empty((0, 2))], [np.empty(0)]
    for edge, sign in edges:
        curve = BRepAdaptor_Curve2d(TopoDS.Edge(edge), face)
        if curve.GetType() == GeomAbs_Line and not curve.Line().Direction().Coord()[1 - inner]:
            continue
        breaks = _edge_breaks(curve, grid)
        parameters, steps = _gauss(breaks, _fewer(order, breaks) if rough else order)
        points, slopes = _trace(curve, parameters)
        places.append(points)
        weights.append(steps * slopes[:, 1 - inner] * (-sign if inner else sign))
    return np.concatenate(places), np.concatenate(weights)


def _edge_breaks(curve: Any, grid: tuple[Pieces, Pieces]) -> Array:
    """An edge's own knots, and the parameters at which it crosses those of the surface."""
    breaks = np.array([curve.FirstParameter(), curve.LastParameter()])
    if curve.GetType() != GeomAbs_Line:
        breaks = knots(curve.NbIntervals(GeomAbs_CN), curve.Intervals)
        breaks = divided(breaks, (breaks[-1] - breaks[0]) / 4)
    if all(len(way.breaks) == 2 for way in grid):
        return breaks
    path, found = _trace(curve, breaks)[0], [breaks]
    for values, way in zip(path.T, grid, strict=True):
        cells = np.searchsorted(way.breaks[1:-1], values)
        for index in np.flatnonzero(np.diff(cells)):
            low, high = sorted(cells[index : index + 2])
            rise = values[index + 1] - values[index]
            shares = (way.breaks[1 + low : 1 + high] - values[index]) / rise
            shares = shares[(shares > 1e-6) & (shares < 1 - 1e-6)]
            found.append(breaks[index] + shares * (breaks[index + 1] - breaks[index]))
    return np.unique(np.concatenate(found))


def _trace(curve: Any, parameters: Array) -> tuple[Array, Array]:
    """Points of a plane curve and its slopes there, each of shape (n, 2)."""
    kind = curve.GetType()
    if kind == GeomAbs_Line:
        line = curve.Line()
        slopes = np.full((len(parameters), 2), line.Direction().Coord())
        return line.Location().Coord() + slopes * parameters[:, None], slopes
    if kind == GeomAbs_Circle:
        circle = curve.Circle()
        frame, turns = circle.Position(), np.array([np.cos(parameters), np.sin(parameters)]).T
        x, y = circle.Radius() * np.array([frame.XDirection().Coord(), frame.YDirection().Coord()])
        return frame.Location().Coord() + turns @ [x, y], turns @ [y, -x]
    point, slope, rows = gp_Pnt2d(), gp_Vec2d(), []
    for parameter in parameters.tolist():
        curve.D1(parameter, point, slope)
        rows.append(point.Coord() + slope.Coord())
    table = np.array(rows).reshape(-1, 4)
    return table[:, :2], table[:, 2:]


def _gauss(breaks: Array, order: int) -> tuple[Array, Array]:
    """Nodes and weights for the pieces between `breaks`: (..., k + 1) to (..., k · order)."""
    nodes, weights = _unit_rule(order)
    starts = breaks[..., :-1, None]
    widths = breaks[..., 1:, None] - starts
    shape = (*breaks.shape[:-1], -1)
    return (starts + widths * nodes).reshape(shape), (widths * weights).reshape(shape)


@cache
def _unit_rule(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2
