"""A weight on a flat of a web. Its screws point along its pull, and dowels fix its place.

So they take the pull in tension. Parallel to the shaft, they would slip at a third of the speed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from geombal_cad.attachments import screws
from geombal_cad.attachments.screw_strength import ScrewedJoint
from geombal_cad.counterweights.counterweight import Attachment, Build, Counterweight
from geombal_cad.dimensions import Dimension, angles, facts, lengths
from geombal_cad.part import Machining, Part, numbered
from geombal_cad.standards.pins import Dowel
from geombal_cad.standards.screws import Screw, Thread
from geombal_cad.units import MM, Span, rounded_up
from geombal_solver.arrays import Complexes
from geombal_solver.pose import Pose
from geombal_solver.strength.contacts import Patch
from geombal_solver.strength.joints import FRICTION
from geombal_solver.strength.loading import peak, wrench_within
from geombal_solver.strength.margins import Finding

if TYPE_CHECKING:
    import cadquery as cq

    from geombal_cad.strength.held import Duty, Held

#: The flat's cutter runs this far past the faces of the web [m].
_OVERRUN = 2e-5
#: The stress at which a hardened dowel shears, with a wide allowance [Pa].
_DOWEL_SHEAR = 400e6


def tapped_depths(thread: Thread, engaged: float) -> tuple[float, float]:
    """The depth of full thread for a screw that goes so far in, and of the drill's tip [m]."""
    threaded = rounded_up(engaged + 2 * thread.pitch)
    tip = threaded + 3 * thread.pitch + screws.POINT * thread.tapping_drill / 2
    return threaded, math.ceil(2 * MM * tip) / (2 * MM)


def dowel_depth(dowel: Dowel) -> float:
    """To the tip of the hole for half of a dowel [m], with room for the reamer's lead."""
    return math.ceil(2 * MM * (dowel.length / 2 + 0.8 * dowel.diameter)) / (2 * MM)


@dataclass(frozen=True)
class Bolted(Attachment):
    """A joint with the part `stock`, on a flat that faces `angle` [rad] at `distance` [m].

    The flat crosses the web between the heights `web`. The screws and dowels lie at the height
    `plane`, and at their `offsets` anticlockwise from the middle of the flat. A screw passes
    through `grip` of the weight [m].
    """

    fastening = "bolted"
    stock: str
    angle: float
    distance: float
    web: Span
    plane: float
    screw: Screw
    grip: float
    screw_offsets: tuple[float, ...]
    dowel: Dowel
    dowel_offsets: tuple[float, ...]
    notes: tuple[str, ...] = ()

    def fasten(self, weight: Counterweight, build: Build) -> None:
        """Mill the flat, drill and tap it, and add the screws and dowels."""
        from geombal_cad.shapes import moved
        from geombal_cad.spaces.outline import Outline

        seat, stock, thread = weight.seat, build.own[self.stock], self.screw.thread
        far = 2 * moved(stock.shape, seat.frame.inverse()).BoundingBox().DiagonalLength / MM
        beyond = Outline.through([self.distance + far * c for c in (-1j, 1 - 1j, 1 + 1j, 1j)])
        flat = beyond.prism(self.web[0] - _OVERRUN, self.web[1] + _OVERRUN)
        tools = [moved(flat, Pose.from_turn(self.angle)), *self._dowel_holes(1)]
        tip = tapped_depths(thread, self.screw.length - self.grip)[1]
        for frame in self._frames(self.screw_offsets):
            tools.append(screws.drilled_hole(frame, thread.tapping_drill, tip, thread.pitch))
        cut = stock.shape.cut(*(moved(tool, seat.frame) for tool in tools))
        cut = weight.one_solid(cut, f"the flat for its screws leaves {stock.name} in pieces")
        done = [Machining(name, seat.name, sizes, weight.name) for name, sizes in self._cuts()]
        build.machine(weight, stock.machined(cut, *done))
        for part in self._fasteners(weight):
            build.add(weight, part)
        build.notes += [f"{weight.name} {note}" for note in self.notes]

    def machined(self, blank: "cq.Shape") -> "cq.Shape":
        """The blank with its dowel holes, and counterbores that are open to a key."""
        far, thread = blank.BoundingBox().DiagonalLength / MM, self.screw.thread
        frames = self._frames(self.screw_offsets)
        holes = [screws.screw_hole(frame, thread, self.grip, far) for frame in frames]
        return blank.cut(*holes, *self._dowel_holes(-1))

    def dimensions(self) -> list[Dimension]:
        """The seat, and the holes in the weight."""
        thread = self.screw.thread
        sizes = facts(fastening=self.fastening, bolted_to=self.stock)
        sizes += facts(screws=len(self.screw_offsets), screw=self.screw.standard)
        sizes += angles(seat_angle=self.angle % math.tau)
        sizes += lengths(seat_distance=self.distance, screw_plane=self.plane, grip=self.grip)
        sizes += lengths(screw_offsets=self.screw_offsets, dowel_offsets=self.dowel_offsets)
        sizes += lengths(clearance_hole=thread.clearance_hole, counterbore=thread.counterbore)
        sizes.append(Dimension("dowel_hole", self.dowel.diameter, "length", "F7"))
        return sizes + lengths(dowel_depth=dowel_depth(self.dowel))

    @classmethod
    def margins(cls, held: "Held", duty: "Duty") -> Iterator[Finding]:
        """The screws, the hold of friction or dowels along the flat, and the weight itself."""
        sizes, wrench, tapped = held.sizes, duty.wrench(held.inertia()), held.stock.strength
        joint = ScrewedJoint(held, sizes["seat_distance"], held.strength, tapped, "screws")
        pulls = joint.pulls(wrench, float(np.ptp(held.solid.span)))
        yield from joint.margins(pulls)
        local, offsets = wrench_within(wrench, joint.frame), sizes["dowel_offsets"]
        spread = max(map(abs, [*offsets, *sizes["screw_offsets"]])) or sizes["counterbore"] / 2
        sliding = peak(np.hypot(local[:, 1], local[:, 2]) + np.abs(local[:, 3]) / spread)
        relief = joint.screw.relief(pulls.sum(axis=1).max())
        closed = joint.count * joint.screw.least_preload - relief
        dowel, softer = sizes["dowel_hole"], min(held.strength.yielding, tapped.yielding)
        pinned = len(offsets) * dowel**2 * min(math.pi / 4 * _DOWEL_SHEAR, softer)
        yield joint.margin("sliding along the flat", sliding, max(FRICTION * closed, pinned))

        def under_the_heads(points: Complexes) -> NDArray[np.bool_]:
            at = points * np.exp(-1j * sizes["seat_angle"]) - sizes["seat_distance"]
            beside = np.abs(at.imag[:, None] - sizes["screw_offsets"]).min(axis=1)
            return np.asarray((beside < 0.6 * sizes["counterbore"]) & (at.real < sizes["grip"]))

        support = Patch(under_the_heads, sizes["screw_plane"])
        yield from held.stresses(duty, 2 * sizes["counterbore"], support)

    def _cuts(self) -> Iterator[tuple[str, list[Dimension]]]:
        """Each operation on the web. A hole's depth is to its tip."""
        thread, direction = self.screw.thread, angles(angle=self.angle % math.tau)
        threaded, tip = tapped_depths(thread, self.screw.length - self.grip)
        across = lengths(plane=sum(self.web) / 2, width=self.web[1] - self.web[0])
        yield "flat", direction + lengths(distance=self.distance) + across
        common = direction + lengths(distance=self.distance, plane=self.plane)
        sizes = facts(thread=f"{thread.name}-6H") + lengths(thread_depth=threaded)
        sizes += lengths(diameter=thread.tapping_drill, depth=tip, offsets=self.screw_offsets)
        yield "tapped-holes", sizes + common
        sizes = [Dimension("diameter", self.dowel.diameter, "length", "H7")]
        sizes += lengths(depth=dowel_depth(self.dowel), offsets=self.dowel_offsets)
        yield "dowel-holes", sizes + common

    def _fasteners(self, weight: Counterweight) -> Iterator[Part]:
        name, seat, (diameter, length) = weight.name, weight.seat, self.dowel
        frames = [seat.frame @ frame for frame in self._frames(self.screw_offsets)]
        for own, frame in zip(numbered(f"{name}-screw", len(frames)), frames, strict=True):
            yield screws.screw_part(own, name, seat.body, self.screw, self.grip, frame)
        frames = [seat.frame @ frame for frame in self._frames(self.dowel_offsets)]
        sizes = [Dimension("diameter", diameter, "length", "m6"), *lengths(length=length)]
        for own, frame in zip(numbered(f"{name}-dowel", len(frames)), frames, strict=True):
            pin = screws.turned([(-length / 2, diameter / 2), (length / 2, diameter / 2)], Pose())
            yield screws.fastener(own, name, seat.body, pin, frame, sizes, self.dowel.standard)

    def _dowel_holes(self, side: int) -> "list[cq.Shape]":
        """In the web, for a `side` of 1, or in the weight, for -1."""
        flip = Pose.from_axis((0, 0, 0), (0, 0, side))
        return [
            screws.drilled_hole(frame @ flip, self.dowel.diameter, dowel_depth(self.dowel), 1e-4)
            for frame in self._frames(self.dowel_offsets)
        ]

    def _frames(self, offsets: tuple[float, ...]) -> list[Pose]:
        return [screws.radial_frame(self.angle, self.distance, at, self.plane) for at in offsets]
