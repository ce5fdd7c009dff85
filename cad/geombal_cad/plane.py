"""Points that are seen along an axis, as x + iy."""

import numpy as np

from geombal_solver.arrays import Array, Complexes


def least_radii(corners: Complexes) -> Array:
    """The distance from the origin to each plane triangle, shape (..., 3) to (...)."""
    # NumPy is slow along a short last axis.
    corners = np.ascontiguousarray(np.moveaxis(corners, -1, 0))
    edges = corners[[1, 2, 0]] - corners
    products = -corners * edges.conj()
    squares = edges.real**2 + edges.imag**2
    along = np.clip(products.real / np.maximum(squares, 1e-30), 0, 1)
    # A triangle that is seen edge-on surrounds nothing.
    least = 1e-12 * squares.max(axis=0)
    around = (products.imag > least).all(axis=0) | (products.imag < -least).all(axis=0)
    return np.where(around, 0.0, np.abs(corners + along * edges).min(axis=0))


def along_z(points: Array) -> Complexes:
    """Points (..., 3) as they are seen along z."""
    return np.asarray(points[..., 0] + 1j * points[..., 1], complex)


def pairs(points: Complexes) -> Array:
    """The points as (x, y), shape (..., 2)."""
    return np.stack([points.real, points.imag], axis=-1)


def xy(point: complex) -> tuple[float, float]:
    """One point as (x, y)."""
    return point.real, point.imag


def wrap_of(radial: Array) -> float:
    """The angle that points (n, 2) go round the origin: a turn less the widest gap between them."""
    angles = np.sort(np.arctan2(radial[:, 1], radial[:, 0]))
    return float(2 * np.pi - np.diff(angles, append=angles[0] + 2 * np.pi).max())


def fitted_center(points: Array) -> tuple[Array, Array]:
    """The centre of the best circle or sphere through `points` (n, 2 or 3), and their distances."""
    middle = points.mean(axis=0)
    arms = points - middle
    rows = np.column_stack([2 * arms, np.ones(len(arms))])
    center = np.linalg.lstsq(rows, (arms**2).sum(axis=1), rcond=None)[0][:-1]
    return middle + center, np.linalg.norm(arms - center, axis=1)
