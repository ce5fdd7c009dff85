"""Families of plates: a space cut by an outline, and joined to its hub."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geombal_cad.attachments.hub import Hub
from geombal_cad.dimensions import Dimension, angles, facts, groups, lengths
from geombal_cad.families.form import face_angles
from geombal_cad.plane import xy
from geombal_cad.spaces.outline import Outline, circle, points_of, polygons, prism_moments
from geombal_cad.spaces.space import Space
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia

if TYPE_CHECKING:
    from geombal_cad.counterweights.shape import Shape

Path = Callable[[float], Array]
_TURNS = 4 * math.pi


class Plate(ABC):
    """What an outline, a `hub` about the shaft and an arm between them keep of `space`.

    Without a hub, only the largest piece is kept, unless the plate is a `pocket`. Its dimensions
    are plain numbers of about unit range, the first of which is its direction [rad].
    """

    low: Array
    high: Array
    #: Whether its cutter always overlaps the hub, so that it needs no arm.
    meets_hub = False

    def __init__(self, space: Space, hub: Hub | None = None, pocket: bool = False) -> None:
        self.space, self.hub, self.pocket = space, hub, pocket
        self.hub_radius = hub.radius if hub else 0.0
        self._hub = [hub.outline] if hub else []
        #: The axis if the space surrounds it, or else the space's middle.
        self.center = 0j
        if not (hub or shapely.intersects_xy(space.shadow.convex_hull, 0, 0)):
            self.center = complex(*space.shadow.centroid.coords[0])
        self._corners = points_of(space.shadow.convex_hull) - self.center
        self.size = float(np.abs(self._corners).max())

    @abstractmethod
    def cutter(self, dimensions: Array) -> Outline:
        """The outline that chooses the material."""

    @abstractmethod
    def paths(self, target: Array, quadric: Array) -> Iterator[Path]:
        """Ways to grow towards the parameters `target`, which `quadric` (4, 4) cuts out."""

    @abstractmethod
    def sizes(self, dimensions: Array) -> list[Dimension]:
        """The dimensions for a shop, in SI."""

    def outlines(self, dimensions: Array) -> list[Outline]:
        """The cutter, the hub and the arm. The plate is what their union keeps of the space."""
        cutter = self.cutter(dimensions)
        if self.meets_hub or not self._hub:
            return [cutter, *self._hub]
        pieces = polygons(cutter.polygon & self.space.shadow)
        if not pieces:
            return self._hub
        piece = max(pieces, key=lambda piece: piece.area)
        end = complex(*piece.centroid.coords[0])
        if not shapely.intersects_xy(piece, end.real, end.imag):
            if piece.distance(shapely.Point(0, 0)) < 0.8 * self.hub_radius:
                return [cutter, *self._hub]
            way = 2 * self.size * cmath.rect(1, dimensions[0])
            crossing = piece & shapely.LineString([(0, 0), (way.real, way.imag)])
            end = complex(*(crossing.centroid or piece.point_on_surface()).coords[0])
        if abs(end) < 0.8 * self.hub_radius:
            return [cutter, *self._hub]
        side = 0.55j * self.hub_radius * end / abs(end)
        return [cutter, *self._hub, Outline.through([-side, end - side, end + side, side])]

    def tidied(self, dimensions: Array) -> Array:
        """The dimensions as they are best made."""
        return dimensions

    def parameters(self, dimensions: Array) -> Array:
        """The plate's `Inertia.vector` at a density of 1 kg/m³."""
        return Inertia.from_pseudo(self._moments(dimensions)).vector

    def _moments(self, dimensions: Array) -> Array:
        kept = shapely.union_all([outline.polygon for outline in self.outlines(dimensions)])
        moments = np.zeros((4, 4))
        for low, high, area in self.space.slabs:
            pieces = polygons(kept & area)
            if len(pieces) > 1 and len(self.space.slabs) == 1 and not self.pocket:
                origin = shapely.Point(0, 0)
                pieces = [min(pieces, key=origin.distance if self._hub else lambda p: -p.area)]
            moments += prism_moments(pieces, low, high)
        return moments

    def _heading(self, target: Array) -> float:
        return cmath.phase(complex(*target[1:3]) - target[0] * self.center)


class FreePlate(Plate):
    """The best plate: the space cut by a circle or a line.

    Dimensions: the direction into the material, the cut's distance that way, and its curvature.
    """

    low, high = np.array([-_TURNS, -1.0, -6.0]), np.array([_TURNS, 1.0, 6.0])

    def _cut(self, dimensions: Array) -> tuple[complex, complex, float]:
        """A point of the cut, the way into the material there, and the curvature [1/m]."""
        way = cmath.rect(1, dimensions[0])
        point = self.center + way * self.size * float(dimensions[1])
        return point, way, math.sinh(dimensions[2]) / self.size

    def cutter(self, dimensions: Array) -> Outline:
        """A disc, all but a disc, or as much of either as reaches across the space."""
        point, way, curvature = self._cut(dimensions)
        reach = 1.5 * self.size
        if abs(curvature) * reach > 0.7:
            radius, center = 1 / abs(curvature), point + way / curvature
            if curvature > 0:
                return Outline.disc(radius, center)
            around = circle(2 * (radius + abs(center)) + reach, self.center)
            return Outline(around, [circle(radius, center)])
        half = math.asin(curvature * reach)
        rise = reach * math.tan(half / 2)
        corners = [rise + 1j * reach, rise - 1j * reach, (2 - 1j) * reach, (2 + 1j) * reach]
        turns = (2 * half, 0.0, 0.0, 0.0)
        return Outline([(point + way * c, turn) for c, turn in zip(corners, turns, strict=True)])

    def tidied(self, dimensions: Array) -> Array:
        """A cut that is almost straight is made so."""
        return np.append(dimensions[:2], 0.0) if abs(dimensions[2]) < 0.03 else dimensions

    def paths(self, target: Array, quadric: Array) -> Iterator[Path]:
        """The quadric's own circle, then a line, a bob on an arm, a lobe, a boss and a rim."""
        middle = np.array([self.center.real, self.center.imag, self.space.middle, 1.0])
        fall = -complex(*(quadric @ middle)[:2])
        bowl = (quadric[0, 0] + quadric[1, 1]) / 2 * self.size
        heading = self._heading(target)
        if abs(bowl) > 0.03 * abs(fall):
            # Circles about the quadric's centre, which lies this far along the fall.
            away, angle = abs(fall) / bowl, cmath.phase(fall)

            def concentric(at: float) -> Array:
                first, last = (min(away, 1.0), -1.0) if bowl > 0 else (1.0, max(away, -1.0))
                place = first + at * (last - first)
                return np.array([angle, place, math.asinh(1 / (away - place or bowl * 1e-9))])

            yield concentric
        yield lambda at: np.array([heading, 1 - 2 * at, 0.0])
        if self.hub_radius:
            bob = math.asinh(self.size / self.hub_radius / 1.2)
            yield lambda at: np.array([heading, at, bob])
        yield lambda at: np.array([heading, 0.0, math.asinh((1 - at) / (at + 1e-3))])
        yield lambda at: np.array([heading, -at, math.asinh(1 / (at + 1e-3))])
        yield lambda at: np.array([heading, 1 - at, -math.asinh(1 / (1.001 - at))])

    def sizes(self, dimensions: Array) -> list[Dimension]:
        """The circle, or the line's direction and its distance from the axis."""
        point, way, curvature = self._cut(dimensions)
        if abs(curvature) * self.size < 1e-6:
            return facts(cut="line") + lengths(cut_distance=(point / way).real)
        center = point + way / curvature
        side = facts(cut="inside a circle" if curvature > 0 else "outside a circle")
        return side + lengths(cut_diameter=2 / abs(curvature), cut_center=xy(center))


class Disc(Plate):
    """A disc whose rim passes through the axis. Dimensions: direction, and share of the largest."""

    low, high = np.array([-_TURNS, 1e-3]), np.array([_TURNS, 1.0])
    meets_hub = True

    @cached_property
    def _walls(self) -> tuple[Array, Array]:
        """The outward normals of the space's hull, and their distances from the centre."""
        edges = np.diff(self._corners)
        normals = 1j * edges / np.abs(edges)
        distances = (self._corners[1:] / normals).real
        return normals * np.sign(distances.sum()), np.abs(distances)

    def _circle(self, dimensions: Array) -> tuple[float, complex]:
        way, (normals, distances) = cmath.rect(1, dimensions[0]), self._walls
        # Just short of the wall, since a disc that touches it would leave a knife edge.
        largest = 0.999 * (distances / np.maximum(1 + (way / normals).real, 1e-9)).min()
        radius = float(dimensions[1] * max(largest, 1e-3 * self.size))
        return radius, self.center + radius * way

    def cutter(self, dimensions: Array) -> Outline:
        """The disc."""
        return Outline.disc(*self._circle(dimensions))

    def paths(self, target: Array, quadric: Array) -> Iterator[Path]:
        """A disc that grows towards the target's centre."""
        yield lambda at: np.array([self._heading(target), at])

    def sizes(self, dimensions: Array) -> list[Dimension]:
        """The disc's diameter and centre."""
        radius, center = self._circle(dimensions)
        return lengths(diameter=2 * radius, disc_center=xy(center))


class Cylinder(Disc):
    """A disc of any length with parallel, inclined faces (Hedaya 1986).

    Dimensions: the disc's, then its length, the faces' slope along x and y, and its middle, each
    as a share of what the space still allows.
    """

    low = np.array([-_TURNS, 1e-3, 0.05, -1.0, -1.0, -1.0])
    high = np.array([_TURNS, 1.0, 1.0, 1.0, 1.0, 1.0])

    def shear(self, dimensions: Array) -> Array:
        """The affine map (4, 4) that takes the plate of full thickness to this cylinder."""
        radius, center = self._circle(dimensions)
        length, x, y, shift = dimensions[2:]
        lean = complex(x * math.sqrt(1 - y * y / 2), y * math.sqrt(1 - x * x / 2))
        room = (1 - length) * (self.space.high - self.space.low) / 2
        slope = lean * room / (radius + self.hub_radius)
        rise = self.space.middle * (1 - length) + shift * room * (1 - abs(lean))
        matrix = np.eye(4)
        matrix[2] = slope.real, slope.imag, length, rise - (slope.conjugate() * center).real
        return matrix

    def parameters(self, dimensions: Array) -> Array:
        """The cylinder's `Inertia.vector` at a density of 1 kg/m³."""
        shear = self.shear(dimensions)
        return Inertia.from_pseudo(shear[2, 2] * shear @ self._moments(dimensions) @ shear.T).vector

    def paths(self, target: Array, quadric: Array) -> Iterator[Path]:
        """A square cylinder that grows, with room left to lean."""
        yield lambda at: np.array([self._heading(target), at, 0.6, 0.0, 0.0, 0.0])

    def sizes(self, dimensions: Array) -> list[Dimension]:
        """The disc, its length along the axis, and its faces' angle to the axis and their rise."""
        x, y, length, _ = self.shear(dimensions)[2].tolist()
        along = lengths(length=length * (self.space.high - self.space.low))
        return super().sizes(dimensions) + along + face_angles(x, y)


class Sector(Plate):
    """A sector about the axis. Dimensions: direction, half its angle, and share of the radius."""

    low, high = np.array([-_TURNS, 0.25, 1e-2]), np.array([_TURNS, 3.1, 1.0])
    meets_hub = True

    def cutter(self, dimensions: Array) -> Outline:
        """The sector. At full radius it reaches past the space, whose own rim then serves."""
        heading, half, share = dimensions.tolist()
        radius = share * self.size * (1.01 if share > 1 - 1e-8 else 1)
        return Outline.sector(0.0, radius, heading - half, 2 * half, self.center)

    def paths(self, target: Array, quadric: Array) -> Iterator[Path]:
        """A sector that grows outwards, or one that opens."""
        heading = self._heading(target)
        yield lambda at: np.array([heading, 1.1, at])
        yield lambda at: np.array([heading, at * math.pi / 2, 1.0])
        yield lambda at: np.array([heading, 3.1, at])

    def sizes(self, dimensions: Array) -> list[Dimension]:
        """The sector's radius and angle."""
        _, half, share = dimensions.tolist()
        return lengths(radius=self.size * share) + angles(sector_angle=2 * half)


def stacked(space: Space, family: str, plates: Sequence[tuple[Plate, Array]]) -> "Shape":
    """What plates, from the lowest up and each with its dimensions, keep of the whole `space`."""
    from geombal_cad.counterweights.shape import Layer, Shape, material

    # The cutters reach past the space, so that no two faces need be matched there.
    heights = [space.low - 0.001, *(plate.space.low for plate, _ in plates[1:]), space.high + 0.001]
    layers, each, sections = [], [], []
    for (plate, dimensions), faces in zip(plates, pairwise(heights), strict=True):
        low, high, outlines = plate.space.low, plate.space.high, plate.outlines(dimensions)
        if isinstance(plate, Cylinder):
            x, y, length, rise = plate.shear(dimensions)[2].tolist()
            layers.append(Layer(outlines, length * low + rise, length * high + rise, (x, y)))
        else:
            layers.append(Layer(outlines, *faces))
            fullest = max(plate.space.slabs, key=lambda slab: slab.area.area)
            sections.append((fullest.low + fullest.high) / 2)
        sizes = lengths(plane=(low + high) / 2, thickness=high - low)
        each.append(sizes + angles(lobe_angle=dimensions[0] % math.tau) + plate.sizes(dimensions))
    sizes = facts(shape=family) + (each[0] if len(each) == 1 else groups("layers", each))
    # A fillet at the hub may leave the space, as the hub itself does.
    boss = Outline.disc(0.55 * hub.diameter).polygon if (hub := plates[0][0].hub) else None

    def room(height: float) -> shapely.Geometry:
        areas = (area for low, high, area in space.slabs if low <= height <= high)
        return shapely.union_all([boss, *areas])

    return Shape(material(layers, space.solid()), sizes, sections, room)
