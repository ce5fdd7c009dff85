"""Sparse Cholesky on 3×3 blocks, so that the cost grows with the number of loops only."""

import heapq
import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geombal_solver.arrays import Array, Indices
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


def find_pattern(count: int, places: Indices) -> tuple[Pattern, Indices]:
    """The factor's pattern for nodes in elimination order, and the block at each of the `places`.

    Those are the matrix's (row, column) on or below its diagonal, shape (n, 2).
    """
    edges = np.divmod(np.unique(places[places[:, 0] != places[:, 1]] @ [count, 1]), count)
    neighbours = _neighbours(count, zip(*(end.tolist() for end in edges), strict=True))
    below = [_eliminate(neighbours, node) for node in range(count)]
    sizes = np.array([len(column) for column in below], int)
    rows = np.array([*range(count), *chain.from_iterable(below)], int)
    columns = np.concatenate([np.arange(count), np.arange(count).repeat(sizes)])
    starts = np.cumsum([count, *sizes])

    def block_at(row: Indices, column: Indices) -> Indices:
        found = np.searchsorted((columns * count + rows)[count:], column * count + row)
        return np.where(row == column, row, count + found)

    # Each block below the diagonal updates once with itself, and with each above it in its column.
    blocks, firsts = np.arange(count, len(rows)), starts[:-1].repeat(sizes)
    uses = blocks - firsts + 1
    left = blocks.repeat(uses)
    right = np.arange(len(left)) + (firsts - np.cumsum(uses) + uses).repeat(uses)
    updates = np.column_stack([left, right, block_at(rows[left], rows[right])])
    tables = starts, rows, np.cumsum([0, *sizes * (sizes + 1) // 2]), updates
    return Pattern(*(table.astype(np.uint32) for table in tables)), block_at(*places.T)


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
