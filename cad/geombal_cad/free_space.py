"""The room that a machine's parts leave about an axis, through its cycle. Sizes are in metres."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import shapely

from geombal_cad.part import Part
from geombal_cad.plane import along_z, least_radii
from geombal_cad.units import MM, Span
from geombal_solver.arrays import Array
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    from geombal_cad.clearance.paths import Moving

#: A centre (x, y) and a radius.
Circle = tuple[Array, float]
#: A body, and triangles (n, 3, 3) in its frame that enclose something that it carries.
Obstacle = tuple[str, Array]
_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Profile:
    """Material as seen round an axis: it lies from `low` to `high` and `near` to `far` [m]."""

    low: Array
    high: Array
    near: Array
    far: Array

    @classmethod
    def of(cls, triangles: Array) -> Self:
        """Of triangles [m] about z at several instants, shape (instants, triangles, 3, 3)."""
        corners, heights = along_z(triangles), triangles[..., 2]
        low, high = heights.min(axis=0).min(axis=1), heights.max(axis=0).max(axis=1)
        far = np.abs(corners).max(axis=0).max(axis=1)
        return cls(low, high, least_radii(corners).min(axis=0), far)

    @classmethod
    def joined(cls, profiles: Sequence[Self]) -> Self:
        """All of them together."""
        rows = [np.zeros((4, 0)), *(np.array([p.low, p.high, p.near, p.far]) for p in profiles)]
        return cls(*np.hstack(rows))

    def within(self, low: float, high: float) -> "Profile":
        """The material between two heights."""
        keep = (self.high > low + _NOISE) & (self.low < high - _NOISE)
        return Profile(self.low[keep], self.high[keep], self.near[keep], self.far[keep])

    @property
    def levels(self) -> Array:
        """The heights of its faces across the axis."""
        return np.unique(self.low[self.high - self.low < _NOISE].round(12))

    @property
    def reach(self) -> float:
        """Its greatest radius."""
        return float(self.far.max(initial=0.0))


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """What `parts` leave free through the `motion` of their bodies.

    Each question is asked in a `frame` that is fixed to a `body`, with z along the axis. The quick
    ones use facets within `sag` and `angle` of the solids, at so many `instants` a turn.
    """

    parts: Sequence[Part]
    motion: "Moving"
    sag: float = 2e-4
    angle: float = 1.0
    instants: int = 72

    def taken(
        self,
        body: str,
        frame: Pose,
        circles: Sequence[Circle],
        bore: float,
        more: Sequence[Obstacle] = (),
    ) -> list[Span]:
        """The stretches of the axis over which a part, or one of `more`, enters `circles`."""
        reach = max(float(np.hypot(*center)) + radius for center, radius in circles)
        near = [
            (other, facets[least < reach])
            for (other, facets), least in zip(self._facets, self._radii(body, frame), strict=True)
            if least.min() < reach
        ]
        seen = self._seen(body, frame, [*near, *more])
        return [span for _, facets in seen for span in taken_spans(facets, circles, bore)]

    def profile(self, body: str, frame: Pose) -> Profile:
        """What the other bodies sweep round the axis."""
        seen = self._seen(body, frame, self._facets)
        return Profile.joined([Profile.of(facets) for other, facets in seen if other != body])

    def own(self, body: str, frame: Pose) -> Array:
        """The body's own triangles, shape (n, 3, 3)."""
        facets = [facets for other, facets in self._facets if other == body]
        return frame.inverse().apply(np.concatenate([np.zeros((0, 3, 3)), *facets]))

    def between(self, body: str, frame: Pose, heights: Span) -> Iterator[tuple[Part, Array]]:
        """Each part's triangles that come between two heights, shape (instants, n, 3, 3)."""
        for part, (other, facets) in zip(self.parts, self._facets, strict=True):
            turns, shifts = self._relative(other, body, frame)
            # Most machines keep each point at one height, so most instants are alike.
            rows = np.unique(np.column_stack([turns[:, 2], shifts[:, 2]]).round(9), axis=0)
            levels = facets @ rows[:, :3].T + rows[:, 3]
            near = (levels.max(axis=(1, 2)) > heights[0]) & (levels.min(axis=(1, 2)) < heights[1])
            if near.any():
                yield part, _moved(facets[near], turns, shifts)

    def outline(
        self, body: str, frame: Pose, within: shapely.Geometry, heights: Span, margin: float
    ) -> shapely.Geometry:
        """The part of `within` whose prism between `heights` stays `margin` from other bodies."""
        from geombal_cad.clearance.shadows import free_outline

        return free_outline(within, body, heights, self.parts, self.motion, margin, frame)

    def _radii(self, body: str, frame: Pose) -> list[Array]:
        """How near each facet of each part ever comes to the axis. It is worked out once."""
        key = body, frame.axis.tobytes(), frame.position.tobytes()
        if key not in self._nearest:
            seen = self._seen(body, frame, self._facets)
            self._nearest[key] = [Profile.of(facets).near for _, facets in seen]
        return self._nearest[key]

    @cached_property
    def _nearest(self) -> dict[tuple[str, bytes, bytes], list[Array]]:
        return {}

    def _seen(self, body: str, frame: Pose, obstacles: Sequence[Obstacle]) -> Iterator[Obstacle]:
        """Each obstacle's body, and its triangles in the frame, shape (instants, n, 3, 3)."""
        for other, facets in obstacles:
            yield other, _moved(facets, *self._relative(other, body, frame))

    def _relative(self, other: str, body: str, frame: Pose) -> tuple[Array, Array]:
        """The rotations and positions of an `other` body in the frame. The body itself has one."""
        (turns, origins), (rotations, positions) = self._placed[body], self._placed[other]
        back, count = (turns @ frame.rotation).swapaxes(1, 2), 1 if other == body else None
        shifts = np.einsum("nij,nj->ni", back, positions - origins - turns @ frame.position)
        return (back @ rotations)[:count], shifts[:count]

    @cached_property
    def _placed(self) -> Mapping[str, tuple[Array, Array]]:
        count = self.instants * round(self.motion.period / (2 * np.pi))
        return self.motion.placements(np.arange(count) * self.motion.period / count)

    @cached_property
    def _facets(self) -> list[Obstacle]:
        if not self.parts:
            return []
        from geombal_cad.meshing import tessellate
        from geombal_cad.shapes import pose_of, unplaced

        # Copies of one part are meshed once.
        facets = cache(lambda shape: tessellate(shape, MM * self.sag, self.angle).triangles / MM)
        shapes = ((part.body, part.shape) for part in self.parts)
        return [(body, pose_of(s.location()).apply(facets(unplaced(s)))) for body, s in shapes]


def _moved(facets: Array, turns: Array, shifts: Array) -> Array:
    corners = facets.reshape(-1, 3) @ turns.swapaxes(1, 2) + shifts[:, None]
    return np.asarray(corners.reshape(len(corners), -1, 3, 3))


def taken_spans(placed: Array, circles: Sequence[Circle], bore: float = 0.0) -> list[Span]:
    """The stretches of z over which a closed mesh (instants, n, 3, 3) ever enters any of `circles`.

    What lies within the diameter `bore` is the shaft, and does not count.
    """
    flat = along_z(placed).reshape(-1, 3)
    heights = placed[..., 2].reshape(-1, 3)
    near = np.zeros(len(flat), bool)
    sizes = np.maximum(np.abs(flat[:, 1] - flat[:, 0]), np.abs(flat[:, 2] - flat[:, 0]))
    for center, radius in circles:
        # One corner settles it for most triangles.
        away = np.abs(flat[:, 0] - complex(*center))
        near |= away < radius
        doubtful = ~near & (away - sizes < radius)
        near[doubtful] = least_radii(flat[doubtful] - complex(*center)) < radius
    near[near] = np.abs(flat[near]).max(axis=1) > 0.5001 * bore
    spans: list[Span] = []
    # A gap between two faces is either air or the inside of the part; one ray tells which.
    center, radius = circles[0]
    ray = complex(*center) + (0.6 + 0.79j) * radius
    first = slice(placed.shape[1])
    crossings = heights[first][least_radii(flat[first] - ray) == 0].mean(axis=1)
    ends = np.unique(np.sort(heights[near])[:, ::2].round(6) @ (1, 1j))
    for low, high in zip(ends.real.tolist(), ends.imag.tolist(), strict=True):
        if spans and (low <= spans[-1][1] or (crossings < (spans[-1][1] + low) / 2).sum() % 2):
            spans[-1] = spans[-1][0], max(high, spans[-1][1])
        else:
            spans.append((low, high))
    return spans
