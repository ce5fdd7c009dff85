"""Makes a closed mesh enclose each point once: voids stay empty, and overlaps count once."""

from typing import Any

import numpy as np

from geombal_cad.meshing import topology
from geombal_cad.meshing.winding import miscounted_share, winding_number
from geombal_solver.arrays import Array, Indices
from geombal_solver.errors import InputError

_BATCH = 500_000
#: A mesh that passes through itself is refused if this share of its volume counts wrongly.
_TANGLED = 1e-3


def untangled(vertices: Array, faces: Indices) -> tuple[Array, Indices, list[str]]:
    """A closed mesh [mm] facing outwards, with shells that overlap united, and what that took."""
    labels = shell_labels(len(vertices), faces)
    volumes = np.asarray(np.bincount(labels, _cone_volumes(vertices, faces)), float)
    if not np.abs(volumes).sum() > 1e-9 * np.linalg.norm(np.ptp(vertices, axis=0)) ** 3:
        raise InputError("the mesh encloses no volume. Thicken it, or export the solid as STEP.")
    hosts, turn = np.arange(len(volumes)), volumes < 0
    if turn.any() and not turn.all():
        hosts = _outermost(vertices, faces, labels, volumes)
        turn = turn[hosts]
    if turn.any():
        faces = np.where(turn[labels, None], faces[:, ::-1], faces)
    share = miscounted_share(vertices, faces)
    if share > 1e-6 and len(volumes) > 1 and (union := _union(vertices, faces, hosts[labels])):
        shared = _cone_volumes(vertices, faces).sum() - _cone_volumes(*union).sum()
        if (share := miscounted_share(*union)) <= _TANGLED:
            note = f"its shells overlap by {shared:.6g} mm³, which was counted once, as material."
            return *union, [note]
    if share > _TANGLED:
        raise InputError(
            f"the mesh passes through itself, so about {share:.1%} of its volume would count "
            "wrongly. Repair it in a mesh editor, or export the solid as STEP."
        )
    note = f"the mesh passes through itself, so its volume may be {share:.1e} out."
    return vertices, faces, [note] * (share > 1e-5)


def shell_labels(count: int, faces: Indices) -> Indices:
    """A label for each face, from 0, shared by the faces of one closed shell."""
    first, second, _ = topology.neighbours(faces)
    patches = topology.groups(len(faces), first, second)
    if 2 * len(first) == faces.size or not patches.any():
        return patches
    # Where more than two faces share an edge, a patch may be only a part of a shell.
    marked, inverse = np.unique(patches[:, None] * count + faces, return_inverse=True)
    rims = marked[np.unique(topology.open_edges(inverse.reshape(-1, 3)))]
    total = int(patches.max()) + 1
    joined = topology.groups(total + count, rims // count, total + rims % count)
    return np.unique(joined[patches], return_inverse=True)[1]


def _cone_volumes(vertices: Array, faces: Indices) -> Array:
    points = vertices - vertices.mean(axis=0)
    volumes = np.empty(len(faces))
    for start in range(0, len(faces), _BATCH):
        a, b, c = (points[corner] for corner in faces[start : start + _BATCH].T)
        volumes[start : start + _BATCH] = np.einsum("ij,ij->i", a, np.cross(b, c)) / 6
    return volumes


def members(faces: Indices, labels: Indices) -> list[Indices]:
    """The faces that have each label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(faces[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _outermost(vertices: Array, faces: Indices, labels: Indices, volumes: Array) -> Indices:
    """For each shell, the largest that it lies in, or else itself."""
    shells = members(faces, labels)
    corners = (vertices[shell.ravel()] for shell in shells)
    boxes = np.array([(points.min(axis=0), points.max(axis=0)) for points in corners])
    order, hosts = np.argsort(-np.abs(volumes)), np.arange(len(shells))
    for rank, index in enumerate(order):
        larger = order[:rank]
        around = (boxes[larger, 0] <= boxes[index, 0]) & (boxes[larger, 1] >= boxes[index, 1])
        probes = vertices[shells[index][:: 1 + len(shells[index]) // 5]].mean(axis=1)
        for other in larger[around.all(axis=1)]:
            turns = [winding_number(vertices, shells[other], probe) for probe in probes]
            # A void may touch the wall, where a probe is half inside.
            if np.abs(turns).mean() > 0.7:
                hosts[index] = other
                break
    return hosts


def _union(vertices: Array, faces: Indices, labels: Indices) -> tuple[Array, Indices] | None:
    import manifold3d

    solids = [as_manifold(vertices, shell) for shell in members(faces, labels)]
    if any(solid.is_empty() for solid in solids):
        return None
    return from_manifold(manifold3d.Manifold.batch_boolean(solids, manifold3d.OpType.Add))


def as_manifold(vertices: Array, faces: Indices) -> Any:
    """A closed mesh as a `manifold3d.Manifold`, which is empty if the mesh is not one."""
    import manifold3d

    points, triangles = topology.compacted(vertices, faces)
    mesh = manifold3d.Mesh64(np.array(points, float), np.ascontiguousarray(triangles, np.uint64))
    return manifold3d.Manifold(mesh)


def from_manifold(solid: Any) -> tuple[Array, Indices]:
    """The vertices and faces of a `manifold3d.Manifold`."""
    mesh = solid.to_mesh64()
    return np.array(mesh.vert_properties[:, :3]), np.array(mesh.tri_verts, np.int64)
