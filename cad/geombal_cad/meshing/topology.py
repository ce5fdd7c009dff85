"""Array kernels on triangles. `faces` (f, 3) index `vertices` (v, 3)."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geombal_solver.arrays import Array, Indices


def groups(count: int, first: Indices, second: Indices) -> Indices:
    """A label for each of `count` items, shared by those that the pairs join."""
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def merged(vertices: Array, faces: Indices) -> tuple[Array, Indices]:
    """The mesh with equal vertices made one, and without the triangles that this collapses."""
    order = np.lexsort(vertices.T)
    ranked = vertices[order]
    new = np.ones(len(order), bool)
    new[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    index = np.empty(len(order), np.int64)
    index[order] = np.cumsum(new) - 1
    return ranked[new], _proper(index[faces])


def welded(vertices: Array, faces: Indices, gap: float) -> Indices:
    """`faces` with the vertices of open edges joined, where they are within `gap` of each other."""
    loose = np.unique(open_edges(faces))
    if not len(loose):
        return faces
    labels = groups(len(loose), *KDTree(vertices[loose]).query_pairs(gap, output_type="ndarray").T)
    index = np.arange(len(vertices))
    index[loose] = loose[np.unique(labels, return_index=True)[1]][labels]
    return _proper(index[faces])


def _proper(faces: Indices) -> Indices:
    a, b, c = faces.T
    return faces[(a != b) & (b != c) & (c != a)]


def edge_keys(faces: Indices) -> tuple[Indices, Indices]:
    """For each side of each triangle (3f,): a number for its edge, and ±1 for its direction."""
    starts, ends = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    keys = np.minimum(starts, ends) << 32 | np.maximum(starts, ends)
    return keys, np.where(starts < ends, np.int8(1), np.int8(-1))


def open_edges(faces: Indices) -> Indices:
    """The directed edges (n, 2) that no opposite edge cancels. With none, the mesh is closed."""
    if not len(faces):
        return np.empty((0, 2), np.int64)
    keys, directions = edge_keys(faces)
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
    sums = np.add.reduceat(directions[order], starts, dtype=np.int32)
    keys, sums = keys[starts[sums != 0]], sums[sums != 0]
    edges = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
    return np.repeat(np.where(sums[:, None] > 0, edges, edges[:, ::-1]), np.abs(sums), axis=0)


def rims(edges: Indices) -> list[Indices]:
    """Open edges (n, 2) as simple loops of vertices, one for each hole."""
    onward: dict[int, list[int]] = {}
    for start, end in edges.tolist():
        onward.setdefault(start, []).append(end)
    loops = []
    for first in onward:
        path, seen = [first], {first: 0}
        while onward[path[-1]]:
            vertex = onward[path[-1]].pop()
            if vertex in seen:
                loops.append(np.array(path[seen[vertex] :]))
                while path[-1] != vertex:
                    del seen[path.pop()]
            else:
                seen[vertex] = len(path)
                path.append(vertex)
    return loops


def capped(vertices: Array, faces: Indices, loops: list[Indices]) -> tuple[Array, Indices]:
    """The mesh with each loop closed by a fan from its middle."""
    middles = [vertices[loop].mean(axis=0, keepdims=True) for loop in loops]
    fans = [
        np.column_stack([np.roll(loop, -1), loop, np.full(len(loop), len(vertices) + index)])
        for index, loop in enumerate(loops)
    ]
    return np.concatenate([vertices, *middles]), np.concatenate([faces, *fans])
