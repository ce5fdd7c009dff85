"""Finds the assemblies of a mechanism that are nearest to its hints, from many rough guesses."""

import math
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.kinematics.equations import (
    BODY_B,
    Constraint,
    StateLayout,
    System,
    Work,
    hint_pairs,
)
from geombal_solver.kinematics.newton import CLOSED, settle
from geombal_solver.kinematics.vectors import POSITION, STATE, VELOCITY
from geombal_solver.mechanism import GROUND, Joint, Mechanism

#: How hard the hints pull, in turn. A third of the guesses start on each, so that a poor hint
#: cannot hide an assembly.
_PULLS = 1.0, 0.3, 0.05


class _Branch(NamedTuple):
    """A joint of a tree that grows from the ground. The body on its `side` is the parent."""

    name: str
    joint: Joint
    side: int


def nearest_states(
    layout: StateLayout, pairs: list[Constraint], angle: float, count: int, seed: int = 0
) -> tuple[Array, bool]:
    """Settle `count` seeded guesses at the drive `angle`, and say whether any closes.

    Gives the states (k, bodies + 1, 24) that close and are as near to the hints as any, the
    nearest first. If none closes, it gives the one with the least gap.
    """
    states, distances, plain = (
        _guesses(layout, angle, count, seed),
        np.zeros(count),
        layout.pack(pairs),
    )
    if hints := hint_pairs(layout):
        hinted = layout.pack(pairs + hints)
        work, rows = Work.of(hinted), len(plain.directions)
        axes = hinted.directions[rows:].copy()
        for stage, pull in enumerate(_PULLS):
            hinted.directions[rows:] = pull * axes
            for k, state in enumerate(states):
                if k % 3 <= stage:
                    settle(hinted, work, state, angle, 1e-3)
    work = Work.of(plain)
    gaps = np.array([settle(plain, work, state, angle, 1e-10) for state in states])
    if hints:
        distances = _distances(hinted, len(pairs), states)
    closed = sorted(
        (distance, k)
        for k, (gap, distance) in enumerate(zip(gaps.tolist(), distances.tolist(), strict=True))
        if gap < CLOSED
    )
    nearest = [k for distance, k in closed if distance <= closed[0][0] + 1e-7]
    return states.take(nearest or [int(gaps.argmin())], 0), bool(closed)


def _distances(hinted: System, first: int, states: Array) -> Array:
    """Each state's squared distance from the hints, which are the pairs from the `first` on."""
    own, ends = states.take(hinted.pairs[first:, BODY_B], 1), hinted.ends[first:]
    turned = own[..., :POSITION].reshape(len(states), -1, 3, 3) @ ends[:, 3:, None]
    misses = turned[..., 0] + own[..., POSITION:VELOCITY] - ends[:, :3]
    return np.asarray((misses * misses).sum((1, 2)))


def _guesses(layout: StateLayout, angle: float, count: int, seed: int) -> Array:
    """States (count, bodies + 1, 24) that obey a tree of the joints, at random joint angles."""
    tree, laws = _tree(layout.mechanism), layout.laws
    free = tuple(0 if name in laws else joint.freedoms.turns for name, joint, _ in tree)
    turns = _random_turns(free, count, seed).copy()
    frames, ends = np.zeros((len(tree), 2, 4, 4)), []
    for k, (name, joint, side) in enumerate(tree):
        if law := laws.get(name):
            at = law.phase + law.ratio * angle
            if joint.is_pin:
                turns[k, :, :2, :2] = (math.cos(at), -math.sin(at)), (math.sin(at), math.cos(at))
            else:
                turns[k, :, 2, 3] = at
        if side:
            turns[k] = np.linalg.inv(turns[k])
        ends.append([layout.index[joint.bodies[end]] for end in (side, 1 - side)])
        for frame, pose in zip(frames[k], joint.frames[:: -1 if side else 1], strict=True):
            frame[:3, :3], frame[:3, 3], frame[3, 3] = pose.rotation, pose.position, 1.0
    frames[..., :3, 3] = (frames[..., :3, 3] - layout.anchors.take(ends, 0)) / layout.size
    steps = frames[:, :1] @ turns @ np.linalg.inv(frames[:, 1:])
    placed = np.empty((count, len(layout.index), 4, 4))
    placed[:, -1] = np.eye(4)
    for (parent, child), step in zip(ends, steps, strict=True):
        placed[:, child] = placed[:, parent] @ step
    states = np.zeros((count, len(layout.index), STATE))
    states[..., :POSITION] = placed[..., :3, :3].reshape(count, -1, POSITION)
    states[..., POSITION:VELOCITY] = placed[..., :3, 3]
    return states


def _tree(mechanism: Mechanism) -> list[_Branch]:
    """One joint for each moving body, outwards from the ground, by driven joints if it can."""
    driven, branches = {mechanism.drive, *mechanism.gearings}, defaultdict(list)
    for name, joint in sorted(mechanism.joints.items(), key=lambda item: item[0] not in driven):
        for side, body in enumerate(joint.bodies):
            branches[body].append(_Branch(name, joint, side))
    tree, queue = {}, [GROUND]
    for parent in queue:
        for branch in branches[parent]:
            child = branch.joint.other(parent)
            if child != GROUND and child not in tree:
                tree[child] = branch
                queue.append(child)
    if loose := [body for body in mechanism.bodies if body not in tree]:
        raise InputError(
            f"no chain of joints leads from the ground to {', '.join(loose)}, which leaves "
            "6 degrees of freedom or more left over. Add a joint, or take the body out."
        )
    return list(tree.values())


@lru_cache(maxsize=4)
def _random_turns(axes: tuple[int, ...], count: int, seed: int) -> Array:
    """Transforms (joints, count, 4, 4) across joints that turn about so many `axes`."""
    angles = np.random.default_rng(seed).uniform(-np.pi, np.pi, (len(axes), 3, count))
    angles[np.array(axes)[:, None] < [1, 3, 2]] = 0.0
    angles[np.array(axes) == 2, 1] = np.pi / 2
    turns = np.tile(np.eye(4), (3, len(axes), count, 1, 1))
    for turn, at, (i, j) in zip(
        turns, angles.swapaxes(0, 1), [(0, 1), (1, 2), (0, 1)], strict=True
    ):
        turn[..., i, i] = turn[..., j, j] = np.cos(at)
        turn[..., j, i], turn[..., i, j] = np.sin(at), -np.sin(at)
    return np.asarray(turns[0] @ turns[1] @ turns[2])
