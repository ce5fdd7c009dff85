"""A body's shaft as a beam on its bearings, for its strength and its critical speeds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geombal.design import Design
from geombal.model.machine import Machine
from geombal_cad.part import Part, total_inertia
from geombal_cad.shafts import find_shafts
from geombal_cad.strength.beams import Profile, profile_of
from geombal_cad.units import Span
from geombal_solver.errors import GoalError, enumeration
from geombal_solver.inertia import Inertia
from geombal_solver.lines import in_line
from geombal_solver.mechanism import GROUND, Mechanism
from geombal_solver.pose import Pose
from geombal_solver.shafts import joined_groups
from geombal_solver.strength.beam import Beam, Disc, Support

#: A bore is a bearing if it is no wider than its shaft by this share and this length [m].
_PLAY, _LEAST_PLAY = 0.02, 2e-4
#: Joints closer together than this along a shaft are one bearing [m].
_APART = 1e-3
#: The diameter and the span of each round stretch of a shaft [m].
_Journals = Sequence[tuple[float, Span]]


@dataclass(frozen=True, eq=False)
class ShaftBeam:
    """The bodies that turn as one about an axis, which is the z of their `frames`.

    `masses` are those that the `profile` leaves out, in that frame. Each of the beam's supports
    stands for one of the `joints`. Their places are `guessed` if neither joints nor solids say.
    """

    frames: Mapping[str, Pose]
    profile: Profile
    masses: Sequence[Inertia]
    joints: Sequence[str]
    beam: Beam
    guessed: bool

    def reaches(self, part: Part) -> bool:
        """Whether a solid of the shaft is at the height of one of its bodies' parts."""
        height = self.frames[part.body].inverse().apply(part.inertia.center)[2]
        index = int(np.searchsorted(self.profile.heights[1:-1], height))
        return self.profile.sections[index] is not None


def shaft_beam(design: Design, machine: Machine, body: str, axis: Pose) -> ShaftBeam | None:
    """The shaft about the z of `axis`, if the body has solids there and a joint that holds them.

    Raises `GoalError`, with the reason, if it has but they cannot be modelled.
    """
    known: list[ShaftBeam] = machine.memo.setdefault(ShaftBeam, [])
    for old in known:
        if body in old.frames and in_line(old.frames[body], axis):
            return old
    if shaft := _built(design, machine, body, axis):
        known.append(shaft)
    return shaft


def _rigid_group(mechanism: Mechanism, body: str) -> tuple[str, ...]:
    """The body, and those that are fixed to it."""
    fixed = (joint for joint in mechanism.joints.values() if joint.type == "fixed")
    return next(one for one in joined_groups((GROUND, *mechanism.bodies), fixed) if body in one)


def _built(design: Design, machine: Machine, body: str, axis: Pose) -> ShaftBeam | None:
    motion = machine.load_map.motion
    mechanism, poses = motion.mechanism, motion.poses(0.0)
    seen = {name: pose.inverse() @ poses[body] @ axis for name, pose in poses.items()}
    group, still = _rigid_group(mechanism, body), _rigid_group(mechanism, GROUND)
    frames = {name: seen[name] for name in mechanism.bodies if name in group}
    ties = {
        name: (seen[own].inverse() @ joint.frame_on(own), joint.other(own))
        for name, joint in mechanism.joints.items()
        for own in joint.bodies
        if own in group and joint.other(own) not in group
    }
    on_axis = [
        name
        for name, (frame, _) in ties.items()
        if mechanism.joints[name].freedoms.turns
        and math.hypot(*frame.position[:2]) < 1e-5
        and (not mechanism.joints[name].is_pin or in_line(frame, Pose(), 1e-5))
    ]
    holding = [name for name in on_axis if ties[name][1] in still] or on_axis
    parts = [part for part in machine.parts if part.body in group]
    if not (holding and parts):
        return None
    places = [(name, float(ties[name][0].position[2])) for name in holding]
    own = [(part, seen[part.body]) for part in parts if part.role in ("link", "shaft")]
    guessed = False
    if np.ptp([height for _, height in places]) < _APART:
        name, other = holding[0], ties[holding[0]][1]
        around = _rigid_group(mechanism, other)
        housings = [(p, seen[p.body]) for p in machine.parts if p.body in around and not p.is_new]
        journals = [one for part, frame in own for one in find_shafts([part.shape], frame)]
        guessed = not (heights := _bearings(journals, housings))
        places = [(name, z) for z in heights or _either_side(journals, places[0][1])]
    lumps = {part: part.inertia.moved(seen[part.body].inverse()) for part in parts}
    numbers = [_numbers(machine, name).moved(frame.inverse()) for name, frame in frames.items()]
    riding = [
        Disc(float(frame.position[2]), machine.inertias[other].mass / len(mechanism.pivots(other)))
        for name, (frame, other) in ties.items()
        if name not in holding and other in machine.inertias
    ]
    stations = [height for _, height in places] + [disc.height for disc in riding]
    stations += [float(one.center[2]) for one in (*lumps.values(), *numbers) if one.mass]
    if (profile := profile_of(own, stations)) is None:
        return None
    if unknown := sorted({p.material.name for p in profile.parts if p.material.modulus is None}):
        raise GoalError(f"give a modulus in [materials] for {enumeration(unknown)}")
    masses = [one for part, one in lumps.items() if part not in profile.parts]
    masses += [one for one in numbers if one.mass]
    # Bearings so close that they share a node hold the shaft square between them.
    nodes = {int(np.abs(profile.heights - height).argmin()) for _, height in places}
    supports = [Support(z, _stiffness(design, name), len(nodes) == 1) for name, z in places]
    beam = Beam(profile.heights, profile.elements(), supports, [*map(_disc, masses), *riding])
    return ShaftBeam(frames, profile, masses, [name for name, _ in places], beam, guessed)


def _bearings(journals: _Journals, housings: Sequence[tuple[Part, Pose]]) -> list[float]:
    """The middle of each bore that a shaft runs in. One bore alone bears near both of its ends."""
    spans = {
        (round(max(start, low), 6), round(min(end, high), 6))
        for part, frame in (housings if journals else ())
        for bore, (start, end) in find_shafts([part.shape], frame, bores=True)
        for size, (low, high) in journals
        if -_LEAST_PLAY < bore - size < _PLAY * size + _LEAST_PLAY
        and min(end, high) - max(start, low) > _APART
    }
    if len(spans) == 1:
        ((low, high),) = spans
        return [(5 * low + high) / 6, (low + 5 * high) / 6]
    return sorted({(low + high) / 2 for low, high in spans})


def _either_side(journals: _Journals, joint: float) -> list[float]:
    """A joint's height; or if it lies within a crank's throw, the journals beside that."""
    below = [(low + high) / 2 for _, (low, high) in journals if high < joint]
    above = [(low + high) / 2 for _, (low, high) in journals if low > joint]
    is_throw = below and above and len(below) + len(above) == len(journals)
    return [max(below), min(above)] if is_throw else [joint]


def _numbers(machine: Machine, body: str) -> Inertia:
    """The share of a body that no solid accounts for."""
    whole = machine.inertias.get(body, Inertia())
    rest = whole - total_inertia(part for part in machine.parts if part.body == body)
    return rest if rest.mass > 1e-6 * whole.mass else Inertia()


def _disc(inertia: Inertia) -> Disc:
    height = float(inertia.center[2])
    xx, yy, zz = np.diag(inertia.origin_tensor).tolist()
    return Disc(height, inertia.mass, (xx + yy) / 2 - inertia.mass * height**2, zz)


def _stiffness(design: Design, joint: str) -> float:
    table = design.file.bearings.get(joint)
    return table.stiffness if table and table.stiffness else math.inf
