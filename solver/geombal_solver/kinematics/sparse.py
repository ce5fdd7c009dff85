"""Block-sparse Cholesky: a block a body, so that the cost grows with the number of loops only."""

import heapq
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geombal_solver.arrays import Array
from geombal_solver.compiling import inlined

# Unsigned, so that compiled code need not allow for negative indices.
Table = NDArray[np.uint32]
#: Stands in for a pivot that rounding has left at or below zero.
TINY_PIVOT = 1e-18


class Pattern(NamedTuple):
    """Where the factor has blocks. Block j is body j's own; those below the diagonal follow.

    Column j holds the blocks `starts[j]` to `starts[j + 1]`, in the rows `rows[block]`. Eliminating
    it takes the `updates` (left, right, target) from `update_starts[j]` to `update_starts[j + 1]`.
    """

    starts: Table
    rows: Table
    update_starts: Table
    updates: Table


def elimination_order(count: int, edges: Iterable[tuple[int, int]]) -> list[int]:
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
    return list(order)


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
def factor(pattern: Pattern, dofs: tuple[int, ...], blocks: Array, pivots: Array) -> None:
    """Overwrite `blocks` (flattened squares) with L of L·D·Lᵀ, and `pivots` (bodies, dofs) with D.

    The block size is the length of `dofs`, which the compiler knows, so it unrolls the loops.
    """
    n = len(dofs)
    for j in range(len(pattern.starts) - 1):
        for k in range(n):
            pivot = max(blocks[j, k * n + k], TINY_PIVOT)
            pivots[j, k] = pivot
            inverse = 1.0 / pivot
            blocks[j, k * n + k] = inverse
            for i in range(n - 1, k, -1):
                gain = blocks[j, i * n + k] * inverse
                for m in range(k + 1, i + 1):
                    blocks[j, i * n + m] -= gain * blocks[j, m * n + k]
                blocks[j, i * n + k] = gain
        for block in range(pattern.starts[j], pattern.starts[j + 1]):
            for i in range(n):
                for k in range(n):
                    total = blocks[block, i * n + k]
                    for m in range(k):
                        total -= blocks[block, i * n + m] * pivots[j, m] * blocks[j, k * n + m]
                    blocks[block, i * n + k] = total * blocks[j, k * n + k]
        for update in range(pattern.update_starts[j], pattern.update_starts[j + 1]):
            left, right = pattern.updates[update, 0], pattern.updates[update, 1]
            target = pattern.updates[update, 2]
            for i in range(n):
                for k in range(n):
                    total = 0.0
                    for m in range(n):
                        total += blocks[left, i * n + m] * pivots[j, m] * blocks[right, k * n + m]
                    blocks[target, i * n + k] -= total


@inlined
def solve(pattern: Pattern, dofs: tuple[int, ...], blocks: Array, values: Array) -> None:
    """Overwrite the right-hand side `values` (bodies, dofs) with the solution."""
    n = len(dofs)
    count = len(pattern.starts) - 1
    for j in range(count):
        for i in range(n):
            for k in range(i):
                values[j, i] -= blocks[j, i * n + k] * values[j, k]
        for block in range(pattern.starts[j], pattern.starts[j + 1]):
            row = pattern.rows[block]
            for i in range(n):
                total = 0.0
                for k in range(n):
                    total += blocks[block, i * n + k] * values[j, k]
                values[row, i] -= total
    for j in range(count - 1, -1, -1):
        for k in range(n):
            values[j, k] *= blocks[j, k * n + k]
        for block in range(pattern.starts[j], pattern.starts[j + 1]):
            row = pattern.rows[block]
            for k in range(n):
                total = 0.0
                for i in range(n):
                    total += blocks[block, i * n + k] * values[row, i]
                values[j, k] -= total
        for k in range(n - 1, -1, -1):
            for i in range(k + 1, n):
                values[j, k] -= blocks[j, i * n + k] * values[j, i]


@inlined
def stiffness(pivots: Array, body: int) -> float:
    """How firmly the joints hold a body. It falls to zero, linearly, at a singular pose."""
    product = 1.0
    for k in range(pivots.shape[1]):
        product *= pivots[body, k]
    return math.sqrt(product)
