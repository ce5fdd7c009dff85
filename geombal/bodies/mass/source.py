"""Turns an entry of a body's `solids` into parts."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geombal.bodies.mass.contents import naming, open_file, open_shape
from geombal.bodies.mass.scripts import open_script, script_number
from geombal.bodies.mass.weighing import Weighed, weigh
from geombal.cache import key_of, remembered
from geombal.schema.tables.sources import FileSource
from geombal_cad.materials import Material
from geombal_cad.part import LazyPart, LazySolid, Part, numbered, total_inertia
from geombal_cad.pieces import Contents
from geombal_solver.errors import InputError
from geombal_solver.inertia import Inertia

if TYPE_CHECKING:
    import cadquery as cq


@dataclass(frozen=True, eq=False)
class Loaded:
    """A source's `parts`, and the `rest` of its inertia (SI), in the body's frame."""

    parts: tuple[Part, ...]
    rest: Inertia
    notes: tuple[str, ...]


def load_source(
    source: FileSource, body: str, material: Material | None, folder: Path, run_scripts: bool
) -> Loaded:
    """Read, choose, weigh and place what `source` names in `folder`. `material` is its body's."""
    # A design made on Windows may have backslashes.
    written = (source.file or source.script or "").replace("\\", "/")
    path = folder / written if written else None
    contents = _open(source, path, run_scripts)
    material = source.material or material
    with naming(path):
        pieces = contents.chosen(source.part, source.frame == "part")
        pieces = [replace(piece, pose=source.pose @ piece.pose) for piece in pieces]
        weighed, notes = weigh(contents, pieces, lambda _: material, 'Add material = "steel".')
    parts, rest = [], Inertia()
    for one in weighed:
        own = one.piece.name if len(contents.pieces) > 1 else ""
        name = "-".join(filter(None, [source.name, own if len(weighed) > 1 else ""]))
        made = _parts(one, name or own or (path.stem if path else body), body, path)
        parts += made
        if not one.matter.exact:
            rest += _remainder(one.inertia, made)
        if not made and one.matter.box is not None:
            notes.append(
                "the mesh gives its mass, but is too intricate to serve as a solid. Clearance "
                "to it is not checked, and it is not exported. Use a STEP file for that."
            )
    if source.material and all(one.matter.fixed for one in weighed):
        notes.append("it states its own mass, so the material was not used.")
    return Loaded(tuple(parts), rest, tuple(f"{written or body}: {note}" for note in notes))


def _remainder(whole: Inertia, parts: list[Part]) -> Inertia:
    """What the solids that stand in for a mesh leave out, unless that is only rounding."""
    rest = whole - total_inertia(parts)
    same_mass = abs(rest.mass) <= 1e-9 * whole.mass
    same_tensor = np.abs(rest.origin_tensor).max() <= 1e-9 * np.trace(whole.origin_tensor)
    return Inertia() if same_mass and same_tensor else rest


def _open(source: FileSource, path: Path | None, run_scripts: bool) -> Contents:
    if path is None:
        if isinstance(source.object, str):
            raise InputError("object takes a shape, in Python. Name a file or a script instead.")
        if callable(source.object) and not hasattr(source.object, "wrapped"):
            values = {name: script_number(value) for name, value in source.parameters.items()}
            return open_shape(source.object(**values))
        if source.parameters:
            raise InputError("a shape has no parameters. Give the function that makes it.")
        return open_shape(source.object)
    if source.file:
        return open_file(path, source.unit)
    return open_script(path, run_scripts, source.parameters)


def _parts(one: Weighed, name: str, body: str, path: Path | None) -> list[Part]:
    """A part for each solid, which is loaded only if something needs more than its mass."""
    matter, pose = one.matter, one.piece.pose
    if matter.box is None or one.material is None:
        return []

    def integrated() -> object:
        from geombal_cad.integration import solid_inertia

        return [solid_inertia(solid, 1.0).vector.tolist() for solid in matter.solids()]

    def load(number: int) -> "cq.Shape":
        with naming(path):
            solid = matter.solids()[number]
        from geombal_cad.shapes import moved

        return moved(solid, pose)

    solids = [
        LazySolid(
            key_of([matter.key], number, pose.matrix.tolist()),
            Inertia(np.array(vector)).moved(pose),
            partial(load, number),
        )
        for number, vector in enumerate(remembered(key_of([matter.key], "solids"), integrated))
    ]
    return [
        LazyPart.of(own, body, solid, one.material)
        for own, solid in zip(numbered(name, len(solids)), solids, strict=True)
    ]
