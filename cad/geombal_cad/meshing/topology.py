"""Array kernels on triangles. `faces` (f, 3) index `vertices` (v, 3)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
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
    # One sort by a hash of the coordinates is several times quicker than a sort by all three.
    keys = np.zeros(len(vertices), np.uint64)
    for column in vertices.T:
        keys ^= (column.astype(float) + 0.0).view(np.uint64)
        for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            keys ^= keys >> np.uint64(31)
            keys *= np.uint64(multiplier)
    order = np.argsort(keys)
    del keys
    ranked = vertices[order]
    new = np.ones(len(order), bool)
    new[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    del ranked
    # The vertices keep the file's order, in which neighbours lie near each other in memory.
    firsts = np.minimum.reduceat(order, np.flatnonzero(new)) if len(order) else order
    index = np.empty(len(order), np.int64)
    index[order] = firsts[np.cumsum(new) - 1]
    return compacted(vertices, _proper(index[faces]))


def compacted(vertices: Array, faces: Indices) -> tuple[Array, Indices]:
    """The mesh without the vertices that no face uses."""
    used = np.zeros(len(vertices), bool)
    used[faces] = True
    return vertices[used], (np.cumsum(used) - 1)[faces]


def joined(meshes: Sequence[tuple[Array, Indices]]) -> tuple[Array, Indices]:
    """Several meshes as one, which is empty if there are none."""
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in meshes)])
    faces = [own + start for (_, own), start in zip(meshes, starts, strict=False)]
    vertices = np.concatenate([np.empty((0, 3)), *(vertices for vertices, _ in meshes)])
    return vertices, np.concatenate([np.empty((0, 3), np.int64), *faces])


def welded(vertices: Array, faces: Indices, gap: float) -> Indices:
    """`faces` with the vertices of open edges joined, where they are within `gap` of each other."""
    loose = np.unique(open_edges(faces))
    if not len(loose):
        return faces
    labels = groups(len(loose), *KDTree(vertices[loose]).query_pairs(gap, output_type="ndarray").T)
    index = np.arange(len(vertices))
    index[loose] = loose[np.unique(labels, return_index=True)[1]][labels]
    return _proper(index[faces])


def stitched(vertices: Array, faces: Indices, gap: float) -> Indices:
    """`faces`, and flat triangles that join each open edge to the vertices within `gap` of it."""
    edges = open_edges(faces)
    loose = np.unique(edges)
    if not len(loose):
        return faces
    starts, spans = vertices[edges[:, 0]], vertices[edges[:, 1]] - vertices[edges[:, 0]]
    tree, lengths = KDTree(vertices[loose]), np.linalg.norm(spans, axis=1)
    added = []
    for (first, last), start, span, length in zip(edges, starts, spans, lengths, strict=True):
        near = loose[tree.query_ball_point(start + span / 2, length / 2)]
        offsets = vertices[near] - start
        along = offsets @ span / length**2
        on = np.linalg.norm(offsets - np.outer(along, span), axis=1) < gap
        on &= (near != first) & (near != last)
        chain = [first, *near[on][np.argsort(along[on])]]
        added += [(last, *pair) for pair in pairwise(chain)]
    return np.concatenate([faces, np.array(added, np.int64).reshape(-1, 3)])


def _proper(faces: Indices) -> Indices:
    a, b, c = faces.T
    return np.compress((a != b) & (b != c) & (c != a), faces, axis=0)


def edge_keys(faces: Indices) -> tuple[Indices, Indices]:
    """For each side of each triangle (3f,): a number for its edge, and ±1 for its direction."""
    starts, ends = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    keys = np.minimum(starts, ends) << 32 | np.maximum(starts, ends)
    return keys, np.where(starts < ends, np.int8(1), np.int8(-1))


def neighbours(faces: Indices) -> tuple[Indices, Indices, NDArray[np.bool_]]:
    """The pairs of faces that alone share an edge, and whether each pair agrees in its sense."""
    keys, directions = edge_keys(faces)
    order = np.argsort(keys)
    keys = keys[order]
    same = np.concatenate([[False], keys[1:] == keys[:-1], [False]])
    pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    first, second = order[pairs], order[pairs + 1]
    return first // 3, second // 3, directions[first] != directions[second]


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
