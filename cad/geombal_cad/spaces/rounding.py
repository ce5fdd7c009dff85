"""Rounds the corners of a loop of lines and arcs, exactly. A point is x + iy [m]."""

import cmath
import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

from geombal_cad.spaces.outline import STRAIGHT, Edge, Loop, edges_of

#: A joint that turns by less than this [rad] is smooth.
_SMOOTH = 0.02
#: A fillet may swallow this many edges on either side, and shrink to this share to make it fit.
_MOST_SKIPPED, _SMALLEST = 2, 0.02
#: No edge is left shorter than this [m].
_SHORTEST = 1e-5


class Corner(NamedTuple):
    """Where a loop turns left by `bend` [rad]. `inside` is the way into its sharper side."""

    point: complex
    bend: float
    inside: complex


def joined(edges: list[Edge]) -> list[Edge]:
    """A loop's edges, without the seams at which one line or circle merely goes on."""
    for _ in range(len(edges)):
        first, second, *others = edges
        is_smooth = abs(second.heading(0.0) - first.heading(1.0)) < 1e-6
        is_alike = (
            abs(first.turn * second.length - second.turn * first.length) < 1e-6 * first.length
        )
        if others and is_smooth and is_alike:
            edges = [Edge(first.start, second.end, first.turn + second.turn), *others]
        else:
            edges = [second, *others, first]
    return edges


def rounded(
    loop: Loop,
    radius_of: Callable[[Corner], float],
    relieved: Callable[[Corner], bool] = lambda corner: False,
) -> Loop:
    """The loop with a fillet of `radius_of` at each corner [m], or a smaller one if that must be.

    A corner that is `relieved` is not filled. The arc passes through its tip instead, as a cutter
    does that has to clear all of it.
    """
    edges = edges_of(loop)
    for point, _ in loop:
        index = next((i for i, e in enumerate(edges) if abs(e.start - point) < 1e-10), None)
        if index is None:
            continue
        edges = edges[index:] + edges[:index]
        arriving, leaving = edges[-1].heading(1.0), edges[0].heading(0.0)
        if abs(bend := cmath.phase(leaving / arriving)) < _SMOOTH:
            continue
        corner = Corner(point, bend, (leaving - arriving) / abs(leaving - arriving))
        if radius := radius_of(corner):
            way = _relieved if relieved(corner) else _filleted
            rounding = partial(way, edges, corner)
            edges = rounding(radius) or _largest(rounding, radius) or edges
    return [(edge.start, edge.turn) for edge in edges]


def _largest(rounding: Callable[[float], list[Edge] | None], radius: float) -> list[Edge] | None:
    """The corner with most of the largest radius that fits, which changes smoothly with a shape."""
    fits, fails = radius * _SMALLEST, radius
    if not rounding(fits):
        return None
    for _ in range(30):
        middle = (fits + fails) / 2
        fits, fails = (middle, fails) if rounding(middle) else (fits, middle)
    return rounding(fits * (0.5 + 0.5 * fits / radius))


def _filleted(edges: list[Edge], corner: Corner, radius: float) -> list[Edge] | None:
    """The edges with the corner before the first one rounded, if a fillet so large fits."""
    offset, most = math.copysign(radius, corner.bend), range(_MOST_SKIPPED + 1)
    for back, ahead in sorted(product(most, most), key=sum):
        kept = edges[ahead : len(edges) - back]
        skipped = [*edges[:ahead], *edges[len(edges) - back :]]
        if len(kept) < 2 or any(edge.length > 4 * radius for edge in skipped):
            continue
        before, after = kept[-1], kept[0]
        centers = _crossings(before, after, offset)
        for center in sorted(centers, key=lambda c: abs(c - corner.point)):
            first, last = before.share(center), after.share(center)
            if not (
                _SHORTEST / before.length < first <= 1 and 0 <= last < 1 - _SHORTEST / after.length
            ):
                continue
            turn = cmath.phase(after.heading(last) / before.heading(first))
            if turn * offset > 0 and abs(turn * offset) > _SHORTEST:
                fillet = Edge(before.at(first), after.at(last), turn)
                return [after.between(last, 1), *kept[1:-1], before.between(0, first), fillet]
    return None


def _relieved(edges: list[Edge], corner: Corner, radius: float) -> list[Edge] | None:
    (after, *others, before), reach = edges, 2 * radius * math.sin(abs(corner.bend) / 2)
    if not _SHORTEST < reach < 0.45 * min(before.length, after.length):
        return None
    before = before.between(0, 1 - reach / before.length)
    after = after.between(reach / after.length, 1)
    return [after, *others, before, Edge.through(before.end, corner.point, after.start)]


def _crossings(first: Edge, second: Edge, offset: float) -> Iterator[complex]:
    """The points that lie `offset` to the left of both edges' lines or circles."""
    if second.is_straight:
        first, second = second, first
    if any(not e.is_straight and offset / e.radius >= 1 for e in (first, second)):
        return
    if first.is_straight:
        way = first.heading(0.0)
        base = first.start + 1j * offset * way
        if second.is_straight:
            other = second.heading(0.0)
            if abs(slant := (way / other).imag) > STRAIGHT:
                yield base + way * (((second.start - base) / other).imag + offset) / slant
            return
        base += way * ((second.center - base) / way).real
    else:
        if not (apart := abs(between := second.center - first.center)):
            return
        squares = (first.radius - offset) ** 2 - (second.radius - offset) ** 2
        base, way = first.center + between * (0.5 + squares / (2 * apart**2)), 1j * between / apart
    if (square := (second.radius - offset) ** 2 - abs(second.center - base) ** 2) >= 0:
        yield from (base + side * way * math.sqrt(square) for side in (1, -1))
