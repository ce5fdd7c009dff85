"""The frame on its mounts: its modes, and its vibration at the drive's speed and at others."""

from collections.abc import Mapping

import numpy as np

from geombal.design import Design
from geombal.features.machines.records import Foot, Mode, MountsRecord, SpeedCurves
from geombal.model.loads import Stats
from geombal.schema.fields import KeyedError
from geombal.schema.tables.machines import Mounts
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.loads import Loads
from geombal_solver.loads.figures import figure
from geombal_solver.machines.grade import Unbalance
from geombal_solver.machines.mounts import MountedFrame, SteadyResponse
from geombal_solver.shafts import Shaft

COORDINATES = ("along x", "along y", "along z", "about x", "about y", "about z")
_STEPS = 150
#: The resonances with orders up to this get speeds of their own on the curves.
_RESONANT_ORDERS = 4


def shaking_wrench(loads: Loads) -> Array:
    """The shaking force, and its moment about the ground's origin, shape (samples, 6)."""
    force = loads.series("shaking_force")
    return np.hstack([force, loads.series("shaking_moment") + np.cross(loads.about, force)])


def unbalance_of(loads: Loads, shaft: Shaft) -> Unbalance:
    """The part of the shaking that turns with a shaft."""
    return Unbalance.of(loads.motion, shaft, shaking_wrench(loads))


def mounts_record(
    design: Design, mounts: Mounts, loads: Loads, inertias: Mapping[str, Inertia]
) -> MountsRecord:
    """Modes, vibration, the forces into the floor, and both of these against speed."""
    if (moving := sum(inertia.mass for inertia in inertias.values())) > mounts.mass:
        raise KeyedError(
            f"the moving bodies alone weigh {design.units.format(moving, 'mass')}. Give the mass "
            "of the whole machine.",
            *("mounts", "mass"),
        )
    frame, motion, wrench = mounts.frame(), loads.motion, shaking_wrench(loads)
    vibration, floor = map(SteadyResponse, (frame.vibration_gains, frame.floor_force_gains))
    forces, travels = (
        np.split(SteadyResponse(gains)(motion, wrench), len(frame.mounts), axis=1)
        for gains in (frame.mount_force_gains, frame.travel_gains)
    )
    running = abs(motion.speed)
    speeds = _speeds(frame, running, mounts.max_speed or 1.5 * running, motion.turns)
    return MountsRecord(
        modes=_modes(frame),
        sensor=None if mounts.sensor is None else list(mounts.sensor),
        speed=running,
        vibration=Stats.of(figure(vibration(motion, wrench))),
        floor_force=Stats.of(figure(floor(motion, wrench))),
        feet=[
            Foot(at=list(foot.at), force=Stats.of(figure(force)), travel=Stats.of(figure(travel)))
            for foot, force, travel in zip(mounts.feet, forces, travels, strict=True)
        ],
        against_speed=SpeedCurves(
            speed=speeds.tolist(),
            vibration=vibration.rms_at(speeds, motion, wrench).tolist(),
            floor_force=floor.rms_at(speeds, motion, wrench).tolist(),
        ),
    )


def _modes(frame: MountedFrame) -> list[Mode]:
    rates, shapes = frame.modes()
    hertz, ratios = (rates / (2 * np.pi)).tolist(), frame.damping_ratios().tolist()
    shares = [
        dict(zip(COORDINATES, x, strict=True)) for x in frame.energy_shares(shapes).T.tolist()
    ]
    return [
        Mode(frequency=frequency, damping_ratio=ratio, energy=energy)
        for frequency, ratio, energy in zip(hertz, ratios, shares, strict=True)
    ]


def _speeds(frame: MountedFrame, running: float, top: float, turns: int) -> Array:
    """Even steps [rad/s], the running speed, and enough round each resonance to show its peak."""
    rates, widths = frame.modes()[0], np.clip(frame.damping_ratios(), 1e-3, 0.1)
    near = rates[:, None] * (1 + np.outer(widths, [-3, -1, -0.4, 0, 0.4, 1, 3]))
    orders = np.union1d(np.arange(1, _RESONANT_ORDERS + 1), np.arange(1, turns + 1) / turns)
    speeds = np.concatenate(
        [np.linspace(0, top, _STEPS + 1), [running], *(near.ravel() / k for k in orders)]
    )
    return np.unique(speeds[(speeds > 0) & (speeds <= top)])
