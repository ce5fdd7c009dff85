"""Reads what a 3MF file would print: no supports or modifiers, and negative volumes cut out."""

import zipfile
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import Element, TreeBuilder, fromstring
from xml.parsers.expat import ParserCreate

import numpy as np

from geombal_cad.limits import MAX_MESH_BYTES, check_components, check_triangles
from geombal_cad.meshing import topology
from geombal_cad.meshing.mending import mended
from geombal_cad.meshing.shells import as_manifold, from_manifold, untangled
from geombal_solver.arrays import Array, Indices
from geombal_solver.errors import InputError

_Role = Literal["part", "negative", "helper"]
_UNITS = {
    "micron": 1e-3, "millimeter": 1, "centimeter": 10, "meter": 1e3, "inch": 25.4, "foot": 304.8,
}  # fmt: skip
#: The types of volume of PrusaSlicer and SuperSlicer, and of Bambu Studio and OrcaSlicer.
#: All their other types only steer the slicer.
_ROLES: dict[str, _Role] = {
    "ModelPart": "part", "NegativeVolume": "negative",
    "normal_part": "part", "negative_part": "negative",
}  # fmt: skip
_CURA_HELPERS = ("support_mesh", "anti_overhang_mesh", "cutting_mesh", "infill_mesh")
_EXTENSIONS = ("beamlattice", "booleanshape", "displacementmesh", "levelset")


@dataclass(frozen=True, eq=False)
class _Volume:
    vertices: Array
    faces: Indices
    role: _Role


def read_3mf(path: Path) -> tuple[Array, Indices, float, list[str]]:
    """Vertices (v, 3) and faces (f, 3) of all build items, the millimetres in a unit, and notes."""
    with zipfile.ZipFile(path) as archive:
        if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_MESH_BYTES:
            raise InputError(
                f"it unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_MESH_BYTES / 1e6:,.0f} MB. Export a coarser mesh."
            )
        package = _Package(archive)
    items = package.root.findall("build/item")
    printed = [item for item in items if item.get("printable") != "0"] or items
    placed = [list(package.volumes(item, package.main)) for item in printed]
    roles = [volume.role for volumes in placed for volume in volumes]
    notes: list[str] = []
    if left_out := roles.count("helper") + len(items) - len(printed):
        notes.append(
            f"supports, modifiers and objects not to be printed were left out ({left_out})."
        )
    if cuts := roles.count("negative"):
        notes.append(f"negative volumes were cut out ({cuts}).")
    if package.settings:
        notes.append("a slicer saved it. It is weighed as solid, so for infill give its real mass.")
    if roles and "part" not in roles:
        raise InputError("it holds only supports and modifiers. Export the part itself.")
    whole = topology.joined([part for volumes in placed for part in _material(volumes, notes)])
    unit = _UNITS[package.root.get("unit", "millimeter").removesuffix("s")]
    return *whole, unit, notes


class _ModelBuilder:
    """Builds a model's `tree` without namespaces. Each object's mesh goes into arrays instead."""

    def __init__(self) -> None:
        self.tree = TreeBuilder()
        self.meshes: dict[Element, _Volume] = {}
        self._points, self._corners = array("d"), array("q")

    def start(self, name: str, values: dict[str, str]) -> None:
        if name.endswith("triangle"):
            self._corners.extend((int(values["v1"]), int(values["v2"]), int(values["v3"])))
        elif name.endswith("vertex"):
            self._points.extend((float(values["x"]), float(values["y"]), float(values["z"])))
        elif (tag := name.rpartition("}")[2]) in _EXTENSIONS:
            raise InputError(f"geombal cannot weigh its {tag}. Export it as a plain mesh.")
        else:
            self.tree.start(tag, values)

    def end(self, name: str) -> None:
        if name.endswith(("triangle", "vertex")):
            return
        element = self.tree.end(name.rpartition("}")[2])
        if element.tag == "object":
            vertices, faces = np.array(self._points), np.array(self._corners)
            self._points, self._corners = array("d"), array("q")
            if not len(faces):
                return
            if not 0 <= faces.min() <= faces.max() < len(vertices) // 3:
                raise InputError("a face refers to a vertex that is missing. Export it again.")
            self.meshes[element] = _Volume(vertices.reshape(-1, 3), faces.reshape(-1, 3), "part")


class _Package:
    """The objects of all model files in a 3MF, and a slicer's `settings` for each."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._objects: dict[tuple[str, str], Element] = {}
        self._meshes: dict[Element, _Volume] = {}
        self._triangles = self._placements = 0
        self.settings: dict[str, list[Element]] = {}
        roots = {}
        for name in archive.namelist():
            if name.lower().endswith(".model"):
                roots[name.lower()] = self._read_model(archive, name)
            elif name.lower().endswith(("_model.config", "/model_settings.config")):
                for entry in fromstring(archive.read(name)).findall("object"):
                    parts = [child for child in entry if child.tag in ("volume", "part")]
                    self.settings[entry.get("id", "")] = parts
        self.main = max(roots, key=lambda name: len(roots[name].findall("build/item")))
        self.root = roots[self.main]

    def _read_model(self, archive: zipfile.ZipFile, name: str) -> Element:
        builder = _ModelBuilder()
        parser = ParserCreate(namespace_separator="}")
        parser.buffer_text, parser.CharacterDataHandler = True, builder.tree.data
        parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
        with archive.open(name) as stream:
            parser.ParseFile(stream)
        root = builder.tree.close()
        self._meshes |= builder.meshes
        self._objects |= {(name.lower(), one.attrib["id"]): one for one in root.iter("object")}
        return root

    def volumes(self, link: Element, file: str) -> Iterator[_Volume]:
        """The volumes that a build item or a component places, in the slicer's order."""
        file = next((v for k, v in link.items() if k.endswith("}path")), file).lstrip("/").lower()
        number = link.attrib["objectid"]
        if (element := self._objects.get((file, number))) is None:
            raise InputError(f"it refers to object {number}, which is missing. Export it again.")
        self._placements += 1
        check_components(self._placements)
        matrix = np.array(link.get("transform", "1 0 0 0 1 0 0 0 1 0 0 0").split(), float)
        turn, shift = matrix[:9].reshape(3, 3), matrix[9:]
        sense, is_helper = (1 if np.linalg.det(turn) > 0 else -1), _is_helper(element)
        for volume in self._own(element, file, self.settings.get(number, [])):
            role = "helper" if is_helper else volume.role
            yield _Volume(volume.vertices @ turn + shift, volume.faces[:, ::sense], role)

    def _own(self, element: Element, file: str, parts: list[Element]) -> Iterator[_Volume]:
        parts = parts if file == self.main else []
        if mesh := self._meshes.get(element):
            self._triangles += len(mesh.faces)
            check_triangles(self._triangles)
            ranges = [part for part in parts if "firstid" in part.attrib]
            for part in ranges:
                faces = mesh.faces[int(part.attrib["firstid"]) : int(part.attrib["lastid"]) + 1]
                yield _Volume(*topology.compacted(mesh.vertices, faces), _role(part))
            if not ranges:
                yield mesh
        waiting = [part for part in parts if part.tag == "part"]
        for component in element.findall("components/component"):
            # Parts that share a mesh share its id too, so each entry is used once.
            entry = next((p for p in waiting if p.get("id") == component.get("objectid")), None)
            waiting = [part for part in waiting if part is not entry]
            role = "part" if entry is None else _role(entry)
            for volume in self.volumes(component, file):
                yield volume if role == "part" else replace(volume, role=role)


def _is_helper(element: Element) -> bool:
    """By the standard's type of object, or by Cura's settings for it."""
    return element.get("type", "model") != "model" or any(
        setting.get("name", "").removeprefix("cura:") in _CURA_HELPERS
        and (setting.text or "").strip().lower() in ("true", "1")
        for setting in element.iterfind(".//metadata")
    )


def _role(part: Element) -> _Role:
    values = {entry.get("key"): entry.get("value") for entry in part.findall("metadata")}
    if kind := part.get("subtype") or values.get("volume_type"):
        return _ROLES.get(kind, "helper")
    return "helper" if values.get("modifier") == "1" else "part"


def _material(volumes: list[_Volume], notes: list[str]) -> list[tuple[Array, Indices]]:
    """The parts of one build item. As in the slicers, a negative volume cuts those before it."""
    parts: list[tuple[Array, Indices]] = []
    for volume in volumes:
        own = volume.vertices, volume.faces
        if volume.role == "part":
            parts.append(own)
        elif volume.role == "negative" and parts:
            solids = []
            for one in (topology.joined(parts), own):
                vertices, faces, mends = mended(*topology.merged(*one))
                solids.append(as_manifold(*untangled(vertices, faces)[:2]))
                notes += mends
            if any(solid.is_empty() for solid in solids):
                raise InputError(
                    "a negative volume cannot be cut from its mesh, where more than two faces "
                    "share an edge. Export it from the slicer as STL, with the cut made."
                )
            parts = [from_manifold(solids[0] - solids[1])]
    return parts
