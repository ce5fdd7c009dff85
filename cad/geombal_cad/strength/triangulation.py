"""Fills a polygon with well-shaped triangles, by Ruppert's refinement of Qhull's Delaunay mesh.

Points are complex.
"""

from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import Delaunay, cKDTree

from geombal_cad.plane import pairs
from geombal_cad.spaces.outline import points_of
from geombal_solver.arrays import Array, Complexes, Indices

_MOST_ROUNDS, _MOST_POINTS = 30, 20_000
#: A triangle is too thin if its circumradius is this many times its shortest side: 18°.
_THIN = 1.6


def triangulate(
    area: shapely.Polygon, size: Callable[[Complexes], Array], least: float
) -> tuple[Complexes, Indices]:
    """Points, and triangles (m, 3) whose sides are about the `size` that is wanted where they are.

    No side shorter than `least` is split for the sake of a triangle's shape.
    """
    rings = [points_of(ring)[:-1] for ring in shapely.get_rings(area)]
    points = np.concatenate(rings)
    numbers = np.split(np.arange(len(points)), np.cumsum([len(ring) for ring in rings])[:-1])
    edges = np.vstack([np.column_stack([each, np.roll(each, -1)]) for each in numbers])
    shapely.prepare(area)
    for _ in range(_MOST_ROUNDS):
        points, edges = _conforming(points, edges, size, least)
        triangles = Delaunay(pairs(points)).simplices.astype(np.int64)
        corners = points[triangles]
        middles, (_, b, c) = corners.mean(axis=1), (corners - corners[:, :1]).T
        twice = (b.conj() * c).imag
        inside = shapely.contains_xy(area, middles.real, middles.imag)
        inside &= np.abs(twice) > 1e-7 * np.abs(b * c)
        triangles, b, c, middles = triangles[inside], b[inside], c[inside], middles[inside]
        reach = (c * np.abs(b) ** 2 - b * np.abs(c) ** 2) / (2j * twice[inside])
        radii, shortest = np.abs(reach), np.abs([b, c, b - c]).min(axis=0)
        bad = (radii > 0.75 * size(middles)) | ((radii > _THIN * shortest) & (shortest > least))
        centers = _apart((points[triangles[:, 0]] + reach)[bad], radii[bad])
        # A centre that is too near an edge of the outline splits that edge instead.
        ends = points[edges]
        near = np.abs(centers[:, None] - ends.mean(axis=1)) < np.abs(np.diff(ends)).T / 2
        split = near.any(axis=0) & (np.abs(np.diff(ends))[:, 0] > least)
        new = centers[~near.any(axis=1) & shapely.contains_xy(area, centers.real, centers.imag)]
        if not (len(new) or split.any()) or len(points) > _MOST_POINTS:
            break
        points, edges = _split(np.concatenate([points, new]), edges, split)
    used, renumbered = np.unique(triangles, return_inverse=True)
    return points[used], renumbered.reshape(-1, 3)


def _conforming(
    points: Complexes, edges: Indices, size: Callable[[Complexes], Array], least: float
) -> tuple[Complexes, Indices]:
    """Halve edges until no point is in the circle on any, so that Delaunay's mesh has them all."""
    while True:
        middles, lengths = points[edges].mean(axis=1), np.abs(np.diff(points[edges]))[:, 0]
        crowded = cKDTree(pairs(points)).query(pairs(middles))[0] < 0.4999 * lengths
        split = (crowded & (lengths > least / 4)) | (lengths > 1.3 * size(middles))
        if not split.any():
            return points, edges
        points, edges = _split(points, edges, split)


def _split(
    points: Complexes, edges: Indices, split: NDArray[np.bool_]
) -> tuple[Complexes, Indices]:
    new = len(points) + np.arange(split.sum())
    halves = [np.column_stack([end, new]) for end in edges[split].T]
    middles = points[edges[split]].mean(axis=1)
    return np.concatenate([points, middles]), np.vstack([edges[~split], *halves])


def _apart(centers: Complexes, radii: Array) -> Complexes:
    """The centres of circles, largest first, without those that are near a centre already taken."""
    if not len(centers):
        return centers
    neighbours = cKDTree(pairs(centers)).query_ball_point(pairs(centers), 0.9 * radii)
    free, taken = np.ones(len(centers), bool), []
    for index in np.argsort(-radii, kind="stable").tolist():
        if free[index]:
            taken.append(index)
            free[neighbours[index]] = False
    return np.asarray(centers[taken])
