"""Joins the unit to the user's machine: its shaft to the crank, and its fixed gear to the frame."""

from dataclasses import dataclass, replace

from geombal.design import Design
from geombal.features.cam import table_of
from geombal.features.cam.axial_position import AxialPosition
from geombal.features.cam.linkage import goal_error
from geombal.features.cam.parts import Workshop
from geombal.model.machine import Machine
from geombal_cad.cam.bracket import Bracket, thread_for
from geombal_cad.cam.unit import Unit
from geombal_cad.counterweights.counterweight import Build, Counterweight, Seat
from geombal_cad.counterweights.shape import Shape
from geombal_cad.free_space import FreeSpace
from geombal_cad.part import Part, total_inertia
from geombal_cad.shaft_ends import End, ends_of
from geombal_cad.units import MM
from geombal_solver.inertia import Inertia
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose

_CARRIER = "cam-carrier"


@dataclass(frozen=True, eq=False)
class Mounting:
    """A unit's `site` on the `machine` of a `design`."""

    design: Design
    machine: Machine
    site: AxialPosition

    def with_room(self, unit: Unit) -> Unit:
        """The unit, moved out by the depth of its bracket unless the design says where it is."""
        if not self._has_frame or table_of(self.design).z is not None:
            return unit
        return replace(unit, base=unit.base + unit.side * self._bracket(unit, Pose()).depth)

    def shaft(self, shop: Workshop) -> tuple[list[Part], Inertia]:
        """The main shaft with the carrier's fasteners, and what they add to the crank.

        The user's own shaft is lengthened. A crank that has none gets a new part.
        """
        unit, body, motion = shop.unit, shop.crank.body, self.machine.load_map.motion
        frame, bore = shop.frame(body), unit.boss.bore
        if not (end := self._end(shop)):
            parts = shop.on_shaft(self.site.shaft_start(unit))
            return parts, total_inertia(parts)
        seat = Seat("cam", "cam", body, shop.material, frame, 0.0, lambda: motion)
        carrier = Counterweight(_CARRIER, seat, Shape([], []), unit.boss)
        build = Build(self.design.units, {end.part.name: end.part}, added={_CARRIER: Inertia()})
        if (length := end.short_of((unit.base, unit.z(unit.hub[1]) / MM))) > 1e-6:
            other = end.in_the_way(bore, length, self.machine.parts, motion)
            if other or not (copy := end.grown(bore, length, seat.name, _CARRIER)):
                cause = f"{other.name} is in the way" if other else "its end cannot be joined"
                raise goal_error(
                    self.design,
                    "cam.side",
                    f"{end.part.name} cannot be lengthened to carry the unit, since {cause}. Set "
                    f'side = "{"-z" if unit.side > 0 else "+z"}", or give that part another place.',
                )
            build.machine(carrier, copy)
        seated = unit.boss.seat(carrier, build.own[end.part.name], build)
        fasteners = unit.boss.fasteners(_CARRIER, body, frame, seated)
        copies = [part for part in build.own.values() if part is not end.part]
        return [*fasteners, *copies], build.added[_CARRIER] + total_inertia(fasteners)

    def fixed_gear(self, shop: Workshop) -> list[Part]:
        """The gear, and if the frame has solids, all that holds it on them."""
        if not self._has_frame:
            return [shop.fixed_gear(drilled=True)]
        bracket, motion = self._bracket(shop.unit, shop.frame(GROUND)), self.machine.load_map.motion
        free = FreeSpace(self.machine.parts, motion)
        if not (footing := bracket.footing(free, GROUND)):
            depth = self.design.units.format(bracket.depth, "length")
            raise goal_error(
                self.design,
                "cam.z",
                "the frame has no flat face towards the unit that its fixed gear can be screwed "
                f"to, either directly or by a bracket, which needs {depth} behind the gear and a "
                "free way for two posts. Change z or side, or give the ground such a face.",
            )
        return bracket.parts(shop.fixed_gear(drilled=False), footing)

    @property
    def _has_frame(self) -> bool:
        return any(part.body == GROUND for part in self.machine.parts)

    def _bracket(self, unit: Unit, frame: Pose) -> Bracket:
        if not (thread := thread_for(unit)):
            raise goal_error(
                self.design,
                "cam.center_distance",
                "the fixed gear has no room for screws between its bore and its teeth. Give a "
                f"larger one than {self.design.units.format(unit.layout.distance, 'length')}.",
            )
        return Bracket(unit, frame, table_of(self.design).stock, thread)

    def _end(self, shop: Workshop) -> End | None:
        """The end of the crank's own solids from which the unit's shaft goes on."""
        unit, body = shop.unit, shop.crank.body
        own = [part for part in self.machine.parts if (part.body, part.role) == (body, "link")]
        ends = [
            end
            for end in ends_of(own, shop.frame(body))
            if end.side == unit.side
            # A shaft of another diameter goes on from a step, if the unit is all beyond that.
            and (
                end.carries(unit.boss.bore)
                or (end.hole < unit.boss.bore and end.side * (unit.base - end.height) > 0)
            )
        ]
        return max(ends, key=lambda end: (end.is_shaft, end.side * end.height), default=None)
