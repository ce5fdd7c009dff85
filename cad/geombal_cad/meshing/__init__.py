"""Triangle meshes: made from solids, mended, and weighed."""

from geombal_cad.meshing.tessellation import tessellate
from geombal_cad.meshing.weighing import mesh_inertia

__all__ = ["mesh_inertia", "tessellate"]
