"""Tries connections out as a mechanism, with every body's frame at the assembly's."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from geombal.importing.connections import Connection
from geombal_solver.kinematics import assemble, solve_motion
from geombal_solver.kinematics.equations import Layout, Work, spatial_pairs
from geombal_solver.kinematics.newton import CLOSED, settle
from geombal_solver.kinematics.vectors import POSITION, STATE, VELOCITY
from geombal_solver.mechanism import GROUND, Hint, Joint, Mechanism
from geombal_solver.pose import Pose

#: A real turn [rad], since at a dead centre a jammed linkage still moves to first order.
_TURN = 0.2347


def _mechanism(drive: Connection, connections: Iterable[Connection]) -> Mechanism:
    def name(body: str) -> str:
        return GROUND if body == drive.bodies[0] else f"'{body}'"

    joints = {
        str(index): Joint(
            one.type,
            (name(one.bodies[0]), name(one.bodies[1])),
            (Pose.from_axis(one.points[0], one.axis), Pose.from_axis(one.points[1], one.axis)),
        )
        for index, one in enumerate([drive, *connections])
        if one.type and (one is drive or {*one.bodies} != {*drive.bodies})
    }
    ends = [end for j in joints.values() for end in zip(j.bodies, j.frames, strict=True)]
    hints = tuple(Hint(body, at.position, at.position) for body, at in ends if body != GROUND)
    return Mechanism(tuple(dict.fromkeys(hint.body for hint in hints)), joints, "0", 1.0, hints=hints)


def can_turn(drive: Connection, connections: Iterable[Connection]) -> bool:
    """Whether the `drive`, from the ground to the crank, can turn a little one way or the other."""
    layout = Layout.of(_mechanism(drive, connections))
    system = layout.pack(spatial_pairs(layout))
    start = np.zeros((len(layout.index), STATE))
    start[:, :POSITION] = np.eye(3).ravel()
    start[:, POSITION:VELOCITY] = layout.anchors / layout.size
    work = Work.of(system)
    return any(settle(system, work, start.copy(), turn, 1e-10) < CLOSED for turn in (_TURN, -_TURN))


def moving_as_one(drive: Connection, connections: Iterable[Connection]) -> list[tuple[str, str]]:
    """The pairs of bodies that never move against each other, such as the bars of a triangle.

    Raises `InputError` unless the drive turns fully, and alone fixes the motion.
    """
    motion = solve_motion(assemble(_mechanism(drive, connections)))
    placements = motion.placements(np.linspace(0, motion.period, 13))
    names = {body: drive.bodies[0] if body == GROUND else body[1:-1] for body in placements}
    return [
        (names[first], names[second])
        for first, second in combinations(placements, 2)
        if all(
            np.abs(one - other).max() < 1e-7
            for one, other in zip(placements[first], placements[second], strict=True)
        )
    ]
