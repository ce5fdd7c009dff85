"""The least gap between parts through a cycle."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from geombal_cad.clearance.paths import Paths, Placements, bows
from geombal_cad.clearance.search import least_distance
from geombal_cad.clearance.surface import Surface
from geombal_cad.part import MM, Part
from geombal_solver.arrays import Array

#: The search stops within this many millimetres, plus this share, of the meshes' least distance.
_SLACK, _SHARE = 0.005, 0.01
#: Cores nearer than this [mm] meet.
_MEETING = 1e-3


@dataclass(frozen=True)
class Gap:
    """The least `distance` [m] between two parts, by name, and its drive `angle` [rad].

    Parts that collide have distance 0, and an angle at which they do.
    """

    first: str
    second: str
    distance: float
    angle: float
    collides: bool


def find_gaps(
    new_parts: Sequence[Part],
    other_parts: Sequence[Part],
    placements: Placements,
    period: float,
    touching: Iterable[tuple[str, str]] = (),
) -> list[Gap]:
    """Each new part against every other part, over `period` [rad]: collisions, then least first.

    A gap is good to 0.05 mm plus 1%, and an overlap deeper than 0.08 mm is always found (both
    grow in proportion for parts over a metre across). Parts of one body and the pairs named in
    `touching` are listed only if they overlap. Parts of two bodies that share a joint may touch
    too, as a pin does its bore. Any other contact is a collision.
    """
    if not new_parts:
        return []
    parts = [*new_parts, *(part for part in other_parts if part not in new_parts)]
    surfaces = {part: Surface.from_shape(part.shape) for part in parts}
    allowed = {frozenset(pair) for pair in touching}
    paths = Paths(placements, period)
    gaps = []
    for index, first in enumerate(new_parts):
        for second in parts[index + 1 :]:
            # The smaller part moves, since the bounds on its path are the tighter.
            moving, fixed = sorted((first, second), key=lambda part: surfaces[part].radius)
            mover = surfaces[moving]
            path = paths.of(moving.body, fixed.body, mover.center, mover.radius)
            path[:, 3] -= surfaces[fixed].center
            bearing = paths.bearing(moving.body, fixed.body)
            pair = _Pair(surfaces[fixed], mover, path, bearing.axis)
            if first.body == second.body or frozenset((first.name, second.name)) in allowed:
                if (time := pair.overlap()) is not None:
                    gaps.append(Gap(first.name, second.name, 0.0, time * period, True))
                continue
            distance, time, collides = pair.gap()
            collides = collides or not (distance or bearing.exists)
            gaps.append(Gap(first.name, second.name, distance / MM, time * period, collides))
    return sorted(gaps, key=lambda gap: (not gap.collides, gap.distance))


@dataclass(frozen=True, eq=False)
class _Pair:
    """Two surfaces in relative motion. Time runs from 0 to 1 over the cycle."""

    fixed: Surface
    moving: Surface
    path: Array
    axis: tuple[Array, Array] | None

    def gap(self) -> tuple[float, float, bool]:
        """The least distance [mm] (0 if the facets cannot resolve it), its time, and overlap."""
        distance, time = self._search(self.fixed, self.moving, np.inf, _SLACK, _SHARE)
        if distance <= self.fixed.sag + self.moving.sag:
            overlap = self.overlap()
            return (0.0, time, False) if overlap is None else (0.0, overlap, True)
        if self._nested(self.fixed, self.moving):
            return 0.0, 0.0, True
        return distance, time, False

    def overlap(self) -> float | None:
        """A time at which the parts share material, if there is one."""
        fixed, moving = self.fixed.core, self.moving.core
        time = self._search(fixed, moving, _MEETING, _MEETING / 2, 0.0)[1]
        if time >= 0:
            return time
        return 0.0 if self._nested(fixed, moving) else None

    def _search(
        self, fixed: Surface, moving: Surface, below: float, slack: float, share: float
    ) -> tuple[float, float]:
        trees = fixed.tree(None), moving.tree(None)
        if self.axis is not None:
            point, direction = self.axis[0] - moving.center, self.axis[1]
            axes, origin = self.path[0, :3], self.path[0, 3]
            placed = point @ axes + origin, direction @ axes
            trees = fixed.tree(placed), moving.tree((point, direction))
        return least_distance(*trees, self.path, bows(self.path), below, slack, share)

    def _nested(self, fixed: Surface, moving: Surface) -> bool:
        """Whether either of two surfaces that never cross lies in the other's material."""
        axes, origin = self.path[0, :3], self.path[0, 3]
        return any(map(fixed.contains, moving.landmarks @ axes + origin)) or any(
            map(moving.contains, (fixed.landmarks - origin) @ axes.T)
        )
