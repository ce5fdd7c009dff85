"""Finds the assemblies of a mechanism that are nearest to its hints, from many rough guesses."""

import math
from collections import defaultdict
from functools import lru_cache

import numpy as np

from geombal_solver.arrays import Array, Indices
from geombal_solver.compiling import compiled, inlined
from geombal_solver.errors import InputError
from geombal_solver.kinematics.equations import BODY_B, Constraint, StateLayout, Work, hint_pairs
from geombal_solver.kinematics.newton import CLOSED, settle_all
from geombal_solver.kinematics.sparse import Table
from geombal_solver.kinematics.vectors import (
    POSITION,
    STATE,
    Vector,
    add,
    dot,
    get,
    put,
    sub,
    to_ground,
)
from geombal_solver.mechanism import GROUND, Joint, Mechanism
from geombal_solver.pose import Pose

#: How hard the hints pull, in turn. A third of the guesses start on each, so that a poor hint
#: cannot hide an assembly.
_PULLS = 1.0, 0.3, 0.05


def nearest_states(
    layout: StateLayout,
    pairs: list[Constraint],
    angle: float,
    count: int,
    seed: int = 0,
    caution: float = 0.0,
) -> tuple[Array, bool]:
    """Settle `count` seeded guesses at the drive `angle`, and say whether any closes.

    Gives the states (k, bodies + 1, 24) that close and are as near to the hints as any, the
    nearest first. If none closes, it gives the one with the least gap. `count` is a multiple of
    three, and `caution` is as for `settle_all`.
    """
    hints, states = hint_pairs(layout), _guesses(layout, angle, count, seed)
    system, gaps, distances = layout.pack(pairs + hints), np.empty(count), np.zeros(count)
    work, hinted = Work.of(system), system.directions[len(system.directions) - 3 * len(hints) :]
    axes = hinted.copy()
    for thirds, pull in enumerate(_PULLS if hints else (), 1):
        hinted[:] = pull * axes
        settle_all(system, work, states[: thirds * count // 3], angle, 1e-3, 0.0, gaps)
    hinted[:] = 0.0
    settle_all(system, work, states, angle, 1e-10, caution, gaps)
    _add_distances(system.pairs[len(pairs) :], system.ends[len(pairs) :], states, distances)
    far = distances.tolist()
    closed = sorted([k for k, gap in enumerate(gaps.tolist()) if gap < CLOSED], key=far.__getitem__)
    nearest = [k for k in closed if far[k] <= far[closed[0]] + 1e-7]
    return states.take(nearest or [int(gaps.argmin())], 0), bool(closed)


@compiled
def _add_distances(hints: Table, ends: Array, states: Array, distances: Array) -> None:
    """Add each state's squared distance from the pairs that are `hints`."""
    for k in range(len(states)):
        for pair in range(len(hints)):
            state, body = states[k], hints[pair, BODY_B]
            point = add(get(state, body, POSITION), to_ground(state, body, get(ends, pair, 3)))
            miss = sub(point, get(ends, pair, 0))
            distances[k] += dot(miss, miss)


def _guesses(layout: StateLayout, angle: float, count: int, seed: int) -> Array:
    """States (count, bodies + 1, 24) that obey a tree of the joints, at random joint angles."""
    tree, laws = _tree(layout.mechanism), layout.laws
    free = tuple(0 if name in laws else joint.freedoms.turns for name, joint, _ in tree)
    angles, bodies, frames = _random_angles(free, count, seed).copy(), [], []
    for k, (name, joint, side) in enumerate(tree):
        ends = list(joint.frames)
        if (law := laws.get(name)) and joint.is_pin:
            angles[k, 0] = law.phase + law.ratio * angle
        elif law:
            ends[0] @= Pose(position=np.array([0.0, 0.0, angle * layout.size]))
        if side:
            angles[k] = -angles[k, ::-1]
        for end in (side, 1 - side):
            bodies.append(layout.index[joint.bodies[end]])
            frames += [ends[end].rotation.ravel(), ends[end].position]
    table = np.concatenate(frames, dtype=float).reshape(len(bodies), -1)
    table[:, POSITION:] = (table[:, POSITION:] - layout.anchors.take(bodies, 0)) / layout.size
    states = np.zeros((count, len(layout.index), STATE))
    _place(np.array(bodies), table, angles, states)
    return states


@compiled
def _place(bodies: Indices, frames: Array, angles: Array, states: Array) -> None:
    """Place each child on its parent. Each joint has two `bodies` and `frames`, the parent's first.

    A frame is a rotation and a position, as in a state.
    """
    for guess in range(len(states)):
        state = states[guess]
        state[-1, 0] = state[-1, 4] = state[-1, 8] = 1.0
        for joint in range(len(angles)):
            near, far = 2 * joint, 2 * joint + 1
            parent, child = bodies[near], bodies[far]
            for k in range(3):
                u = _turned(get(frames, far, 3 * k), angles[joint, 2, guess])
                y, z, x = _turned((u[1], u[2], u[0]), angles[joint, 1, guess])
                u = to_ground(frames, near, _turned((x, y, z), angles[joint, 0, guess]))
                x, y, z = to_ground(state, parent, u)
                state[child, k], state[child, k + 3], state[child, k + 6] = x, y, z
            outward = to_ground(state, parent, get(frames, near, POSITION))
            inward = to_ground(state, child, get(frames, far, POSITION))
            put(state, child, POSITION, add(get(state, parent, POSITION), sub(outward, inward)))


@inlined
def _turned(u: Vector, angle: float) -> Vector:
    """`u` turned about z."""
    if not angle:
        return u
    cosine, sine = math.cos(angle), math.sin(angle)
    return cosine * u[0] - sine * u[1], sine * u[0] + cosine * u[1], u[2]


def _tree(mechanism: Mechanism) -> list[tuple[str, Joint, int]]:
    """One joint for each moving body, outwards from the ground, by driven joints if it can.

    Each comes with its name, and which of its bodies is the parent.
    """
    driven, branches = {mechanism.drive, *mechanism.gearings}, defaultdict(list)
    for name, joint in sorted(mechanism.joints.items(), key=lambda item: item[0] not in driven):
        for side, body in enumerate(joint.bodies):
            branches[body].append((name, joint, side))
    tree, queue = {}, [GROUND]
    for parent in queue:
        for name, joint, side in branches[parent]:
            if (child := joint.bodies[1 - side]) != GROUND and child not in tree:
                tree[child] = name, joint, side
                queue.append(child)
    if loose := [body for body in mechanism.bodies if body not in tree]:
        raise InputError(
            f"no chain of joints leads from the ground to {', '.join(loose)}, which leaves "
            "6 degrees of freedom or more left over. Add a joint, or take the body out."
        )
    return list(tree.values())


@lru_cache(maxsize=4)
def _random_angles(axes: tuple[int, ...], count: int, seed: int) -> Array:
    """Euler angles about z, x and z (joints, 3, count) of joints that turn about so many `axes`."""
    angles = np.random.default_rng(seed).uniform(-np.pi, np.pi, (len(axes), 3, count))
    angles[np.array(axes)[:, None] < [1, 3, 2]] = 0.0
    angles[np.array(axes) == 2, 1] = np.pi / 2
    return np.concatenate([angles[..., k::3] for k in range(3)], axis=2)
