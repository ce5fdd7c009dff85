"""From the parts of an assembly to a named linkage, with its guesses."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, product
from string import ascii_uppercase

import numpy as np

from geombal.importer.assumptions import Guesses, Scales
from geombal.importer.bodies import FRAME, Evidence
from geombal.importer.candidates import Candidate
from geombal.importer.drives import journals
from geombal.importer.gears import gear_ratios
from geombal.importer.instructions import Instructions
from geombal.importer.linkage import Finding, Linkage, PlacedBody, PlacedJoint
from geombal.importer.names import body_names
from geombal.importer.reading import Reading
from geombal.importer.score import Guess
from geombal.importer.search import find_readings
from geombal.importer.unresolved import unresolved
from geombal_cad.files import Component
from geombal_cad.joints import Contact, Round, Survey
from geombal_cad.joints.tolerances import SAME, TOUCHING
from geombal_cad.units import MM
from geombal_solver.errors import enumeration
from geombal_solver.graphs import depth_first
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose


def find_linkage(
    parts: Sequence[Component],
    said: Instructions,
    density: float = 1.0,
    progress: Callable[[str], None] = lambda _: None,
    survey: Survey | None = None,
) -> Finding:
    """The best reading of the `parts`. `density` [kg/m³] is that of those that state none."""
    progress(f"Finding where {len(parts)} parts meet" if parts[1:] else "Finding its axis")
    survey = survey or Survey.of({part.name: part.placed for part in parts})
    readings = find_readings(Evidence(parts, survey, said), progress)
    best, bodies = readings.best, readings.best.bodies
    links = [one.joint.bodies for one in best.joints if FRAME not in one.key[1]]
    order = dict.fromkeys([*depth_first([(FRAME, bodies.drive), *links], FRAME), *bodies.members])
    members = [[bodies.evidence.parts[part] for part in bodies.members[body]] for body in order]
    names = dict(zip(order, body_names(members), strict=True))
    placed = {
        name: PlacedBody(own, Pose() if name == GROUND else own[0].pose)
        for name, own in zip(names.values(), members, strict=True)
    }
    listed = dict(zip(_letters(), _joints(best, names), strict=False))
    joints = {name: joint for name, (joint, _) in listed.items()}
    gears = {name: ratio for name, (_, ratio) in listed.items() if ratio is not None}
    scales = Scales(best, density)
    guesses, open_ = Guesses(readings, names, scales), unresolved(readings, names, scales)
    guessed = guesses.all()
    left_out = [f"Left out, as you said: {enumeration(said.ignored)}."] if said.ignored else []
    return Finding(
        Linkage(placed, joints, next(iter(joints)), gears),
        (*_misfits(joints), *_meshes(best), *guesses.notes(), *left_out),
        tuple(one.assumption.text for one in guessed),
        tuple(one.assumption for one in guessed if one.matters),
        open_.table if open_ else "",
        open_.question if open_ else None,
        tuple(names[body] for body in names if best.mobility and body in best.mobility.loose),
        {name: own.bulk.mass for name, own in survey.features.items()},
    )


def _letters() -> Iterator[str]:
    return ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))


def _joints(reading: Reading, names: Mapping[str, str]) -> list[tuple[PlacedJoint, float | None]]:
    """The joints in order round the linkage, the drive's first, each with its ratio if geared."""
    place = {name: index for index, name in enumerate(names.values())}
    ratios = gear_ratios(reading.bodies, [one.joint for one in reading.joints]) or {}
    joints = []
    for one in reading.joints:
        ratio = ratios.get(one.joint)
        first, second = (names[body] for body in one.joint.bodies)
        is_reversed = place[first] > place[second] and one.joint.type != "slot"
        for joint in _bearings(reading, one):
            joint = replace(
                joint, bodies=(first, second), guess=one.guess.reason if one.guess.cost else ""
            )
            if is_reversed:
                joint = replace(joint, bodies=(second, first), points=joint.points[::-1])
            joints.append((joint, -ratio if ratio and is_reversed else ratio))
            ratio = None

    def order(joint: PlacedJoint) -> tuple[int, int]:
        low, high = sorted(place[body] for body in joint.bodies)
        return high, -low

    return sorted(joints, key=lambda entry: order(entry[0]))


def _bearings(reading: Reading, one: Candidate) -> Iterator[PlacedJoint]:
    """The joint with its evidence: once, or for a shaft once for each bearing in the frame."""
    joint = one.joint
    seats: Sequence[Contact | Round] = one.contacts
    if one is reading.joints[0] and not seats:
        seats = journals(reading.bodies, reading.bodies.drive, joint)
    if joint.type != "revolute" or FRAME not in joint.bodies or not seats:
        yield replace(joint, evidence=_evidence(one, seats))
        return
    bearings: list[list[Contact | Round]] = []
    end = -np.inf
    for seat in sorted(seats, key=lambda seat: seat.position @ joint.axis - seat.length / 2):
        height = float(seat.position @ joint.axis)
        if height - seat.length / 2 > end + 2 * seat.radius:
            bearings.append([])
        bearings[-1].append(seat)
        end = max(end, height + seat.length / 2)
    for own in bearings:
        lengths = [max(seat.length, SAME) for seat in own]
        middle = np.average([seat.position for seat in own], axis=0, weights=lengths)
        # On one line exactly, however the bearings were drawn.
        shift = (middle - joint.position) @ joint.axis * joint.axis
        points = joint.points[0] + shift, joint.points[1] + shift
        yield replace(joint, points=points, evidence=_evidence(one, own))


def _evidence(one: Candidate, seats: Sequence[Contact | Round]) -> str:
    if not seats:
        shown = {Guess.PISTON: "the piston's axis", Guess.GIVEN: "as you said"}
        return shown.get(one.guess, "not drawn")
    seat = seats[0]
    size = f"{2 * MM * seat.radius:.4g} mm"
    if isinstance(seat, Round):
        return f"{size} {'bore' if seat.is_bore else 'journal'}, with no bearing drawn"
    play = f", {2 * MM * seat.gap:.2g} mm play" if seat.gap > TOUCHING / 20 else ""
    bore = f"{2 * MM * (seat.radius + seat.gap):.4g} mm"
    off = f", {MM * seat.offset:.2g} mm off centre" if seat.offset > TOUCHING else ""
    if seat.kind == "pin" and seat.gap < -TOUCHING:
        return f"{size} pin in a {bore} bore{_MISFIT}"
    return {
        "pin": f"{size} pin in its bore{play}",
        "misfit": f"{size} pin in a {bore} bore{off}{_MISFIT}",
        "ball": f"{size} ball in its socket{play}",
        "face": "guiding faces",
        "flank": f"{size} pin in a slot",
        "holes": f"{size} holes in line{off}{_MISFIT if off else ''}",
    }[seat.kind]


_MISFIT = " (a misfit)"


def _misfits(joints: Mapping[str, PlacedJoint]) -> Iterator[str]:
    for name, joint in joints.items():
        if joint.evidence.endswith(_MISFIT):
            sizes = joint.evidence.removesuffix(_MISFIT)
            yield f"Joint {name} has a misfit between {' and '.join(joint.bodies)}: {sizes}."


def _meshes(reading: Reading) -> Iterator[str]:
    for small, large in (mesh.wheels for mesh in reading.bodies.evidence.survey.meshes):
        yield f"{small.part} ({small.teeth} teeth) meshes with {large.part} ({large.teeth} teeth)."
