"""Pairs of features, on two parts, that fit each other."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import cadquery as cq
import numpy as np

from geombal_cad.joints.features import Ball, Features, Flat, Round
from geombal_cad.joints.nearness import clusters
from geombal_solver.arrays import Array
from geombal_solver.pose import Pose

#: The widest gap between faces that guide each other, and between a pin and its bore [m].
_FACE_GAP, _PIN_GAP = 0.55e-3, 2e-3
#: Features this far out of line [m] still count as concentric.
_CONCENTRIC = 2e-5


@dataclass(frozen=True, eq=False)
class Contact:
    """Where two `parts` fit. Lengths are in metres, in the assembly's frame.

    A "pin" lies in a bore, a "ball" in a socket, and a "face" on a face. "holes" are round
    features in line that do not touch, as where a pin or a bearing was left out of the model.
    `points` has the middle of the contact on each part. `axis` is the line of a pin or of holes,
    or the normal from the first part to the second. `gap` is across the faces, or on the radius,
    and negative for an interference. `spare` is how far a pin goes on past its bore, at the
    shorter end.
    """

    kind: Literal["pin", "ball", "face", "holes"]
    parts: tuple[str, str]
    points: tuple[Array, Array]
    axis: Array
    gap: float
    radius: float = 0.0
    length: float = 0.0
    spare: float = 0.0
    area: float = 0.0


def find_contacts(shapes: Mapping[str, cq.Shape]) -> list[Contact]:
    """Every contact between the named `shapes` [mm], which stand in their places."""
    features = Features()
    for name, shape in shapes.items():
        features.add(name, shape)
    rounds, flats = defaultdict(list), defaultdict(list)
    for one in features.rounds:
        rounds[one.direction].append(one)
    for flat in features.flats:
        flats[flat.direction].append(flat)
    frames = features.directions.frames
    return [
        *(c for k, alike in rounds.items() for c in _round_contacts(alike, frames[k])),
        *_ball_contacts(features.balls),
        *(c for alike in flats.values() for c in _face_contacts(alike)),
    ]


def _fits(inner: float, outer: float, offset: float) -> bool:
    """From a thread modelled at full size in its tapped hole, to a bolt's clearance hole."""
    gap = outer - inner
    loosest = min(0.15 * inner + 1e-4, _PIN_GAP)
    return -min(0.25 * inner, _PIN_GAP) <= gap <= loosest and offset <= max(gap, 0) + _CONCENTRIC


def _in_reach(rounds: list[Round]) -> Iterator[tuple[Round, Round]]:
    """The pairs that are about in line, and near enough along that line to be a joint."""
    for line in clusters([one.center for one in rounds], _PIN_GAP):
        behind: list[Round] = []
        for one in sorted((rounds[k] for k in line), key=lambda one: one.low):
            behind = [other for other in behind if one.low < other.high + 11 * other.radius]
            yield from ((other, one) for other in behind if one.is_bore or other.is_bore)
            behind.append(one)


def _round_contacts(rounds: list[Round], frame: Pose) -> Iterator[Contact]:
    for pair in _in_reach(rounds):
        inner, outer = sorted(pair, key=lambda one: one.is_bore)
        if inner.part == outer.part:
            continue
        low, high = max(inner.low, outer.low), min(inner.high, outer.high)
        offset, length = float(np.linalg.norm(inner.center - outer.center)), high - low
        ratio, gap = outer.radius / inner.radius, outer.radius - inner.radius
        engaged = length > _CONCENTRIC and not inner.is_bore
        kind: Literal["pin", "holes"] = "holes"
        if engaged and _fits(inner.radius, outer.radius, offset):
            kind = "pin"
        elif offset > _CONCENTRIC or not (
            # Room for a bearing that was left out, or else for a pin.
            1 < ratio < 4 if engaged else 0.75 < ratio < 1.33 and -length < 8 * inner.radius
        ):
            continue
        first, second = (frame.apply([*one.center, (low + high) / 2]) for one in (inner, outer))
        sizes = inner.radius, max(length, 0), min(low - inner.low, inner.high - high)
        yield Contact(kind, (inner.part, outer.part), (first, second), frame.axis, gap, *sizes)


def _ball_contacts(balls: list[Ball]) -> Iterator[Contact]:
    concentric = clusters([ball.center for ball in balls], _PIN_GAP)
    for i, j in (pair for near in concentric for pair in combinations(near, 2)):
        ball, socket = sorted((balls[i], balls[j]), key=lambda one: one.is_socket)
        offset = float(np.linalg.norm(ball.center - socket.center))
        paired = ball.part != socket.part and socket.is_socket and not ball.is_socket
        if paired and _fits(ball.radius, socket.radius, offset):
            parts, points = (ball.part, socket.part), (ball.center, socket.center)
            gap = socket.radius - ball.radius
            yield Contact("ball", parts, points, np.array([0.0, 0.0, 1.0]), gap, ball.radius)


def _face_contacts(flats: list[Flat]) -> Iterator[Contact]:
    above = sorted((flat for flat in flats if flat.facing < 0), key=lambda flat: flat.height)
    if not above:
        return
    heights, bounds = np.array([f.height for f in above]), np.array([f.bounds for f in above])
    for lower in (flat for flat in flats if flat.facing > 0):
        start, stop = np.searchsorted(heights, lower.height + np.array([-_CONCENTRIC, _FACE_GAP]))
        near = bounds[start:stop]
        shared = np.minimum(near[:, 1], lower.bounds[1]) - np.maximum(near[:, 0], lower.bounds[0])
        for index in start + np.flatnonzero((shared > _CONCENTRIC).all(axis=1)):
            upper = above[index]
            if upper.part == lower.part:
                continue
            patch = lower.outline.intersection(upper.outline)
            # Slivers come from the facets of outlines that only meet at an edge.
            if patch.area > 2 * _CONCENTRIC * patch.length:
                x, y = (np.add(patch.bounds[:2], patch.bounds[2:]) / 2).tolist()
                first, second = (lower.frame.apply([x, y, flat.height]) for flat in (lower, upper))
                parts, gap = (lower.part, upper.part), upper.height - lower.height
                yield Contact(
                    "face", parts, (first, second), lower.frame.axis, gap, area=patch.area
                )
