"""Lays out a bolted weight: its flat, its screws and dowels, and the fan that they hold."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import chain, groupby
from typing import NamedTuple, Self

import shapely
from shapely.affinity import translate

from geombal_cad.attachments.bolted import Bolted, dowel_depth, tapped_depths
from geombal_cad.attachments.screws import WEAK, Bolting, ScrewChoice, engagement
from geombal_cad.counterweights.counterweight import Need
from geombal_cad.spaces.outline import polygons, prism_moments
from geombal_cad.spaces.space import Space
from geombal_cad.standards.pins import DOWELS, Dowel
from geombal_cad.units import MM, Span
from geombal_cad.webs import fan
from geombal_cad.webs.berth import Berth, Room, half_plane, turned
from geombal_cad.webs.family import Family, first_that_does
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError

#: A screw's usual diameter and its greatest, as shares of the web's thickness.
_USUAL, _GREATEST = 0.4, 0.62
#: A usual screw is no thicker than this share of the web's radius, however thick the web is.
_USUAL_OF_RADIUS = 0.15
#: On a broad cheek the screws spread over this share of its width, so that the weight sits firm.
_SPREAD = 0.38
#: The least wall beside a tapped hole and beside a counterbore, as shares of the screw's diameter.
_TAPPED_WALL, _BORED_WALL = 0.3, 0.2
#: The least grip and the longest screw, in diameters.
_LEAST_GRIP, _LONGEST = 1.5, 8.0
#: Sizes are multiples of this [m].
_GRID = 0.0005


def bolted(berth: Berth, need: Need, choice: ScrewChoice) -> Family:
    """The plainest bolted weight that meets a need, or comes nearest to it."""
    site = _Site(berth, berth.heading(need.unbalance), abs(need.unbalance))
    if not site.distances:
        raise GoalError(
            f"{berth.place} has no material for a flat on the side where the weight belongs, "
            "beyond its journals and bores. Use reshape, or a weight with a hub."
        )
    if not (rooms := berth.rooms(site.heading, site.distances[0], True)):
        raise GoalError(
            f"other parts pass too close to {berth.place} to leave room for a weight. Lessen the "
            "clearance, or drill the other side with remove_from."
        )
    # A weight that cannot be as large as is wanted does not pull as hard.
    most = max(room.thickness * (room.reach**2 - site.distances[-1] ** 2) ** 1.5 for room in rooms)
    pull = need.pull * min(1.0, 2 / 3 * most * berth.seat.material.density / site.unbalance)
    materials = berth.seat.material, berth.web.part.material
    usual = min(_USUAL * site.thickness, _USUAL_OF_RADIUS * berth.web.reach)
    boltings = [
        one
        for one in choice.boltings((2, 3, 4, 1), pull, *materials)
        if one.thread.diameter <= _GREATEST * site.thickness
    ]
    # More screws are for a greater pull, and one alone is for a flat that takes no more.
    for _, group in groupby((one for one in boltings if one.holds(pull)), lambda one: one.screws):
        holding = sorted(group, key=lambda one: abs(math.log(one.thread.diameter / usual)))
        if found := first_that_does(chain.from_iterable(map(site.fans, holding)), need.unbalance):
            return found
    for bolting in sorted(boltings, key=lambda one: -one.screws * one.preload):
        if found := first_that_does(site.fans(bolting), need.unbalance):
            note = f"{WEAK} Give it larger ones if they fit, or use reshape."
            return replace(found, attachment=replace(found.attachment, notes=(note,)))  # type: ignore[call-arg]
    stated = "the stated screws" if choice.size or choice.count else "screws"
    raise GoalError(
        f"{berth.place} has no room for {stated} and a dowel, with a wall round their holes and a "
        f"weight over their heads. Use {'smaller screws, ' * bool(choice.size)}reshape, or a "
        "weight with a hub."
    )


@dataclass(frozen=True, eq=False)
class _Site:
    """A berth with x towards `heading`, where `unbalance` [kg·m] is wanted."""

    berth: Berth
    heading: float
    unbalance: float

    @property
    def thickness(self) -> float:
        return self.berth.span[1] - self.berth.span[0]

    @cached_property
    def shadow(self) -> shapely.Geometry:
        return turned(self.berth.web.shadow, -self.heading)

    @cached_property
    def distances(self) -> list[float]:
        """Where the flat may be, from the least cut to the one that comes near a journal."""
        way, journals = cmath.rect(1, self.heading), self.berth.web.journals
        least = max(
            (j.center / way).real + j.radius * (1.5 if j.is_bore else 1.1) for j in journals
        )
        step = _GRID * math.ceil(self.shadow.bounds[2] / 0.1)
        first, last = math.ceil(least / step), math.floor(self.shadow.bounds[2] / step)
        return [round(count * step, 9) for count in range(last, first - 1, -1)]

    def fans(self, bolting: Bolting) -> Iterator[fan.Fan]:
        """The weights that these screws can hold: spread out, and then close together."""
        _, left, _, right = (self.shadow & half_plane(0.0, 2 * self.berth.web.reach)).bounds
        spreads = _SPREAD * (right - left), 0.0
        for pattern in dict.fromkeys(_Pattern.of(bolting, spread) for spread in spreads):
            yield from self._in_rooms(bolting, pattern)

    def _in_rooms(self, bolting: Bolting, pattern: "_Pattern") -> Iterator[fan.Fan]:
        thread, berth = bolting.thread, self.berth
        half = thread.counterbore / 2 + _BORED_WALL * thread.diameter - 1e-9
        joint_at = cache(partial(self._joint, bolting, pattern))
        middle = round(sum(berth.span) / 2, 9)
        if not (first := joint_at(middle)):
            return
        for room in berth.rooms(self.heading, first.distance, True):
            # The screws stay in the middle of the web, unless the weight is too thin there.
            plane = middle
            if not room.low + half <= plane <= room.high - half:
                plane = round((max(room.low, berth.span[0]) + min(room.high, berth.span[1])) / 2, 9)
            joint = joint_at(plane) if room.low + half <= plane <= room.high - half else None
            if joint and joint.distance >= first.distance:
                yield from self._fan(joint, bolting, room)

    def _joint(self, bolting: Bolting, pattern: "_Pattern", plane: float) -> Bolted | None:
        """The least cut whose flat holds the screws and dowels, as yet with the least grip."""
        thread, berth, web = bolting.thread, self.berth, self.berth.web
        screws, dowel, dowels = pattern
        engaged, wall = engagement(thread, web.part.material), _TAPPED_WALL * thread.diameter
        # A stock length may go in by a little more than it must.
        depth, half = tapped_depths(thread, engaged + _GRID)[1] + wall, thread.diameter / 2 + wall
        core = turned(web.sections.core(plane - half, plane + half), -self.heading)
        bores = [turned(j.disc(j.radius / 4), -self.heading) for j in web.journals if j.is_bore]
        core -= shapely.union_all(bores)
        holes = [shapely.box(-depth, at - half, 0, at + half) for at in screws]
        half = dowel.diameter / 2 + wall
        holes += [shapely.box(-dowel_depth(dowel) - wall, y - half, 0, y + half) for y in dowels]
        footprint = shapely.union_all(holes)
        grip = max(_LEAST_GRIP * thread.diameter, dowel_depth(dowel))
        for distance in self.distances:
            chord = core & shapely.LineString([(distance, -web.reach), (distance, web.reach)])
            middle = 0.0 if chord.is_empty else _GRID * round(chord.centroid.y / _GRID)
            for shift in dict.fromkeys((0.0, middle)):
                if core.contains(translate(footprint, distance, shift)):
                    held = tuple(round(y + shift, 9) for y in screws)
                    pinned = tuple(round(y + shift, 9) for y in dowels)
                    flat, screw = (self.heading, distance, web.ends), bolting.screw(grip + engaged)
                    return Bolted(berth.stock, *flat, plane, screw, grip, held, dowel, pinned)
        return None

    def _fan(self, joint: Bolted, bolting: Bolting, room: Room) -> Iterator[fan.Fan]:
        """The fan in a room, with the longest screws whose heads it covers."""
        thread, berth, density = bolting.thread, self.berth, self.berth.seat.material.density
        engaged, sides = joint.screw.length - joint.grip, self._sides(joint)
        aside = max(map(abs, joint.screw_offsets)) + thread.head_diameter / 2

        def top(length: float) -> float:
            """The radius of a head's outer corner."""
            return math.hypot(joint.distance + length - engaged + thread.diameter, aside)

        stock = [one for one in thread.lengths if one >= joint.screw.length - 1e-9]
        corner = math.hypot(joint.distance, max(map(abs, sides))) + thread.diameter
        if not stock or (least := max(top(stock[0]), corner)) > room.reach:
            return
        way, area = cmath.rect(1, self.heading), half_plane(joint.distance, room.reach)
        space = Space.of_area(turned(area, self.heading), room.low, room.high)
        first, second = (way * complex(joint.distance, side) for side in sides)
        widest = fan.Fan(
            joint, space, density, fan.LOW, fan.HIGH, heading=self.heading, roots=(first, second),
            behind=[(second, 0.0)], radii=(least, room.reach), less=self._cap(joint.distance),
        )  # fmt: skip
        radius = min(math.ceil(MM * widest.usual_radius(1.05 * self.unbalance)) / MM, room.reach)
        fitting = [one for one in stock if top(one) <= radius + 1e-9]
        length = max(one for one in fitting if one <= max(_LONGEST * thread.diameter, stock[0]))
        grip = _GRID * math.floor((length - engaged) / _GRID + 1e-6)
        joint = replace(joint, screw=bolting.screw(length), grip=grip)
        lane = shapely.box(joint.distance, sides[0], radius + 20 * thread.diameter, sides[1])
        heights = joint.plane - thread.counterbore / 2, joint.plane + thread.counterbore / 2
        if berth.is_open(turned(lane, self.heading), heights):
            less = widest.less + self._counterbores(joint, radius)
            yield replace(widest, attachment=joint, radii=(radius, radius), less=less)

    def _sides(self, joint: Bolted) -> Span:
        """The ends of the weight's seat [m]. It covers the flat, unless that is far wider."""
        thread, offsets = joint.screw.thread, joint.screw_offsets + joint.dowel_offsets
        wall = _GRID * math.ceil((thread.counterbore + thread.diameter) / 2 / _GRID - 1e-9)
        left, right, far = min(offsets) - wall, max(offsets) + wall, self.berth.web.reach
        flat = self.shadow & shapely.LineString([(joint.distance, -far), (joint.distance, far)])
        if flat.length > 1.6 * (right - left):
            return left, right
        first, last = (_GRID * round(end / _GRID) for end in flat.bounds[1::2])
        return min(left, first), max(right, last)

    def _cap(self, distance: float) -> Array:
        """The moments of what the flat cuts off, as a volume of the weight's material."""
        web = self.berth.web
        beyond = turned(half_plane(distance, 2 * web.reach), self.heading)
        return web.moments(beyond) * web.part.material.density / self.berth.seat.material.density

    def _counterbores(self, joint: Bolted, radius: float) -> Array:
        """About the moments of the air over the screws' heads."""
        thread, side = joint.screw.thread, joint.screw.thread.counterbore * math.sqrt(math.pi) / 4
        start = joint.distance + joint.grip + 0.7 * thread.diameter
        holes = [shapely.box(start, at - side, radius, at + side) for at in joint.screw_offsets]
        area = turned(shapely.union_all(holes) & half_plane(0.0, radius), self.heading)
        return prism_moments(polygons(area), joint.plane - side, joint.plane + side)


class _Pattern(NamedTuple):
    """Where the screws and the dowels are across the flat [m]. They are symmetric."""

    screws: tuple[float, ...]
    dowel: Dowel
    dowels: tuple[float, ...]

    @classmethod
    def of(cls, bolting: Bolting, spread: float) -> Self:
        """With the outer screws about `spread` apart, or as close as they can be."""
        thread, count = bolting.thread, bolting.screws
        dowel = max(one for one in DOWELS if one.diameter <= 0.8 * thread.diameter)
        wall = _TAPPED_WALL * thread.diameter
        beside = (thread.clearance_hole + dowel.diameter) / 2 + wall
        half = beside if count == 1 else max(beside, (thread.counterbore + wall) / 2)
        if count > 1 and (wide := spread / (count - 1) / 2) > 1.3 * half:
            half = wide
        half = _GRID * math.ceil(half / _GRID - 1e-9)
        if count == 1:
            return cls((0.0,), dowel, (-half, half))
        screws = tuple(half * (2 * index - count + 1) for index in range(count))
        return cls(screws, dowel, tuple(sorted({screws[0] + half, screws[-1] - half})))
