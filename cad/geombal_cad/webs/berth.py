"""A place for a weight at one web, and the room that the machine leaves there."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import rotate

from geombal_cad.counterweights.counterweight import Seat, Units
from geombal_cad.free_space import FreeSpace, Profile
from geombal_cad.units import MM, Span
from geombal_cad.webs.web import Web
from geombal_solver.arrays import Array

#: Where nothing limits a weight, it reaches at most this many times as far as its web.
_FURTHEST = 3.0
#: A weight may stand out of its web by this share of the thickness, or stand back by the second.
_OVERHANG, _SETBACK = 0.5, 0.3
#: A weight that is wanted within this angle [rad] of its web's line of symmetry is set square.
_SQUARE = math.radians(4)
_NOISE = 1e-6


class Room(NamedTuple):
    """A weight is free between two heights, out to a radius [m]."""

    low: float
    high: float
    reach: float

    @property
    def thickness(self) -> float:
        """[m]"""
        return self.high - self.low


@dataclass(frozen=True, eq=False)
class Berth:
    """The weight `name`, at the height `plane` of a `web`, of which it has the stretch `span`.

    It keeps `clearance` from other bodies, and stays between the `radii` and within the heights
    `limits`. A `thickness` is the user's.
    """

    name: str
    seat: Seat
    web: Web
    plane: float
    span: Span
    limits: Span
    radii: Span
    thickness: float | None
    clearance: float
    free: FreeSpace
    units: Units

    @property
    def stock(self) -> str:
        """The name of the user's part."""
        return self.web.part.name

    @property
    def place(self) -> str:
        """Words that name the web."""
        return f"the web of {self.stock} at {self.units.format(self.plane, 'length')}"

    @property
    def reach(self) -> float:
        """The greatest radius that a weight may have, if nothing is in its way [m]."""
        return self.radii[1] if math.isfinite(self.radii[1]) else _FURTHEST * self.web.reach

    def heading(self, unbalance: complex) -> float:
        """The direction to lay a weight out in [rad]: in line with a pin, or a whole degree."""
        wanted, web = cmath.phase(unbalance), self.web
        for one in web.journals:
            off = math.remainder(cmath.phase(one.center) - wanted, math.pi)
            if abs(one.center) > 0.05 * web.reach and abs(off) < _SQUARE:
                return math.radians(round(math.degrees(wanted + off), 2))
        return math.radians(round(math.degrees(wanted)))

    def rooms(self, heading: float, distance: float, overhang: bool) -> list[Room]:
        """The rooms beyond a line at `distance` towards `heading`, from the plainest up.

        They are flush with the web, or stand back from what passes close by. With `overhang`,
        they may also stand out of the web, on a side where another body shows how far they can.
        """
        others, own = self._beyond(heading, distance)

        def room(low: float, high: float) -> Room:
            gap, inside = self.clearance, _NOISE
            near = others.within(low - gap, high + gap).near.min(initial=np.inf) - gap
            mine = own.within(low + inside, high - inside).near.min(initial=np.inf) - gap / 2
            reach = min(math.floor(2 * MM * min(near, mine, 1e3) + 1e-6) / (2 * MM), self.reach)
            return Room(round(low, 9), round(high, 9), reach)

        (low, high), thickness = self.span, self.span[1] - self.span[0]
        outer = room(low + _SETBACK * thickness, high - _SETBACK * thickness).reach
        blocking = Profile.joined([others, own])
        sides = [list(self._faces(blocking, outer, way, overhang)) for way in (-1, 1)]
        if self.thickness:
            half, first, last = self.thickness / 2, min(sides[0]), max(sides[1])
            middles = self.plane, first + half, last - half
            found = [room(middle - half, middle + half) for middle in middles]
        else:
            found = [room(*faces) for faces in product(*sides)]
            found.sort(key=lambda one: abs(one.low - low) + abs(one.high - high))
        return [one for one in dict.fromkeys(found) if one.reach > max(distance, 0.0)]

    def is_open(self, lane: shapely.Geometry, heights: Span) -> bool:
        """Whether the body's other solids leave an area free between two heights."""
        own = self._obstacles[1]
        own = own[(own[..., 2].max(axis=1) > heights[0]) & (own[..., 2].min(axis=1) < heights[1])]
        return not shapely.intersects(shapely.linestrings(own[:, [0, 1, 2, 0], :2]), lane).any()

    def _faces(self, blocking: Profile, reach: float, way: int, overhang: bool) -> Iterator[float]:
        """The heights that a weight's lower (-1) or upper (1) face may have."""
        face, thickness = self.span[way > 0], self.span[1] - self.span[0]
        yield face
        starts = way * ((blocking.low if way > 0 else blocking.high)[blocking.near < reach] - face)
        free = starts[starts > -_SETBACK * thickness].min(initial=np.inf) - self.clearance
        free = math.floor(2 * MM * min(free, 1e3) + 1e-3) / (2 * MM)
        if free < 0:
            yield face + way * free
        elif overhang and (self.thickness or self._is_drawn(way)):
            most = self.thickness or math.floor(2 * MM * _OVERHANG * thickness) / (2 * MM)
            yield face + way * min(free, most, way * (self.limits[way > 0] - face))

    def _is_drawn(self, way: int) -> bool:
        """Whether another body is beside this face. If none is, one may have been left out."""
        face, thickness = self.span[way > 0], self.span[1] - self.span[0]
        beside = Profile.joined([Profile.of(facets) for facets in self._obstacles[0]])
        beside = beside.within(*sorted((face, face + way * thickness)))
        return bool((beside.near < 0.7 * self.web.reach).any())

    def _beyond(self, heading: float, distance: float) -> tuple[Profile, Profile]:
        """What other bodies, and the body's own solids, have beyond a line.

        Up to the line through the axis, what lies behind the web itself is left out.
        """
        way, hull = cmath.rect(1, heading), self.web.shadow.convex_hull.buffer(_NOISE)

        def profile(facets: Array, gap: float) -> Profile:
            along = facets[..., 0] * way.real + facets[..., 1] * way.imag
            facets = facets[along.max(axis=-1) > distance - gap + _NOISE]
            if distance <= 0:
                facets = facets[~shapely.contains_xy(hull, facets[..., :2]).all(axis=-1)]
            return Profile.of(facets[None])

        others, own = self._obstacles
        return Profile.joined([profile(one, self.clearance) for one in others]), profile(own, 0.0)

    @cached_property
    def _obstacles(self) -> tuple[list[Array], Array]:
        """The triangles near the web: other bodies' at each instant, and its own body's."""
        (low, high), seat = self.web.ends, self.seat
        more = max(self.thickness or 0, self.web.thickness)
        window = low - more - self.clearance, high + more + self.clearance
        others, own = [], [np.zeros((0, 3, 3))]
        for part, facets in self.free.between(seat.body, seat.frame, window):
            if part.body != seat.body:
                others.append(facets)
                continue
            heights = facets[0, ..., 2]
            is_web = (heights.min(axis=1) > low - _NOISE) & (heights.max(axis=1) < high + _NOISE)
            own.append(facets[0, ~is_web] if part.name == self.stock else facets[0])
        return others, np.concatenate(own)


def turned(area: shapely.Geometry, angle: float) -> shapely.Geometry:
    """An area after a turn about the axis [rad]."""
    return rotate(area, angle, origin=(0, 0), use_radians=True)


def half_plane(distance: float, reach: float) -> shapely.Geometry:
    """What lies beyond x = `distance`, within a radius."""
    return shapely.Point(0, 0).buffer(reach, 64) & shapely.box(distance, -reach, reach, reach)
