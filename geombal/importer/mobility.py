"""Tries joints out by turning the drive, with every body's frame at the assembly's."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geombal.importer.bodies import FRAME, Bodies
from geombal.importer.gears import gear_ratios
from geombal.importer.linkage import PlacedJoint
from geombal_solver.errors import InputError
from geombal_solver.graphs import leaders
from geombal_solver.kinematics import Motion, assemble, solve_motion
from geombal_solver.kinematics.diagnosis import free_motions
from geombal_solver.kinematics.equations import StateLayout, Work, spatial_pairs
from geombal_solver.kinematics.idle import find_idle_spins, idle_pairs
from geombal_solver.kinematics.newton import CLOSED, settle
from geombal_solver.kinematics.vectors import POSITION, STATE, VELOCITY
from geombal_solver.mechanism import GROUND, Gearing, Hint, Joint, Mechanism

#: A real turn [rad], since at a dead centre a jammed linkage still moves to first order.
_TURN = 0.2347
#: Less than this [rad, or sizes of the linkage] is no motion.
_STILL = 1e-5
#: Instants in each turn at which the loads of two readings are compared.
_SAMPLES = 24

Pair = frozenset[str]


@dataclass(frozen=True)
class Mobility:
    """How a set of joints moves while the drive turns.

    With the drive held, the `loose` bodies still have `freedoms`. `working` has the pairs of bodies
    whose joint moves, or could.
    """

    freedoms: int = 0
    loose: frozenset[str] = frozenset()
    working: frozenset[Pair] = frozenset()


class MobilityTest:
    """Turns sets of joints, each with the drive's bearing first, and remembers what it found."""

    def __init__(self) -> None:
        self._branches: dict[Hashable, Mobility | None] = {}
        self._motions: dict[Hashable, Motion | None] = {}

    def __call__(self, bodies: Bodies, joints: Sequence[PlacedJoint]) -> Mobility | None:
        """Turn the drive a little. None if it is jammed."""
        if (ratios := gear_ratios(bodies, joints)) is None:
            return None
        drive, *others = joints
        # The ground and the drive move as they are told, so what hangs between them is tried apart.
        hubs, branches = {*drive.bodies}, defaultdict(list)
        ends = [{*joint.bodies} - hubs or {FRAME} for joint in others]
        joined = leaders(ends)
        for joint, own in zip(others, ends, strict=True):
            branches[joined[min(own)]].append(joint)
        found = []
        for branch in branches.values():
            # What the drive does not reach moves alike in every reading, whichever is the drive.
            is_driven = any(j in ratios or bodies.drive in j.bodies for j in branch)
            key = drive.key if is_driven else None, _key(branch, ratios)
            if key not in self._branches:
                self._branches[key] = _turned([drive, *branch], ratios)
            if (mobility := self._branches[key]) is None:
                return None
            found.append(mobility)
        unjointed = bodies.members.keys() - {body for joint in joints for body in joint.bodies}
        return Mobility(
            6 * len(unjointed) + sum(one.freedoms for one in found),
            frozenset(unjointed).union(*(one.loose for one in found)),
            frozenset([frozenset(hubs)]).union(*(one.working for one in found)),
        )

    def full_turn(self, bodies: Bodies, joints: Sequence[PlacedJoint]) -> Motion | None:
        """The motion over a cycle, if the drive can make one. Its bodies are named by `alias`."""
        ratios = gear_ratios(bodies, joints) or {}
        if (key := (joints[0].key, _key(joints, ratios))) not in self._motions:
            try:
                assembly = assemble(_as_drawn(_mechanism(joints, ratios)))
                cycle = assembly.trace()
                self._motions[key] = (
                    solve_motion(assembly, _SAMPLES * cycle.turns) if cycle else None
                )
            except InputError:  # The finished design gives the cause, in its own names.
                self._motions[key] = None
        return self._motions[key]


def alias(body: str) -> str:
    """A body's name in a mechanism. A part may be called "ground"."""
    return GROUND if body == FRAME else f"body {body}"


def _key(joints: Sequence[PlacedJoint], ratios: Mapping[PlacedJoint, float]) -> Hashable:
    return frozenset((joint.key, ratios.get(joint)) for joint in joints)


def _mechanism(joints: Sequence[PlacedJoint], ratios: Mapping[PlacedJoint, float]) -> Mechanism:
    built: dict[str, Joint] = {}
    gearings = {}
    for number, whole in enumerate(joints):
        if whole in ratios:
            gearings[str(len(built))] = Gearing(ratios[whole])
        for one in whole.without_slot(f"{FRAME}{number}"):
            assert one.type != "slot"
            ends = alias(one.bodies[0]), alias(one.bodies[1])
            built[str(len(built))] = Joint(one.type, ends, (one.frame, one.frame))
    moving = dict.fromkeys(body for j in built.values() for body in j.bodies if body != GROUND)
    return Mechanism(tuple(moving), built, "0", 1.0, gearings)


def _as_drawn(mechanism: Mechanism) -> Mechanism:
    """With hints that put it together as it stands in the assembly."""
    ends = [(body, j.frames[0].position) for j in mechanism.joints.values() for body in j.bodies]
    return replace(mechanism, hints=tuple(Hint(b, at, at) for b, at in ends if b != GROUND))


def _turned(joints: Sequence[PlacedJoint], ratios: Mapping[PlacedJoint, float]) -> Mobility | None:
    """Turn the drive of one branch, one way or else the other."""
    mechanism = _mechanism(joints, ratios)
    layout = StateLayout.of(mechanism)
    start = np.zeros((len(layout.index), STATE))
    start[:, :POSITION] = np.eye(3).ravel()
    start[:, POSITION:VELOCITY] = layout.anchors / layout.size
    system = layout.pack(spatial_pairs(layout) + idle_pairs(find_idle_spins(layout, start)))
    work, step = Work.of(system), _TURN / max(abs(law.ratio) for law in layout.laws.values())
    for turn in step, -step:
        state = start.copy()
        if settle(system, work, state, turn, 1e-10) < CLOSED:
            break
    else:
        return None
    free = free_motions(system, work)
    free = np.concatenate([free, np.zeros((len(free), 1, 6))], axis=1)
    free[..., :3] -= np.cross(free[..., 3:], state[:, POSITION:VELOCITY])
    # Each body's turn and shift so far, and its free velocities, all as seen at the origin.
    turns = state[:, :POSITION].reshape(-1, 3, 3)
    shifts = state[:, POSITION:VELOCITY] - np.einsum(
        "bij,bj->bi", turns, layout.anchors / layout.size
    )
    twists = free.swapaxes(0, 1).reshape(len(state), -1)
    tracks = np.hstack([state[:, :POSITION], shifts, twists])
    place = {body: layout.index[alias(body)] for joint in joints for body in joint.bodies}
    is_loose = abs(twists).max(axis=1, initial=0) > _STILL
    loose = [body for body, k in place.items() if is_loose[k]]
    ends = tracks[np.array([[place[body] for body in joint.bodies] for joint in joints[1:]])]
    working = [
        frozenset(joint.bodies)
        for joint, apart in zip(joints[1:], abs(ends[:, 0] - ends[:, 1]).max(axis=1), strict=True)
        if apart > _STILL
    ]
    return Mobility(len(free), frozenset(loose), frozenset(working))
