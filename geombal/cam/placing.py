"""Where the unit sits along the crank's axis."""

from collections.abc import Iterable

from geombal.cam.linkage import Crank
from geombal.design import Design
from geombal.design.sections.cam import CamSection
from geombal.pipeline.proposal import Machine
from geombal_cad.cam.unit import Unit
from geombal_cad.part import MM
from geombal_cad.shapes import moved
from geombal_solver.cam.search import Choice
from geombal_solver.cam.sizes import rounded, teeth_for
from geombal_solver.mechanism import GROUND


def place_unit(section: CamSection, machine: Machine, crank: Crank, choice: Choice) -> Unit:
    """The unit beyond every solid and joint, on the side where the crank stands out the most."""
    heights = _heights(machine)

    def reach(bodies: Iterable[str], side: int) -> float:
        return max((side * z for body in bodies for z in heights[body]), default=side * crank.z)

    others = set(heights) - {GROUND, crank.body}
    side = max((1, -1), key=lambda s: round(reach([crank.body], s) - reach(others, s), 6))
    if section.side is not None:
        side = 1 if section.side == "+z" else -1
    beyond = reach(heights, side) + 3 * choice.sizes.gap
    base = side * (rounded(beyond, up=True) if beyond > 0 else beyond)
    teeth = section.teeth or teeth_for(choice.layout.distance)
    return Unit(choice.layout, choice.sizes, teeth, base if section.z is None else section.z, side)


def has_own_shaft(design: Design, machine: Machine, crank: Crank, unit: Unit) -> bool:
    """Whether one of the crank's solids is the shaft on which the unit sits."""
    on_axis = crank.axis.real, crank.axis.imag, unit.middle(unit.carrier) / MM
    x, y, z = (crank.pose.inverse().apply(on_axis) * MM).tolist()
    solids = [s for part in machine.parts if part.body == crank.body for s in part.shape.Solids()]
    if not any(solid.isInside((x, y, z)) for solid in solids):
        return False
    if unit.sizes.shaft_diameter is None:
        raise design.error(
            "cam.z", "here the unit sits on the crank's own shaft. Give its shaft_diameter too."
        )
    return True


def _heights(machine: Machine) -> dict[str, list[float]]:
    """The ground's z [m] of each body's joints, and of both faces of its solids."""
    motion = machine.load_map.motion
    poses = motion.poses(0.0)
    heights: dict[str, list[float]] = {body: [] for body in poses}
    for joint in motion.mechanism.joints.values():
        for body, frame in zip(joint.bodies, joint.frames, strict=True):
            heights[body].append(float(poses[body].apply(frame.position)[2]))
    for part in machine.parts:
        box = moved(part.shape, poses[part.body]).BoundingBox()
        heights[part.body] += [box.zmin / MM, box.zmax / MM]
    return heights
