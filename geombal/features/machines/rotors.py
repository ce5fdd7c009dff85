"""The shafts: what turns with them, the loads on their bearings, and the grade reached."""

from collections.abc import Mapping, Sequence

import numpy as np

from geombal.design import Design, linkage
from geombal.features.machines.records import Bearing, GradeRecord, Plane, ShaftRecord
from geombal.features.machines.vibration import unbalance_of
from geombal.model.loads import Stats
from geombal.schema.fields import KeyedError
from geombal.schema.tables.machines import Grade
from geombal_solver.errors import suggest
from geombal_solver.inertia import Inertia
from geombal_solver.loads import LoadMap, Loads
from geombal_solver.loads.figures import figure
from geombal_solver.machines import grade as iso
from geombal_solver.machines.bearings import cut_shaft_forces
from geombal_solver.mechanism import Mechanism
from geombal_solver.shafts import Shaft, bearings_of, main_shafts, rotor_of, shafts_of

#: Planes closer than this [m] are one plane.
_APART = 1e-6


def shafts_record(
    load_map: LoadMap, loads: Loads, inertias: Mapping[str, Inertia]
) -> dict[str, ShaftRecord]:
    """By shaft: the unbalance of the whole machine that turns with it, and its bearings' loads."""
    motion, record = loads.motion, {}
    for shaft in main_shafts(motion.mechanism):
        bearings = {}
        for name, height in bearings_of(motion.mechanism, shaft).items():
            load = f"joints.{name}.force"
            turning = abs(iso.turning_part(motion, shaft, loads.series(load)))
            force = Stats.of(loads.figure(load))
            bearings[name] = Bearing(height=height, force=force, turning_force=turning)
        for name, series in cut_shaft_forces(load_map, loads, inertias, shaft).items():
            bearings[name] = bearings[name].but(cut_force=Stats.of(figure(series)))
        static = unbalance_of(loads, shaft).static
        record[shaft.body] = ShaftRecord.of(static, ratio=shaft.ratio, bearings=bearings)
    return record


def grade_record(
    design: Design, grade: Grade, loads: Loads, inertias: Mapping[str, Inertia]
) -> GradeRecord:
    """The grade that a shaft reaches, and the corrections that would take it to zero."""
    motion = loads.motion
    shafts = shafts_of(motion.mechanism)
    body = grade.body or _driven(motion.mechanism, shafts)
    if body not in shafts:
        hint = suggest(body, shafts)
        raise KeyedError(f"a grade is for a driven or geared shaft. {hint}", "grade", "body")
    shaft = shafts[shafts[body].body]
    rotor = [(s, inertias.get(b, Inertia())) for b, s in rotor_of(motion.mechanism, shaft).items()]
    weighed = sum(inertia.mass for _, inertia in rotor)
    if not (mass := grade.mass or weighed):
        raise KeyedError(f"{body} has no mass, and a grade is per unit of mass. Give it.", "grade")
    planes = [
        shafts[body].height(linkage.locate(design.file, body, place, "grade", "planes", index))
        for index, place in enumerate(grade.planes)
    ]
    if len(planes) == 2 and np.ptp(planes) < _APART:
        raise KeyedError("both lie in one plane. Move one along the shaft.", "grade", "planes")
    bearings = list(bearings_of(motion.mechanism, shaft).values())
    judged = _outermost(bearings) or _outermost(planes) or planes or bearings[:1]
    center = float(np.mean(judged))
    if weighed:
        center = sum(s.height(inertia.center) * inertia.mass for s, inertia in rotor) / weighed
    unbalance, speed = unbalance_of(loads, shaft), shaft.ratio * motion.speed
    reached = iso.grade_reached(unbalance, judged, center, mass, speed)
    allowed = grade.limit and iso.permissible_unbalance(grade.limit, mass, speed)
    found = zip(judged, unbalance.in_planes(judged), iso.plane_shares(judged, center), strict=True)
    planes = planes or judged
    return GradeRecord.of(
        unbalance.static,
        body=shaft.body,
        mass=mass,
        speed=abs(speed),
        couple=abs(unbalance.couple(center)),
        reached=reached,
        standard=next((g for g in iso.GRADES if reached <= g), None),
        limit=grade.limit,
        permissible=allowed,
        met=None if grade.limit is None else bool(reached <= grade.limit),
        planes=[
            Plane.of(there, height=height, permissible=allowed and allowed * share)
            for height, there, share in found
        ],
        corrections=[
            Plane.of(-there, height=height)
            for height, there in zip(planes, unbalance.in_planes(planes), strict=True)
        ],
        couple_left=abs(unbalance.couple(planes[0])) if len(planes) == 1 else 0.0,
    )


def _driven(mechanism: Mechanism, shafts: Mapping[str, Shaft]) -> str:
    for shaft in shafts.values():
        if shaft.joint == mechanism.drive:
            return shaft.body
    raise KeyedError("the drive turns no shaft on the ground. Name a geared one as body.", "grade")


def _outermost(heights: Sequence[float]) -> list[float]:
    return [min(heights), max(heights)] if heights and np.ptp(heights) >= _APART else []
