"""The outline of a link. Points of the plane are x + iy [m]."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise, permutations

from geombal_cad.spaces.outline import Loop, circle

#: A centre and a radius.
Disc = tuple[complex, float]
#: Lengths [m] and directions [rad] that differ by less are the same.
_SAME, _PARALLEL = 1e-9, 1e-6


def belt(discs: Sequence[Disc]) -> Loop:
    """The outline that a tight belt round the `discs` takes."""
    if not (runs := _straight_runs(discs)):
        center, radius = max(discs, key=lambda disc: disc[1])
        return circle(radius, center)
    loop = []
    for (angle, *ends), (following, _, _) in pairwise([*runs, runs[0]]):
        start, end = (center + cmath.rect(radius, angle) for center, radius in ends)
        loop += [(start, 0.0), (end, (following - angle) % math.tau)]
    return loop


def _straight_runs(discs: Sequence[Disc]) -> list[tuple[float, Disc, Disc]]:
    """The belt's tangents, anticlockwise: the angle of each one's normal, and its two discs."""
    runs: list[tuple[float, Disc, Disc]] = []
    pairs = sorted(permutations(discs, 2), key=lambda pair: -abs(pair[1][0] - pair[0][0]))
    for first, second in pairs:
        length, direction = cmath.polar(second[0] - first[0])
        if length < abs(first[1] - second[1]) + _SAME:
            continue
        angle = (direction - math.acos((first[1] - second[1]) / length)) % math.tau
        normal = cmath.rect(1, angle)
        outermost = all(
            ((center - first[0]) / normal).real + radius < first[1] + _SAME
            for center, radius in discs
        )
        # Of discs in a row, only the two at its ends count: the longest run comes first.
        if outermost and all(abs(normal - cmath.rect(1, run[0])) > _PARALLEL for run in runs):
            runs.append((angle, first, second))
    return sorted(runs, key=lambda run: run[0])
