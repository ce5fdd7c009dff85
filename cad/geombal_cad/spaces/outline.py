"""Plane areas bounded by lines and arcs, as polygons and as solids. A point is x + iy [m]."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
import shapely

from geombal_cad.plane import xy
from geombal_cad.units import MM
from geombal_solver.arrays import Array, Complexes

if TYPE_CHECKING:
    import cadquery as cq

#: Facets to an arc. The count is fixed, so that a polygon changes smoothly with its arcs.
_FACETS = 96
#: How far the facets of an arc of up to half a turn stray from it, as a share of its radius.
SAG = (math.pi / _FACETS) ** 2 / 12
_SHARES = np.arange(_FACETS) / _FACETS
#: An edge that turns by less than this [rad] is straight.
STRAIGHT = 1e-7
#: Corners, each with the angle [rad] that the edge to the next turns through: 0 for a line.
Loop = Sequence[tuple[complex, float]]


class Edge(NamedTuple):
    """A line, or an arc that turns anticlockwise through `turn` [rad]."""

    start: complex
    end: complex
    turn: float

    @classmethod
    def through(cls, start: complex, middle: complex, end: complex) -> "Edge":
        """The edge through three points."""
        return cls(start, end, 2 * cmath.phase((end - middle) / (middle - start)))

    @property
    def is_straight(self) -> bool:
        """Whether it is a line."""
        return abs(self.turn) < STRAIGHT

    @property
    def radius(self) -> float:
        """Of an arc [m]; negative if it turns clockwise."""
        return abs(self.end - self.start) / (2 * math.sin(self.turn / 2))

    @property
    def center(self) -> complex:
        """Of an arc."""
        return self.start + 1j * self.radius * self.heading(0.0)

    @property
    def length(self) -> float:
        """[m]"""
        return abs(self.end - self.start) if self.is_straight else self.radius * self.turn

    def heading(self, share: float) -> complex:
        """The unit tangent, at a share of its length."""
        return cmath.rect(1, cmath.phase(self.end - self.start) + (share - 0.5) * self.turn)

    def at(self, share: float) -> complex:
        """The point at a share of its length."""
        if self.is_straight:
            return self.start + share * (self.end - self.start)
        return self.center - 1j * self.radius * self.heading(share)

    def points(self, shares: Array) -> Complexes:
        """As `at` for many shares, in a form that holds however flat an arc is."""
        start, end, turn = self.start, self.end, self.turn or STRAIGHT**2
        chords = np.sin(shares * turn / 2) / math.sin(turn / 2) * np.exp(0.5j * turn * (shares - 1))
        return np.asarray(start + (end - start) * chords)

    def share(self, point: complex) -> float:
        """Where it comes nearest to a point, if it were carried on beyond its ends."""
        if self.is_straight:
            return ((point - self.start) / (self.end - self.start)).real
        return 0.5 + cmath.phase((point - self.center) / (self.at(0.5) - self.center)) / self.turn

    def between(self, first: float, last: float) -> "Edge":
        """The piece between two shares of its length."""
        start = self.at(first) if first else self.start
        end = self.at(last) if last < 1 else self.end
        return Edge(start, end, (last - first) * self.turn)


@dataclass(frozen=True, eq=False)
class Outline:
    """The area inside the loop `rim` and outside each of `holes`."""

    rim: Loop
    holes: Sequence[Loop] = ()

    @classmethod
    def disc(cls, radius: float, center: complex = 0, hole: float = 0.0) -> Self:
        """A disc, or a ring if its `hole` has a radius."""
        return cls(circle(radius, center), [circle(hole, center)] if hole else [])

    @classmethod
    def through(cls, corners: Sequence[complex]) -> Self:
        """A polygon."""
        return cls([(corner, 0.0) for corner in corners])

    @classmethod
    def hexagon(cls, width: float, center: complex = 0, angle: float = 0.0) -> Self:
        """A hexagon of this `width` across its flats, one of which faces `angle` [rad]."""
        corners = (angle + (side + 0.5) * math.pi / 3 for side in range(6))
        return cls.through([center + cmath.rect(width / math.sqrt(3), at) for at in corners])

    @classmethod
    def sector(
        cls, inner: float, outer: float, start: float, sweep: float, center: complex = 0
    ) -> Self:
        """The part of a ring from the angle `start`, anticlockwise through `sweep` [rad]."""
        ways = [cmath.rect(1, start + sweep * share) for share in (0, 0.5, 1)]
        turns = (sweep / 2, sweep / 2, 0.0)
        rim = [(center + outer * way, turn) for way, turn in zip(ways, turns, strict=True)]
        back = [(center + inner * way, -turn) for way, turn in zip(ways[::-1], turns, strict=True)]
        return cls(rim + (back if inner else back[-1:]))

    @cached_property
    def polygon(self) -> shapely.Polygon:
        """The same area with facets for arcs, placed so that it keeps its size."""
        return shapely.Polygon(_faceted(self.rim), [_faceted(hole) for hole in self.holes])

    def prism(self, *heights: float) -> "cq.Solid":
        """The solid [mm] between two `heights` [m], in either order."""
        import cadquery as cq

        low, high = sorted(heights)

        holes = [_wire(hole, low) for hole in self.holes]
        return cq.Solid.extrudeLinear(_wire(self.rim, low), holes, (0, 0, MM * (high - low)))


def circle(radius: complex, center: complex = 0) -> Loop:
    """A whole circle. A complex `radius` also says where its seam is."""
    return [(center + radius, math.pi), (center - radius, math.pi)]


def edges_of(loop: Loop) -> list[Edge]:
    """The edge from each corner of a loop."""
    following = [*loop[1:], loop[0]]
    return [Edge(a, b, turn) for (a, turn), (b, _) in zip(loop, following, strict=True)]


def _faceted(loop: Loop) -> Array:
    runs = []
    for start, end, turn in edges_of(loop):
        if not turn:
            runs.append(np.array([start], complex))
            continue
        points = Edge(start, end, turn).points(_SHARES)
        step = turn / _FACETS
        lift = step**2 / (24 * math.sin(turn / 2)) * _FACETS / (_FACETS - 1)
        points[1:] -= 1j * lift * (end - start) * np.exp(1j * turn * (_SHARES[1:] - 0.5))
        runs.append(points)
    return np.concatenate(runs).view(float).reshape(-1, 2)


def _wire(loop: Loop, height: float) -> "cq.Wire":
    import cadquery as cq

    def place(point: complex) -> cq.Vector:
        return cq.Vector(point.real, point.imag, height) * MM

    if [turn for _, turn in loop] == [math.pi, math.pi]:
        first, second = loop[0][0], loop[1][0]
        radius, seam = cmath.polar(MM * (first - second) / 2)
        wire = cq.Wire.makeCircle(radius, (0, 0, 0), (0, 0, 1))
        wire = wire.rotate((0, 0, 0), (0, 0, 1), math.degrees(seam))
        return wire.translate(place((first + second) / 2))
    edges = []
    for start, end, turn in edges_of(loop):
        if abs(turn) < 2e-3:  # The kernel cannot hold so flat an arc.
            edges.append(cq.Edge.makeLine(place(start), place(end)))
        else:
            middle = complex(Edge(start, end, turn).points(np.array(0.5)))
            edges.append(cq.Edge.makeThreePointArc(place(start), place(middle), place(end)))
    return cq.Wire.assembleEdges(edges)


def polygons(area: shapely.Geometry) -> list[shapely.Polygon]:
    """The separate pieces of an area, without any stray line or point."""
    pieces = [area] if area.geom_type == "Polygon" else shapely.get_parts(area)
    return [piece for piece in pieces if piece.geom_type == "Polygon" and not piece.is_empty]


def prism_moments(pieces: Sequence[shapely.Polygon], low: float, high: float) -> Array:
    """∫[x y z 1]ᵀ[x y z 1] dV (4, 4) of the prisms on `pieces` between two heights [m]."""
    flat = np.zeros((3, 3))
    for piece in pieces:
        for index, ring in enumerate(shapely.get_rings(piece)):
            points = shapely.get_coordinates(ring)
            # Each edge makes a triangle with the origin.
            points = np.column_stack([points, np.ones(len(points))])
            a, b = points[:-1], points[1:]
            areas = (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
            areas *= np.sign(areas.sum()) * (-1 if index else 1)
            sums = a + b
            sums[:, 2] = 3
            flat += ((a.T * areas) @ a + (b.T * areas) @ b + (sums.T * areas) @ sums) / 12
            flat[2, 2] += areas.sum() / 12
    lifting = np.array([[1, 0, 0], [0, 1, 0], [0, 0, (low + high) / 2], [0, 0, 1]])
    moments = lifting @ flat @ lifting.T
    moments[2, 2] += flat[2, 2] * (high - low) ** 2 / 12
    return np.asarray(moments * (high - low))


def fitted(area: shapely.Geometry, tolerance: float) -> list[Outline]:
    """Each piece of a faceted area as a few lines and arcs, true to `tolerance` [m]."""
    outlines = []
    for piece in polygons(area):
        rim, *holes = (_fitted(ring, tolerance) for ring in shapely.get_rings(piece))
        if not Outline(rim, holes).polygon.is_valid:  # Two walls that were close have crossed.
            rim, *holes = map(_straight, shapely.get_rings(piece.simplify(tolerance)))
        outlines.append(Outline(rim, holes))
    return outlines


def _straight(ring: shapely.LinearRing) -> Loop:
    return [(complex(*corner), 0.0) for corner in ring.coords[:-1]]


def _fitted(ring: shapely.LinearRing, tolerance: float) -> Loop:
    points = points_of(shapely.remove_repeated_points(ring, tolerance / 100))
    edges = np.diff(points)
    points = np.roll(points[:-1], -int(np.abs(np.angle(edges / np.roll(edges, 1))).argmax()))
    points, loop, first = np.append(points, points[0]), [], 0
    while first < len(points) - 1:
        last, turn = first + 1, 0.0
        for end in range(first + 2, min(len(points), first + len(points) // 2)):
            if (found := _turn(points[first : end + 1], tolerance)) is not None:
                last, turn = end, found
            elif end > last + 8:
                break
        loop.append((complex(points[first]), turn))
        first = last
    return loop


def _turn(points: Complexes, tolerance: float) -> float | None:
    """The turn of a line or an arc that follows the path through `points`, if one does."""
    start, end = points[0], points[-1]
    if (chord := abs(end - start)) < tolerance:
        return None
    probes = (np.append(points, (points[1:] + points[:-1]) / 2) - start) * chord / (end - start)
    if np.abs(probes - np.clip(probes.real, 0, chord)).max() < tolerance:
        return 0.0
    apex = probes[np.abs(probes.imag).argmax()]
    turn = 2 * cmath.phase((chord - apex) / apex)
    if not 1e-6 < abs(turn) <= math.pi:
        return None
    center = chord / 2 * (1 + 1j / math.tan(turn / 2))
    return turn if np.abs(np.abs(probes - center) - abs(center)).max() < tolerance else None


def points_of(area: shapely.Geometry | None) -> Complexes:
    """The corners of an area."""
    return np.asarray(shapely.get_coordinates(area) @ [1, 1j])


def reach_of(area: shapely.Geometry | None, center: complex = 0j) -> float:
    """The greatest radius of an area about a `center` [m]."""
    return float(np.abs(points_of(area) - center).max(initial=0.0))


def hole_at(area: shapely.Polygon, point: complex = 0j) -> shapely.LinearRing | None:
    """The rim of the hole that goes round a point, if the area has one."""
    around = (
        ring for ring in area.interiors if shapely.contains_xy(shapely.Polygon(ring), *xy(point))
    )
    return next(around, None)
