"""What the drawings of a cam unit say: above all, how true the groove must be."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from geombal.features.cam import CAM
from geombal.features.cam.section import CamRecord
from geombal.features.shop_pack.allowances import INERTIA_SHARE, polar_inertia
from geombal.features.shop_pack.section import rounded
from geombal.model.parts import PartRecord
from geombal.model.units import format_number
from geombal_cad.dimensions import fastening_of
from geombal_cad.drawings.brief import Brief
from geombal_cad.drawings.callouts import point
from geombal_cad.drawings.marks import number
from geombal_cad.drawings.survey import Survey
from geombal_cad.drawings.tables import Listing
from geombal_cad.units import MM

#: The profile tolerance brings back this share of the moment, if the error has so many waves.
#: Each finer ripple may bring back the last share.
_SHARE, _WAVES, _RIPPLE_SHARE = 0.001, 3, 0.01
#: The drive angles between two points at which the walls are inspected [°].
_STEP = 30
#: The Hertz stress [Pa] that steel of 40 HRC bears.
_SOFT_STEEL = 1255e6


def is_of_unit(part: PartRecord) -> bool:
    """Whether a part belongs to a cam unit."""
    return part.weight is None and part.role != "link" and part.name.partition("-")[0] == "cam"


def allowed_errors(cam: CamRecord) -> dict[int, float]:
    """For each number of waves round the cam, by how much the walls may be out either way [m]."""
    whole, machining = cam.loads.without.z_moment.rms, cam.machining
    return {
        waves: rounded((_SHARE if waves <= _WAVES else _RIPPLE_SHARE) * whole / moment)
        for waves, moment in zip(machining.waves, machining.sensitivity, strict=True)
        if waves >= _WAVES
    }


def profile_tolerance(cam: CamRecord) -> float:
    """By how much the walls may be out either way [m]."""
    return allowed_errors(cam)[_WAVES]


def groove_moment(cam: CamRecord) -> float:
    """The RMS moment [N·m] that all of these errors bring back together."""
    shares = [_SHARE, *[_RIPPLE_SHARE] * (len(allowed_errors(cam)) - 1)]
    return math.hypot(*shares) * cam.loads.without.z_moment.rms


def with_cam_notes(brief: Brief, survey: Survey, record: PartRecord, cam: CamRecord) -> Brief:
    """The brief of one of the unit's parts."""
    brief = replace(brief, notes=[*_notes(survey, record, cam), *brief.notes])
    if record.role != "cam":
        return brief
    inner, outer = (_wall(survey, cam, name) for name in ("inner", "outer"))
    rows = [
        [f"{angle}°", point(inner[angle], 3), point(outer[angle], 3)]
        for angle in range(0, 360, _STEP)
    ]
    header = ["Drive angle", "Inner (X, Y)", "Outer (X, Y)"]
    walls = Listing("Points of the groove's walls", header, rows)
    width = MM * (cam.roller_diameter + cam.running_clearance)
    tolerance = MM * profile_tolerance(cam)
    lines = [
        f"Groove {number(width, 3)} wide, Ra 0.4",
        f"Profile tolerance {number(2 * tolerance, 6)} (±{number(tolerance, 6)})",
        "to A and the keyseat",
    ]
    anchor = complex(outer[np.abs(np.angle(outer * np.exp(-0.6j))).argmin()])
    return replace(brief, listings=[*brief.listings, walls], callouts=[(anchor, lines)])


def _wall(survey: Survey, cam: CamRecord, name: str) -> np.ndarray:
    """A wall's point at each degree of the drive, in the face view [mm]."""
    x, y = (np.array(cam.cycle[f"{name}_{axis}"]) for axis in "xy")
    return np.asarray(survey.flat(np.column_stack([x, y, 0 * x])) @ [1, 1j, 0])


def _notes(survey: Survey, record: PartRecord, cam: CamRecord) -> Iterator[str]:
    hardness = f"{40 if cam.stress <= _SOFT_STEEL else 58} HRC or harder, "
    surface = hardness if "steel" in record.material.lower() else ""
    surface += f"for a contact stress of {cam.stress / 1e6:.0f} MPa"
    if record.body == CAM and record.role in ("cam", "gear"):
        yield (
            f"The carrier's weights balance its mass, so keep that within ±{INERTIA_SHARE:.1%} of "
            "the title block's. Weigh it, and face its back down to that."
        )
    if record.role == "cam":
        spline = next(name for name in record.files if name.endswith(".dxf") and "spline" in name)
        side = "as the face view is" if survey.frame.axis[2] > 0 else "which is from the back"
        yield (
            f"Cut the groove to the splines of {spline} or {record.step}, and not to arcs. That "
            f"DXF is seen from +z, {side}, with the keyseat on its layer SPINDLE. Walls {surface}."
        )
        ripples = [
            f"±{number(MM * size, 6)} in {waves} waves"
            for waves, size in allowed_errors(cam).items()
        ]
        yield (
            f"Walls that are out by {ripples[0]} round the cam bring back {_SHARE:.1%} of the "
            f"moment. Finer ripples must stay within {' and '.join(ripples[1:])}, each of which "
            f"brings back {_RIPPLE_SHARE:.0%}: finish in one smooth pass."
        )
    elif record.role == "roller":
        yield f"Its outside is {surface}, and Ra 0.4."
    elif record.role == "follower":
        inertia = MM**2 * polar_inertia(survey, survey.change)
        yield (
            f"Moment of inertia about A, without its rollers: {format_number(inertia, 5)} kg·mm² ± "
            f"{INERTIA_SHARE:.1%}. Leave its outside diameter large, and turn it down to that."
        )
    elif record.role == "shaft" and fastening_of(record.dimensions) == "integral":
        yield f"This is what the shaft of {record.body} gains in length. Make the two in one piece."


def assembly_steps(fastened: Callable[[str], str]) -> Iterator[str]:
    """The order of the unit's parts. `fastened` says how the fasteners of one of them go in."""
    if screws := fastened("cam-bracket"):
        yield f"Stand cam-bracket on the frame, true to the crank's shaft. {screws}"
    yield (
        f"Bolt cam-fixed-gear to {'it' if screws else 'the frame'}, true to the shaft, with a "
        f"tooth towards the cam's place at drive angle 0. {fastened('cam-fixed-gear')}".rstrip()
    )
    yield f"Pin the cam's weights to cam-carrier, and slide that on. {fastened('cam-carrier')}"
    yield (
        "With the crank at drive angle 0, pass the cam's spindle through the carrier. Key "
        "cam-planet-gear to it with retaining compound, meshed so that this key points away from "
        "the crank's axis."
    )
    yield (
        "Press cam-counter-roller into cam-flywheel, and oil cam-roller into the other hole. Slide "
        "the flywheel on with cam-roller in the groove, on the side that assembly.step shows, and "
        "fit a ring beyond it."
    )
