"""Two surfaces in relative motion: how near they come, and whether they overlap."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geombal_cad.clearance.paths import Bearing, Moving, Paths, bows
from geombal_cad.clearance.search import least_distance
from geombal_cad.clearance.surface import Surface
from geombal_cad.part import Part
from geombal_solver.arrays import Array

#: The search stops within this many millimetres, plus this share, of the meshes' least distance.
_SLACK, _SHARE = 0.005, 0.01
#: Cores nearer than this [mm] meet.
_MEETING = 1e-3
#: Parts nearer than this [mm] touch: it is the play of a loose fit.
_TOUCHING = 0.1
#: A surface, and the body that it moves with.
Carried = tuple[Surface, str]


@dataclass(frozen=True, eq=False)
class Pair:
    """`moving` follows `path` in the frame of `fixed`. Time runs from 0 to 1 over the path."""

    fixed: Surface
    moving: Surface
    path: Array
    bearing: Bearing

    @cached_property
    def floor(self) -> float:
        """A distance [mm] that the parts' boxes always keep. It is 0 if they may meet."""
        halves = self.moving.halves @ np.abs(self.path[:, :3]) + self.fixed.halves
        between = np.maximum(np.abs(self.path[:, 3]) - halves, 0)
        least = np.linalg.norm(between, axis=1).min() - _stride(self.moving, self.path)
        return max(float(least) - self._sags, 0.0)

    def gap(self, below: float) -> tuple[float, float, bool] | None:
        """The least distance [mm] if it is `below`, its time, and whether the parts collide.

        The distance is 0 if the facets cannot resolve it.
        """
        # Contact must be seen however small a gap has been found elsewhere.
        below = max(below, 2 * self._sags + 2 * _SLACK)
        distance, time = self._search(self.fixed, self.moving, below, _SLACK, _SHARE)
        if distance <= self._sags:
            overlap = self.overlap()
            return (0.0, time, not self.bearing.exists) if overlap is None else (0.0, overlap, True)
        if not self.floor and self._nested(self.fixed, self.moving):
            return 0.0, 0.0, True
        return (distance, time, False) if time >= 0 else None

    def overlap(self) -> float | None:
        """A time at which the parts share material, if there is one."""
        fixed, moving = self.fixed.core, self.moving.core
        time = self._search(fixed, moving, _MEETING, _MEETING / 2, 0.0)[1]
        if time >= 0:
            return time
        return 0.0 if self._nested(fixed, moving) else None

    def touches(self) -> bool:
        """Whether the parts touch at the start."""
        still = replace(self, path=self.path[[0, 0]], bearing=Bearing(True))
        reach = _TOUCHING + self._sags
        return still.floor < reach and (
            still._search(self.fixed, self.moving, reach, reach / 4, 0.0)[1] >= 0
            or still._nested(self.fixed, self.moving)
        )

    def stretches(self, count: int) -> "list[Pair]":
        """The pair over each of `count` equal spans of time, a power of two."""
        steps = max((len(self.path) - 1) // count, 1)
        starts = range(0, len(self.path) - 1, steps)
        return [replace(self, path=self.path[start : start + steps + 1]) for start in starts]

    def placement(self, time: float) -> Array:
        """Where the moving surface stands at a `time`, shape (4, 3) as in a path."""
        steps = len(self.path) - 1
        before = min(int(time * steps), steps - 1)
        step = self.path[before + 1] - self.path[before]
        return np.asarray(self.path[before] + (time * steps - before) * step)

    @property
    def _sags(self) -> float:
        return self.fixed.sag + self.moving.sag

    def _search(
        self, fixed: Surface, moving: Surface, below: float, slack: float, share: float
    ) -> tuple[float, float]:
        own = placed = None
        if self.bearing.pivot is not None:
            point, direction = own = self.bearing.pivot[0] - moving.center, self.bearing.pivot[1]
            axes, origin = self.path[0, :3], self.path[0, 3]
            placed = point @ axes + origin, None if direction is None else direction @ axes
        trees = fixed.tree(placed), moving.tree(own)
        return least_distance(*trees, self.path, bows(self.path), below, slack, share)

    def _nested(self, fixed: Surface, moving: Surface) -> bool:
        """Whether either of two surfaces that never cross lies in the other's material."""
        axes, origin = self.path[0, :3], self.path[0, 3]
        return any(map(fixed.contains, moving.landmarks @ axes + origin)) or any(
            map(moving.contains, (fixed.landmarks - origin) @ axes.T)
        )


class Pairs:
    """Follows surfaces through the `motion` of their bodies."""

    def __init__(self, motion: Moving) -> None:
        self._paths = Paths(motion)
        self._swept: dict[tuple[Carried, str], Array] = {}

    def of(self, first: Part | Carried, second: Part | Carried) -> Pair:
        """Two parts, or other surfaces, through the cycle."""
        (moving, body), (fixed, base) = _by_size(first, second)
        path = self._paths.of(body, base, moving.center, moving.radius)
        path[:, 3] -= fixed.center
        return Pair(fixed, moving, path, self._paths.bearing(body, base))

    def near(self, first: Part | Carried, second: Part | Carried) -> Pair | None:
        """As `of`, unless their boxes show that they never touch. That is quick to find."""
        (moving, body), (fixed, base) = _by_size(first, second)
        if (key := ((moving, body), base)) not in self._swept:
            path = self._paths.of(body, base, moving.center, moving.radius)
            halves = moving.halves @ np.abs(path[:, :3]) + _stride(moving, path) + moving.sag
            corners = (path[:, 3] - halves).min(axis=0), (path[:, 3] + halves).max(axis=0)
            self._swept[key] = np.array(corners)
        low, high = self._swept[key] - fixed.center
        if (np.maximum(low, -high) > fixed.halves + fixed.sag + _TOUCHING).any():
            return None
        pair = self.of(first, second)
        return pair if pair.floor <= _TOUCHING else None


def _by_size(*both: Part | Carried) -> list[Carried]:
    """The smaller first. It is the one that moves, since the bounds on its path are the tighter."""
    carried = [(Surface.of(one), one.body) if isinstance(one, Part) else one for one in both]
    return sorted(carried, key=lambda one: one[0].radius)


def _stride(surface: Surface, path: Array) -> float:
    """The furthest that a point of the surface's box goes in one step of the path [mm]."""
    steps = np.abs(np.diff(path, axis=0))
    return float((surface.halves @ steps[:, :3] + steps[:, 3]).sum(axis=1).max())
