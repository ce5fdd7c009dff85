"""What the loads need from an assembly, worked out once for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from geombal_solver.arrays import Array, Indices
from geombal_solver.inertia import Inertia, parameter_maps
from geombal_solver.kinematics import Assembly
from geombal_solver.kinematics.equations import (
    BODY_A,
    BODY_B,
    DIRECTIONS,
    END_ROW,
    FIRST_ROW,
    HELD,
    JOINT,
    KIND,
    PUSHED,
    StateLayout,
    System,
    Work,
    planar_pairs,
    spatial_pairs,
)
from geombal_solver.kinematics.idle import idle_pairs
from geombal_solver.kinematics.newton import correct
from geombal_solver.kinematics.sparse import Table
from geombal_solver.loads.kernels import joint_reactions
from geombal_solver.loads.sharing import backward_slides, turned_round, weighted
from geombal_solver.mechanism import Joint
from geombal_solver.pose import Pose

SHAKING = ("shaking_force", "shaking_moment", "drive_torque")
PARTS = ("force", "moment")
_THIRDS = np.array([Pose.from_turn(k * 2 * np.pi / 3).matrix for k in range(3)])
_MODELS: "WeakKeyDictionary[Assembly, LoadModel]" = WeakKeyDictionary()


class Statics(NamedTuple):
    """The equations that give the reactions, and the joints that they leave `shared`.

    They have the bodies of the `backward` joints, each with its number, in the other order.
    """

    system: System
    shared: list[str]
    layout: StateLayout
    backward: Mapping[int, Joint] = {}

    @classmethod
    def of(cls, assembly: Assembly, system: System) -> Self:
        layout, mechanism = assembly.layout, assembly.mechanism
        if not (shared := _shared(assembly, system)):
            return cls(system, shared, layout)
        names = [name for name in backward_slides(mechanism) if name in shared]
        ordered = turned_round(layout, names)
        flat = planar_pairs(ordered, assembly.poses) if system.planar else None
        pairs = flat or spatial_pairs(ordered) + idle_pairs(assembly.spins)
        pairs = list(weighted(assembly, ordered, pairs, shared, bool(flat)))
        system = ordered.pack(pairs, bool(flat))
        backward = {k: j for k, (name, j) in enumerate(mechanism.joints.items()) if name in names}
        return cls(system, shared, layout, backward)

    def reactions(self, states: Array, wrenches: Array, units: tuple[float, float]) -> Array:
        """The table of `joint_reactions`, with its first seven columns left at zero."""
        system, layout = self.system, self.layout
        columns = 7 + 6 * len(layout.mechanism.joints) + len(system.laws)
        table = np.zeros((*wrenches.shape[:2], columns))
        passes = 2 if self.shared else 1
        joint_reactions(system, Work.of(system), states, wrenches, units, passes, table)
        for number, joint in self.backward.items():
            a, b = map(layout.positions, [states] * 2, joint.bodies, joint.frames)
            wrench = table[:, :, 7 + 6 * number : 13 + 6 * number]
            wrench *= -1
            wrench[..., 3:] += np.cross((a - b)[:, None], wrench[..., :3])
            for law, name in enumerate(layout.laws, columns - len(system.laws)):
                table[:, :, law] *= -1 if layout.mechanism.joints[name] is joint else 1
        return table


@dataclass(frozen=True, eq=False)
class LoadModel:
    """Constants of one assembly.

    `transfers` (bodies, 10, 10) take each body's parameters to its anchor, in the states' units.
    `averages` are the maps (10, 10) that average an idly spinning body about its line. `level`
    says that all joints lie in one plane of a planar mechanism. `columns` places each quantity in
    a table of loads.
    """

    transfers: Array
    averages: dict[str, Array]
    level: bool
    columns: dict[str, slice]
    _statics: dict[bool, Statics] = field(default_factory=dict)

    @classmethod
    def of(cls, assembly: Assembly) -> "LoadModel":
        """The assembly's model, kept for as long as the assembly is."""
        if assembly not in _MODELS:
            _MODELS[assembly] = cls._build(assembly)
        return _MODELS[assembly]

    @classmethod
    def _build(cls, assembly: Assembly) -> Self:
        layout, joints, poses = assembly.layout, assembly.mechanism.joints, assembly.poses
        k = 1 / layout.size
        shifts = [
            (k, 0, 0, -k * x, 0, k, 0, -k * y, 0, 0, k, -k * z, 0, 0, 0, 1)
            for x, y, z in layout.anchors[:-1].tolist()
        ]
        transfers = parameter_maps(np.array(shifts).reshape(-1, 4, 4))
        averages = {body: _average(line) for spin in assembly.spins for body, line in spin.items()}
        for body, average in averages.items():
            transfers[layout.index[body]] = transfers[layout.index[body]] @ average
        heights = [
            poses[body].rotation[2].dot(frame.position) + poses[body].position[2]
            for joint in (joints.values() if assembly.system.planar else ())
            for body, frame in zip(joint.bodies, joint.frames, strict=True)
        ]
        level = heights and max(heights) - min(heights) < 1e-12 * layout.size
        names = [f"joints.{name}.{part}" for name in joints for part in PARTS]
        columns = dict(zip(SHAKING, [slice(0, 3), slice(3, 6), slice(6, 7)], strict=True))
        columns.update({name: slice(7 + 3 * k, 10 + 3 * k) for k, name in enumerate(names)})
        return cls(transfers, averages, bool(level), columns)

    def statics(self, assembly: Assembly, flat: bool = False) -> Statics:
        """All the equations; or for `flat` loads those of the motion, which may be planar."""
        system = assembly.system if flat else assembly.spatial
        if system.planar not in self._statics:
            self._statics[system.planar] = Statics.of(assembly, system)
        return self._statics[system.planar]

    @cached_property
    def starts(self) -> Indices:
        """Where each quantity's columns begin, and where the last one's end."""
        return np.array([0, *(columns.stop for columns in self.columns.values())])

    def is_lopsided(self, body: str, inertia: Inertia) -> bool:
        """Whether an idly spinning body's loads would depend on how far it has spun."""
        averaged = Inertia(self.averages[body] @ inertia.vector)
        spread = np.trace(averaged.tensor)
        offset = inertia.mass * np.square(averaged.center - inertia.center).sum()
        uneven = np.abs(averaged.tensor - inertia.tensor).max()
        return bool(uneven > 1e-4 * spread or offset > 1e-8 * spread + 1e-30)


def _average(line: Pose) -> Array:
    """Three equal turns about a line average anything of second order exactly."""
    first, second, third = parameter_maps(line.matrix @ _THIRDS @ line.inverse().matrix)
    return np.asarray((first + second + third) / 3)


def _rows(system: System) -> Table:
    """The pair that each row of the equations belongs to."""
    counts = system.pairs[:, END_ROW] - system.pairs[:, FIRST_ROW]
    return np.repeat(system.pairs, counts.astype(int), axis=0)


def _shared(assembly: Assembly, system: System) -> list[str]:
    """The joints that could carry a load with no load on the bodies.

    Random multipliers are compared with the least ones that put the same wrenches on the bodies.
    """
    # Two axes that agree take three rows, of which two are independent.
    count = sum(
        min(end - first, 2 if kind == DIRECTIONS else 3)
        for kind, first, end in system.pairs.take([KIND, FIRST_ROW, END_ROW], 1).tolist()
    )
    if count == 3 * (len(system.pattern.starts) - 1):
        return []  # No equation is redundant.
    work, state, names = Work.of(system), assembly.state.copy(), list(assembly.mechanism.joints)
    correct(system, work, state, assembly.angle, 1.0)
    rows, pulls = _rows(system), work.jacobian[..., 0].reshape(-1, 2, 6)
    if system.planar:
        pulls = pulls[:, :, [0, 1, 3, 4, 5, 2]]
    pulls *= np.random.default_rng(0).normal(size=(len(rows), 1, 1))
    wrenches = np.zeros((len(state), 6))
    np.add.at(wrenches, rows[:, [BODY_A, BODY_B]], pulls)
    needed = wrenches[:-1].reshape(1, 1, -1, 6)
    least = Statics(system, [], assembly.layout).reactions(state[None], needed, (1.0, 1.0))
    stress = least[0, 0, 7 : 7 + 6 * len(names)].reshape(-1, 6)
    turning = np.isin(rows[:, KIND], [DIRECTIONS, HELD])
    pulls[rows[:, PUSHED] > 0] = 0.0
    np.subtract.at(stress[:, :3], rows[:, JOINT], pulls[:, 1, :3])
    np.subtract.at(stress[:, 3:], rows[turning, JOINT], pulls[turning, 1, 3:])
    return [name for name, left in zip(names, stress, strict=True) if np.abs(left).max() > 1e-5]
