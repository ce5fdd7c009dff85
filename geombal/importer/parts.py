"""The parts of a file as the import takes them: solid by solid where need be, with densities."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from geombal.bodies.mass.contents import is_mesh, open_file
from geombal.importer import cues
from geombal.importer.bodies import Bodies, Evidence
from geombal.importer.hinges import find_hinges
from geombal.importer.instructions import Instructions
from geombal.importer.linkage import Linkage
from geombal_cad.files import Component, read_components
from geombal_cad.joints import Survey
from geombal_cad.materials import find_material
from geombal_cad.shapes import as_one
from geombal_cad.units import MM
from geombal_solver.errors import InputError, enumeration


def read_parts(path: Path, unit: str | None) -> tuple[list[Component], Survey | None, list[str]]:
    """The parts of a file, and notes on it. A mesh is one part, with a survey of its facets."""
    if not is_mesh(path):
        if unit is not None:
            raise InputError(f"{path} states its own units. Give a unit only for a mesh.")
        return read_components(path), None, []
    from geombal_cad.joints.facets import mesh_features

    [piece] = open_file(path, unit).pieces
    matter = piece.weigh()
    mesh = matter.mesh()
    assert mesh is not None
    features = mesh_features(piece.name, mesh.copy().apply_scale(1 / MM), matter.inertia)
    part = Component(piece.name, as_one(matter.solids()), product=piece.name, mesh=mesh)
    notes = [f"{path.name}: {note}" for note in matter.notes]
    return [part], Survey({part.name: features}, {}), notes


def taken_apart(parts: Sequence[Component], mentions: Sequence[str]) -> list[Component]:
    """A part's solids are parts if it is alone, holds a linkage, or an option `mentions` one."""
    apart: list[Component] = []
    linked: dict[object, bool] = {}
    for part in parts:
        solids = part.solids()
        is_named = len(parts) == 1 or any(f"{part.name}#" in text for text in mentions)
        if not is_named and part.shape not in linked:
            linked[part.shape] = len(solids) > 2 and _holds_link(solids)
        if solids[1:] and (is_named or linked[part.shape]):
            apart += [replace(solid, parents=(*part.parents, part.name)) for solid in solids]
        else:
            apart.append(part)
    return apart


def _holds_link(solids: Sequence[Component]) -> bool:
    """Whether one of them is shaped like a link, and is pinned to the others at both ends."""
    survey = Survey.of({solid.name: solid.placed for solid in solids})
    bodies = Bodies(Evidence(solids, survey, Instructions()))
    counts = Counter(part for hinge in find_hinges(bodies) for part in hinge)
    pins = (c for c in survey.contacts if c.kind == "pin")
    return any(
        counts[p] > 1 and cues.is_bar(bodies, p, pin.axis) for pin in pins for p in pin.parts
    )


def put_together(linkage: Linkage, wholes: Sequence[Component]) -> Linkage:
    """A part whose solids are all in one body is named whole, so that their overlaps count once."""
    bodies = dict(linkage.bodies)
    owners = {part.name: name for name, body in bodies.items() for part in body.parts}
    for whole in (part for part in wholes if part.name not in owners):
        solids = {solid.name for solid in whole.solids()}
        if len(own := {owners.get(solid) for solid in solids}) == 1 and (name := own.pop()):
            parts = dict.fromkeys(whole if p.name in solids else p for p in bodies[name].parts)
            bodies[name] = replace(bodies[name], parts=list(parts))
    return replace(linkage, bodies=bodies)


def with_densities(
    parts: list[Component], material: str | None
) -> tuple[list[Component], list[str]]:
    """The parts, each with the density that it keeps from the file, and a note on that."""
    stated = [part.density for part in parts if part.density is not None]
    values = enumeration([f"{density:.0f}" for density in sorted(set(stated))] or [""])
    if material is None and len(stated) < len(parts):
        bare = enumeration([part.name for part in parts if part.density is None], most=6)
        raise InputError(f"it gives no density for {bare}. Give a material, such as steel.")
    # One density for everything is often just the CAD system's default.
    if material is not None and len({part.density for part in parts}) == 1:
        differs = bool(stated) and abs(stated[0] - find_material(material).density) > 0.5
        note = f"All parts are taken as {material}, though the file gives {values} kg/m³."
        return [replace(part, density=None) for part in parts], [note] if differs else []
    if not stated:
        return parts, []
    share = "all" if len(stated) == len(parts) else f"{len(stated)} of the {len(parts)}"
    return parts, [
        f"The file's own densities ({values} kg/m³) are kept for {share} parts. To replace them, "
        "give a body a material in the design."
    ]
