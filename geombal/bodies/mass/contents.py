"""Opens whatever holds mass properties: a CAD file, a mesh, a report, a script or a shape."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

from geombal.bodies.mass.cached import cached_contents
from geombal.bodies.mass.properties import BodyProperties, MassProperties
from geombal.bodies.mass.snapshot import Snapshot, stamp
from geombal.cache import key_of
from geombal.model.quantities import length_unit
from geombal.reading import existing_file
from geombal_cad import limits
from geombal_cad.archives import PACKED, unpacked
from geombal_cad.pieces import Contents
from geombal_cad.system_libraries import naming_missing_libraries
from geombal_cad.units import MM
from geombal_solver.errors import InputError

_SOLIDS = (".step", ".stp", ".p21", ".iges", ".igs", ".brep", ".brp")
_MESHES = (".stl", ".obj", ".ply", ".3mf")
_NUMBERS = (".urdf", ".sdf", ".mjcf")
_ENDINGS = *_SOLIDS, *_MESHES, *_NUMBERS
_UNITLESS = (".stl", ".obj", ".ply", ".brep", ".brp")
_NATIVE = (
    ".sldprt .sldasm .f3d .f3z .ipt .iam .prt .asm .catpart .catproduct .fcstd .x_t .x_b .sat "
    ".par .3dm .jt .dwg .glb .gltf .dae .off .amf .scad .stpx .psm"
)


@contextmanager
def naming(label: object) -> Iterator[None]:
    """Put `label`, if there is one, before any `InputError` that does not start with it."""
    try:
        yield
    except InputError as error:
        if not label or str(error).startswith(f"{label}: "):
            raise
        raise InputError(f"{label}: {error}") from None


def is_mesh(path: Path) -> bool:
    """Whether the file's name says that it holds triangles."""
    return path.suffix.lower() in _MESHES


def open_file(path: str | os.PathLike[str], unit: str | None = None) -> Contents:
    """The pieces in a file. It is read once at most, however many bodies name it."""
    file = existing_file(path)
    try:
        with _reading():
            opening = file.resolve(), file.suffix.lower(), unit, stamp(file)
            contents, snapshot = _open(*opening)
            if snapshot and not snapshot.is_current:  # A file that it refers to has changed.
                _open.cache_clear()
                contents, _ = _open(*opening)
            return contents
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def link_properties(path: Path) -> BodyProperties | None:
    """Each body of a file that has several, each in its own frame; None for any other file."""
    if path.suffix.lower() == ".py" or not (found := open_file(path)).linked:
        return None
    bodies = {}
    for piece in found.pieces if len(found.pieces) > 1 else ():
        with naming(f"{path}: {piece.name}"):
            bodies[piece.name] = MassProperties(piece.name, piece.weigh().inertia)
    return BodyProperties(path.stem, bodies) if bodies else None


@lru_cache(maxsize=64)
def _open(file: Path, suffix: str, unit: str | None, _: object) -> tuple[Contents, Snapshot | None]:
    read = partial(_read_unpacked, suffix=suffix, unit=unit)
    largest = limits.MAX_MESH_BYTES if suffix in _MESHES else limits.MAX_SOLID_BYTES
    # Numbers are read at once, and a file that is too large is refused at once.
    if suffix not in (*_SOLIDS, *_MESHES, *PACKED) or file.stat().st_size > largest:
        return read(file), None
    snapshot = Snapshot(file, _ENDINGS)
    later = _reading()(partial(snapshot.read, read))
    return cached_contents(key_of([snapshot.key], suffix, unit), later), snapshot


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with naming_missing_libraries():
            yield
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}.") from None


def _read_unpacked(file: Path, suffix: str, unit: str | None) -> Contents:
    with unpacked(file, _ENDINGS) as inner:
        try:
            return _read(inner, suffix if inner == file else inner.suffix.lower(), unit)
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{inner}: ")) from None


def _read(file: Path, suffix: str, unit: str | None) -> Contents:
    scale = None if unit is None else length_unit(unit) * MM
    # Creo counts its versions after the ending: crank.prt.3.
    native = Path(file.stem).suffix.lower() if suffix[1:].isdecimal() else suffix
    if native in _NATIVE.split():
        raise InputError(f"geombal cannot read {native} files. Export it as STEP.")
    if suffix in (".dxf", ".xyz", ".sldcrv"):
        raise InputError("this is a flat outline, which has no mass. Give the part's STEP file.")
    if suffix in _MESHES:
        from geombal_cad.meshing.mesh_pieces import mesh_contents

        contents = mesh_contents(file, scale)
    elif suffix in _SOLIDS:
        from geombal_cad.mass.solid_pieces import file_contents

        contents = file_contents(file, scale)
    else:
        from geombal.bodies.mass.numbers import number_contents

        contents = number_contents(file)
    if unit is not None and suffix not in _UNITLESS:
        note = f"the file states its own units, so the unit {unit!r} was not used."
        return replace(contents, notes=(*contents.notes, note))
    return contents


def open_shape(thing: object) -> Contents:
    """The pieces of a CadQuery object, or of anything with `.wrapped`."""
    from geombal_cad.mass.solid_pieces import shape_contents

    return shape_contents(thing)
