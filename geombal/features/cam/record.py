"""Works out what a result says of a cam unit."""

import cmath
import math

import numpy as np
from scipy.optimize import brentq

from geombal.features.cam.rig import Rig
from geombal.features.cam.section import CamRecord, Contact
from geombal.features.cam.sizing import limits_of
from geombal.schema.tables.cam import CamTable
from geombal_cad.cam.drawings import Drawings
from geombal_cad.plane import xy
from geombal_cad.units import MM
from geombal_solver.cam.following import Flank, follow_flank
from geombal_solver.cam.law import Law, Wave, even_turns
from geombal_solver.cam.profile import ripple_moment
from geombal_solver.cam.sizes import TOOTH_ANGLE
from geombal_solver.loads.figures import figure

#: The numbers of waves round the cam for which a machining error is reported.
_WAVES = (1, 3, 10, 30)


def cam_record(
    table: CamTable, drawings: Drawings, rig: Rig, law: Law, **more: object
) -> CamRecord:
    """The law, the layout, the contact and the curves of a unit, with `more` fields."""
    unit = drawings.unit
    layout, sizes, limits = unit.layout, unit.sizes, limits_of(table)
    (low, high), width = law.momentum.bounds, sizes.width(layout.roller)
    profile = rig.profile(even_turns(4 * law.swing.resolution))
    ripples = [ripple_moment(profile, law.inertia, rig.speed, 1.0, waves) for waves in _WAVES]
    fields = {
        "axis": xy(rig.cam_axis),
        "roller_start": xy(rig.crank.axis + rig.roller),
        "groove_z": rig.planes.roller,
        "planes": rig.planes,
        "momentum": {"min": low, "mean": law.momentum.mean, "max": high},
        "momentum_constant": law.constant,
        "follower_inertia": law.inertia,
        "speed_ratio": list(law.ratios),
        "swing": float(np.ptp(law.swing.bounds())),
        "harmonics": len(law.swing.harmonics),
        "center_distance": layout.distance,
        "arm_length": layout.arm,
        "arm_angle": layout.phase,
        "roller_diameter": 2 * layout.roller,
        "roller_width": width,
        "running_clearance": sizes.clearance,
        "shaft_diameter": 2 * sizes.shaft,
        "teeth": unit.teeth,
        "module": unit.module / MM,
        **dict(contact_record(rig, width, limits.modulus)),
        "flank_changes": _flank_changes(rig),
        "limits": {
            "max_pressure_angle": limits.pressure_angle,
            "min_curvature_ratio": limits.curvature_ratio,
            "max_stress": limits.stress,
            "max_radius": limits.radius,
        },
        "machining": {
            "error": table.machining_error,
            "waves": list(_WAVES),
            "moment": [table.machining_error * ripple for ripple in ripples],
            "sensitivity": ripples,
            "dxf_tolerance": table.dxf_tolerance,
            "dxf_moment": _cut_moment(Flank(*drawings.dxf_pitch()), rig),
            "spline_moment": _cut_moment(Flank(*drawings.spline_pitch()), rig),
        },
        "cycle": _cycle(rig, law, unit.half_width / MM, width, limits.modulus),
    }
    return CamRecord.model_validate(fields | more)


def contact_record(rig: Rig, width: float, modulus: float) -> Contact:
    """The worst of the contact over the cycle, for a roller of this `width` [m]."""
    turns = rig.steady.reduced.turns if rig.steady else 1
    profile = rig.profile(turns * even_turns(4 * turns * rig.swing.resolution))
    force = rig.contact_force(profile)
    teeth = 2 * rig.tooth_torque(profile) / (rig.layout.distance * math.cos(TOOTH_ANGLE))
    return Contact(
        pressure_angle=figure(profile.pressure_angle).peak,
        curvature_radius=1 / figure(profile.curvature).peak,
        contact_force=figure(force).peak,
        stress=figure(profile.hertz_stress(force, width, modulus)).peak,
        tooth_force=figure(teeth).peak,
    )


def _cut_moment(pitch: Flank, rig: Rig) -> float:
    """The RMS moment [N·m] that a groove brings back, if it is cut along this `pitch` curve."""
    start = rig.roller * cmath.rect(1, -rig.angle)
    turns = even_turns(8 * len(pitch.points))
    errors = follow_flank(pitch, rig.layout.distance, start, 0.0, turns) - rig.swing.at(turns)
    return rig.inertia * rig.speed**2 * Wave.through(errors).derivative(2).rms


def _flank_changes(rig: Rig) -> list[float]:
    """The drive angles [rad] at which the follower's torque changes sign."""
    count, sense = rig.swing.resolution, rig.crank.sense
    # The half step keeps a root at 0, as a symmetric linkage has, off the grid.
    angles = (np.arange(count + 1) + 0.5) * (2 * np.pi / count)
    signs = rig.torque(sense * angles) > 0
    return sorted(
        brentq(lambda angle: rig.torque(np.array([sense * angle]))[0], angles[k], angles[k + 1])
        % math.tau
        for k in np.flatnonzero(signs[1:] != signs[:-1])
    )


def _cycle(rig: Rig, law: Law, half: float, width: float, modulus: float) -> dict[str, list[float]]:
    angles = even_turns(360)
    profile = rig.profile(angles)
    force, turns = rig.contact_force(profile), profile.turns
    series = {
        "angle": angles,
        "momentum": law.momentum.mean + law.momentum.wave.at(turns),
        "swing": law.swing.at(turns),
        "speed_ratio": 1 + law.swing.derivative().at(turns),
        "pressure_angle": profile.pressure_angle,
        "curvature": profile.curvature,
        "contact_force": force,
        "stress": profile.hertz_stress(force, width, modulus),
    }
    for name, offset in (("pitch", 0.0), ("inner", -half), ("outer", half)):
        points = profile.curve(offset) * cmath.rect(1, rig.angle)
        series |= {f"{name}_x": points.real, f"{name}_y": points.imag}
    return {name: [float(f"{x:.9g}") for x in values] for name, values in series.items()}
