"""The motion of one body as another sees it, in samples close enough to join by straight lines.

A path has shape (n + 1, 4, 3): at each sample, the images of three axes and an origin [mm].
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geombal_cad.clearance.surface import Pivot
from geombal_cad.units import MM
from geombal_solver.arrays import Array

#: How far a point may leave the straight line between two samples [mm].
_CHORD_ERROR = 0.002
_FEWEST_STEPS, _MOST_STEPS = 512, 2**16


class Moving(Protocol):
    """A machine's motion, which repeats after a `period` [rad] of the drive."""

    @property
    def period(self) -> float: ...

    def placements(self, angles: Array, /) -> Mapping[str, tuple[Array, Array]]:
        """Each body's rotations (n, 3, 3) and positions (n, 3) [m] at drive angles (n,) [rad]."""


@dataclass(frozen=True, eq=False)
class Bearing:
    """Whether one body moves on another as a single joint would let it.

    If it only turns about a line or a point, that is its `pivot`, in the moving frame.
    """

    exists: bool
    pivot: Pivot | None = None


class Paths:
    """Samples a `motion` as finely as each question needs."""

    def __init__(self, motion: Moving) -> None:
        self._placements, self._period = motion.placements, motion.period
        self._samples: dict[int, Mapping[str, tuple[Array, Array]]] = {}
        self._relative: dict[tuple[str, str, int], Array] = {}
        self._bearings: dict[tuple[str, str], Bearing] = {}

    def of(self, body: str, seen_from: str, center: Array, radius: float) -> Array:
        """The path of axes at `center` [mm] on `body`, good for points within `radius` of it.

        It has a power of two of steps: just one, if nothing moves.
        """
        if body == seen_from:
            return np.tile(np.vstack([np.eye(3), center]), (2, 1, 1))
        steps = _FEWEST_STEPS
        while steps < 64 * self._period:
            steps *= 2
        while True:
            path = self._between(body, seen_from, steps).copy()
            path[:, 3] += center @ path[:, :3]
            if _reach(path - path[0], radius).max() < 1e-6:
                return path[:2]
            bow = _reach(np.diff(path, 2, axis=0), radius).max() / 8
            if bow < _CHORD_ERROR or steps >= _MOST_STEPS:
                return path
            steps *= 2

    def bearing(self, body: str, seen_from: str) -> Bearing:
        """What the motion of `body` leaves in place."""
        if (body, seen_from) not in self._bearings:
            path = self._between(body, seen_from, _FEWEST_STEPS)
            self._bearings[body, seen_from] = _bearing(path)
        return self._bearings[body, seen_from]

    def _between(self, body: str, seen_from: str, steps: int) -> Array:
        if steps not in self._samples:
            # Just short of the end, where a rod that is free to spin would jump back to its start.
            angles = np.linspace(0, self._period * (1 - 1e-11), steps + 1)
            self._samples[steps] = self._placements(angles)
        key = body, seen_from, steps
        if key not in self._relative:
            rotations, positions = self._samples[steps][body]
            base_rotations, base_positions = self._samples[steps][seen_from]
            origins = MM * (positions - base_positions)[:, None]
            rows = np.concatenate([rotations.transpose(0, 2, 1), origins], axis=1)
            self._relative[key] = rows @ base_rotations
        return self._relative[key]


def _bearing(path: Array) -> Bearing:
    change = path - path[0]
    turns, shifts = change[:, :3].transpose(0, 2, 1).reshape(-1, 3), change[:, 3].ravel()
    if np.abs(turns).max() < 1e-7:
        return Bearing(True)
    pivot = np.linalg.lstsq(turns, -shifts, rcond=1e-7)[0]
    drift = (turns @ pivot + shifts).reshape(-1, 3)
    _, sizes, axes = np.linalg.svd(turns, full_matrices=False)
    if sizes[2] < 1e-7 * sizes[0]:
        if np.abs(drift).max() < 1e-4:
            return Bearing(True, (pivot, axes[2]))
        along = axes[2] @ path[0, :3]  # A cylindrical joint also slides along its axis.
        drift -= np.outer(drift @ along, along)
    elif np.abs(drift).max() < 1e-4:
        return Bearing(True, (pivot, None))
    return Bearing(bool(np.abs(drift).max() < 1e-4))


def _reach(changes: Array, radius: float) -> Array:
    """The most that each of `changes` (n, 4, 3) to a placement moves a point within `radius`."""
    squares = np.einsum("nij,nij->ni", changes, changes)
    bound: Array = radius * np.sqrt(squares[:, :3].sum(axis=1)) + np.sqrt(squares[:, 3])
    return bound


def bows(path: Array) -> Array:
    """How far each entry of the path leaves the chord of each span, shape (n, 4, 3).

    Span 1 is the whole path, and the halves of span k are 2k and 2k + 1.
    """
    steps = len(path) - 1
    table = np.zeros((2 * steps, 4, 3))
    count = steps // 2
    while count:
        points = path[:: steps // (2 * count)]
        own = np.abs(points[1::2] - (points[:-1:2] + points[2::2]) / 2)
        halves = table[2 * count : 4 * count]
        table[count : 2 * count] = own + np.maximum(halves[::2], halves[1::2])
        count //= 2
    return table[:steps]
