"""The mass properties of a mesh file."""

from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import trimesh

from geombal_cad.meshing import topology
from geombal_cad.meshing.loading import load_triangles
from geombal_cad.meshing.mending import mended
from geombal_cad.meshing.shells import untangled
from geombal_cad.meshing.weighing import mesh_inertia
from geombal_cad.pieces import Contents, MassSource, Matter, assumed_unit_note
from geombal_cad.units import MM
from geombal_solver.arrays import Array, Indices
from geombal_solver.errors import InputError

if TYPE_CHECKING:
    import cadquery as cq

#: Thinning a larger mesh to a solid takes long, and seldom leaves few enough faces.
_MAX_THINNED = 500_000


def mesh_contents(path: Path, scale: float | None) -> Contents:
    """The file as one piece. `scale` is the millimetres in its unit, if that is known."""
    vertices, faces, stated, notes = load_triangles(path)
    vertices, faces = topology.merged(vertices, faces)
    if not len(faces):
        raise InputError("its triangles have no area. Export it again.")
    vertices = vertices.astype(float) * (stated or scale or 1.0)
    box = np.array([vertices.min(axis=0), vertices.max(axis=0)]) / MM
    notes += [] if stated else assumed_unit_note(box, scale is not None)
    vertices, faces, mends = mended(vertices, faces)
    vertices, faces, unions = untangled(vertices, faces)
    mesh = trimesh.Trimesh(vertices, faces, process=False)
    inertia = mesh_inertia(mesh)
    solids = cache(partial(_solids, vertices, faces)) if len(faces) <= _MAX_THINNED else list
    matter = Matter(
        inertia, inertia.mass, box, solids, notes=(*notes, *mends, *unions), mesh=lambda: mesh
    )
    return Contents((MassSource(path.stem, lambda: matter),))


def _solids(vertices: Array, faces: Indices) -> "list[cq.Solid]":
    from geombal_cad.meshing.faceting import faceted_solids

    return faceted_solids(vertices, faces)
