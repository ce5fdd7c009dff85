"""Which stretches of an axis other parts take up, so that a weight can be put between them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geombal_cad.hubs import Span
from geombal_cad.weights.form import Form
from geombal_solver.arrays import Array

#: A centre (x, y) and a radius [m].
Circle = tuple[Array, float]


def facets_of(form: Form) -> Array:
    """Triangles (n, 3, 3) [m] that roughly enclose a weight, in its own frame."""
    stock, (low, high) = form.stock, form.hub_span
    turns = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    ring = 1.09 * stock.hub_radius * np.column_stack([np.cos(turns), np.sin(turns)])
    outline = form.outline()
    middle = form.axis_height + outline @ form.slope
    lobe = _prism(outline, middle - stock.thickness / 2, middle + stock.thickness / 2)
    if not stock.hub:
        return lobe
    return np.concatenate([lobe, _prism(ring, np.full(8, low), np.full(8, high))])


def _prism(outline: Array, low: Array, high: Array) -> Array:
    a, b = np.column_stack([outline, low]), np.column_stack([outline, high])
    next_a, next_b = np.roll(a, -1, axis=0), np.roll(b, -1, axis=0)
    hub_a, hub_b = (np.broadcast_to(end.mean(axis=0), end.shape) for end in (a, b))
    corners = [(a, next_a, b), (b, next_a, next_b), (hub_a, next_a, a), (hub_b, b, next_b)]
    return np.concatenate([np.stack(triangle, axis=1) for triangle in corners])


def taken_spans(
    facets: Array, rotations: Array, origins: Array, circles: Sequence[Circle], bore: float = 0.0
) -> list[Span]:
    """The stretches of z over which a closed mesh enters any of `circles` at any of its placements.

    `facets` is (n, 3, 3) [m], `rotations` (k, 3, 3) and `origins` (k, 3). What lies within
    the diameter `bore` is the shaft, and does not count.
    """
    placed = facets.reshape(-1, 3) @ rotations.swapaxes(1, 2) + origins[:, None]
    placed = placed.reshape(len(origins), -1, 3, 3)
    flat = (placed[..., 0] + 1j * placed[..., 1]).reshape(-1, 3)
    heights = placed[..., 2].reshape(-1, 3)
    near = np.zeros(len(flat), bool)
    for center, radius in circles:
        near |= _distance(flat - complex(*center)) < radius
    near &= np.abs(flat).max(axis=1) > 0.5001 * bore
    spans: list[Span] = []
    # A gap between two faces is either air or the inside of the part; one ray tells which.
    center, radius = circles[0]
    ray = complex(*center) + (0.6 + 0.79j) * radius
    crossings = heights[: len(facets)][_distance(flat[: len(facets)] - ray) == 0].mean(axis=1)
    for low, high in np.unique(np.sort(heights[near])[:, ::2].round(6), axis=0).tolist():
        if spans and (low <= spans[-1][1] or (crossings < (spans[-1][1] + low) / 2).sum() % 2):
            spans[-1] = spans[-1][0], max(high, spans[-1][1])
        else:
            spans.append((low, high))
    return spans


def _distance(corners: NDArray[np.complex128]) -> Array:
    """From the origin to plane triangles, whose corners (n, 3) are complex numbers."""
    edges = np.roll(corners, -1, axis=1) - corners
    products = -corners * edges.conj()
    shares = np.clip(products.real / np.maximum(np.abs(edges) ** 2, 1e-30), 0, 1)
    inside = (products.imag > 0).all(axis=1) | (products.imag < 0).all(axis=1)
    return np.where(inside, 0.0, np.abs(corners + shares * edges).min(axis=1))
