"""Which of many boxes or spans overlap."""

from collections.abc import Iterable

import numpy as np

from geombal_cad.units import Span
from geombal_solver.arrays import Array, Indices


def overlapping_pairs(boxes: Array, depth: float) -> Indices:
    """The pairs (n, 2) of `boxes` (b, 2, 3) that overlap by more than `depth` along every axis."""
    axis = int(np.argmax(np.ptp(boxes[:, 0], axis=0) / (np.ptp(boxes, axis=1).mean(0) + 1e-300)))
    order = np.argsort(boxes[:, 0, axis])
    low, high = boxes[order, 0], boxes[order, 1]
    ends = np.searchsorted(low[:, axis], high[:, axis] - depth)
    pairs = [np.empty((0, 2), np.int64)]
    for first, end in enumerate(ends.tolist()):
        rest = slice(first + 1, end)
        shared = np.minimum(high[rest], high[first]) - np.maximum(low[rest], low[first])
        others = order[rest][(shared > depth).all(axis=1)]
        pairs.append(np.column_stack([np.full(len(others), order[first]), others]))
    return np.concatenate(pairs)


def unbroken(spans: Iterable[Span], gap: float = 0.0) -> list[Span]:
    """The stretches that `spans` cover, rising. Those no further apart than `gap` are one."""
    runs: list[Span] = []
    for low, high in sorted(spans):
        if runs and low <= runs[-1][1] + gap:
            low, high = runs[-1][0], max(high, runs.pop()[1])
        runs.append((low, high))
    return runs
