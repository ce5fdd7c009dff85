"""A space as a stack of slabs, and as a solid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
import shapely

from geombal_cad.spaces.outline import SAG, Outline, edges_of, fitted, polygons, prism_moments
from geombal_solver.arrays import Array

if TYPE_CHECKING:
    import cadquery as cq

#: Heights nearer than this [m] are the same.
LEVEL = 1e-8


class Slab(NamedTuple):
    """The prism on `area` between two heights [m]."""

    low: float
    high: float
    area: shapely.Geometry


@dataclass(frozen=True, eq=False)
class Space:
    """`slabs` weigh as the space does, `cover` holds all of it, and `solid` builds it [mm]."""

    slabs: Sequence[Slab]
    cover: Sequence[Slab]
    solid: Callable[[], "cq.Shape"]

    @classmethod
    def of_outlines(cls, outlines: Sequence[Outline], low: float, high: float) -> Self:
        """The prisms on separate outlines."""
        area = shapely.union_all([outline.polygon for outline in outlines])
        cover = area.buffer(_sag(outlines), join_style="mitre")

        @cache
        def solid() -> "cq.Shape":
            import cadquery as cq

            return cq.Compound.makeCompound([outline.prism(low, high) for outline in outlines])

        return cls([Slab(low, high, area)], [Slab(low, high, cover)], solid)

    @classmethod
    def of_area(cls, area: shapely.Geometry, low: float, high: float) -> Self:
        """The prism on a faceted area."""
        tolerance = 1e-3 * area.area**0.5
        area = area.simplify(tolerance / 4)

        def solid() -> "cq.Shape":
            return cls.of_outlines(fitted(area, tolerance), low, high).solid()

        cover = area.buffer(tolerance, join_style="mitre")
        return cls([Slab(low, high, area)], [Slab(low, high, cover)], solid)

    @property
    def low(self) -> float:
        """The lowest height [m]."""
        return self.slabs[0].low

    @property
    def high(self) -> float:
        """The greatest height [m]."""
        return self.slabs[-1].high

    @property
    def middle(self) -> float:
        """Midway between the two [m]."""
        return (self.low + self.high) / 2

    @cached_property
    def shadow(self) -> shapely.Geometry:
        """The space as seen along z."""
        return shapely.union_all([slab.area for slab in self.slabs])

    @cached_property
    def moments(self) -> Array:
        """∫[x y z 1]ᵀ[x y z 1] dV, shape (4, 4)."""
        each = (prism_moments(polygons(area), low, high) for low, high, area in self.slabs)
        return sum(each, np.zeros((4, 4)))

    def between(self, low: float, high: float) -> Self:
        """The slabs between two heights. The solid stays whole."""

        def clipped(slabs: Sequence[Slab]) -> list[Slab]:
            cut = (Slab(max(slab.low, low), min(slab.high, high), slab.area) for slab in slabs)
            return [slab for slab in cut if slab.high - slab.low > LEVEL]

        return replace(self, slabs=clipped(self.slabs), cover=clipped(self.cover))

    def __and__(self, other: "Space") -> "Space":
        return Space(
            _combined(self.slabs, other.slabs, shapely.intersection),
            _combined(self.cover, other.cover, shapely.intersection),
            cache(lambda: self.solid().intersect(other.solid())),
        )

    def __or__(self, other: "Space") -> "Space":
        return Space(
            _combined(self.slabs, other.slabs, shapely.union),
            _combined(self.cover, other.cover, shapely.union),
            cache(lambda: self.solid().fuse(other.solid()).clean()),
        )

    def with_hub(self, bore: float, radius: float, low: float, high: float) -> "Space":
        """The space and a hub about z, whose `bore` and outer `radius` are both radii [m].

        The bore leaves the slabs. The solid keeps it until it is machined, and the cover keeps
        what the space had of it, so that a bound holds for the space as it was given.
        """
        hub = Space.of_outlines([Outline.disc(radius)], low, high)
        ring = Space.of_outlines([Outline.disc(radius, hole=bore)], low, high)
        both, hole = self | replace(hub, cover=ring.cover), Outline.disc(bore).polygon
        return replace(both, slabs=[slab._replace(area=slab.area - hole) for slab in both.slabs])

    def largest_prism(self) -> Slab:
        """The run of slabs whose common area holds the most volume."""
        runs = []
        for index, (low, high, area) in enumerate(self.slabs):
            runs.append(Slab(low, high, area))
            for slab in self.slabs[index + 1 :]:
                if slab.low > runs[-1].high + LEVEL:
                    break
                runs.append(Slab(low, slab.high, runs[-1].area & slab.area))
        return max(runs, key=lambda run: run.area.area * (run.high - run.low))

    def prisms(self) -> Array:
        """The cover as prisms on triangles: rows of three corners' x and y, then two heights."""
        rows = []
        for low, high, area in self.cover:
            triangles = shapely.constrained_delaunay_triangles(polygons(area))
            corners = shapely.get_coordinates(triangles).reshape(-1, 8)
            corners[:, 6:] = low, high
            rows.append(corners)
        return np.concatenate(rows)


def _sag(outlines: Sequence[Outline]) -> float:
    """The most by which the outlines' facets stray from their arcs [m]."""
    loops = (loop for outline in outlines for loop in (outline.rim, *outline.holes))
    sizes = (abs(end - start) * abs(turn) for loop in loops for start, end, turn in edges_of(loop))
    return float(max(sizes, default=0.0) / np.pi / 2 * 1.05 * SAG)


def _combined(
    first: Sequence[Slab], second: Sequence[Slab], combine: Callable[..., shapely.Geometry]
) -> list[Slab]:
    def at(slabs: Sequence[Slab], height: float) -> shapely.Geometry:
        return next((s.area for s in slabs if s.low <= height < s.high), shapely.Polygon())

    slabs = []
    for low, high in pairwise(sorted({z for slab in (*first, *second) for z in slab[:2]})):
        middle = (low + high) / 2
        pieces = polygons(combine(at(first, middle), at(second, middle)))
        if high - low > LEVEL and pieces:
            area = pieces[0] if len(pieces) == 1 else shapely.MultiPolygon(pieces)
            slabs.append(Slab(low, high, area))
    return slabs
