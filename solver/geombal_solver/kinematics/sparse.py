"""Sparse Cholesky on 3×3 blocks, so that the cost grows with the number of loops only."""

import heapq
import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geombal_solver.arrays import Array
from geombal_solver.compiling import inlined
from geombal_solver.kinematics.vectors import Vector, add, dot, get, put, scale, sub

# Unsigned, so that compiled code need not allow for negative indices.
Table = NDArray[np.uint32]
#: Stands in for a pivot that rounding has left at or below zero.
TINY_PIVOT = 1e-18


class Pattern(NamedTuple):
    """Where the factor has blocks. Block j is node j's own; those below the diagonal follow.

    Column j holds the blocks `starts[j]` to `starts[j + 1]`, in the rows `rows[block]`. Eliminating
    it takes the `updates` (left, right, target) from `update_starts[j]` to `update_starts[j + 1]`.
    """

    starts: Table
    rows: Table
    update_starts: Table
    updates: Table


@lru_cache(maxsize=64)
def elimination_order(count: int, edges: tuple[tuple[int, int], ...]) -> tuple[int, ...]:
    """The nodes 0 to count − 1 by least degree, which keeps the factor sparse."""
    neighbours = _neighbours(count, edges)
    queue = sorted((len(near), node) for node, near in enumerate(neighbours))
    order: dict[int, None] = {}
    while queue:
        degree, node = heapq.heappop(queue)
        if node not in order and degree == len(neighbours[node]):
            order[node] = None
            for other in _eliminate(neighbours, node):
                heapq.heappush(queue, (len(neighbours[other]), other))
    return tuple(order)


def find_pattern(
    count: int, edges: Iterable[tuple[int, int]]
) -> tuple[Pattern, dict[tuple[int, int], int]]:
    """The factor's pattern for nodes in elimination order, and the block at each (row, column)."""
    neighbours = _neighbours(count, edges)
    columns = [_eliminate(neighbours, node) for node in range(count)]
    places = [(j, j) for j in range(count)] + [(i, j) for j in range(count) for i in columns[j]]
    blocks = {place: index for index, place in enumerate(places)}
    updates = [
        [(blocks[i, j], blocks[k, j], blocks[i, k]) for i in below for k in below if k <= i]
        for j, below in enumerate(columns)
    ]
    pattern = Pattern(
        np.cumsum([count, *map(len, columns)]).astype(np.uint32),
        np.array([row for row, _ in places], np.uint32),
        np.cumsum([0, *map(len, updates)]).astype(np.uint32),
        np.array([update for column in updates for update in column], np.uint32).reshape(-1, 3),
    )
    return pattern, blocks


def _neighbours(count: int, edges: Iterable[tuple[int, int]]) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for a, b in edges:
        if max(a, b) < count:
            neighbours[a].add(b)
            neighbours[b].add(a)
    return neighbours


def _eliminate(neighbours: list[set[int]], node: int) -> list[int]:
    near = sorted(neighbours[node])
    for other in near:
        neighbours[other].update(near)
        neighbours[other] -= {node, other}
    return near


@inlined
def _forward(blocks: Array, node: int, u: Vector) -> Vector:
    """L⁻¹·u, for a diagonal block: its strict lower part, then the inverse diagonal."""
    (l10, l20, l21), inverse = get(blocks, node, 0), get(blocks, node, 3)
    x = u[0] * inverse[0]
    y = (u[1] - l10 * x) * inverse[1]
    return x, y, (u[2] - l20 * x - l21 * y) * inverse[2]


@inlined
def _backward(blocks: Array, node: int, u: Vector) -> Vector:
    """L⁻ᵀ·u."""
    (l10, l20, l21), inverse = get(blocks, node, 0), get(blocks, node, 3)
    z = u[2] * inverse[2]
    y = (u[1] - l21 * z) * inverse[1]
    return (u[0] - l10 * y - l20 * z) * inverse[0], y, z


@inlined
def _times(blocks: Array, block: int, u: Vector) -> Vector:
    x, y, z = get(blocks, block, 0), get(blocks, block, 3), get(blocks, block, 6)
    return dot(x, u), dot(y, u), dot(z, u)


@inlined
def factor(pattern: Pattern, blocks: Array, pivots: Array) -> None:
    """Overwrite `blocks` (blocks, 9) with L of L·Lᵀ, and `pivots` (nodes, 3) with its pivots."""
    for j in range(len(pattern.starts) - 1):
        x, y, z = get(blocks, j, 0), get(blocks, j, 3), get(blocks, j, 6)
        first = max(x[0], TINY_PIVOT)
        second = max(y[1] - y[0] * y[0] / first, TINY_PIVOT)
        coupling = z[1] - z[0] * y[0] / first
        third = max(z[2] - z[0] * z[0] / first - coupling * coupling / second, TINY_PIVOT)
        inverse = 1 / math.sqrt(first), 1 / math.sqrt(second), 1 / math.sqrt(third)
        put(pivots, j, 0, (first, second, third))
        put(blocks, j, 0, (y[0] * inverse[0], z[0] * inverse[0], coupling * inverse[1]))
        put(blocks, j, 3, inverse)
        for block in range(pattern.starts[j], pattern.starts[j + 1]):
            for at in (0, 3, 6):
                put(blocks, block, at, _forward(blocks, j, get(blocks, block, at)))
        for update in range(pattern.update_starts[j], pattern.update_starts[j + 1]):
            left, right = pattern.updates[update, 0], pattern.updates[update, 1]
            target = pattern.updates[update, 2]
            x = _times(blocks, right, get(blocks, left, 0))
            y = _times(blocks, right, get(blocks, left, 3))
            z = _times(blocks, right, get(blocks, left, 6))
            put(blocks, target, 0, sub(get(blocks, target, 0), x))
            put(blocks, target, 3, sub(get(blocks, target, 3), y))
            put(blocks, target, 6, sub(get(blocks, target, 6), z))


@inlined
def solve(pattern: Pattern, blocks: Array, values: Array) -> None:
    """Overwrite the right-hand side `values` (nodes, 3) with the solution."""
    count = len(pattern.starts) - 1
    for j in range(count):
        u = _forward(blocks, j, get(values, j, 0))
        put(values, j, 0, u)
        for block in range(pattern.starts[j], pattern.starts[j + 1]):
            row = pattern.rows[block]
            put(values, row, 0, sub(get(values, row, 0), _times(blocks, block, u)))
    for j in range(count - 1, -1, -1):
        u = get(values, j, 0)
        for block in range(pattern.starts[j], pattern.starts[j + 1]):
            x, y, z = get(values, pattern.rows[block], 0)
            u = sub(u, add(scale(x, get(blocks, block, 0)), scale(y, get(blocks, block, 3))))
            u = sub(u, scale(z, get(blocks, block, 6)))
        put(values, j, 0, _backward(blocks, j, u))
