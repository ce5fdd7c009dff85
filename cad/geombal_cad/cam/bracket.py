"""What holds the fixed gear on the frame: a plate behind it, on two posts that are screwed down.

Sizes are in metres. Places are x + iy in the unit's frame, and heights are that frame's z.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from geombal_cad.attachments import screws
from geombal_cad.attachments.bolted import tapped_depths
from geombal_cad.cam import gears, solids
from geombal_cad.cam.unit import Unit
from geombal_cad.dimensions import Dimension, facts, groups, lengths
from geombal_cad.free_space import FreeSpace
from geombal_cad.materials import Material
from geombal_cad.part import Machining, Part
from geombal_cad.plane import xy
from geombal_cad.shaft_ends import flat_faces
from geombal_cad.shapes import moved
from geombal_cad.spaces.outline import Outline, fitted
from geombal_cad.standards.screws import THREADS, Thread
from geombal_cad.units import MM, rounded_up
from geombal_solver.pose import Pose

GEAR, BRACKET = "cam-fixed-gear", "cam-bracket"
#: A tapped hole's centre stays this many diameters from the edge of its face.
_EDGE = 0.9
#: A post's radius, in counterbores.
_POST = 0.8


def thread_for(unit: Unit) -> Thread | None:
    """The largest screw of which the fixed gear can sink the head, if there is one."""
    bore, root = gears.web_radii(unit)
    most = min(unit.share(0.1), 0.6 * unit.gears[1])
    fits = (t for t in THREADS.values() if MM * t.diameter <= most)
    return max((t for t in fits if MM * t.counterbore <= 0.8 * (root - bore)), default=None)


@dataclass(frozen=True, eq=False)
class Footing:
    """The `places` on the face at this `height` of a `part` of the frame that get tapped holes."""

    part: Part
    height: float
    places: Sequence[complex]


@dataclass(frozen=True, eq=False)
class Bracket:
    """Holds the gear of a `unit` of this `material`, whose `frame` is in the ground's."""

    unit: Unit
    frame: Pose
    material: Material
    thread: Thread

    @cached_property
    def depth(self) -> float:
        """From the gear to the back of the plate. The gear's screws end within that."""
        grip = self._gear_grip
        beyond = self._length(grip, self.material) - grip
        least = max(beyond + self.thread.pitch, self.unit.gap / MM + 2 * self.thread.diameter)
        return rounded_up(least)

    def footing(self, free: FreeSpace, body: str) -> Footing | None:
        """Where the parts of `body` can take the gear itself, or else the nearest two posts."""
        side, best, found = self.unit.side, math.inf, None
        own = (part for part in free.parts if part.body == body)
        faces = [(p, *face) for p in own for face in flat_faces(p, self.frame, side)]
        bolts = shapely.multipoints(list(map(xy, self._gear_places)))
        for part, height, area in sorted(faces, key=lambda face: -side * face[1]):
            behind, area = side * (self.unit.base - height), area.buffer(-self._edge)
            if abs(behind) < 1e-6 and area.contains(bolts):
                return Footing(part, height, self._gear_places)
            cost = 2 * behind + 2 * area.distance(shapely.Point(0, 0)) - self.unit.layout.distance
            if behind < self.depth - 1e-9 or not cost < best:
                continue
            if behind > self.depth + 1e-6:
                heights = height + side * (1e-5 + self.unit.gap / MM), self._z(self.depth)
                window = area.buffer(1.1 * self._post)
                clear = free.outline(body, self.frame, window, heights, self.unit.gap / MM)
                area &= clear.buffer(-self._post)
            if (posts := self._posts(area)) and 2 * behind + posts[0] < best:
                best, found = 2 * behind + posts[0], Footing(part, height, posts[1])
        return found

    def parts(self, gear: Part, footing: Footing) -> list[Part]:
        """The `gear` with its holes, any bracket, their screws, and the frame's part as tapped."""
        stock, direct = footing.part, abs(footing.height - self.unit.base) < 1e-6
        under = stock.material if direct else self.material
        seats, grip = self._seats(self._gear_places, self.unit.base), self._gear_grip
        holes = [screws.screw_hole(seat, self.thread, grip, 2 * self._width) for seat in seats]
        sizes = [*gear.dimensions, *self._screwed(len(seats), grip)]
        gear = replace(gear, shape=solids.one_solid(gear.shape.cut(*holes)), dimensions=sizes)
        parts = [gear, *self._screws(gear, seats, grip, under)]
        if direct:
            return [*parts, self._tapped(footing, grip, GEAR)]
        # A screw's head lies deep in its post, so that a stock length always does.
        reach = abs(self._z(self.unit.gap / MM) - footing.height)
        grip = min(reach - self.thread.diameter, 3 * self.thread.diameter)
        bracket = self._bracket(gear.body, footing, grip)
        seats = self._seats(footing.places, footing.height)
        parts += [bracket, *self._screws(bracket, seats, grip, stock.material)]
        return [*parts, self._tapped(footing, grip, BRACKET)]

    def _posts(self, area: shapely.Geometry) -> tuple[float, list[complex]] | None:
        """Two places in `area` that are near the axis and well apart, and their cost."""
        boss = shapely.Point(0, 0).buffer(self._boss + self.thread.counterbore)
        if (area := area.difference(boss)).is_empty:
            return None
        rim = area.boundary.segmentize(max(self.thread.diameter, area.length / 400))
        places = np.round(MM * shapely.get_coordinates(rim) @ (1, 1j), 1) / MM
        apart = np.abs(places[:, None] - places)
        costs = np.abs(places[:, None]) + np.abs(places)
        costs -= np.minimum(apart, self.unit.layout.distance)
        costs[apart < 2.1 * self._post] = np.inf
        first, second = np.unravel_index(costs.argmin(), costs.shape)
        cost = float(costs[first, second])
        return (cost, places[[first, second]].tolist()) if math.isfinite(cost) else None

    def _bracket(self, body: str, footing: Footing, grip: float) -> Part:
        thread, gap, bore = self.thread, self.unit.gap / MM, gears.web_radii(self.unit)[0] / MM
        discs = [(0j, self._boss + gap), *((at, self._post + gap) for at in footing.places)]
        plan = shapely.union_all([shapely.Point(c.real, c.imag).buffer(r, 64) for c, r in discs])
        front, back = self._z(gap), self._z(self.depth)
        blank = fitted(plan.convex_hull, 2e-5)[0].prism(front, back)
        more = [Outline.disc(self._boss).prism(self.unit.base, front)]
        if abs(back - footing.height) > 1e-6:
            posts = (Outline.disc(self._post, at) for at in footing.places)
            more += [post.prism(back, footing.height) for post in posts]
        through = [(0j, 2 * bore), *((at, thread.tapping_drill) for at in self._gear_places)]
        holes = [Outline.disc(d / 2, at).prism(self.unit.base, back) for at, d in through]
        whole = moved(blank.fuse(*more).clean().cut(*holes), self.frame)
        above = abs(self.unit.base - footing.height)
        seats = self._seats(footing.places, footing.height)
        whole = whole.cut(*(screws.screw_hole(seat, thread, grip, above) for seat in seats))
        sizes = [*self._screwed(len(seats), grip), *facts(bolted_to=footing.part.name)]
        sizes += lengths(thickness=self.depth - gap, height=above, clear_bore=2 * bore)
        sizes += facts(fastening="bolted", thread=f"{thread.name}-6H")
        return Part(BRACKET, body, "carrier", solids.one_solid(whole), self.material, sizes)

    def _tapped(self, footing: Footing, grip: float, holds: str) -> Part:
        stock, thread = footing.part, self.thread
        threaded, tip = tapped_depths(thread, self._length(grip, stock.material) - grip)
        seats = self._seats(footing.places, footing.height)
        drills = (screws.drilled_hole(s, thread.tapping_drill, tip, thread.pitch) for s in seats)
        sizes = facts(thread=f"{thread.name}-6H")
        sizes += lengths(thread_depth=threaded, diameter=thread.tapping_drill, depth=tip)
        sizes += groups("at", (lengths(position=tuple(s.position.tolist())) for s in seats))
        done = Machining("tapped-holes", "cam", sizes, holds)
        return stock.machined(solids.one_solid(stock.shape.cut(*drills)), done)

    def _screws(
        self, held: Part, seats: Sequence[Pose], grip: float, under: Material
    ) -> Iterator[Part]:
        choice = screws.ScrewChoice(self.thread.name, len(seats))
        bolting = next(choice.boltings((), 0.0, held.material, under))
        screw = bolting.screw(self._length(grip, under))
        for number, seat in enumerate(seats, 1):
            name = f"{held.name}-screw-{number}"
            yield screws.screw_part(name, held.name, held.body, screw, grip, seat)

    def _screwed(self, count: int, grip: float) -> list[Dimension]:
        thread = self.thread
        holes = lengths(clearance_hole=thread.clearance_hole, counterbore=thread.counterbore)
        return [*facts(screws=count), *lengths(grip=grip), *holes]

    def _length(self, grip: float, under: Material) -> float:
        """The shortest stock screw that has its full hold in the material `under` its part."""
        least, stock = grip + screws.engagement(self.thread, under), self.thread.lengths
        return next((length for length in stock if length >= least - 1e-9), stock[-1])

    def _seats(self, places: Sequence[complex], height: float) -> list[Pose]:
        """A frame in the ground's for each screw, with z towards its head."""
        points = self.frame.apply([(at.real, at.imag, height) for at in places])
        return [Pose.from_axis(point, (0, 0, self.unit.side)) for point in points]

    def _z(self, behind: float) -> float:
        return self.unit.base - self.unit.side * behind

    @property
    def _gear_places(self) -> list[complex]:
        return [at / MM for at in gears.bolt_places(self.unit)]

    @property
    def _width(self) -> float:
        return self.unit.gears[1] / MM

    @property
    def _gear_grip(self) -> float:
        return self._width - self.thread.diameter

    @property
    def _boss(self) -> float:
        """The radius of the gear's seat, which the planet's teeth pass."""
        return (gears.web_radii(self.unit)[1] - self.unit.gap / 2) / MM

    @property
    def _edge(self) -> float:
        return _EDGE * self.thread.diameter

    @property
    def _post(self) -> float:
        return _POST * self.thread.counterbore
