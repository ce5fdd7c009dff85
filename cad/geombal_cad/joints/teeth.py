"""Toothed wheels, from the corners of their teeth, and which of them mesh. Lengths are in m."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from geombal_cad.joints.nearness import clusters
from geombal_cad.joints.tolerances import TOUCHING, parallel
from geombal_solver.arrays import Array
from geombal_solver.lines import Line, from_line, off_line
from geombal_solver.pose import Pose

LEAST_TEETH = 6
#: A tooth is about 2.25 modules deep. These are the limits, in modules.
_DEPTHS = (0.7, 5.0)
#: The pitches of two wheels in mesh differ by less than this factor, however they are drawn.
_PITCHES = 1.35


@dataclass(frozen=True, eq=False)
class Wheel:
    """A ring of `teeth` from the `inner` to the `outer` radius, with its middle at `position`."""

    part: str
    position: Array
    axis: Array
    teeth: int
    inner: float
    outer: float
    width: float

    @property
    def radius(self) -> float:
        """About its pitch radius."""
        return (self.inner + self.outer) / 2

    @property
    def depth(self) -> float:
        """Of a tooth."""
        return self.outer - self.inner


@dataclass(frozen=True, eq=False)
class Mesh:
    """Two `wheels` whose teeth engage near `position`."""

    wheels: tuple[Wheel, Wheel]
    position: Array

    @cached_property
    def levers(self) -> tuple[int, int]:
        """Each wheel's teeth, signed so that lever × turning speed is the same for both."""
        first, second = (np.cross(w.axis, self.position - w.position) for w in self.wheels)
        return self.wheels[0].teeth, self.wheels[1].teeth * (1 if first @ second > 0 else -1)


def find_wheels(corners: Array, line: Line) -> Iterator[Wheel]:
    """The rings of teeth about a `line`, among the `corners` (n, 3) of a part."""
    frame = Pose.from_axis(line.position, line.axis)
    x, y, z = frame.inverse().apply(corners).T
    places, angles = np.column_stack([np.hypot(x, y), z]), np.arctan2(y, x)
    rings = defaultdict(list)
    for ring in clusters(places, TOUCHING):
        if len(ring) >= LEAST_TEETH and (count := _repeats(angles[ring])):
            rings[count].append(places[ring[0]])
    for teeth, own in rings.items():
        radii, heights = np.transpose(own)
        module = 2 * radii.max() / (teeth + 2)
        is_tooth = radii > radii.max() - _DEPTHS[1] * module
        inner, outer = float(radii[is_tooth].min()), float(radii.max())
        low, high = heights[is_tooth].min(), heights[is_tooth].max()
        if outer - inner > _DEPTHS[0] * module and high > low:
            middle = frame.apply([0, 0, (low + high) / 2])
            yield Wheel("", middle, line.axis, teeth, inner, outer, float(high - low))


def _repeats(angles: Array) -> int:
    """How many times a pattern of `angles` repeats in a turn; 0 if fewer than a wheel's teeth."""
    turns = np.sort(angles / (2 * np.pi) % 1)
    around = np.concatenate([turns, turns + 1])
    # A seam may add a corner to the pattern, and a keyway or a mark may take one away.
    counts = {n // each for n in range(len(turns) - 1, len(turns) + 2) for each in (1, 2, 3, 4)}
    for count in sorted((count for count in counts if count >= LEAST_TEETH), reverse=True):
        # A pattern of one more or less is near after one step, but not after many.
        moved = np.concatenate([turns + 1 / count, turns + (count // 2) / count])
        after = np.searchsorted(around, moved).clip(1, len(around) - 1)
        misses = np.minimum(abs(around[after] - moved), abs(around[after - 1] - moved))
        if np.mean(misses < 2e-3 / count) > 0.8:
            return count
    return 0


def find_meshes(wheels: Sequence[Wheel]) -> Iterator[Mesh]:
    """The pairs of `wheels` in mesh: spur, helical, internal and bevel."""
    for pair in combinations(wheels, 2):
        small, large = sorted(pair, key=lambda wheel: wheel.radius)
        pitches = small.radius / small.teeth / (large.radius / large.teeth)
        if small.part == large.part or not 1 / _PITCHES < pitches < _PITCHES:
            continue
        if (point := _pitch_point(small, large)) is not None:
            yield Mesh((small, large), point)


def _pitch_point(small: Wheel, large: Wheel) -> Array | None:
    """The point of the small wheel's pitch circle that lies among the large one's teeth."""
    depth = (small.depth + large.depth) / 2
    if parallel(small.axis, large.axis):
        way, along = from_line(large.position, small), (small.width + large.width) / 2
    else:
        normal = np.cross(small.axis, large.axis)
        if abs((large.position - small.position) @ normal) > depth * np.linalg.norm(normal):
            return None
        way, along = np.cross(normal, small.axis), large.width / 2 + depth
    if (length := np.linalg.norm(way)) < TOUCHING or off_line(small.position, large) < depth / 2:
        return None
    for sign in 1, -1:
        point: Array = small.position + sign * small.radius * way / length
        is_level = abs((point - large.position) @ large.axis) < along - TOUCHING
        if is_level and abs(off_line(point, large) - large.radius) < 0.9 * depth:
            return point
    return None
