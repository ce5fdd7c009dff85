"""Turns joints into scalar equations, packed as arrays for the compiled solver.

Each equation is d·(b − a) = 0, where a and b are a *pair* of points or directions on two bodies,
or else sets an angle. Redundant equations do no harm: they are solved by least squares.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import combinations_with_replacement
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from geombal_solver.arrays import Array
from geombal_solver.kinematics.lanes import LANES
from geombal_solver.kinematics.sparse import Pattern, Table, elimination_order, find_pattern
from geombal_solver.kinematics.vectors import STATE
from geombal_solver.mechanism import GROUND, Gearing, Joint, Mechanism
from geombal_solver.pose import Pose, skew

# What a pair asks for: points that meet, directions that agree, a driven angle, an angle held
# by a joint, or no spin about an idle axis.
POINTS, DIRECTIONS, DRIVEN, HELD, IDLE = range(5)
# The columns of `System.pairs`.
KIND, BODY_A, BODY_B, CARRIER, JOINT, LAW, FIRST_ROW, END_ROW, PUSHED = range(9)
_AXES, _ZERO = np.eye(3), np.zeros(3)


class Constraint(NamedTuple):
    """`a` and `b` in their bodies' frames [m or 1], and the rows' `directions` in the carrier's.

    Points that are `pushed` lie apart by the travel of a sliding drive.
    """

    kind: int
    bodies: tuple[str, str]
    a: Array
    b: Array
    carrier: str
    directions: Array
    joint: str | None = None
    pushed: bool = False


class System(NamedTuple):
    """The equations as arrays.

    The unknowns come in *nodes* of three: a planar body has one, (vx, vy, ωz), and a spatial body
    two, v and ω. A row of the Jacobian has a *tile* of three for each node of its two bodies.
    """

    planar: bool
    pairs: Table
    ends: Array  # (pairs, 6): a and b, from their bodies' anchors, in units of the size
    directions: Array  # (rows, 3)
    laws: NDArray[np.complex128]  # (driven joints, 1 + harmonics): ratio + i·phase comes first
    tiles: Table  # those that are not zero: first row, end row, tile, node
    products: Table  # the terms of JᵀJ: first row, end row, tile, tile, block
    pattern: Pattern


class Work(NamedTuple):
    """Scratch arrays of one solve. Each has a further, last axis for the lanes."""

    state: Array  # (bodies + 1, 24)
    targets: Array  # (laws, 3): each driven joint's angle, and its two derivatives
    jacobian: Array  # (4·rows, 3): tiles for a's v and ω, then b's; a planar body uses the first
    residual: Array  # (rows,)
    arms: Array  # (pairs, 6): a and b in the ground's axes
    blocks: Array  # (blocks, 9)
    pivots: Array  # (nodes, 3)
    values: Array  # (nodes, 3)

    @classmethod
    def of(cls, system: System) -> Self:
        rows, nodes = len(system.directions), len(system.pattern.starts) - 1
        return cls(
            np.zeros(((nodes if system.planar else nodes // 2) + 1, STATE, LANES)),
            np.zeros((len(system.laws), 3, LANES)),
            np.zeros((4 * rows, 3, LANES)),
            np.zeros((rows, LANES)),
            np.zeros((len(system.pairs), 6, LANES)),
            np.zeros((len(system.pattern.rows), 9, LANES)),
            np.zeros((nodes, 3, LANES)),
            np.zeros((nodes, 3, LANES)),
        )


@lru_cache(maxsize=64)
def _tables(
    constraints: tuple[tuple[int, tuple[str, str], str, int, str | None, bool], ...],
    names: tuple[tuple[str, ...], ...],
    planar: bool,
) -> tuple[Table, Table, Table, Pattern]:
    """What a `System` has whatever its dimensions: its pairs, tiles, products and pattern.

    `names` are those of the bodies, the joints and the driven joints.
    """
    index, joints, laws = ({name: k for k, name in enumerate(own)} for own in names)
    pairs, first, bodies = [], 0, len(index) - 1
    for kind, (a, b), carrier, count, name, pushed in constraints:
        own = index[a], index[b], index[carrier], joints.get(name or "", 0), laws.get(name or "", 0)
        pairs.append((kind, *own, first, first + count, pushed))
        first += count
    width, tiles, products = 1 if planar else 2, [], []
    for pair in pairs:
        parts = (0,) if planar else (0, 1) if pair[KIND] == POINTS else (1,)
        ends = [(0, pair[BODY_A]), (2, pair[BODY_B])]
        nodes = sorted((width * b + k, side + k) for side, b in ends if b < bodies for k in parts)
        rows = pair[FIRST_ROW], pair[END_ROW]
        tiles += [(*rows, tile, node) for node, tile in nodes]
        for (low, right), (high, left) in combinations_with_replacement(nodes, 2):
            products.append((*rows, left, right, high, low))
    terms, table = np.array(products, int).reshape(-1, 6), partial(np.array, dtype=np.uint32)
    pattern, blocks = find_pattern(width * bodies, terms[:, 4:])
    return table(pairs), table(tiles), table(np.column_stack([terms[:, :4], blocks])), pattern


@dataclass(frozen=True, eq=False)
class StateLayout:
    """How a mechanism's bodies are numbered and scaled in a state.

    A body's position is that of its *anchor*, the middle of its joints: the equations are then as
    well conditioned for a part drawn far from its origin as for any other.
    """

    mechanism: Mechanism
    index: Mapping[str, int]
    anchors: Array  # (bodies + 1, 3) [m], each in its body's frame
    size: float  # [m]

    @classmethod
    def of(cls, mechanism: Mechanism) -> Self:
        number = {body: k for k, body in enumerate([*mechanism.bodies, GROUND])}
        edges = tuple((number[j.bodies[0]], number[j.bodies[1]]) for j in mechanism.joints.values())
        order = [mechanism.bodies[k] for k in elimination_order(len(mechanism.bodies), edges)]
        points = defaultdict(list)
        for joint in mechanism.joints.values():
            for body, frame in zip(joint.bodies, joint.frames, strict=True):
                points[body].append(frame.position.tolist())
        held = [points[body] or [[0.0] * 3] for body in order]
        size = max(math.dist(point, own[0]) for own in held for point in own)
        middles = [[sum(x) / len(own) for x in zip(*own, strict=True)] for own in held]
        anchors = np.array([*middles, [0.0] * 3])
        index = {body: k for k, body in enumerate([*order, GROUND])}
        return cls(mechanism, index, anchors, size if size > 1e-9 else 1.0)

    @cached_property
    def laws(self) -> dict[str, Gearing]:
        """Each driven joint's angle against the drive's, the drive first."""
        return {self.mechanism.drive: Gearing(1.0), **self.mechanism.gearings}

    @cached_property
    def _series(self) -> NDArray[np.complex128]:
        """The same, as `System.laws`."""
        terms = max(len(law.harmonics) for law in self.laws.values())
        series = np.zeros((len(self.laws), 1 + terms), complex)
        for row, law in zip(series, self.laws.values(), strict=True):
            row[: 1 + len(law.harmonics)] = complex(law.ratio, law.phase), *law.harmonics
        return series

    @property
    def stride(self) -> float:
        """The drive's travel [rad or m] for each unit of the drive angle that the solver uses."""
        return self.size if self.mechanism.slides else 1.0

    @property
    def start(self) -> float:
        """The drive angle at which the hints hold."""
        return float(self.mechanism.start_angle) / self.stride

    def place(self, angle: float) -> str:
        """A drive angle as the user knows it."""
        if self.mechanism.slides:
            return f"{round(angle * self.size * 1000, 2) + 0.0:g} mm"
        return f"{round(float(np.degrees(angle)), 1) + 0.0:g}°"

    def poses(self, state: Array) -> dict[str, Pose]:
        """Where each body's frame stands in one `state`, the ground's included."""
        rotations = state[:, :9].reshape(-1, 3, 3).copy()
        origins = state[:, 9:12] * self.size - (rotations @ self.anchors[..., None])[..., 0]
        return {body: Pose(rotations[k], origins[k]) for body, k in self.index.items()}

    def positions(self, states: Array, body: str, frame: Pose) -> Array:
        """Where a `frame` of a body has its origin in each of `states` [m], shape (samples, 3)."""
        own, arm = states[:, self.index[body]], frame.position - self.anchors[self.index[body]]
        return np.asarray(own[:, 9:12] * self.size + own[:, :9].reshape(-1, 3, 3) @ arm)

    def pack(self, pairs: Sequence[Constraint], planar: bool = False) -> System:
        """The arrays for `pairs`."""
        kinds, bodies, a, b, carriers, rows, joints, pushed = zip(*pairs, strict=True)
        key = tuple(zip(kinds, bodies, carriers, map(len, rows), joints, pushed, strict=True))
        names = tuple(self.index), tuple(self.mechanism.joints), tuple(self.laws)
        table, tiles, products, pattern = _tables(key, names, planar)
        ends = np.array((a, b), float).swapaxes(0, 1).copy()
        points = (ends - self.anchors.take(table[:, BODY_A : BODY_B + 1], 0)) / self.size
        np.copyto(ends, points, where=table[:, KIND, None, None] == POINTS)
        directions = np.ascontiguousarray(np.concatenate(rows), float)
        return System(
            planar, table, ends.reshape(-1, 6), directions, self._series, tiles, products, pattern
        )


def spatial_pairs(layout: StateLayout) -> list[Constraint]:
    """The equations of every joint, and of the drive and what is geared to it."""
    bearings = _bearings(layout)
    pairs: list[Constraint] = []
    for name, joint in layout.mechanism.joints.items():
        pairs += _joint_pairs(name, joint, self_aligning=name in bearings)
    return pairs + list(_driven_pairs(layout))


def planar_pairs(layout: StateLayout, poses: Mapping[str, Pose]) -> list[Constraint] | None:
    """The fewer equations that suffice if the mechanism moves parallel to xy, or else None."""
    pairs = []
    for name, joint in layout.mechanism.joints.items():
        (a, b), (on_a, on_b) = joint.bodies, joint.frames
        axis = poses[a].rotation @ on_a.axis
        x, y, z = axis.tolist()
        if {"revolute": math.hypot(x, y), "prismatic": abs(z), "fixed": 0}.get(
            joint.type, 1
        ) > 1e-12:
            return None
        carrier, rows = GROUND, _AXES[:2]
        if joint.freedoms.slides:
            carrier, rows = a, (skew(_AXES[2]) @ axis @ poses[a].rotation)[None]
        pairs.append(Constraint(POINTS, (a, b), on_a.position, on_b.position, carrier, rows, name))
        if not joint.is_pin:
            in_a, in_b = poses[a].rotation, poses[b].rotation
            pairs.append(Constraint(HELD, (a, b), in_a[0], in_b[0], a, in_a[2:], name))
    return pairs + list(_driven_pairs(layout))


def hint_pairs(layout: StateLayout) -> list[Constraint]:
    """Equations that pull each hinted point to its hint."""
    return [
        Constraint(POINTS, (GROUND, hint.body), hint.position, hint.point, GROUND, _AXES)
        for hint in layout.mechanism.hints
        if hint.body != GROUND
    ]


def _joint_pairs(name: str, joint: Joint, self_aligning: bool) -> Iterator[Constraint]:
    (a, _), (on_a, on_b) = joint.bodies, joint.frames
    turns, slides = joint.freedoms
    carrier, rows = (a, on_a.rotation.T[:2]) if slides else (GROUND, _AXES)
    yield Constraint(POINTS, joint.bodies, on_a.position, on_b.position, carrier, rows, name)
    if turns == 2:
        yield Constraint(DIRECTIONS, joint.bodies, _ZERO, on_b.axis, a, on_a.axis[None], name)
    elif turns == 0:
        # Two axes resist a turn about the third, so each counts half.
        for u, v in zip(on_a.rotation.T, on_b.rotation.T, strict=True):
            yield Constraint(DIRECTIONS, joint.bodies, u, v, GROUND, _AXES * 0.5**0.5, name)
    elif turns == 1 and not self_aligning:
        yield Constraint(DIRECTIONS, joint.bodies, on_a.axis, on_b.axis, GROUND, _AXES, name)


def _driven_pairs(layout: StateLayout) -> Iterator[Constraint]:
    for name in layout.laws:
        joint = layout.mechanism.joints[name]
        on_a, on_b = joint.frames
        if not joint.is_pin:
            ends = on_a.position, on_b.position
            yield Constraint(
                POINTS, joint.bodies, *ends, joint.bodies[0], on_a.axis[None], name, True
            )
            continue
        x_a, x_b = on_a.rotation[:, 0], on_b.rotation[:, 0]
        yield Constraint(DRIVEN, joint.bodies, x_a, x_b, joint.bodies[0], on_a.axis[None], name)


def _bearings(layout: StateLayout) -> set[str]:
    """Joints that share an axis and two bodies with another: their forces alone hold the shaft."""
    shafts = defaultdict(list)
    for name, joint in layout.mechanism.joints.items():
        if joint.is_pin:
            shafts[frozenset(joint.bodies)].append((name, joint))
    return {
        name
        for joints in shafts.values()
        if len(joints) > 1
        for name, joint in joints
        if any(other is not joint and _in_line(joint, other, layout.size) for _, other in joints)
    }


def _in_line(first: Joint, second: Joint, size: float) -> bool:
    for body, frame in zip(first.bodies, first.frames, strict=True):
        span = (second.frame_on(body).position - frame.position) / size
        askew = skew(frame.axis) @ np.column_stack([span, second.frame_on(body).axis])
        if np.abs(askew).max() > 1e-9 or np.linalg.norm(span) < 1e-3:
            return False
    return True
