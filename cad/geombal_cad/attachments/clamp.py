"""A hub in two halves, which goes on from the side. Its screws lie along the weight's pull."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from geombal_cad.attachments import hub_strength, screws
from geombal_cad.attachments.bolted import tapped_depths
from geombal_cad.attachments.hub import Hub
from geombal_cad.attachments.screw_strength import ScrewedJoint
from geombal_cad.attachments.screws import Bolting, ScrewChoice
from geombal_cad.counterweights.counterweight import Build, Counterweight
from geombal_cad.dimensions import Dimension, angles, facts, lengths
from geombal_cad.materials import MATERIALS, Material
from geombal_cad.part import Part, numbered
from geombal_cad.standards.screws import Screw
from geombal_cad.units import MM, rounded_up
from geombal_solver.arrays import Complexes
from geombal_solver.errors import InputError
from geombal_solver.pose import Pose
from geombal_solver.strength.contacts import Patch
from geombal_solver.strength.joints import clamp_torque, slip_load
from geombal_solver.strength.loading import peak
from geombal_solver.strength.margins import Finding, Margin

if TYPE_CHECKING:
    import cadquery as cq

    from geombal_cad.strength.held import Duty, Held

#: A screw's usual diameter as a share of the bore, as in stock shaft collars.
_USUAL = 0.28
#: The wall beside a screw's holes, as a share of its diameter.
_WALL = 0.2
#: Its sizes are whole half millimetres.
_whole = partial(rounded_up, step=0.5)


@dataclass(frozen=True)
class Clamp(Hub):
    """The weight lies towards `angle`, and a cap closes on the shaft from the other side.

    The screws' heads are in the cap, and their threads go `engaged` [m] into the weight.
    """

    fastening = "clamp"
    is_closed = False
    bolting: Bolting = field(default=next(ScrewChoice().boltings([2], 0.0, MATERIALS["steel"])))
    engaged: float = 0.0
    is_weak: bool = False

    @classmethod
    def for_shaft(cls, bore: float, diameter: float | None = None, angle: float = 0.0) -> Self:
        """The clamp for a shaft [m], with its usual screws."""
        plain = Hub.for_shaft(bore)
        clamp = cls(bore, plain.diameter, angle, angle)
        return clamp.carrying(0.0, MATERIALS["steel"], ScrewChoice(), diameter)

    def carrying(
        self,
        pull: float,
        material: Material,
        choice: ScrewChoice,
        diameter: float | None = None,
        length: float | None = None,
    ) -> Self:
        """The clamp with screws that hold a pull [N], and fit any given sizes [m]."""
        options = [
            replace(self, bolting=one, engaged=screws.engagement(one.thread, material))
            for one in choice.boltings((2, 4), pull, material)
        ]
        options = [replace(one, diameter=one._least_diameter) for one in options]
        if not (slim := [one for one in options if one.diameter <= (diameter or math.inf) + 1e-9]):
            raise InputError(
                f"a hub {(diameter or 0) * MM:g} mm across has no room for a clamp's screws. "
                f"Make it at least {options[0].diameter * MM:g} mm."
            )
        short = [one for one in slim if one.least_length <= (length or math.inf) + 1e-9]

        def oddness(clamp: Clamp) -> tuple[bool, float]:
            thread, count, _, preload = clamp.bolting
            if not clamp.bolting.holds(pull):
                return True, -count * preload
            return False, abs(math.log(thread.diameter / (_USUAL * self.bore))) + count / 4

        best = min(short or slim[:1], key=oddness)
        return replace(best, diameter=diameter or best.diameter, is_weak=oddness(best)[0])

    @property
    def thread(self) -> float:
        """The screws' nominal diameter [m]."""
        return self.bolting.thread.diameter

    @property
    def least_length(self) -> float:
        """The shortest clamp that has walls round its counterbores [m]."""
        return _whole(self.bolting.screws // 2 * self._pitch + _WALL * self.thread)

    @property
    def has_screw(self) -> bool:
        """Whether it is long enough for its screws."""
        return self.length >= self.least_length - 1e-9

    @property
    def gap(self) -> float:
        """Between the halves, so that they close on the shaft and not on each other [m]."""
        return _whole(self.bore / 40)

    @property
    def screw(self) -> Screw:
        """The shortest stock screw that leaves the cap a diameter thick under its head."""
        stock, least = self.bolting.thread.lengths, self.engaged + self.gap + self.thread
        return self.bolting.screw(min(one for one in stock if one >= least - 1e-9))

    def opening_away_from(self, direction: float) -> Self:
        """The same clamp, split square to a lobe at `direction` [rad], to a whole degree."""
        return replace(self, angle=math.radians(round(math.degrees(direction))))

    def slim(self, angle: float, wall: float) -> Self:
        """A clamp needs all of its wall."""
        return self

    def dimensions(self) -> list[Dimension]:
        """The bore, the split and the screws' holes. The cap lies opposite `seat_angle`."""
        thread, (threaded, tip) = self.bolting.thread, self._depths
        sizes = [Dimension("bore", self.bore, "length", "H7")]
        sizes += lengths(hub_diameter=self.diameter, hub_length=self.length, split_gap=self.gap)
        sizes += facts(fastening=self.fastening, screws=self.bolting.screws)
        sizes += facts(screw=self.screw.standard, thread=f"{thread.name}-6H")
        sizes += angles(seat_angle=self.angle % math.tau)
        sizes += lengths(screw_offsets=(-self._offset, self._offset), screw_planes=self._planes)
        sizes += lengths(grip=self._grip - self.gap, clearance_hole=thread.clearance_hole)
        sizes += lengths(counterbore=thread.counterbore, tapping_drill=thread.tapping_drill)
        return sizes + lengths(thread_depth=threaded, drill_depth=tip)

    def fasteners(self, name: str, body: str, frame: Pose, seated: bool = False) -> list[Part]:
        """The screws."""
        names = numbered(f"{name}-screw", self.bolting.screws)
        return [
            screws.screw_part(own, name, body, self.screw, self._grip, frame @ place)
            for own, place in zip(names, self._frames(), strict=True)
        ]

    def key_ways(self) -> "list[cq.Solid]":
        """The room in which each screw is put in [mm]."""
        head, start = self.bolting.thread.head_diameter / 2, self._grip + self.thread
        way = [(start, head), (start + self.screw.length + 2 * self.thread, head)]
        return [screws.turned(way, frame) for frame in self._frames()]

    def fasten(self, weight: Counterweight, build: Build) -> None:
        """Add the screws, and say how the weight is set."""
        super().fasten(weight, build)
        angle = build.units.format(self.angle % math.tau, "angle")
        build.notes.append(
            f"Friction alone keeps the angle of {weight.name}. Set it with its screws pointing at "
            f"{angle} from the body's x, keep the two gaps equal, and tighten them to "
            f"{self.screw.torque:.2g} N·m."
        )
        if self.is_weak:
            build.notes.append(f"{weight.name} {screws.WEAK} Allow a longer or wider hub.")

    def make(self, weight: Counterweight, build: Build) -> None:
        """Add the weight and its cap."""
        from geombal_cad.shapes import moved

        seat = weight.seat
        shape = replace(weight.shape, solids=[self.blank(weight.shape)]).finished()
        ring = facts(shape="cap") + lengths(plane=sum(self.span) / 2, thickness=self.length)
        halves = (weight.name, 1, shape.dimensions), (f"{weight.name}-cap", -1, ring)
        for name, side, sizes in halves:
            half = replace(shape, solids=[self._half(shape.solids[0], side)])
            far = half.solids[0].BoundingBox().DiagonalLength / MM
            solid = half.solids[0].cut(*self._holes(side, far))
            solid = weight.one_solid(solid, "its clamp's screws leave it in pieces")
            placed, sizes = moved(solid, seat.frame), [*sizes, *self.dimensions()]
            part = Part(name, seat.body, "weight", placed, seat.material, sizes)
            drawings = {".dxf": half.write_drawing} if shape.sections else {}
            build.add(weight, replace(part, drawings=drawings))

    @classmethod
    def margins(cls, held: "Held", duty: "Duty") -> Iterator[Finding]:
        """The screws, the grip on the shaft, and both halves. A cap is checked with its weight."""
        sizes, name, strength = held.sizes, held.part.name, held.strength
        if sizes.get("shape") == "cap":
            return
        joint, bore = ScrewedJoint(held, 0.0, strength, strength, "hub.screws"), sizes["bore"]
        wrench = duty.wrench(held.inertia())
        # The shaft takes the torque, and the screws all that would part the halves.
        pulls = joint.pulls(wrench * [1, 1, 1, 1, 1, 0], sizes["hub_length"])
        yield from joint.margins(pulls)
        caps = [part for part in held.others if part.name == f"{name}-cap"]
        whole = duty.wrench(held.inertia(held.part, *caps))
        relief = clamp_torque(joint.screw.relief(np.maximum(pulls, 0).sum(axis=1)), bore)
        load = peak(slip_load(whole[:, 5], whole[:, 2], bore) + relief)
        grip = clamp_torque(joint.count * joint.screw.least_preload, bore)
        yield joint.margin("slip of the clamp", load, grip).but(quantity="torque")
        # The cap is a strap round the shaft. The preload has used some of its strength.
        strap = sizes["hub_length"] * (sizes["hub_diameter"] - bore) / joint.count
        gained = float(pulls.max() - joint.screw.relief(pulls.max())) / strap
        left = max(strength.yielding - joint.screw.preload / strap, 0.0)
        cap = Margin(name, "added stress in the cap", gained, left, "stress")
        yield cap.but(raised=hub_strength.larger(held, cap))

        def round_the_threads(points: Complexes) -> NDArray[np.bool_]:
            at = points * np.exp(-1j * sizes["seat_angle"])
            beside = np.abs(np.abs(at.imag) - sizes["screw_offsets"][1])
            return np.asarray((beside < sizes["tapping_drill"]) & (at.real < sizes["thread_depth"]))

        support = Patch(round_the_threads, float(np.mean(sizes["screw_planes"])))
        for margin in held.stresses(duty, bore, support):
            yield margin.but(raised=hub_strength.larger(held, margin))

    def _half(self, blank: "cq.Solid", side: int) -> "cq.Solid":
        """The bored piece on the weight's side (1) or the cap's (-1) of the split."""
        from geombal_cad.shapes import moved
        from geombal_cad.spaces.outline import Outline

        box = blank.BoundingBox()
        far, heights = box.DiagonalLength / MM, (box.zmin / MM - 0.001, box.zmax / MM + 0.001)
        other = [self.gap / 2 + far * corner for corner in (1j, 1j - 2, -1j - 2, -1j)]
        turn = Pose.from_turn(self.angle + math.pi * (side < 0))
        half = moved(Outline.through(other).prism(*heights), turn)
        bore = Outline.disc(self.bore / 2).prism(*heights)
        return max(blank.cut(half, bore).Solids(), key=lambda solid: solid.Volume())

    def _holes(self, side: int, far: float) -> "Iterator[cq.Shape]":
        """Tapped holes in the weight; in the cap, counterbores that are open to a key."""
        thread = self.bolting.thread
        for frame in self._frames():
            if side > 0:
                yield screws.drilled_hole(frame, thread.tapping_drill, self._depths[1], self.gap)
            else:
                yield screws.screw_hole(frame, thread, self._grip, self._grip + far)

    def _frames(self) -> list[Pose]:
        """Where each screw enters the weight, with z towards its head."""
        return [
            screws.radial_frame(self.angle + math.pi, -self.gap / 2, side * self._offset, plane)
            for plane in self._planes
            for side in (-1, 1)
        ]

    @property
    def _offset(self) -> float:
        """Of a screw from the axis [m]."""
        return _whole((self.bore + self.bolting.thread.clearance_hole) / 2 + _WALL * self.thread)

    @property
    def _pitch(self) -> float:
        return _whole(self.bolting.thread.counterbore + _WALL * self.thread)

    @property
    def _planes(self) -> tuple[float, ...]:
        rows = self.bolting.screws // 2
        return tuple(sum(self.span) / 2 + self._pitch * (n - (rows - 1) / 2) for n in range(rows))

    @property
    def _grip(self) -> float:
        """From the weight's face to the heads, across the gap [m]."""
        return -_whole(self.engaged - self.screw.length)

    @property
    def _depths(self) -> tuple[float, float]:
        return tapped_depths(self.bolting.thread, self.screw.length - self._grip)

    @property
    def _least_diameter(self) -> float:
        """The ring that holds the heads and the threads [m]."""
        thread, offset, inside = self.bolting.thread, self._offset, self.screw.length - self._grip
        top = self._grip - self.gap / 2 + self.thread
        head = math.hypot(top, offset + thread.head_diameter / 2)
        tip = math.hypot(self.gap / 2 + inside, offset + (0.5 + _WALL) * self.thread)
        return 2 * _whole(max(head, tip))
