"""What an import found, as a scene for the viewer."""

from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np

from geombal.importer.linkage import Finding, Linkage
from geombal.model.units import Units
from geombal.views.viewer.scene import Film, JointMark, Scene, Skeleton, Solid
from geombal_cad.materials import find_material
from geombal_cad.units import MM
from geombal_solver.errors import InputError
from geombal_solver.kinematics import Assembly, Motion, assemble, solve_motion
from geombal_solver.kinematics.cycle import Path, trace_stroke
from geombal_solver.mechanism import GROUND, Gearing, Hint, Joint, Mechanism
from geombal_solver.pose import Pose

#: How far [rad] a drive that jams is kept from its limits, where the equations are singular.
_MARGIN = 0.005


def import_scene(finding: Finding, material: str | None, motion: Motion | None) -> Scene:
    """The parts in their bodies. Without a `motion`, what is not loose runs as far as it can."""
    linkage = finding.linkage.without_slots()
    poses = {name: body.pose for name, body in linkage.bodies.items()}
    film = Film.of(motion) if motion else None
    if film is None:
        with suppress(InputError):
            film = _film(assemble(_mechanism(linkage, finding.loose)))
    solids = _solids(linkage, finding.volumes, find_material(material).density if material else 0.0)
    return Scene(
        Units(),
        film.beside(poses) if film else Film.still(poses),
        solids,
        [
            _skeleton(linkage, name)
            for name, b in linkage.bodies.items()
            if b.numbers and not b.parts
        ],
        [_mark(linkage, name) for name in linkage.joints],
        linkage.drive or "",
        shows_joints=True,
    )


def _mechanism(linkage: Linkage, loose: Collection[str]) -> Mechanism:
    """The linkage without its `loose` bodies. This is much quicker than to read its design."""
    joints, hints = {}, []
    for name, joint in linkage.joints.items():
        if joint.type != "slot" and not {*joint.bodies} & {*loose}:
            ends = list(zip(joint.bodies, joint.points, joint.axes, strict=True))
            a, b = (linkage.bodies[e].pose.inverse() @ Pose.from_axis(*at) for e, *at in ends)
            joints[name] = Joint(joint.type, joint.bodies, (a, b))
            hints += [Hint(e, joints[name].frame_on(e).position, at) for e, at, _ in ends]
    bodies = tuple(body for body in linkage.bodies if body not in (GROUND, *loose))
    gears = {name: Gearing(ratio) for name, ratio in linkage.gears.items() if name in joints}
    moving = tuple(hint for hint in hints if hint.body != GROUND)
    return Mechanism(bodies, joints, linkage.drive or "", 1.0, gears, moving)


def _film(assembly: Assembly) -> Film | None:
    """A whole cycle, or else to and fro between the places where the drive jams."""
    if assembly.trace():
        return Film.of(solve_motion(assembly))
    start = assembly.system, assembly.state, assembly.angle
    back, ahead = Path(*start), Path(*start)
    back.extend(assembly.angle - 2 * np.pi)
    ahead.extend(assembly.angle + 2 * np.pi)
    low, high = back.reached + _MARGIN, ahead.reached - _MARGIN
    if high - low < _MARGIN or not (stroke := trace_stroke(*start, low, high)):
        return None
    middle, swing = (high + low) / 2, (high - low) / 2
    phase = np.arcsin(np.clip(-middle / swing, -1, 1))
    angles = middle + swing * np.sin(phase + np.linspace(0, 2 * np.pi, 145))
    motion = Motion(assembly, stroke, angles, stroke.states(angles), 1, 1.0)
    return Film(motion.placements(angles), angles)


def _solids(linkage: Linkage, volumes: Mapping[str, float], density: float) -> list[Solid]:
    """`density` [kg/m³] is for the parts that state none. Those not in `volumes` are weighed."""
    from geombal_cad.integration import solid_inertia
    from geombal_cad.meshing.display import creased, display_meshes

    parts = [(name, part) for name, body in linkage.bodies.items() for part in body.parts]
    sizes = {
        p: volumes.get(p.name) or solid_inertia(p.shape, 1.0, rough=True).mass for _, p in parts
    }
    meshes = display_meshes((part.shape, sizes[part]) for _, part in parts if part.mesh is None)
    solids = []
    for body, part in parts:
        own = part.mesh
        mesh, at = next(meshes) if own is None else (creased(own.vertices, own.faces), Pose())
        pose = linkage.bodies[body].pose.inverse() @ part.pose @ at
        solids.append(Solid(part.name, body, sizes[part] * (part.density or density), mesh, pose))
    return solids


def _skeleton(linkage: Linkage, name: str) -> Skeleton:
    numbers = linkage.bodies[name].numbers
    assert numbers is not None
    points = np.array(list(linkage.points(name).values())) / MM
    return Skeleton(name, points, mass=numbers.mass, center=numbers.center)


def _mark(linkage: Linkage, name: str) -> JointMark:
    joint = linkage.joints[name]
    side = int(joint.bodies[1] != GROUND)
    into = linkage.bodies[joint.bodies[side]].pose.inverse()
    point, axis = into.apply(joint.points[side]), into.rotation @ joint.axes[side]
    return JointMark(name, joint.type, joint.bodies[side], point, axis, linkage.gears.get(name))
