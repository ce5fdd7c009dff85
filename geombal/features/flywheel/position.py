"""Finds where the flywheel is held on the drive's shaft, and clears all else."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from geombal.design import Design
from geombal.features.counterweights.force_balance.support import Support
from geombal.features.counterweights.seats import hub_of
from geombal.model.machine import Machine
from geombal.schema.tables.flywheel import FlywheelTable
from geombal.schema.tables.weights import HubTable, Weight
from geombal_cad.attachments import hub_for
from geombal_cad.attachments.hub import GREATEST_BORE, LEAST_BORE
from geombal_cad.boxes import unbroken
from geombal_cad.counterweights.counterweight import Seat
from geombal_cad.dimensions import by_name
from geombal_cad.families.flywheel import Flywheel, least_diameter
from geombal_cad.free_space import FreeSpace
from geombal_cad.units import MM, Span, rounded_up
from geombal_solver.errors import GoalError
from geombal_solver.mechanism import GROUND

#: Smaller and thicker discs are tried in these shares of the usual diameter.
_SHARES = (1.0, 0.8, 0.65, 0.5)


def positioned(
    design: Design, table: FlywheelTable, machine: Machine, seat: Seat, inertia: float
) -> tuple[Flywheel, list[str]]:
    """The wheel in its place, and a note if its bore is a guess.

    It is as near to a bearing as it can be, and on the shaft as that is if there is room.
    """
    site, hub = _Site(design, machine, seat), table.hub or HubTable.model_validate({})
    bores, notes = ([hub.bore], []) if hub.bore else site.bores()
    first = _wheel(design, table, hub, seat, bores[0], inertia, 1.0)
    if table.plane is not None:
        side = 1 if table.plane >= seat.height else -1
        return first.placed(table.plane - side * first.thickness / 2, side), notes
    for share in _SHARES[: 1 if table.diameter else None]:
        wheels = [_wheel(design, table, hub, seat, bore, inertia, share) for bore in bores]
        for places in (site.on_shaft, site.beyond_ends):
            if found := [placed for wheel in wheels for placed in places(wheel)]:
                return min(found, key=site.overhang), notes
    size = " by ".join(design.units.format(x, "length") for x in (first.diameter, first.width))
    message = (
        f"a flywheel of {size} finds no room on the shaft of {seat.body}, nor can that grow to "
        "carry it. Give it another diameter or its plane, or allow a larger fluctuation."
    )
    raise GoalError(str(design.error("flywheel", message)))


def _wheel(
    design: Design,
    table: FlywheelTable,
    given: HubTable,
    seat: Seat,
    bore: float,
    inertia: float,
    share: float,
) -> Flywheel:
    with design.blaming("flywheel.hub"):
        hub = hub_for(bore, given.diameter, given.fastening, given.angle)
    length = given.length or rounded_up(max(hub.least_length, 1.25 * bore))
    hub, least = hub.over((0.0, length)), least_diameter(hub)
    if table.diameter and table.diameter < least:
        message = f"beside its hub it must be {design.units.format(least, 'length')} at least."
        raise design.error("flywheel.diameter", message)
    usual = Flywheel.sized(hub, seat.material.density, inertia, table.diameter)
    smaller = max(round(MM * share * usual.diameter) / MM, least)
    return usual if share == 1 else Flywheel.sized(hub, seat.material.density, inertia, smaller)


@dataclass(frozen=True, eq=False)
class _Site:
    """The drive's shaft in a `machine`. Heights are along the axis of the `seat` [m]."""

    design: Design
    machine: Machine
    seat: Seat

    def bores(self) -> tuple[list[float], list[str]]:
        """The diameters that the body offers, the likeliest first; or a guess and its note."""
        support, own = self._support, (p for p in self.machine.parts if p.body == self.seat.body)
        sizes = [size for size, _ in support.shafts] or [end.bore for end in support.ends]
        stated = (by_name(part.dimensions).get("bore") for part in own)
        sizes = sizes or [bore for bore in stated if isinstance(bore, float)]
        if sizes := [size for size in sizes if LEAST_BORE <= size <= GREATEST_BORE]:
            return list(dict.fromkeys(sizes)), []
        hub, note = hub_of(self.design, self.seat, Weight.model_validate({}), None)
        assert hub is not None
        return [hub.bore], [note.replace("its weight's", "the flywheel's")]

    def on_shaft(self, wheel: Flywheel) -> Iterator[Flywheel]:
        """The wheel at each end of each free stretch. A body of numbers has a shaft anywhere."""
        bore = wheel.hub.bore
        spans = sorted(span for size, span in self._support.shafts if abs(size - bore) < 1e-6)
        if not self._support.parts:
            spans = [(-math.inf, math.inf)]
        for low, high in self._free(wheel):
            for start, end in ((max(low, a), min(high, b)) for a, b in spans):
                if end - start >= wheel.width + self._slack(wheel):
                    for face, side in ((start, 1), (end, -1)):
                        if math.isfinite(face):
                            yield self._from(wheel, face, side)

    def beyond_ends(self, wheel: Flywheel) -> Iterator[Flywheel]:
        """The wheel in the first room past each end, from which the shaft can grow to it."""
        motion, bore = self.machine.load_map.motion, wheel.hub.bore
        for end in (end for end in self._support.ends if end.carries(bore)):
            for span in self._free(wheel)[:: end.side]:
                near, far = (end.side * height for height in span[:: end.side])
                near = max(near, end.side * end.height - wheel.thickness * end.is_shaft)
                if far - near >= wheel.width + self._slack(wheel):
                    placed = self._from(wheel, end.side * near, end.side)
                    length = end.short_of(placed.hub.span)
                    if not end.in_the_way(bore, length, self.machine.parts, motion):
                        yield placed
                    break

    def overhang(self, wheel: Flywheel) -> float:
        """How far the disc is from the nearest bearing [m]."""
        return min(abs(sum(wheel.disc) / 2 - z) for z in self._heights(GROUND, self.seat.body))

    def _from(self, wheel: Flywheel, face: float, side: int) -> Flywheel:
        """With its disc first, just past a `face`, and its hub at a whole millimetre."""
        hub = side * face + wheel.thickness + self._slack(wheel) / 2
        return wheel.placed(side * (math.ceil(MM * hub) / MM - wheel.thickness), side)

    def _slack(self, wheel: Flywheel) -> float:
        """Room for the rounding, and for the disc's thickness to be corrected [m]."""
        return 0.002 + 0.04 * wheel.thickness

    def _free(self, wheel: Flywheel) -> list[Span]:
        """The stretches in which nothing comes near the disc, in order."""
        seat, gap = self.seat, max(0.002, wheel.diameter / 100)
        circle = np.zeros(2), wheel.diameter / 2 + gap
        taken = self._space.taken(seat.body, seat.frame, [circle], wheel.hub.bore)
        solid = {part.body for part in self.machine.parts if not part.is_new}
        # A link of numbers is taken to lie between its joints, and a bearing at its joint.
        for body in {*self.design.mechanism.bodies} - solid - {seat.body}:
            heights = self._heights(body)
            taken.append((min(heights) - 2 * gap, max(heights) + 2 * gap))
        if GROUND not in solid or seat.body not in solid:
            half = wheel.hub.bore / 2
            taken += [(z - half, z + half) for z in self._heights(GROUND, seat.body)]
        ends = [end for span in unbroken((a - gap, b + gap) for a, b in taken) for end in span]
        return list(pairwise([-math.inf, *ends, math.inf]))[::2]

    def _heights(self, *bodies: str) -> list[float]:
        """Of the joints that have all these bodies, over the cycle."""
        motion, seat = self.machine.load_map.motion, self.seat
        axis = motion.rotation(seat.body)[0] @ seat.frame.axis
        origin = motion.position(seat.body, seat.frame.position)[0]
        joints = (j for j in motion.mechanism.joints.values() if {*bodies} <= {*j.bodies})
        paths = (motion.position(j.bodies[1], j.frames[1].position) - origin for j in joints)
        return [float(extreme(path @ axis)) for path in paths for extreme in (np.min, np.max)]

    @cached_property
    def _support(self) -> Support:
        return Support([part for part in self.machine.parts if not part.is_new], self.seat)

    @cached_property
    def _space(self) -> FreeSpace:
        return FreeSpace(self.machine.parts, self.machine.load_map.motion)
