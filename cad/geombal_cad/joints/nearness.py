"""Groups of points that lie near each other."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

#: For up to so many points, it is quicker to compare them than to build a tree.
_FEW = 60


def clusters(points: ArrayLike, reach: float) -> list[list[int]]:
    """The indices of `points`, shape (n, k), in groups that lie within `reach` of their first."""
    rows = np.asarray(points, dtype=float)
    if len(rows) <= _FEW:
        return _by_comparing(rows.tolist(), reach)
    tree, taken, groups = KDTree(rows), np.zeros(len(rows), bool), []
    for index, row in enumerate(rows):
        if not taken[index]:
            near = tree.query_ball_point(row, reach, return_sorted=True)
            groups.append([k for k in near if not taken[k]])
            taken[near] = True
    return groups


def _by_comparing(rows: list[list[float]], reach: float) -> list[list[int]]:
    groups: list[list[int]] = []
    for index, row in enumerate(rows):
        for group in groups:
            if math.dist(row, rows[group[0]]) <= reach:
                group.append(index)
                break
        else:
            groups.append([index])
    return groups
