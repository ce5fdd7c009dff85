"""Idle spins: a rod between two balls may spin about its length without moving anything else."""

import math
from collections.abc import Mapping

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.kinematics.equations import IDLE, Constraint, StateLayout
from geombal_solver.mechanism import GROUND, Joint
from geombal_solver.pose import Pose

#: Bodies that spin as one. Each has a frame, in its own, whose z is the line of the spin.
IdleSpin = Mapping[str, Pose]


def find_idle_spins(layout: StateLayout, state: Array) -> list[IdleSpin]:
    """Each group of bodies whose joints to the rest all lie on one line through a ball."""
    mechanism = layout.mechanism
    if all(joint.type != "spherical" for joint in mechanism.joints.values()):
        return []
    groups = {body: {body} for body in [GROUND, *mechanism.bodies]}
    for name, joint in mechanism.joints.items():
        if not joint.freedoms.turns or name in layout.laws:
            merged = groups[joint.bodies[0]] | groups[joint.bodies[1]]
            groups.update(dict.fromkeys(merged, merged))
    spins: list[IdleSpin] = []
    for body in mechanism.bodies:
        group = groups[body]
        if GROUND in group or body != min(group):
            continue
        joints = [j for j in mechanism.joints.values() if len(group.intersection(j.bodies)) == 1]
        # The rest of the group, as the first body sees it.
        poses = layout.poses(state) if len(group) > 1 else {}
        rest = {name: poses[body].inverse() @ poses[name] for name in sorted(group - {body})}
        if line := _spin_line(joints, body, rest, layout.size):
            spins.append({body: line} | {name: at.inverse() @ line for name, at in rest.items()})
    return spins


def idle_pairs(spins: list[IdleSpin]) -> list[Constraint]:
    """The equations that keep each group from spinning: nothing would make it start."""
    firsts = [next(iter(spin.items())) for spin in spins]
    zero = np.zeros(3)
    return [
        Constraint(IDLE, (GROUND, body), zero, zero, body, line.axis[None]) for body, line in firsts
    ]


def _spin_line(
    joints: list[Joint], body: str, rest: Mapping[str, Pose], size: float
) -> Pose | None:
    """The line, in the body's frame, about which all of `joints` let it and the `rest` turn."""
    balls: list[Pose] = []
    pins: list[Pose] = []
    for joint in joints:
        if joint.type == "universal":
            return None
        own = next(name for name in joint.bodies if name == body or name in rest)
        frame = joint.frame_on(own) if own == body else rest[own] @ joint.frame_on(own)
        (balls if joint.type == "spherical" else pins).append(frame)
    if not balls or len(joints) < 2:
        return None
    spans = [(frame.position - balls[0].position) / size for frame in balls + pins]
    axis = pins[0].axis if pins else max(spans, key=lambda span: math.hypot(*span.tolist()))
    if math.hypot(*axis.tolist()) < 1e-9:
        return None
    line = Pose.from_axis(balls[0].position, axis)
    askew = np.array([*spans, *(pin.axis for pin in pins)]) @ line.rotation[:, :2]
    return line if all(math.hypot(*across) < 1e-7 for across in askew.tolist()) else None
