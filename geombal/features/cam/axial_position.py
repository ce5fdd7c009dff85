"""Where the unit sits along the crank's axis."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple, Self

from geombal.features.cam.linkage import Crank
from geombal.model.machine import Machine
from geombal.schema.tables.cam import CamTable
from geombal_cad.cam.solids import disc
from geombal_cad.cam.unit import Unit
from geombal_cad.part import Part
from geombal_cad.plane import xy
from geombal_cad.shafts import find_shafts
from geombal_cad.shapes import moved
from geombal_cad.units import MM
from geombal_solver.cam.search import Choice
from geombal_solver.cam.sizes import THICKEST_SHAFT, THINNEST_SHAFT, rounded, teeth_for
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose


class Shaft(NamedTuple):
    """The crank's `part` that has its shaft, the `diameter`, and the height of its `end` [m]."""

    part: Part
    diameter: float
    end: float


@dataclass(frozen=True)
class AxialPosition:
    """The `side` (±1 along z) on which the unit sits, and the crank's own `shaft` there.

    Everything else ends before `reach` [m]. Heights are the ground's z times `side`.
    """

    side: int
    shaft: Shaft | None
    reach: float

    @classmethod
    def of(cls, table: CamTable, machine: Machine, crank: Crank) -> Self:
        """By default, the side on which the crank stands out the most."""
        solids, joints = _extents(machine), _joint_heights(machine)

        def reach(side: int, bodies: Collection[str], parts: Collection[Part]) -> float:
            heights = [z for body in bodies for z in joints[body]]
            heights += [z for part in parts if part.body in bodies for z in solids[part]]
            return max((side * z for z in heights), default=side * crank.z)

        def lead(side: int) -> tuple[float, float]:
            """How far the crank stands out from the links that it drives, and from the rest."""
            links = [part for part in solids if not part.is_new]
            first = reach(side, [crank.body], links) - reach(side, others & driven, links)
            second = reach(side, [crank.body], solids) - reach(side, others, solids)
            return round(first, 6), round(second, 6)

        # A link on the crank's pin may sweep across the axis, so no shaft can pass its plane.
        pairs = [joint.bodies for joint in machine.load_map.motion.mechanism.joints.values()]
        driven = {body for pair in pairs if crank.body in pair for body in pair}
        others = set(joints) - {GROUND, crank.body}
        side = max((1, -1), key=lead)
        if table.side is not None:
            side = 1 if table.side == "+z" else -1
        shaft = _own_shaft(machine, crank, side)
        # The unit slides on to a shaft that is nothing else, if it has the same bore.
        fits = shaft and math.isclose(table.shaft_diameter or shaft.diameter, shaft.diameter)
        plain = shaft.part if shaft and fits and _is_plain(shaft, solids[shaft.part]) else None
        return cls(side, shaft, reach(side, joints, [p for p in solids if p is not plain]))

    def unit(self, table: CamTable, choice: Choice) -> Unit:
        """The unit, beyond every solid and joint unless the table says where."""
        beyond = self.reach + 3 * choice.sizes.gap
        base = self.side * (rounded(beyond, up=True) if beyond > 0 else beyond)
        teeth = table.teeth or teeth_for(choice.layout.distance)
        base = base if table.z is None else table.z
        carrier = table.carrier_thickness or 0.0
        return Unit(choice.layout, choice.sizes, teeth, base, self.side, carrier)

    def shaft_start(self, unit: Unit) -> float:
        """The height above the unit's base [mm] from which the main shaft is new."""
        return (self.shaft.end - self.side * unit.base) * MM if self.shaft else 0.0


def _own_shaft(machine: Machine, crank: Crank, side: int) -> Shaft | None:
    """The round bar on the crank's axis that reaches farthest. A disc or a boss is not one."""
    axis = crank.pose.inverse() @ Pose.from_axis((*xy(crank.axis), 0.0))
    own = [part for part in machine.parts if part.body == crank.body and part.role == "link"]
    shafts = [
        Shaft(part, diameter, max(side * low, side * high))
        for part in own
        for diameter, (low, high) in find_shafts([part.shape], axis)
        if THINNEST_SHAFT <= diameter <= min(THICKEST_SHAFT, 1.001 * (high - low))
    ]
    shaft = max(shafts, key=lambda shaft: (shaft.end, -shaft.diameter), default=None)
    if shaft is None:
        return None
    # A shaft that ends in a plate or a chamfer is continued from where the crank's steel stops.
    rod = disc(0j, shaft.diameter * MM / 2, (-1e5, 1e5))
    cores = [s for p in own for s in moved(p.shape, axis.inverse()).intersect(rod).Solids()]
    boxes = [core.BoundingBox() for core in cores]
    ends = [side * z / MM for box in boxes for z in (box.zmin, box.zmax)]
    return shaft._replace(end=max([shaft.end, *ends]))


def _is_plain(shaft: Shaft, extent: tuple[float, float]) -> bool:
    bare = math.hypot(extent[1] - extent[0], shaft.diameter, shaft.diameter)
    return shaft.part.shape.BoundingBox().DiagonalLength / MM < 1.001 * bare


def _extents(machine: Machine) -> dict[Part, tuple[float, float]]:
    """The ground's z [m] of both faces of each part."""
    poses = machine.load_map.motion.poses(0.0)
    boxes = {part: moved(part.shape, poses[part.body]).BoundingBox() for part in machine.parts}
    return {part: (box.zmin / MM, box.zmax / MM) for part, box in boxes.items()}


def _joint_heights(machine: Machine) -> dict[str, list[float]]:
    """The ground's z [m] of each body's joints."""
    motion = machine.load_map.motion
    return {
        body: [float(pose.apply(at.position)[2]) for at in motion.mechanism.pivots(body).values()]
        for body, pose in motion.poses(0.0).items()
    }
