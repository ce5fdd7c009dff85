"""A crank as an engine builder sees it: its own unbalance, and a bobweight on each pin.

Unbalances are complex numbers [kg·m], x + iy in the shaft's `axis_frame`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from geombal.cache import key_of, remembered
from geombal.features.pistons.cylinders import SAME_PLACE, Cylinder, cylinders_of
from geombal.model.machine import Machine
from geombal_cad.part import Part
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.kinematics import Motion
from geombal_solver.lines import parallel
from geombal_solver.machines.grade import Unbalance
from geombal_solver.pose import Pose
from geombal_solver.shafts import Shaft, bearings_of, rotor_of

#: The factor that leaves the least RMS force, whatever the number of cylinders on a pin.
USUAL_FACTOR = 0.5
#: Bobweights whose resultant is below this share of their sum cancel each other.
_CANCELLED = 0.05


@dataclass(frozen=True, eq=False)
class Pin:
    """A crank pin at `throw` and `height` [m], and the masses that its `cylinders` hang on it.

    `rotating` and `reciprocating` are point masses on the pin's line, in the `axis_frame`.
    """

    cylinders: Sequence[Cylinder]
    throw: complex
    height: float
    rotating: Inertia
    reciprocating: Inertia

    @property
    def joints(self) -> list[str]:
        """The joints on it. The first gives the pin its name."""
        return [joint for cylinder in self.cylinders for joint in cylinder.joints]

    def bobweight(self, factor: float) -> Inertia:
        """What stands for its rods and pistons on a balancing machine."""
        return self.rotating + factor * self.reciprocating

    @property
    def size(self) -> float:
        """The unbalance [kg·m] of all that it carries."""
        return self.bobweight(1.0).mass * abs(self.throw)


@dataclass(frozen=True, eq=False)
class Crank:
    """A `shaft`, its `own` inertia in its `axis_frame`, and its `pins` from the lowest up.

    `bodies` turn as one with it. `parts` are their solids, if they account for all of its mass.
    """

    shaft: Shaft
    bodies: Sequence[str]
    own: Inertia
    pins: Sequence[Pin]
    parts: Sequence[tuple[Part, Shaft]]

    @property
    def middle(self) -> float:
        """The height halfway between its outer pins [m]."""
        return (self.pins[0].height + self.pins[-1].height) / 2

    @property
    def driven(self) -> list[str]:
        """Its rods and pistons."""
        return [body for pin in self.pins for one in pin.cylinders for body in one.bodies]

    @property
    def span(self) -> float:
        """The distance between its outer pins, or its throw if that is more [m]."""
        return max(self.pins[-1].height - self.pins[0].height, abs(self.pins[0].throw))

    @property
    def size(self) -> float:
        """The unbalances [kg·m] of all that its pins carry, added without their directions."""
        return sum(pin.size for pin in self.pins)

    def served_by(self, pins: Sequence[Pin]) -> list[list[Pin]]:
        """For each of some pins, itself and those of the rest that are nearest to it."""
        groups = {pin: list[Pin]() for pin in pins}
        for pin in self.pins:
            near = min(pins, key=lambda one: abs(one.height - pin.height))
            groups[pin if pin in groups else near].append(pin)
        return list(groups.values())

    def loaded(self, factor: float) -> Inertia:
        """The crank with its bobweights."""
        return sum((pin.bobweight(factor) for pin in self.pins), self.own)

    @property
    def factor(self) -> float | None:
        """The share of the reciprocating mass that it balances, beyond the rotating mass.

        Where the bobweights cancel each other, as in a four, only the shape of each throw can tell.
        """
        if (lacking := lacking_factor(self.loaded(0.0), self.pins)) is not None:
            return -lacking
        steps = np.array([Unbalance.of_inertia(pin.reciprocating).static for pin in self.pins])
        if not (self.parts and steps.any()):
            return None
        throws = self.throws([[pin] for pin in self.pins], 0.0)
        return -_fit(steps, np.array([Unbalance.of_inertia(throw).static for throw in throws]))

    def throws(self, groups: Sequence[Sequence[Pin]], factor: float) -> list[Inertia]:
        """A stand-in for each group of pins. Their unbalances sum to the loaded crank's."""
        if len(groups) == 1:
            return [self.loaded(factor)]
        heights = np.array([np.mean([pin.height for pin in group]) for group in groups])
        shares = np.array([sum(self._own_by_pin[pin] for pin in group) for group in groups])
        own = Unbalance.of_inertia(self.own)
        rows = np.array([np.ones(len(groups)), heights], complex)
        shares += np.linalg.lstsq(rows, [own.static, own.moment] - rows @ shares)[0]
        radius = abs(self.pins[0].throw)
        return [
            sum(
                (pin.bobweight(factor) for pin in group),
                _point(abs(share) / radius, radius * np.exp(1j * np.angle(share)), height),
            )
            for group, share, height in zip(groups, shares, heights, strict=True)
        ]

    @cached_property
    def _own_by_pin(self) -> dict[Pin, complex]:
        """The crank's own unbalance at each throw: from its solids, or taken to be alike in all."""
        heights = [pin.height for pin in self.pins]
        if self.parts:
            levels = [sum(pair) / 2 for pair in pairwise(heights)]
            shares = sum(_by_slab(part, shaft.around, levels) for part, shaft in self.parts)
        else:
            alike = [_point(1.0, pin.throw, pin.height) for pin in self.pins]
            mass = _share_of(self.own, alike) or 0.0
            shares = np.array([mass * pin.throw for pin in self.pins])
        return dict(zip(self.pins, np.asarray(shares).tolist(), strict=True))


def _by_slab(part: Part, pose: Pose, levels: Sequence[float]) -> Array:
    """The unbalance of a part at `pose`: below, between and above rising `levels` of z [m]."""

    def sliced() -> object:
        from geombal_cad.meshing.slabs import first_moments

        return [(one.real, one.imag) for one in first_moments(part.shape, pose, levels)]

    pairs = remembered(key_of([part.key], "slabs", pose.matrix.tolist(), levels), sliced)
    return np.array([part.material.density * complex(*pair) for pair in pairs])


def lacking_factor(loaded: Inertia, pins: Sequence[Pin]) -> float | None:
    """The share of the pins' reciprocating mass that a crank's unbalance amounts to, if any."""
    return _share_of(loaded, [pin.reciprocating for pin in pins])


def _share_of(inertia: Inertia, masses: Sequence[Inertia]) -> float | None:
    """How many times the unbalance of some `masses` an inertia has; None if theirs cancel."""
    sizes = np.array([abs(Unbalance.of_inertia(mass).static) for mass in masses])
    if not sizes.any():
        return None
    pattern, found = (Unbalance.of_inertia(each) for each in (sum(masses, Inertia()), inertia))
    if abs(pattern.static) >= sizes.sum() / 2:
        return (found.static / pattern.static).real
    heights = np.array([mass.center[2] for mass in masses])
    middle = float(np.average(heights, weights=sizes))
    span = float(np.sqrt(np.average((heights - middle) ** 2, weights=sizes))) or 1.0
    wanted, have = (np.array([u.static, u.couple(middle) / span]) for u in (pattern, found))
    return _fit(wanted, have) if np.linalg.norm(wanted) > _CANCELLED * sizes.sum() else None


def _fit(pattern: Array, values: Array) -> float:
    return float((np.vdot(pattern, values) / np.vdot(pattern, pattern)).real)


def cranks_of(machine: Machine) -> list[Crank]:
    """The shafts of a machine that drive pistons."""
    motion, cranks = machine.load_map.motion, []
    cylinders = sorted(cylinders_of(motion.mechanism), key=lambda one: one.height)
    for shaft in dict.fromkeys(one.shaft for one in cylinders):
        rotor = rotor_of(motion.mechanism, shaft)
        own = sum((machine.inertias[b].moved(s.around) for b, s in rotor.items()), Inertia())
        parts = [(part, rotor[part.body]) for part in machine.parts if part.body in rotor]
        is_solid = sum(part.inertia.mass for part, _ in parts) > 0.999 * own.mass
        bearings = list(bearings_of(motion.mechanism, shaft).values())
        groups = _by_pin([one for one in cylinders if one.shaft is shaft], bearings)
        pins = [_pin(machine, group) for group in groups]
        cranks.append(Crank(shaft, list(rotor), own, pins, parts if is_solid else ()))
    return cranks


def _by_pin(cylinders: Sequence[Cylinder], bearings: Sequence[float]) -> list[list[Cylinder]]:
    """Rods side by side share a pin. Those in line further apart have webs between them."""
    groups = [[cylinders[0]]]
    for last, one in pairwise(cylinders):
        reach = abs(one.throw) * (1 if parallel(last.slide, one.slide) else 3)
        if (
            abs(one.throw - last.throw) < SAME_PLACE
            and one.height - last.height <= reach
            and not any(last.height + 1e-6 < height < one.height - 1e-6 for height in bearings)
        ):
            groups[-1].append(one)
        else:
            groups.append([one])
    return groups


def _pin(machine: Machine, cylinders: Sequence[Cylinder]) -> Pin:
    motion, shaft, throw = machine.load_map.motion, cylinders[0].shaft, cylinders[0].throw
    rotating = reciprocating = Inertia()
    origin = motion.position(shaft.body, shaft.axis_frame.position)[0]
    axis = motion.rotation(shaft.body)[0] @ shaft.axis_frame.axis
    for cylinder in cylinders:
        for body in cylinder.bodies:
            inertia = machine.inertias[body]
            height = float((motion.position(body, inertia.center)[0] - origin) @ axis)
            whole = _point(inertia.mass, throw, height)
            share = _sliding_share(motion, cylinder, body, inertia.center)
            rotating, reciprocating = rotating + (1 - share) * whole, reciprocating + share * whole
    height = float(np.mean([cylinder.height for cylinder in cylinders]))
    return Pin(cylinders, throw, height, rotating, reciprocating)


def _sliding_share(motion: Motion, cylinder: Cylinder, body: str, center: Array) -> float:
    """The share of a body's mass that a scale under its small end would carry."""
    big, small = list[Array](), list[Array]()
    for point in _joint_points(motion, cylinder, body):
        path = motion.position(body, point)
        _, width, _ = np.linalg.svd(path - path.mean(axis=0), compute_uv=False) / len(path) ** 0.5
        (small if width < 1e-4 * abs(cylinder.throw) else big).append(point)
    if not (big and small):
        return float(bool(small))
    along = small[0] - big[0]
    axis = motion.rotation(body)[0].T @ cylinder.shaft.frame.axis
    along -= (along @ axis) * axis
    return float((center - big[0]) @ along / (along @ along))


def _joint_points(motion: Motion, cylinder: Cylinder, body: str) -> Iterator[Array]:
    """Where a body's joints are on it, with any on the crank pin first."""
    joints = motion.mechanism.joints
    for name in dict.fromkeys([*cylinder.joints, *joints]):
        if body in joints[name].bodies:
            yield joints[name].frame_on(body).position


def _point(mass: float, place: complex, height: float) -> Inertia:
    return Inertia.from_center(mass, (place.real, place.imag, height))
