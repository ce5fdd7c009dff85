"""A pattern of holes along the axis, whose depths are its dimensions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import shapely

from geombal_cad.attachments.screws import POINT
from geombal_cad.dimensions import Dimension, facts, groups, lengths
from geombal_cad.families.plates import Path
from geombal_cad.plane import pairs
from geombal_cad.units import MM
from geombal_solver.arrays import Array

if TYPE_CHECKING:
    import cadquery as cq

    from geombal_cad.counterweights.shape import Shape

#: The usual metric twist drills [m].
DRILLS = tuple(
    size / MM for size in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 25, 30, 40, 50)
)
_MOST_HOLES = 60
#: A hole shallower than this [m] is not made.
_DIMPLE = 2e-5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def wall(diameter: float) -> float:
    """The material that is left between two holes, or a hole and an edge [m]."""
    return max(diameter / 4, min(diameter / 2, 0.001))


def sites(room: shapely.Geometry, diameter: float, quadric: Array, height: float) -> Array:
    """Centres (n, 2) [m] in `room` for holes that stay apart, where `quadric` is least first.

    The first two straddle the best place, so that their depths can set the direction.
    """
    pitch, contours, inset = diameter + wall(diameter), [], room
    step = max(pitch / 2, math.sqrt(room.area) / 60)
    while not inset.is_empty:
        contours.append(shapely.get_coordinates(inset.boundary.segmentize(step / 6)))
        inset = inset.buffer(-step)
    points = np.concatenate(contours)
    places = np.column_stack([points, np.full(len(points), height), np.ones(len(points))])
    left = (points @ [1, 1j])[np.argsort(np.einsum("ni,ij,nj->n", places, quadric, places))]
    aside = left[np.abs(left - left[0]) >= pitch / 2]
    chosen = [aside[0] if len(aside) else left[0]]
    while len(left := left[np.abs(left - chosen[-1]) >= pitch]) and len(chosen) < _MOST_HOLES:
        chosen.append(left[0])
    return pairs(np.array(chosen))


@dataclass(frozen=True, eq=False)
class Holes:
    """Holes of one `diameter` at `centers` (n, 2), from the height `entry` towards `end` [m].

    They are `pointed` as a twist drill leaves them, or flat for a plug. The point may pass `end`
    only if they can go `through`. Each dimension is about the share of its hole that is cut.
    """

    centers: Array
    diameter: float
    entry: float
    end: float
    pointed: bool
    through: bool

    @cached_property
    def low(self) -> Array:
        """No hole."""
        return np.zeros(len(self.centers))

    @cached_property
    def high(self) -> Array:
        """Every hole at its deepest."""
        return np.ones(len(self.centers))

    def first(self, count: int) -> Self:
        """The pattern of the best few holes."""
        return replace(self, centers=self.centers[:count])

    def tidied(self, dimensions: Array) -> Array:
        """Holes that are hardly begun are left out, and those almost done are finished."""
        begun = np.where(dimensions < 0.05 * dimensions.max(), 0.0, dimensions)
        return np.where(begun > 0.95, 1.0, begun) if self.through else begun

    def paths(self, target: Array, quadric: Array) -> Iterator[Path]:
        """One hole after another."""
        count = len(self.centers)
        yield lambda at: np.clip(at * count - np.arange(count), 0, 1)

    def depths(self, dimensions: Array) -> Array:
        """How deep each hole's tip is [m]."""
        tip, deepest = self._tip, self._length + self._tip * self.through
        # By volume, so that a hole starts to count as soon as it is begun.
        cut = dimensions * (deepest**3 / (3 * tip**2) if deepest < tip else deepest - 2 * tip / 3)
        return np.where(cut < tip / 3, np.cbrt(3 * tip**2 * cut), cut + 2 * tip / 3)

    def parameters(self, dimensions: Array) -> Array:
        """The `Inertia.vector` of what is cut out, at a density of 1 kg/m³."""
        depths = self.depths(dimensions)[:, None, None]
        ends = np.clip(depths - np.array([np.inf, self._tip, 0.0])[:, None], 0, self._length)
        halves = np.diff(ends, axis=1) / 2
        down = ends[:, :2] + halves * (1 + _NODES)
        radii = np.full_like(down, self.diameter / 2)
        if self.pointed:
            radii = np.minimum(radii, (depths - down) / POINT)
        mass = (math.pi * radii**2 * halves * _WEIGHTS).reshape(len(depths), -1)
        own = (radii**2 / 4).reshape(mass.shape)
        z = self.entry + self.way * down.reshape(mass.shape)
        x, y = self.centers.T[:, :, None] + 0 * z
        terms = [1 + 0 * z, x, y, z, y * y + z * z + own, x * x + z * z + own]
        terms += [x * x + y * y + 2 * own, -x * y, -x * z, -y * z]
        return np.asarray((np.array(terms) * mass).sum(axis=(1, 2)))

    def solids(self, dimensions: Array) -> "list[cq.Solid]":
        """What each drill removes [mm]."""
        import cadquery as cq

        solids, radius, way = [], MM * self.diameter / 2, cq.Vector(0, 0, self.way)
        for (x, y), depth, through in self._made(dimensions):
            top, tip = cq.Vector(x, y, self.entry) * MM, MM * self._tip
            if through or not self.pointed:
                solids.append(cq.Solid.makeCylinder(radius, MM * depth, top, way))
                continue
            deep, out = MM * depth, cq.Vector(1, 0, 0)
            profile = [top, top + out * min(radius, deep / POINT), top + way * deep, top]
            if deep > tip + 1e-4:
                profile.insert(2, top + out * radius + way * (deep - tip))
            wire = cq.Wire.makePolygon(profile)
            solids.append(cq.Solid.revolve(wire, [], 360, top, top + way))
        return solids

    def listed(self, dimensions: Array) -> list[list[Dimension]]:
        """Each hole for a shop: its place, the height that it starts at, and its tip's depth."""
        return [
            lengths(x=x, y=y, diameter=self.diameter, entry=self.entry, depth=depth)
            + facts(towards="+z" if self.way > 0 else "-z")
            + facts(end="through" if through else "118° point" if self.pointed else "flat")
            for (x, y), depth, through in self._made(dimensions)
        ]

    def _made(self, dimensions: Array) -> Iterator[tuple[list[float], float, bool]]:
        """Each hole that is more than a dimple: its centre, its depth, and if it goes through."""
        depths = self.depths(dimensions).tolist()
        for center, depth in zip(self.centers.tolist(), depths, strict=True):
            if self.through and depth > self._length + 0.99 * self._tip - _DIMPLE:
                yield center, self._length, True
            elif depth > _DIMPLE + self._tip / 10:
                yield center, depth, False

    @property
    def _length(self) -> float:
        return abs(self.end - self.entry)

    @property
    def way(self) -> float:
        """The direction of drilling along z: ±1."""
        return math.copysign(1.0, self.end - self.entry)

    @property
    def _tip(self) -> float:
        return POINT * self.diameter / 2 * self.pointed


def drilled(patterns: Sequence[tuple[Holes, Array]]) -> "Shape":
    """What some patterns, each with its dimensions, cut out."""
    from geombal_cad.counterweights.shape import Shape

    return Shape(
        [solid for holes, depths in patterns for solid in holes.solids(depths)],
        groups("holes", (hole for holes, depths in patterns for hole in holes.listed(depths))),
        [holes.entry + 1e-5 * (holes.end - holes.entry) for holes, _ in patterns],
    )
