"""What each body weighs: its numbers, and its solids."""

from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from geombal.schema.tables.bodies import Body
from geombal.schema.tables.links import LinkSolid
from geombal_cad.part import Part, named_apart
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Assembly, solve_motion
from geombal_solver.mechanism import GROUND, Mechanism

if TYPE_CHECKING:
    from geombal.bodies.links.parts import LinkParts
    from geombal.design.design import Design

_DISC = np.diag([0.5, 0.5, 1.0])


@dataclass(frozen=True, eq=False)
class Masses:
    """The user's `parts`, and for each moving body the `bare` inertia that no part accounts for."""

    parts: tuple[Part, ...]
    bare: dict[str, Inertia]
    notes: tuple[str, ...]


def weigh(design: "Design") -> Masses:
    """Build or read every solid of the design."""
    parts, bare, notes = [], {}, list[str]()
    weighed: dict[str, tuple[list[Part], Inertia]] = {}

    links: LinkParts | None = None

    def solids(body: str) -> tuple[list[Part], Inertia]:
        nonlocal links
        own: list[Part] = []
        unseen = Inertia()
        for index, solid in enumerate(design.body(body).solids):
            with design.blaming(f"{_key(body)}.solids[{index + 1}]"):
                if isinstance(solid, LinkSolid):
                    links = links or _link_parts(design)
                    own += links.of(body, solid, solid.material or design.material(body))
                else:
                    loaded = design.load(solid, body)
                    own, unseen = [*own, *loaded.parts], unseen + loaded.rest
                    notes.extend(loaded.notes)
        return own, unseen

    for body in (GROUND, *design.file.bodies):
        own, unseen = design.repeats.solids(body, weighed) or solids(body)
        if table := design.file.bodies.get(body):
            if table.weighed_mass:
                own, unseen = _scaled(design, body, own, unseen, table.weighed_mass)
            bare[body] = unseen + _from_numbers(table, body, design.mechanism)
        parts += own
        weighed[body] = own, unseen
    notes = [*(note for part in parts for note in part.notes), *notes]
    return Masses(tuple(named_apart(parts)), bare, tuple(dict.fromkeys(notes)))


def _link_parts(design: "Design") -> "LinkParts":
    from geombal.bodies.links.linkwork import Linkwork
    from geombal.bodies.links.parts import LinkParts

    bodies = {GROUND: design.file.ground, **design.file.bodies}
    motion = cache(lambda: solve_motion(design.assembly, 180))
    return LinkParts(
        Linkwork(bodies, design.mechanism.joints, design.units, motion, design.blaming)
    )


def _key(body: str) -> str:
    return GROUND if body == GROUND else f"bodies.{body}"


def _scaled(
    design: "Design", body: str, parts: list[Part], unseen: Inertia, weighed: float
) -> tuple[list[Part], Inertia]:
    from geombal.bodies.mass.weighing import weighed_scale

    computed = unseen.mass + sum(part.inertia.mass for part in parts)
    with design.blaming(f"{_key(body)}.weighed_mass"):
        scale = weighed_scale(computed, weighed, design.units)
    return [
        part.but(material=replace(part.material, density=part.material.density * scale))
        for part in parts
    ], unseen * scale


def _from_numbers(table: Body, body: str, mechanism: Mechanism) -> Inertia:
    tensor, given = None, table.tensor
    if given and given.planar:
        line = _line_between_balls(body, mechanism)
        tensor = given.zz * (_DISC if line is None else np.eye(3) - np.outer(line, line))
    elif given:
        tensor = given.matrix
    points = (
        Inertia.from_center(one.mass, table.points[one.at] if isinstance(one.at, str) else one.at)
        for one in table.masses
    )
    return sum(points, Inertia.from_center(table.mass, table.center, tensor))


def _line_between_balls(body: str, mechanism: Mechanism) -> Array | None:
    """The direction of a rod that lies across its z, between two ball or universal joints."""
    joints = [joint for joint in mechanism.joints.values() if body in joint.bodies]
    if len(joints) != 2 or joints[0].freedoms.turns < 2 or joints[1].freedoms.turns < 2:
        return None
    first, second = (joint.frame_on(body).position for joint in joints)
    length = float(np.linalg.norm(second - first))
    return (second - first) / length if abs(second[2] - first[2]) < 1e-9 * length else None


def planar_inertia_notes(design: "Design", assembly: Assembly) -> list[str]:
    """A warning where zz alone was given for a body that also turns about other axes."""
    mechanism = assembly.mechanism
    if assembly.system.planar and all(
        abs(p.rotation[2, 2]) > 1 - 1e-12 for p in assembly.poses.values()
    ):
        return []
    planar = [
        name
        for name, body in design.file.bodies.items()
        if body.tensor and body.tensor.planar and _line_between_balls(name, mechanism) is None
    ]
    if not planar:
        return []
    try:
        motion = solve_motion(assembly)
    except InputError:  # Whoever needs the motion will report it.
        return []
    tilting = [name for name in planar if np.ptp(motion.rotation(name)[..., 2], 0).max() > 0.01]
    return [
        f"The inertia of {name} is given about its z only, but it turns about other axes too. "
        "geombal took xx = yy = zz / 2, as for a disc. Give xx, yy and zz to be exact."
        for name in tilting
    ]
