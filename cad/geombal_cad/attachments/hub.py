"""A hub: a bore on the body's shaft, with a radial set screw. Other fastenings extend it."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from geombal_cad.attachments import hub_strength
from geombal_cad.attachments.screws import ScrewChoice, fastener
from geombal_cad.counterweights.counterweight import Attachment, Build, Counterweight
from geombal_cad.dimensions import Dimension, angles, facts, lengths
from geombal_cad.materials import Material
from geombal_cad.part import Part
from geombal_cad.standards.screws import THREADS
from geombal_cad.standards.set_screws import HARDNESS_CLASS, SetScrew, set_screw_for
from geombal_cad.units import MM, Span, rounded_up
from geombal_solver.errors import GoalError, InputError
from geombal_solver.pose import Pose
from geombal_solver.strength.margins import Finding

if TYPE_CHECKING:
    import cadquery as cq

    from geombal_cad.counterweights.shape import Shape
    from geombal_cad.spaces.outline import Outline
    from geombal_cad.strength.held import Duty, Held

#: The range of bores [m].
LEAST_BORE, GREATEST_BORE = 0.002, 0.5
#: A slim hub's least wall [m], and the same as a share of its bore.
_WALL, _WALL_SHARE = 0.002, 1 / 20
#: The room over a set screw for a hexagon key, in diameters of its thread.
_KEY_ROOM = 3
#: How far beyond a hub its set screw's hole is still tapped [m].
_LEAD = 0.0005


@dataclass(frozen=True)
class Hub(Attachment):
    """A hub of outside `diameter` on a shaft of diameter `bore`, over the heights `span` [m].

    Its flat or keyway lies at `angle` from x, and its set screw at `screw_angle` [rad]. A slim
    hub has only this `wall` [m], except at a boss over the screw.
    """

    fastening: ClassVar[str] = "set-screw"
    #: Whether it must be slid on from an end of its shaft.
    is_closed: ClassVar[bool] = True
    bore: float
    diameter: float
    angle: float
    screw_angle: float
    span: Span = (0.0, 0.0)
    wall: float | None = None

    @classmethod
    def for_shaft(cls, bore: float, diameter: float | None = None, angle: float = 0.0) -> Self:
        """The hub for a shaft [m], by default 1.8 bores across."""
        if not LEAST_BORE <= round(bore, 9) <= GREATEST_BORE:
            raise InputError(
                f"a bore of {bore * MM:g} mm is outside the {LEAST_BORE * MM:g} to "
                f"{GREATEST_BORE * MM:g} mm of standard fastenings. Change it, or set hub = false."
            )
        hub = cls(bore, 0.0, angle, angle)
        # A wall must be left over the keyway's corners, with some turns of thread in it.
        width, depth = hub.keyway
        opening = math.hypot(bore / 2 + depth, width / 2)
        least = rounded_up(2 * (opening + 0.6 * hub.thread))
        if diameter is not None and diameter < least - 1e-12:
            raise InputError(
                f"a hub {diameter * MM:g} mm across leaves too thin a wall round a bore of "
                f"{bore * MM:g} mm and its fastening. Make it at least {least * MM:g} mm."
            )
        # Even the shortest set screw must sink into it.
        sunk = math.hypot(hub._screw_tip + hub.set_screw.length_within(0), hub.set_screw.drill / 2)
        usual = rounded_up(max(1.8 * bore, 2 * sunk))
        return replace(hub, diameter=diameter or max(least, usual))

    @property
    def keyway(self) -> tuple[float, float]:
        """The width and the depth of its keyway [m]; zero without one."""
        return 0.0, 0.0

    @property
    def set_screw(self) -> SetScrew:
        """The set screw for this bore."""
        return set_screw_for(self.bore)

    @property
    def thread(self) -> float:
        """The set screw's nominal diameter [m]."""
        return self.set_screw.diameter

    @property
    def length(self) -> float:
        """Along the shaft [m]."""
        return self.span[1] - self.span[0]

    @property
    def least_length(self) -> float:
        """The shortest hub that has room for its set screw and key [m]."""
        return max(2 * self.thread, 1.5 * self.keyway[0])

    @property
    def has_screw(self) -> bool:
        """Whether it is long enough to leave a wall on each side of a set screw."""
        return self.length >= 1.3 * self.thread

    @property
    def radius(self) -> float:
        """Its outside radius, away from any boss [m]."""
        return self.bore / 2 + self.wall if self.wall else self.diameter / 2

    @cached_property
    def outline(self) -> "Outline":
        """Its outside, seen along the shaft."""
        from geombal_cad.spaces.outline import Outline

        if not self.wall:
            return Outline.disc(self.radius)
        boss = self.diameter / 2
        half = min((self.keyway[0] or self.thread) / 2 + self.wall, 0.95 * self.radius)
        root, crown = math.asin(half / self.radius), math.asin(half / boss)
        corners = [
            (self.radius, root, math.pi - root),
            (self.radius, math.pi, math.pi - root),
            (self.radius, -root, 0.0),
            (boss, -crown, 2 * crown),
            (boss, crown, 0.0),
        ]
        return Outline([(cmath.rect(r, self.screw_angle + at), turn) for r, at, turn in corners])

    def over(self, span: Span) -> Self:
        """The same hub between two heights [m]."""
        return replace(self, span=span)

    def opening_away_from(self, direction: float) -> Self:
        """The same hub, its screw turned by quarters to face away from a lobe at `direction`."""
        quarters = round((direction + math.pi - self.angle) / (math.pi / 2)) % 4
        return replace(self, screw_angle=self.angle + quarters * math.pi / 2)

    def carrying(
        self,
        pull: float,
        material: Material,
        choice: ScrewChoice,
        diameter: float | None = None,
        length: float | None = None,
    ) -> Self:
        """The hub for a weight that pulls so hard [N]. A closed one passes that to its shaft."""
        return self

    def slim(self, angle: float, wall: float) -> Self:
        """The hub thinned to a wall of at least `wall` [m], with its boss at `angle` [rad]."""
        wall = rounded_up(max(wall, _WALL, _WALL_SHARE * self.bore), 0.5)
        if (radius := self.bore / 2 + wall) > 0.98 * self.diameter / 2:
            return self
        diameter = min(self.diameter, 2 * (radius + self.keyway[1] + max(self.thread - wall, 0.0)))
        thinned = wall if radius < diameter / 2 - 1e-9 else None
        return replace(self, diameter=diameter, angle=angle, screw_angle=angle, wall=thinned)

    def opening(self, height: float = 0.0) -> "cq.Wire":
        """The outline of the bore [mm], at z = `height` [m]."""
        return self.plane(height).circle(MM * self.bore / 2).wires().val()  # type: ignore[return-value]

    def plane(self, height: float) -> "cq.Workplane":
        """A workplane across the shaft at a height [m], with x towards `angle`."""
        import cadquery as cq

        towards = (math.cos(self.angle), math.sin(self.angle), 0)
        return cq.Workplane(cq.Plane((0, 0, MM * height), towards, (0, 0, 1)))

    def blank(self, shape: "Shape") -> "cq.Solid":
        """The solid that holds the hub."""
        middle = (0, 0, MM * sum(self.span) / 2)
        held = len(shape.solids) > 1 and [s for s in shape.solids if s.isInside(middle)]
        return super().blank(replace(shape, solids=held or shape.solids))

    def machined(self, blank: "cq.Shape", reach: float | None = None) -> "cq.Shape":
        """The blank with its bore, and the screw's hole out to `reach` [m] or right through."""
        import cadquery as cq

        box = blank.BoundingBox()
        opening = cq.Face.makeFromWires(self.opening((box.zmin - 1) / MM))
        cuts = [cq.Solid.extrudeLinear(opening, (0, 0, box.zlen + 2))]
        if self.has_screw:
            far, beyond = reach or box.DiagonalLength / MM, self.diameter / 2 + _LEAD
            cuts.append(self._drilled(0.0, far))
            if far > beyond:  # No tap is long enough to go on through a lobe.
                clear = THREADS[self.set_screw.thread].clearance_hole
                cuts.append(self._drilled(beyond, far, clear))
        return blank.cut(*cuts)

    def drawn(self) -> "dict[str, cq.Shape]":
        """The bore."""
        return {"BORE": self.opening()}

    def dimensions(self) -> list[Dimension]:
        """The bore, the hub and its screw."""
        sizes = [Dimension("bore", self.bore, "length", "H7")]
        sizes += lengths(hub_diameter=self.diameter, hub_length=self.length)
        sizes += facts(fastening=self.fastening)
        if self.has_screw:
            sizes += facts(set_screw=self.set_screw.thread)
            sizes += angles(set_screw_angle=self.screw_angle % math.tau)
        return sizes + (lengths(hub_wall=self.wall) if self.wall else [])

    def fasteners(self, name: str, body: str, frame: Pose, seated: bool = False) -> list[Part]:
        """The fasteners of the part `name`, when the hub's frame is at `frame`.

        They fill most of what `machined` removes, so they count in a balance. `seated` says that
        the shaft has been machined for them.
        """
        if not self.has_screw:
            return []
        screw, start = self.set_screw, self._screw_tip
        length = screw.length_within(math.sqrt(self.diameter**2 - screw.drill**2) / 2 - start)
        sizes = facts(thread=screw.thread, property_class=HARDNESS_CLASS) + lengths(length=length)
        sizes.append(Dimension("torque", screw.torque, "torque"))
        solid, standard = self._drilled(start, start + length), screw.designation(length)
        return [fastener(f"{name}-screw", name, body, solid, frame, sizes, standard)]

    def seat(self, weight: Counterweight, shaft: Part, build: Build) -> bool:
        """Machine the user's `shaft` for the fasteners, and say whether it now has their seat."""
        return False

    def fasten(self, weight: Counterweight, build: Build) -> None:
        """Add the fasteners, and say if the hub lacks a shaft or is weaker than usual."""
        name, seat, units = weight.name, weight.seat, build.units
        table = f"[weights.{seat.name}]"
        shaft = self._shaft(weight, build) if self.has_screw or self.keyway[0] else None
        seated = shaft is not None and self.seat(weight, shaft, build)
        self._require_access(weight, build)
        for part in self.fasteners(name, seat.body, seat.frame, seated):
            build.add(weight, part)
        if self.wall:
            wall = units.format(self.wall, "length", 2)
            build.notes.append(
                f"The hub of {name} is thinned to a wall of {wall}, "
                "since a full one would work against the weight. To keep it whole, set "
                f"hub = {{ diameter = ... }} in {table}."
            )
        if self.length < self.least_length - 1e-9:
            bare = "" if self.has_screw else ", and has no set screw: hold it between shoulders"
            build.notes.append(
                f"The hub of {name} is short for its fastening{bare}. For a longer one, set "
                f"hub = {{ length = {units.number(self.least_length, 'length', 3)} }} in {table}."
            )

    @classmethod
    def margins(cls, held: "Held", duty: "Duty") -> Iterator[Finding]:
        """The weight on its bore, and the set screw's grip against turning and sliding."""
        yield from hub_strength.stresses(held, duty)
        wrench = duty.wrench(held.inertia())
        around = wrench[:, 5] / (held.sizes["bore"] / 2)
        yield hub_strength.set_screw(held, np.column_stack([around, wrench[:, 2]]))

    def key_ways(self) -> "list[cq.Solid]":
        """The room that each screw and the short arm of its key need, outside the hub [mm]."""
        outside = self.diameter / 2
        return [self._drilled(outside, outside + _KEY_ROOM * self.thread)] if self.has_screw else []

    def _require_access(self, weight: Counterweight, build: Build) -> None:
        from geombal_cad.shafts import passes_outside
        from geombal_cad.shapes import moved

        seat, middle = weight.seat, sum(self.span) / 2
        for part in (part for part in build.own.values() if part.body == seat.body):
            if passes_outside(part.shape, seat.frame, self.diameter / 2, middle) and any(
                moved(way, seat.frame).intersect(part.shape).Solids() for way in self.key_ways()
            ):
                raise GoalError(
                    f"weights.{seat.name}: {part.name} leaves a key no room at the screw of "
                    f"{weight.name}. Move the weight along its axis, or use bolted_to or reshape."
                )

    def _shaft(self, weight: Counterweight, build: Build) -> Part | None:
        """The user's part that the hub sits on, made longer if it must be and the links allow."""
        from geombal_cad.shafts import find_shafts

        seat, (start, end) = weight.seat, self.span
        own = [part for part in build.own.values() if part.body == seat.body]
        for part in own:
            for size, (low, high) in find_shafts([part.shape], seat.frame):
                if abs(size - self.bore) < 1e-5 and low <= start + 1e-6 and high >= end - 1e-6:
                    return part
        return self._lengthened(weight, build, own) if own else None

    def _lengthened(self, weight: Counterweight, build: Build, own: list[Part]) -> Part | None:
        from geombal_cad.shaft_ends import ends_of, nearest_end

        seat, why = weight.seat, "the design has none there, nor one to lengthen"
        bore, first, last = (build.units.format(x, "length") for x in (self.bore, *self.span))
        if end := nearest_end(ends_of(own, seat.frame), self.bore, self.span):
            length = end.short_of(self.span)
            if other := end.in_the_way(self.bore, length, build.own.values(), seat.motion()):
                why = f"{end.part.name} cannot be lengthened, since {other.name} is in the way"
            elif copy := end.grown(self.bore, length, seat.name, weight.name):
                build.machine(weight, copy)
                build.notes.append(
                    f"{copy.name} gains {build.units.format(length, 'length')} of shaft, {bore} "
                    f"across, to carry {weight.name}. Make it as its exported file shows it."
                )
                return build.own[copy.name]
        build.notes.append(
            f"{weight.name} needs a shaft of {bore} that turns with {seat.body}, from {first} to "
            f"{last} along its axis, and {why}. Move the weight or change its bore in "
            f"[weights.{seat.name}]."
        )
        return None

    @property
    def _screw_tip(self) -> float:
        """How far from the axis the set screw bears [m]."""
        return self.bore / 2

    def _drilled(self, start: float, end: float, drill: float | None = None) -> "cq.Solid":
        """What the tapping drill, or another, removes between two distances from the axis [m]."""
        import cadquery as cq

        along = cq.Vector(math.cos(self.screw_angle), math.sin(self.screw_angle), 0)
        base = along * (MM * start) + cq.Vector(0, 0, MM * sum(self.span) / 2)
        radius = MM * (drill or self.set_screw.drill) / 2
        return cq.Solid.makeCylinder(radius, MM * (end - start), base, along)
