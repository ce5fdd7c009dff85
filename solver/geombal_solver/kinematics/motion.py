"""The motion of every body over a cycle."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import lcm

import numpy as np
from numpy.typing import ArrayLike

from geombal_solver.arrays import Array, Indices
from geombal_solver.errors import InputError, suggest
from geombal_solver.kinematics.assembly import Assembly
from geombal_solver.kinematics.cycle import Cycle, too_sharp
from geombal_solver.kinematics.diagnosis import closure_error, stroke_error
from geombal_solver.kinematics.equations import spatial_pairs
from geombal_solver.kinematics.timing import interpolated, roughness, squared_up, time_states
from geombal_solver.kinematics.vectors import ACCELERATION, ALPHA, OMEGA, POSITION, VELOCITY
from geombal_solver.laws import Law, Timing, Travel
from geombal_solver.mechanism import Mechanism
from geombal_solver.pose import Pose

SAMPLES_A_TURN = 360
MOST_SAMPLES = 200_000
MOST_CYCLES = 72
_MOST_STATES = 10_000_000  # samples × bodies: 2 GB
_SMOOTH = 1e-5  # the roughness at which samples can be interpolated to about 1e-9
_ORIGIN = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Motion:
    """Exact motion at the drive `angles` [rad], shape (samples,), in the ground's frame.

    The cycle takes `turns` revolutions, at the mean `speed` [rad/s]. Under a law, `angles` are
    cycle angles instead, and `turns` counts the law's cycles. A `point` is in its body's frame [m].
    Vectors have the shape (samples, 3).

    The rates in `states` are by the cycle angle, speed × time. If the speed is not constant, a
    `timing` gives the drive's `travel`, and `ratios` (samples, bodies + 1, 6) are the velocities
    and angular velocities by the drive angle.
    """

    assembly: Assembly
    cycle: Cycle
    angles: Array
    states: Array
    turns: int
    speed: float
    timing: Timing | None = None
    travel: Travel | None = None
    ratios: Array | None = None

    @property
    def mechanism(self) -> Mechanism:
        """The mechanism that moves."""
        return self.assembly.mechanism

    @property
    def period(self) -> float:
        """The cycle's length in `angles` [rad]."""
        return 2 * np.pi * self.turns

    @property
    def drive_position(self) -> Array:
        """The drive's angle [rad], or its travel [m] if it slides; shape (samples,)."""
        return self.angles if self.travel is None else self.travel.position

    @property
    def drive_speed(self) -> Array:
        """Its speed [rad/s or m/s], shape (samples,)."""
        return self.speed * (np.ones_like(self.angles) if self.travel is None else self.travel.rate)

    @property
    def drive_acceleration(self) -> Array:
        """Its acceleration [rad/s² or m/s²], shape (samples,)."""
        still = np.zeros_like(self.angles)
        return still if self.travel is None else self.speed**2 * self.travel.acceleration

    @property
    def planar(self) -> bool:
        """Whether every body moves parallel to the ground's xy plane."""
        if self.assembly.system.planar:
            return True
        return bool(np.abs(self.states[:, :, VELOCITY + 2 : OMEGA + 2]).max() < 1e-9)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about how the motion was chosen."""
        law, notes = self.mechanism.law, self.assembly.notes
        longer = f"One cycle takes {self.turns} turns of the drive."
        if law:
            longer, notes = f"All repeats after {self.turns} cycles of the law.", notes + law.notes
        return notes if self.turns == 1 else (*notes, longer)

    def at(self, angles: ArrayLike) -> "Motion":
        """The same motion, solved at other `angles` [rad]."""
        wanted = np.atleast_1d(np.asarray(angles, dtype=float))
        return self._solved(wanted, self.timing.at(wanted) if self.timing else None)

    def displaced(self, samples: Indices, positions: Array) -> "Motion":
        """Some `samples`, each with its own speed and acceleration but another drive position."""
        if self.travel is None:
            return self._solved(positions, None)
        travel = Travel(positions, self.travel.rate[samples], self.travel.acceleration[samples])
        return self._solved(self.angles[samples] if self.mechanism.law else positions, travel)

    def swaying(self, timing: Timing, speed: float, angles: Array) -> "Motion":
        """This whole cycle at a constant speed, run instead by a `timing` at the mean `speed`."""
        table = self.states.reshape(len(self.states), -1)
        timed = replace(self, timing=timing, speed=speed)
        # Only what is smooth can be interpolated as exactly as it is solved.
        if len(self.cycle.change_points) or roughness(self.states)[0] > _SMOOTH:
            return timed.at(angles)
        states = interpolated(table, angles / self.period).reshape(-1, *self.states.shape[1:])
        return timed._timed(angles, squared_up(self.assembly, states), timing.at(angles))

    def _solved(self, angles: Array, travel: Travel | None) -> "Motion":
        if travel is None:
            return replace(self, angles=angles, states=self.cycle.states(angles))
        states = self.cycle.states(travel.position / self.assembly.layout.stride)
        return self._timed(angles, states, travel)

    def _timed(self, angles: Array, states: Array, travel: Travel) -> "Motion":
        ratios, stride = np.empty((*states.shape[:2], 6)), self.assembly.layout.stride
        time_states(states, travel.rate / stride, travel.acceleration / stride, ratios)
        return replace(self, angles=angles, states=states, travel=travel, ratios=ratios)

    def poses(self, angle: float) -> dict[str, Pose]:
        """Where each body's frame stands at one `angle` [rad], the ground's included."""
        return self.assembly.layout.poses(self.at(angle).states[0])

    def placements(self, angles: ArrayLike) -> Mapping[str, tuple[Array, Array]]:
        """Each body's rotations (angles, 3, 3) and origins (angles, 3) [m], the ground's too."""
        motion = self.at(angles)
        bodies = self.assembly.layout.index
        return {body: (motion.rotation(body), motion.position(body)) for body in bodies}

    def number(self, body: str) -> int:
        """The body's place in `states`."""
        index = self.assembly.layout.index
        if body not in index:
            raise InputError(f"there is no body {body!r}. {suggest(body, index)}")
        return index[body]

    def rotation(self, body: str) -> Array:
        """Rotations from the body's axes to the ground's, shape (samples, 3, 3)."""
        return self.states[:, self.number(body), :POSITION].reshape(-1, 3, 3)

    def position(self, body: str, point: ArrayLike = _ORIGIN) -> Array:
        """Position of a point [m]."""
        return self._part(body, POSITION) * self.assembly.layout.size + self.arm(body, point)

    def velocity(self, body: str, point: ArrayLike = _ORIGIN) -> Array:
        """Velocity of a point [m/s]."""
        swing = np.cross(self._part(body, OMEGA), self.arm(body, point))
        return (self._part(body, VELOCITY) * self.assembly.layout.size + swing) * self.speed

    def acceleration(self, body: str, point: ArrayLike = _ORIGIN) -> Array:
        """Acceleration of a point [m/s²]."""
        arm, omega = self.arm(body, point), self._part(body, OMEGA)
        swing = np.cross(self._part(body, ALPHA), arm) + np.cross(omega, np.cross(omega, arm))
        return (self._part(body, ACCELERATION) * self.assembly.layout.size + swing) * self.speed**2

    def angular_velocity(self, body: str) -> Array:
        """Angular velocity [rad/s]."""
        return self._part(body, OMEGA) * self.speed

    def angular_acceleration(self, body: str) -> Array:
        """Angular acceleration [rad/s²]."""
        return self._part(body, ALPHA) * self.speed**2

    def arm(self, body: str, point: ArrayLike) -> Array:
        """From the body's anchor to a point [m]."""
        anchor = self.assembly.layout.anchors[self.number(body)]
        arm: Array = self.rotation(body) @ (np.asarray(point, dtype=float) - anchor)
        return arm

    def joint_angle(self, name: str) -> Array:
        """A joint's turn about its axis [rad], without jumps, shape (samples,)."""
        (a, b), (on_a, on_b) = (
            self.mechanism.joints[name].bodies,
            self.mechanism.joints[name].frames,
        )
        axes, x = self.rotation(a) @ on_a.rotation, self.rotation(b) @ on_b.rotation[:, 0]
        cosine, sine, _ = np.einsum("nij,ni->jn", axes, x)
        return np.asarray(np.unwrap(np.arctan2(sine, cosine)))

    def joint_slide(self, name: str) -> Array:
        """A joint's travel along its axis [m], shape (samples,)."""
        (a, b), (on_a, on_b) = (
            self.mechanism.joints[name].bodies,
            self.mechanism.joints[name].frames,
        )
        gap = self.position(b, on_b.position) - self.position(a, on_a.position)
        return np.asarray(np.einsum("ni,ni->n", gap, self.rotation(a) @ on_a.axis))

    def _part(self, body: str, start: int) -> Array:
        return self.states[:, self.number(body), start : start + 3]


def solve_motion(
    assembly: Assembly, samples: int | None = None, turns: int = 1, cycles: int = 1
) -> Motion:
    """The motion at even steps of time over one cycle, from angle 0.

    The cycle holds a whole number of times `turns` revolutions, and `cycles` of a law. Without
    `samples`, it starts at 360 a turn and doubles them until the accelerations between samples can
    be interpolated to about 1e-9.
    """
    cycle, law = assembly.trace(), assembly.mechanism.law
    if cycle is None:
        if law and assembly.mechanism.rocks:
            raise stroke_error(
                assembly.layout, assembly.system, assembly.state, assembly.angle, law
            )
        raise closure_error(assembly.layout, spatial_pairs(assembly.layout), assembly.angle)
    turns = lcm(cycle.turns, turns)
    turns = lcm(_cycles_to_repeat(law, turns) if law else turns, cycles)
    most = most_samples(assembly, samples)
    count = samples or min(SAMPLES_A_TURN * turns, most)
    if law and not samples:
        fastest = law.fastest / assembly.layout.stride
        while 2 * count <= most and count < turns * max(180 * fastest, 4 / law.shortest):
            count *= 2
    # A law's acceleration may bend or jump, and then no number of samples makes it smooth.
    enough = 8 * count if law else most
    while True:
        motion = _sampled(assembly, cycle, turns, count)
        if samples:
            return motion
        rough, roughest = roughness(motion.states)
        if rough < _SMOOTH or (2 * count > most and rough < 1e-2):
            return motion
        if count >= enough and law and _is_resolved(motion):
            return motion
        if 2 * count > most:
            raise too_sharp(motion.drive_position[roughest])
        count *= 2


def most_samples(assembly: Assembly, asked: int | None) -> int:
    """The most samples that a cycle may have. A number `asked` for must be within that."""
    most = min(MOST_SAMPLES, _MOST_STATES // len(assembly.state))
    if asked is not None and not 9 <= asked <= most:
        raise InputError(f"{asked} samples were asked for. Choose from 9 to {most}.")
    return most


def _sampled(assembly: Assembly, cycle: Cycle, turns: int, count: int) -> Motion:
    """The motion at `count` even steps over so many `turns`."""
    angles, mechanism = np.arange(float(count)) * (2 * np.pi * turns / count), assembly.mechanism
    repeats = turns // cycle.turns
    if mechanism.law or count % repeats:
        unsolved = Motion(
            assembly, cycle, angles, np.zeros(0), turns, mechanism.speed, mechanism.law
        )
        return unsolved.at(angles)
    states = cycle.states(angles[: count // repeats])
    states = np.tile(states, (repeats, 1, 1)) if repeats > 1 else states
    return Motion(assembly, cycle, angles, states, turns, mechanism.speed)


def _is_resolved(motion: Motion) -> bool:
    """Whether the linkage's own velocity ratios change little from each sample to the next."""
    assert motion.ratios is not None
    return bool(np.abs(np.diff(motion.ratios, axis=0)).max() < 0.02 * np.abs(motion.ratios).max())


def _cycles_to_repeat(law: Law, turns: int) -> int:
    """The fewest cycles in which the drive gets a whole number of times `turns` further."""
    share = law.advance / (2 * np.pi * turns)
    for cycles in range(1, MOST_CYCLES + 1):
        if abs(cycles * share - round(cycles * share)) <= 1e-5 * abs(share):
            return cycles
    raise InputError(
        f"the law ends {np.degrees(law.advance):.6g}° from where it starts, so the motion does not "
        f"repeat within {MOST_CYCLES} cycles. Let it come back, or advance by a whole turn or a "
        "simple part of one, such as 360 / 7."
    )
