"""Drives the follower by contact with the groove that was read back, not by the planned law."""

import cmath
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geombal.design import Design
from geombal.features.cam import CAM, FOLLOWER, table_of
from geombal.features.cam.linkage import Crank
from geombal.features.cam.parts import ROLLER
from geombal.features.cam.record import contact_record
from geombal.features.cam.rig import Rig
from geombal.features.cam.section import CamRecord, CamSection, Measured
from geombal.features.cam.sizing import limits_of
from geombal.model.machine import Machine, Proposal
from geombal_cad.cam.reading import read_roller, read_walls
from geombal_cad.part import Part, total_inertia
from geombal_solver.arrays import Array
from geombal_solver.cam.following import Flank, follow_flank, smoothed
from geombal_solver.cam.law import Wave, even_turns
from geombal_solver.cam.profile import CamLayout
from geombal_solver.errors import GoalError
from geombal_solver.kinematics import solve_motion

_SAMPLES = 2880


def follow_groove(design: Design, machine: Machine, record: CamRecord) -> Proposal:
    """The unit as the parts make it move. A follower that cannot be driven is held still."""
    crank, parts = Crank.of(solve_motion(design.assembly)), machine.parts
    reach = complex(*record.axis) - crank.axis
    roller = complex(*record.roller_start) - crank.axis
    layout = CamLayout(abs(reach), abs(roller), cmath.phase(roller / reach), 0.0)
    inertia = total_inertia(part for part in parts if part.body == FOLLOWER).polar
    planes, still = record.planes, Wave(np.zeros(1, complex))
    speed = design.mechanism.speed
    rig = Rig(crank, cmath.phase(reach), planes, layout, still, roller, inertia, speed)
    try:
        rig, measured = _measure(rig, {part.name: part for part in parts}, record)
    except GoalError as fault:
        record = record.but(measured=None, fault=str(fault))
        load_map = design.load_map(rig.mounted(design.assembly))
    else:
        motor = design.motor and design.motor.as_built
        rig, load_map = rig.running(design, machine.inertias, motor)
        contact = contact_record(rig, record.roller_width, limits_of(table_of(design)).modulus)
        record = record.but(measured=Measured(**measured, **dict(contact)), fault=None)
    return Proposal(section=CamSection(cam=record), load_map=load_map, measured=True)


def _measure(
    rig: Rig, parts: Mapping[str, Part], record: CamRecord
) -> tuple[Rig, dict[str, float]]:
    """The rig with the roller midway in its play, and what the two flanks do apart from that."""
    if missing := [name for name in (CAM, ROLLER) if name not in parts]:
        raise GoalError(f"the result lists no part {missing[0]!r}")
    z, distance, back = record.groove_z, rig.layout.distance, cmath.rect(1, -rig.angle)
    roller, radius = read_roller(parts[ROLLER].shape, z)
    turns = even_turns(_SAMPLES * (1 + record.harmonics // 120))
    walls = read_walls(parts[CAM].shape, z, roller - distance / back, 2 * len(turns))
    flanks = [Flank(wall.points * back, wall.normals * back) for wall in walls]

    def contacts(size: float) -> list[Array]:
        return [follow_flank(flank, distance, roller * back, size, turns) for flank in flanks]

    def wave(angles: Array) -> Wave:
        return smoothed(angles, record.harmonics)

    inner, outer = contacts(radius)
    middle = (inner + outer) / 2
    layout = CamLayout(distance, abs(roller), float(middle.mean()), radius)
    rig = replace(rig, layout=layout, swing=wave(middle), roller=roller)

    def moment(angles: Array) -> float:
        return rig.inertia * rig.speed**2 * wave(angles - middle).derivative(2).rms

    play = (outer - inner) * rig.profile(rig.crank.sense * turns).lever
    return rig, {
        "roller_diameter": 2 * radius,
        "least_clearance": float(play.min()),
        "greatest_clearance": float(play.max()),
        "clearance_moment": moment(inner),
        # Faults of the two flanks may cancel in the middle, so each is tried with no play.
        "flank_moment": max(map(moment, contacts(radius + record.running_clearance / 2))),
    }
