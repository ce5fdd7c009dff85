"""Pairs of features, on two parts, that fit each other. Lengths are in metres."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, combinations
from typing import Literal

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from geombal_cad.joints.features import Ball, Flat, Round
from geombal_cad.joints.nearness import clusters
from geombal_cad.joints.tolerances import (
    FULL_ROUND,
    HALF_ROUND,
    HOUSING,
    MISFIT,
    NEAR,
    PARALLEL,
    SAME,
    TOUCHING,
    most_interference,
    most_play,
)
from geombal_solver.arrays import Array
from geombal_solver.lines import upright
from geombal_solver.pose import Pose

Kind = Literal["pin", "misfit", "holes", "saddle", "rolling", "ball", "face", "flank"]
#: Holes are in line up to this many radii apart.
_REACH = 8


@dataclass(frozen=True, eq=False)
class Contact:
    """Where two `parts` meet, in the assembly's frame.

    | kind | is |
    |---|---|
    | pin | the first part's pin in a bore that it fits |
    | misfit | a pin in a bore of the wrong size, or off its centre |
    | holes | round features in line that do not engage, as where a pin is not drawn |
    | saddle | a round part in a shallow hollow of its radius, or two halves of one bore |
    | rolling | a pin that touches the wall of a much wider hole |
    | ball | a ball in its socket |
    | face | a plane on a plane |
    | flank | a pin that lies against a plane, which looks along `normal` |

    `points` has the middle of the contact on each part. `axis` is the line of the round features,
    or the normal from the first part to the second. `gap` is across the faces or on the radius,
    and negative for an interference. `travel` is how far a pin could slide, either way, before
    its end came level with the bore's.
    """

    kind: Kind
    parts: tuple[str, str]
    points: tuple[Array, Array]
    axis: Array
    gap: float
    radius: float = 0.0
    length: float = 0.0
    travel: float = 0.0
    area: float = 0.0
    normal: Array | None = None

    @property
    def position(self) -> Array:
        """Its middle on the first part."""
        return self.points[0]

    @cached_property
    def offset(self) -> float:
        """How far apart its middles on the two parts lie."""
        return math.dist(*(point.tolist() for point in self.points))


def round_contacts(rounds: Sequence[Round]) -> Iterator[Contact]:
    """Between `rounds` that all have one axis. Of a pair's misfits and holes, the best only."""
    bores = np.flatnonzero([one.is_bore for one in rounds])
    if not len(bores) or len({one.part for one in rounds}) < 2:
        return
    frame = Pose.from_axis(np.zeros(3), rounds[0].axis)
    places = np.array([one.position for one in rounds]) @ frame.rotation
    reaches = [rounds[k].radius for k in bores.tolist()]
    inside = KDTree(places[:, :2]).query_ball_point(places[bores, :2], reaches)
    j = np.repeat(bores, [len(own) for own in inside])
    i = np.fromiter(chain.from_iterable(inside), int)
    parts = np.unique([one.part for one in rounds], return_inverse=True)[1]
    facts = np.array([(one.radius, one.length, one.is_bore, one.wrap) for one in rounds]).T
    i, j = i[parts[i] != parts[j]], j[parts[i] != parts[j]]
    (radius, length, is_hole, wrap), (bore, depth, _, bore_wrap) = facts[:, i], facts[:, j]
    ends = [
        places[k, 2] + sign * size / 2 for sign in (-1, 1) for k, size in [(i, length), (j, depth)]
    ]
    low, high = np.maximum(*ends[:2]), np.minimum(*ends[2:])
    travel = np.minimum(abs(ends[0] - ends[1]), abs(ends[2] - ends[3]))
    offset = np.linalg.norm(places[i, :2] - places[j, :2], axis=1)
    gap, ratio, apart = bore - radius, bore / radius, low - high
    engaged, whole = (apart < -TOUCHING) & (is_hole == 0), np.minimum(wrap, bore_wrap) > HALF_ROUND
    centred, alike = offset < TOUCHING, abs(np.log(ratio)) < np.log(MISFIT)
    fits = (-most_interference(radius) <= gap) & (gap <= most_play(radius))
    closed = np.minimum(wrap, bore_wrap) > FULL_ROUND
    halves = (
        (is_hole == 1) & (apart < -TOUCHING) & (~closed | (travel + abs(length - depth) < SAME))
    )
    # Mates that were never made leave a pin, or two holes that abut, a little off centre.
    nearly = alike & closed & (offset < 0.6 * np.maximum(radius, bore)) & (offset < 4 * NEAR)
    tests: dict[Kind, NDArray[np.bool_]] = {
        "pin": whole & engaged & fits & (offset <= gap.clip(0) + TOUCHING),
        "saddle": (~whole & engaged | halves) & centred & (abs(gap) < TOUCHING),
        "rolling": closed
        & engaged
        & (ratio < 2)
        & (gap > most_play(radius))
        & (abs(offset - gap) < gap / 10),
        "misfit": whole & engaged & (nearly | centred & (ratio > 1 / MISFIT) & (ratio < HOUSING)),
        "holes": whole
        & ~engaged
        & alike
        & ((is_hole == 0) | (i < j))
        & (centred & (apart < _REACH * radius) | nearly & (is_hole == 1) & (abs(apart) < 2 * NEAR)),
    }
    kinds, names = np.select(list(tests.values()), list(np.arange(len(tests))), -1), list(tests)
    lines = np.zeros(len(rounds), int)
    for number, line in enumerate(clusters(places[:, :2], 4 * NEAR)):
        lines[line] = number
    seen = set()
    badness = abs(np.log(ratio)) + (apart.clip(0) + offset) / radius + 0.1 * (is_hole == 0)
    for k in np.lexsort((badness, kinds))[np.count_nonzero(kinds < 0) :].tolist():
        inner, outer, kind = rounds[i[k]], rounds[j[k]], names[kinds[k]]
        key = frozenset([inner.part, outer.part]), lines[j[k]]
        if kind != "pin" and key in seen:
            continue
        seen.add(key)
        middle = (low[k] + high[k]) / 2
        first, second = frame.apply([(*places[end, :2], middle) for end in (i[k], j[k])])
        sizes = float(gap[k]), inner.radius, float(-apart[k]), float(travel[k])
        yield Contact(kind, (inner.part, outer.part), (first, second), inner.axis, *sizes)


def ball_contacts(balls: Sequence[Ball]) -> Iterator[Contact]:
    """Each ball in a socket that it fits."""
    concentric = clusters([ball.position for ball in balls], 4 * NEAR)
    for i, j in (pair for near in concentric for pair in combinations(near, 2)):
        ball, socket = sorted((balls[i], balls[j]), key=lambda one: one.is_socket)
        gap, offset = socket.radius - ball.radius, np.linalg.norm(ball.position - socket.position)
        paired = ball.part != socket.part and socket.is_socket and not ball.is_socket
        fits = -most_interference(ball.radius) <= gap <= most_play(ball.radius)
        if paired and fits and offset <= max(gap, 0) + TOUCHING:
            parts, points = (ball.part, socket.part), (ball.position, socket.position)
            yield Contact("ball", parts, points, np.array([0.0, 0.0, 1.0]), gap, ball.radius)


def _polygon(flat: Flat, frame: Pose) -> shapely.Geometry:
    """A face in the xy of a `frame` at the origin."""
    loops = [flat.pose.apply(loop) @ frame.rotation[:, :2] for loop in flat.outline.loops]
    if not loops:
        return shapely.Polygon()
    outer, *holes = sorted(loops, key=lambda loop: -np.ptp(loop, axis=0).sum())
    polygon = shapely.Polygon(outer, holes)
    return polygon if polygon.is_valid else polygon.buffer(0)


def face_contacts(flats: Sequence[Flat]) -> Iterator[Contact]:
    """Between `flats` that all look along one axis, either way."""
    if len({flat.part for flat in flats}) < 2:
        return
    frame = Pose.from_axis(np.zeros(3), upright(flats[0].axis))
    corners = np.array([flat.corners for flat in flats]) @ frame.rotation
    heights, lows, highs = corners[:, 0, 2], corners.min(axis=1), corners.max(axis=1)
    looks_up = np.array([flat.axis for flat in flats]) @ frame.axis > 0
    above = np.flatnonzero(~looks_up)[np.argsort(heights[~looks_up], kind="stable")]
    levels, polygon = heights[above], cache(lambda k: _polygon(flats[k], frame))
    for k in np.flatnonzero(looks_up).tolist():
        near = above[slice(*np.searchsorted(levels, heights[k] + np.array([-TOUCHING, NEAR])))]
        shared = np.minimum(highs[near], highs[k]) - np.maximum(lows[near], lows[k])
        for other in near[(shared[:, :2] > TOUCHING).all(axis=1)].tolist():
            if flats[k].part == flats[other].part:
                continue
            patch = polygon(k).intersection(polygon(other))
            # Slivers come from the facets of outlines that only meet at an edge.
            if patch.area > 2 * TOUCHING * patch.length:
                x, y = (np.add(patch.bounds[:2], patch.bounds[2:]) / 2).tolist()
                first, second = frame.apply([(x, y, heights[k]), (x, y, heights[other])])
                parts, gap = (flats[k].part, flats[other].part), heights[other] - heights[k]
                yield Contact("face", parts, (first, second), frame.axis, gap, area=patch.area)


def flank_contacts(by_axis: Sequence[Sequence[Round]], flats: Sequence[Flat]) -> Iterator[Contact]:
    """Each pin that lies against a plane of another part, as in a slot."""
    if not flats:
        return
    normals, middles = np.array([(flat.axis, flat.position) for flat in flats]).swapaxes(0, 1)
    reaches = np.linalg.norm(np.array([flat.corners[0] for flat in flats]) - middles, axis=1)
    heights = (normals * middles).sum(axis=1)
    for rounds in by_axis:
        along = np.flatnonzero(abs(normals @ rounds[0].axis) < PARALLEL)
        for pin in (one for one in rounds if not one.is_bore and one.wrap > FULL_ROUND):
            gaps = normals[along] @ pin.position - heights[along] - pin.radius
            close = (gaps > -TOUCHING) & (gaps < 2 * most_play(pin.radius))
            for k, gap in zip(along[close].tolist(), gaps[close].tolist(), strict=True):
                is_near = np.linalg.norm(middles[k] - pin.position) < (
                    reaches[k] + pin.length / 2 + pin.radius + gap
                )
                if is_near and flats[k].part != pin.part:
                    yield from _flank(pin, flats[k], gap)


def _flank(pin: Round, flat: Flat, gap: float) -> Iterator[Contact]:
    frame = Pose.from_axis(np.zeros(3), flat.axis)
    ends = pin.position + np.outer([-0.5, 0.5], pin.length * pin.axis)
    line = shapely.LineString(ends @ frame.rotation[:, :2])
    # At the end of a slot, the pin touches the very edge of its walls.
    touch = _polygon(flat, frame).buffer(SAME, quad_segs=1).intersection(line)
    if touch.length > 10 * TOUCHING:
        middle = ends[0] + line.project(touch.centroid) * pin.axis
        parts, sizes = (pin.part, flat.part), (gap, pin.radius, touch.length)
        yield Contact("flank", parts, (middle, middle), pin.axis, *sizes, normal=flat.axis)


def by_direction(axes: Sequence[Array]) -> list[list[int]]:
    """The indices of unit vectors, in groups that are parallel."""
    rows = np.array(axes).reshape(-1, 3)
    # An axis times itself is the same whichever way it points.
    squares = (rows[:, :, None] * rows[:, None, :]).reshape(-1, 9)
    return clusters(squares, 2**0.5 * PARALLEL)
