"""Lays out a reshaped cheek: trimmed on its heavy side if that will do, or else grown."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import shapely

from geombal_cad.attachments.reshaped import Reshaped
from geombal_cad.counterweights.counterweight import Need
from geombal_cad.counterweights.shape import Shape
from geombal_cad.dimensions import Dimension, angles, facts, groups, lengths
from geombal_cad.spaces.outline import (
    Edge,
    Loop,
    Outline,
    circle,
    points_of,
    polygons,
    reach_of,
)
from geombal_cad.spaces.space import Space
from geombal_cad.units import MM
from geombal_cad.webs import fan
from geombal_cad.webs.berth import Berth, half_plane, turned
from geombal_cad.webs.family import Family, first_that_does
from geombal_cad.webs.web import Web
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError
from geombal_solver.inertia import Inertia

#: A cutter runs this far past the web, and new material starts this far inside it [m].
_OVERRUN = 2e-5
#: Straight cuts are tried square to the heavy side, and then in pairs at these angles to it [rad].
_CUTS = ((0.0,), (-0.7, 0.7), (-1.05, 1.05))
#: How far a straight cut may turn [rad].
_SKEW = 0.3


def reshaped(berth: Berth, need: Need, only: str | None) -> Family:
    """The plainest change of a cheek that meets a need, or comes nearest. It may `only` do one."""
    heading = berth.heading(need.unbalance)
    trimmed = _trimmed(berth, heading + math.pi) if only != "grow" else ()
    grown = _grown(berth, heading, abs(need.unbalance)) if only != "trim" else ()
    if found := first_that_does(chain(trimmed, grown), need.unbalance):
        return found
    causes = {
        "grow": "has nothing to trim on its heavy side but what holds its journals and bores",
        "trim": "has no room to grow on its light side",
    }
    cause = ", and ".join(words for skipped, words in causes.items() if skipped != only)
    raise GoalError(f"{berth.place} {cause}. Try plugs, with remove_from, or a weight with a hub.")


@dataclass(frozen=True, eq=False)
class _Trim(Family):
    """What some cutters take off a `web`, on the side that faces `heading` [rad]."""

    web: Web
    heading: float

    def cutters(self, dimensions: Array) -> tuple[list[Outline], list[Dimension]]:
        """The areas that are cut off, and their sizes for a shop."""
        raise NotImplementedError

    def parameters(self, dimensions: Array) -> Array:
        """The `Inertia.vector` of what is cut off, at a density of 1 kg/m³."""
        cut = shapely.union_all([outline.polygon for outline in self.cutters(dimensions)[0]])
        return Inertia.from_pseudo(self.web.moments(cut)).vector

    def shape(self, dimensions: Array) -> Shape:
        """The cutters, right through the web."""
        (outlines, sizes), (low, high) = self.cutters(dimensions), self.web.ends
        sizes += lengths(plane=(low + high) / 2, thickness=high - low)
        solids = [outline.prism(low - _OVERRUN, high + _OVERRUN) for outline in outlines]
        return Shape(solids, sizes, [self.web.middle])


@dataclass(frozen=True, eq=False)
class Turned(_Trim):
    """The rim is turned down by `depth` at most [m].

    Dimensions: the share of that depth, and how far the new rim's centre lies to one side, as a
    share of the cut.
    """

    depth: float

    def cutters(self, dimensions: Array) -> tuple[list[Outline], list[Dimension]]:
        """All that lies outside the new rim."""
        cut, reach = self.depth * float(dimensions[0]), self.web.reach
        center = 1j * cmath.rect(cut * float(dimensions[1]), self.heading)
        sizes = facts(cut="outside a circle") + lengths(cut_diameter=2 * (reach - cut))
        sizes += lengths(cut_center=(center.real, center.imag))
        return [Outline(circle(1.2 * reach), [circle(reach - cut, center)])], sizes


@dataclass(frozen=True, eq=False)
class Faced(_Trim):
    """Straight cuts that face these `turns` from the heading [rad].

    Dimensions: each cut's depth, as a share of the way in to the web's spine; and a turn of all.
    """

    turns: tuple[float, ...]

    def cutters(self, dimensions: Array) -> tuple[list[Outline], list[Dimension]]:
        """All that lies beyond each cut."""
        outlines, each, far = [], [], 1.2 * self.web.reach
        for turn, share in zip(self.turns, dimensions[:-1].tolist(), strict=True):
            angle = self.heading + turn + float(dimensions[-1])
            inner, outer = _extents(self.web, angle)
            distance, way = outer - share * max(outer - inner, 0.0), cmath.rect(1, angle)
            corners = [distance - 1j * far, far - 1j * far, far + 1j * far, distance + 1j * far]
            if distance < outer - _OVERRUN:
                outlines.append(Outline.through([way * corner for corner in corners]))
                each.append(angles(angle=angle % math.tau) + lengths(distance=distance))
        return outlines, facts(cut="line") + groups("cuts", each)


def _extents(web: Web, angle: float) -> tuple[float, float]:
    """How far the spine and the whole web reach in a direction [m]."""
    way = cmath.rect(1, angle)
    inner, outer = (float((points_of(area) / way).real.max()) for area in (web.spine, web.shadow))
    return inner, outer


def _trimmed(berth: Berth, heading: float) -> Iterator[Family]:
    """The ways to take material off the side that faces `heading`."""
    web, spare = berth.web, berth.web.shadow - berth.web.spine
    if spare.area < 1e-3 * web.shadow.area:
        return
    space = Space.of_area(spare, *web.ends)
    common = Reshaped(berth.stock, "trimmed"), space, -web.part.material.density
    light = web.shadow & turned(half_plane(0.15 * web.reach, 2 * web.reach), heading + math.pi)
    depth = (web.reach - max(reach_of(light), reach_of(web.spine), berth.radii[0])) / 1.5
    if depth > 0.01 * web.reach:
        yield Turned(*common, np.array([0, -0.5]), np.array([1, 0.5]), web, heading, depth)
    for turns in _CUTS:
        extents = (_extents(web, heading + turn) for turn in turns)
        if all(outer - inner > 0.02 * web.reach for inner, outer in extents):
            low, high = np.r_[np.zeros(len(turns)), -_SKEW], np.r_[np.ones(len(turns)), _SKEW]
            yield Faced(*common, low, high, web, heading, turns)


@dataclass(frozen=True, eq=False)
class Grown(fan.Fan):
    """A fan that runs on into its web, but keeps out of these `bores`."""

    bores: tuple[Outline, ...] = field(default=())

    def shape(self, dimensions: Array) -> Shape:
        """The fan, with a hole round each bore."""
        shape, (low, high) = super().shape(dimensions), self.span
        tools = [bore.prism(low - 0.001, high + 0.001) for bore in self.bores]
        return replace(shape, solids=shape.solids[0].cut(*tools).Solids()) if tools else shape


def _grown(berth: Berth, heading: float, unbalance: float) -> Iterator[Family]:
    """Fans from the whole width of the web's light side, and then from narrower roots."""
    web, way, density = berth.web, cmath.rect(1, heading), berth.web.part.material.density
    face = max(polygons(web.sections.section(web.middle)), key=lambda piece: piece.area)
    whole = shapely.Polygon(face.exterior)
    # The rim is sunk a little, so that no new face lies in an old one.
    rim = shapely.orient_polygons(whole.buffer(-_OVERRUN, join_style="mitre")).convex_hull
    rim = shapely.orient_polygons(rim).exterior
    bores = tuple(Outline.disc(1.1 * one.radius, one.center) for one in web.journals if one.is_bore)
    rooms = berth.rooms(heading, 0.0, False)
    for places in _roots(rim, whole, way):
        first, second = (complex(*rim.interpolate(place).coords[0]) for place in places)
        sides = [(root / way).imag for root in (first, second)]
        lane = turned(shapely.box(0, sides[0], 2 * web.reach, sides[1]), heading)
        least = max(reach_of(web.shadow & lane), abs(first), abs(second)) + 0.005 * web.reach
        back = rim.length - (places[1] - places[0]) % rim.length
        behind = _behind(rim, places, min(0.45 * back, (sides[1] - sides[0]) / 3))
        for room in (room for room in rooms if room.reach > least):
            area = turned(half_plane(0.0, room.reach), heading) - whole
            space = Space.of_area(area, room.low, room.high)
            widest = Grown(
                Reshaped(berth.stock, "grown"), space, density, fan.LOW, fan.HIGH, heading=heading,
                roots=(first, second), behind=behind, radii=(least, room.reach), taken=whole,
                bores=bores,
            )  # fmt: skip
            # The search starts in the middle of its bounds, which should be near the answer.
            most = math.ceil(MM * (2 * widest.usual_radius(unbalance) - least) + 1) / MM
            yield replace(widest, radii=(least, min(most, room.reach)))


def _roots(
    rim: shapely.LinearRing, whole: shapely.Polygon, way: complex
) -> Iterator[tuple[float, float]]:
    """Pairs of places along the rim, which lie on the web and on either side of `way`."""
    across = turned(shapely.LineString([(0, -rim.length), (0, rim.length)]), cmath.phase(way))
    level = shapely.line_locate_point(rim, shapely.points(shapely.get_coordinates(rim & across)))
    places = np.append(level, np.linspace(0, rim.length, 1440, endpoint=False))
    points = shapely.line_interpolate_point(rim, places)
    seen = points_of(points) / way
    usable = shapely.intersects(whole, points) & (seen.real > -1e-9)
    sides = [usable & (side * seen.imag > 0) for side in (-1, 1)]
    if not all(side.any() for side in sides):
        return
    bearings = np.abs(np.angle(seen))
    # The widest points; of a straight side, that which is level with the axis.
    for miss in (0.02 * seen.real - np.abs(seen.imag), abs(bearings - 1.0), abs(bearings - 0.5)):
        first, second = (float(places[np.where(side, miss, np.inf).argmin()]) for side in sides)
        yield first, second


def _behind(rim: shapely.LinearRing, places: tuple[float, float], length: float) -> Loop:
    """From the second root along the rim, across the web, and along the rim to the first.

    The fillets at the roots run out on these two pieces of the rim.
    """

    def piece(start: float) -> Edge:
        points = (rim.interpolate((start + at * length) % rim.length) for at in (0, 0.5, 1))
        return Edge.through(*(complex(point.x, point.y) for point in points))

    leaving, arriving = piece(places[1]), piece(places[0] - length)
    return [(leaving.start, leaving.turn), (leaving.end, 0.0), (arriving.start, arriving.turn)]
