"""How many times a closed mesh encloses a point: once in material, and never outside."""

import numpy as np

from geombal_solver.arrays import Array, Indices
from geombal_solver.pose import Pose

_RAYS = 200
_BATCH = 50_000
# Rays along no usual direction miss every edge and graze no face.
_TILT = Pose.from_turn(0.9173, (0.5772, 0.8414, 0.3183)).rotation


def winding_number(vertices: Array, faces: Indices, point: Array) -> float:
    """The mesh's solid angle from `point`, in whole spheres (Van Oosterom and Strackee's rule)."""
    a, b, c = np.moveaxis(vertices[faces] - point, 1, 0)
    p, q, r = (np.linalg.norm(ray, axis=1) for ray in (a, b, c))
    below = p * q * r + np.vecdot(a, b) * r + np.vecdot(b, c) * p + np.vecdot(c, a) * q
    return float(np.arctan2(np.vecdot(a, np.cross(b, c)), below).sum() / (2 * np.pi))


def miscounted_share(vertices: Array, faces: Indices) -> float:
    """The share of the volume that the mesh encloses twice or inside out, from a grid of rays."""
    points = vertices @ _TILT
    points -= points.min(axis=0)
    points *= _RAYS / points.max(axis=0)
    points[:, :2] += [0.382, 0.271]
    cells = np.floor(points[:, :2]).astype(np.int16)
    hits = []
    for start in range(0, len(faces), _BATCH):
        batch = faces[start : start + _BATCH]
        a, b, c = (cells[corner] for corner in batch.T)
        hits.append(_crossings(points[batch[((a != b) | (a != c)).all(axis=1)]]))
    rays, depths, signs = np.concatenate(hits, axis=1)
    order = np.lexsort([depths, rays])
    rays, depths, signs = rays[order], depths[order], signs[order]
    # A ray that has slipped between two triangles does not come out again, and is dropped.
    sound = np.bincount(rays.astype(int), signs)[rays.astype(int)] == 0
    turns, lengths = np.cumsum(signs[sound])[:-1], np.diff(depths[sound])
    wrong, whole = np.abs(turns - turns.clip(0, 1)) @ lengths, (turns != 0) @ lengths
    return float(wrong / whole) if whole else 0.0


def _crossings(corners: Array) -> Array:
    """Where rays along z through whole x and y meet triangles (t, 3, 3): ray, z, +1 going in."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    ranked = np.take_along_axis(corners, np.argsort(corners[..., 1], axis=1)[..., None], axis=1)
    triangle, y = _whole_numbers(ranked[:, 0, 1], ranked[:, 2, 1])
    low, middle, high = np.moveaxis(ranked[triangle], 1, 0)
    lower = (y < middle[:, 1])[:, None]
    ends = [(low, high), (np.where(lower, low, middle), np.where(lower, middle, high))]
    one, other = (a + (b - a) * ((y - a[:, 1]) / (b - a)[:, 1])[:, None] for a, b in ends)
    row, x = _whole_numbers(*np.sort([one[:, 0], other[:, 0]], axis=0))
    one, other = one[row], other[row]
    z = one[:, 2] + (other - one)[:, 2] * (x - one[:, 0]) / (other - one)[:, 0]
    return np.array([y[row] * (_RAYS + 2) + x, z, -np.sign(normals[triangle[row], 2])])


def _whole_numbers(low: Array, high: Array) -> tuple[Indices, Array]:
    """Each whole number from `low` up to but not `high`, with the index of its range."""
    first = np.ceil(low)
    counts = (np.ceil(high) - first).astype(np.int64)
    index = np.repeat(np.arange(len(counts)), counts)
    return index, first[index] + np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
