"""The scene of a design."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from geombal.design import Design
from geombal.views.viewer.scene import Film, JointMark, Scene, Skeleton, Solid
from geombal_cad.part import Part
from geombal_solver.arrays import Array
from geombal_solver.loads import Loads
from geombal_solver.mechanism import GROUND, Mechanism


def machine_scene(design: Design, stages: Mapping[str, Loads], parts: Sequence[Part]) -> Scene:
    """The `parts`, moving as in the last of the `stages`, and the shaking force of each stage."""
    motion = list(stages.values())[-1].motion
    film, mechanism = Film.of(motion), motion.mechanism
    drawn = {part.body for part in parts if part.role in ("link", "equivalent")}
    bare = [body for body in (GROUND, *design.mechanism.bodies) if body not in drawn]
    angles = np.linspace(0.0, motion.period, len(film.drive))
    # A force that is only rounding error must not be drawn at full length.
    full = max(
        max(one.shaking_force.peak, 1e-3 * one.figure(f"joints.{mechanism.drive}.force").peak)
        for one in stages.values()
    )
    return Scene(
        design.units,
        film,
        list(_solids(parts)) if parts else [],
        [_skeleton(design, body) for body in bare],
        _joints(mechanism),
        mechanism.drive,
        shows_joints=bool(set(bare) - {GROUND}),
        forces={stage: _force(loads, angles) for stage, loads in stages.items()},
        full_force=full or 1.0,
        up=-design.gravity if design.gravity is not None and design.gravity.any() else None,
    )


def _solids(parts: Sequence[Part]) -> Iterator[Solid]:
    from geombal_cad.meshing.display import display_meshes

    shapes = ((part.shape, part.inertia.mass / part.material.density) for part in parts)
    for part, (mesh, pose) in zip(parts, display_meshes(shapes), strict=True):
        added = part.role if part.is_new else ""
        # The follower's flywheel would hide the cam.
        yield Solid(part.name, part.body, part.inertia.mass, mesh, pose, added, added == "follower")


def _skeleton(design: Design, body: str) -> Skeleton:
    """Through the body's joints. One with a single joint is drawn out to its furthest point."""
    joints = [joint for joint in design.mechanism.joints.values() if body in joint.bodies]
    bearings = [joint for joint in joints if GROUND in joint.bodies and not joint.freedoms.slides]
    if body == GROUND:
        return Skeleton(body, np.array([joint.frame_on(body).position for joint in bearings]))
    points = [joint.frame_on(body).position for joint in dict.fromkeys([*bearings, *joints])]
    if len(points) == 1:
        ends = [points[0], *design.points(body).values()]
        points.append(max(ends, key=lambda end: float(np.linalg.norm(end - points[0]))))
    inertia = design.bare_inertias[body]
    center = inertia.center if inertia.mass else None
    return Skeleton(body, np.array(points), len(bearings), inertia.mass, center)


def _joints(mechanism: Mechanism) -> list[JointMark]:
    marks = []
    for name, joint in mechanism.joints.items():
        # A slide is marked on what slides.
        body = joint.other(GROUND) if GROUND in joint.bodies else joint.bodies[1]
        frame, gearing = joint.frame_on(body), mechanism.gearings.get(name)
        ratio = gearing.ratio if gearing else None
        marks.append(JointMark(name, joint.type, body, frame.position, frame.axis, ratio))
    return marks


def _force(loads: Loads, angles: Array) -> Array:
    """The shaking force [N] at `angles`, shape (angles, 3)."""
    motion, columns = loads.motion, loads.series("shaking_force").T
    return np.transpose(
        [np.interp(angles, motion.angles, c, period=motion.period) for c in columns]
    )
