"""Mass properties of a closed mesh, through trimesh."""

from typing import TYPE_CHECKING

import numpy as np

from geombal_cad.meshing.topology import open_edges
from geombal_cad.units import MM
from geombal_solver.inertia import Inertia

if TYPE_CHECKING:
    import trimesh

# trimesh takes 600 bytes a triangle, so a large mesh goes in batches.
_BATCH = 100_000


def mesh_inertia(mesh: "trimesh.Trimesh") -> Inertia:
    """Mass properties (SI) at 1 kg/m³ of a closed mesh [mm] that faces outwards."""
    import trimesh

    vertices, faces = np.asarray(mesh.vertices), np.asarray(mesh.faces)
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    # Each batch is closed by a cone to one apex, and the cones cancel. The apex lies in no usual
    # plane of a part, because trimesh divides by the volume.
    apex = low + (high - low) * [0.4142, 0.5772, 0.6931]
    total = Inertia()
    for start in range(0, len(faces), _BATCH):
        batch = faces[start : start + _BATCH]
        rim = vertices[open_edges(batch)[:, ::-1]]
        cone = np.concatenate([rim, np.broadcast_to(apex, (len(rim), 1, 3))], axis=1)
        found = trimesh.triangles.mass_properties(np.concatenate([vertices[batch], cone]))
        tensor = np.asarray(found.inertia) / MM**5
        total += Inertia.from_center(found.volume / MM**3, found.center_mass / MM, tensor)
    return total
