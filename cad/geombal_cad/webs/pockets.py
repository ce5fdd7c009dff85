"""Lays out like holes in a web's face, on arcs about the axis: empty, plugged, or for inserts.

Each has its full size. Their number gives the unbalance roughly, and their places exactly.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import shapely

from geombal_cad.attachments.inserts import Inserts
from geombal_cad.attachments.removal import Removal
from geombal_cad.counterweights.counterweight import Need
from geombal_cad.counterweights.shape import Shape
from geombal_cad.dimensions import facts, groups, lengths
from geombal_cad.families import holes
from geombal_cad.materials import MATERIALS, Material
from geombal_cad.plane import pairs
from geombal_cad.spaces.outline import Outline, reach_of
from geombal_cad.spaces.space import Space
from geombal_cad.standards.nuts import Insert
from geombal_cad.webs.berth import Berth, half_plane, turned
from geombal_cad.webs.family import SPARE, Family, first_that_does
from geombal_solver.arrays import Array, Complexes
from geombal_solver.errors import GoalError, InputError

_MOST_HOLES, _MOST_ROWS, _MOST_TRIES = 60, 4, 5
#: A hole is at most this many diameters deep, and this angle [rad] from where the mass belongs.
_DEEPEST, _SPREAD = 5.0, math.radians(75)
#: A pattern of no more holes than this is plain enough.
_FEW = 4
#: The least wall and floor of a printed pocket [m].
_PRINTED_WALL = 0.0012
#: A pattern can turn by at least the first angle, and at most the second [rad].
_LEAST_TURN, _MOST_TURN = 0.01, 0.5


@dataclass(frozen=True, eq=False)
class Pockets(Family):
    """Holes like `hole`, `pitch` apart on arcs about `heading`, within the `radius`.

    `slots` (n, 2) are each one's row from the outside, and its number of pitches from the heading.
    It has the volume of `fill` of the round hole. Dimensions: the outer row's share of the radius,
    a turn of them all [rad], and by what share they are spread out.
    """

    hole: holes.Holes
    heading: float
    radius: float
    pitch: float
    slots: Array
    fill: float = 1.0

    def centers(self, dimensions: Array) -> Complexes:
        """Where the holes are."""
        radii = np.maximum(dimensions[0] * self.radius - self.slots[:, 0] * self.pitch, 1e-9)
        steps = 2 * np.arcsin(np.minimum(self.pitch / 2 / radii, 1.0)) * (1 + dimensions[2])
        bearings = self.heading + dimensions[1] + self.slots[:, 1] * steps
        return np.asarray(radii * np.exp(1j * bearings))

    def parameters(self, dimensions: Array) -> Array:
        """The `Inertia.vector` of the holes, at a density of 1 kg/m³."""
        pattern = self._pattern(dimensions)
        return self.fill * pattern.parameters(pattern.high)

    def shape(self, dimensions: Array) -> Shape:
        """What is cut out."""
        pattern, inserts = self._pattern(dimensions), self.attachment
        if not isinstance(inserts, Inserts):
            return holes.drilled([(pattern, pattern.high)])
        entry, way, insert = pattern.entry, pattern.way, inserts.insert
        solids, listed = [], []
        for center in self.centers(dimensions).tolist():
            solids.append(inserts.pocket(inserts.frame(center, entry, way)))
            sizes = lengths(x=center.real, y=center.imag, diameter=insert.width, entry=entry)
            sizes += lengths(depth=inserts.depth) + facts(towards="+z" if way > 0 else "-z")
            end = "hexagon, across flats" if insert.hole else "round"
            listed.append(sizes + facts(end=end, holds=f"{inserts.stack} × {insert.standard}"))
        return Shape(solids, groups("holes", listed), [entry + way * insert.height / 10])

    def _pattern(self, dimensions: Array) -> holes.Holes:
        return replace(self.hole, centers=pairs(self.centers(dimensions)))


def axial_holes(berth: Berth, need: Need, drill: float | None, plug: Material | None) -> Family:
    """Holes along the axis, from a face that a drill can reach, which may hold plugs."""
    stock, (low, high) = berth.web.part, berth.span
    density = (plug.density if plug else 0.0) - stock.material.density
    if abs(density) < 0.01 * stock.material.density:
        raise InputError(f"its plug is as dense as {stock.name}, and so changes nothing.")
    drills = [drill] if drill else [one for one in holes.DRILLS if one < 0.4 * berth.web.reach]
    kinds = []
    for one in drills:
        # A plug is pressed in, and would burst the wall that does for an empty hole.
        wall, depth = holes.wall(one) * (2 if plug else 1), min(high - low, _DEEPEST * one)
        kinds.append(_Kind(Removal(stock.name, plug), density, one, wall, depth))
    what = f"a drill{' of ' + berth.units.format(drill, 'length') if drill else ''}"
    return _best(berth, need, kinds, what, "Try radial-holes, reshape or bolted_to.")


def insert_pockets(berth: Berth, need: Need, insert: Insert) -> Family:
    """Pockets in a face of a printed part, each with as few nuts or balls as will do."""
    stock, (low, high), kinds = berth.web.part, berth.span, []
    wall = max(_PRINTED_WALL, insert.diameter / 8)
    for stack in range(1, 1 + int((high - low - _PRINTED_WALL + 1e-9) / insert.height)):
        inserts = Inserts(stock.name, insert=insert, stack=stack)
        steel = MATERIALS["steel"].density * stack * insert.volume / inserts.pocket_volume
        density = steel - stock.material.density
        kinds.append(_Kind(inserts, density, insert.diameter, wall, inserts.depth))
    if not kinds:
        raise GoalError(f"{berth.place} is too thin for this {insert.kind}. Use a thinner.")
    if kinds[0].density < 0.1 * stock.material.density:
        raise InputError(
            f"a steel {insert.kind} is no heavier than what its pocket takes from {stock.name}. "
            "Give the part the material that it is printed in, or use a plug."
        )
    return _best(berth, need, kinds[:8], f"this {insert.kind}", "Use a smaller one, or reshape.")


@dataclass(frozen=True)
class _Kind:
    """A hole, with its `wall` [m]. It changes the density by `density` [kg/m³]."""

    attachment: Removal
    density: float
    diameter: float
    wall: float
    depth: float


def _best(berth: Berth, need: Need, kinds: Sequence[_Kind], what: str, way_out: str) -> Family:
    """The first kind of which a few holes meet the need, or else the fewest holes that do."""
    found = []
    for kind in kinds:
        if layouts := [one for way in _ways(berth) if (one := _layout(berth, need, kind, way))]:
            found.append(min(layouts, key=lambda one: round(one.miss(need.unbalance), 2)))
            if len(found[-1].slots) <= _FEW and found[-1].miss(need.unbalance) < 1e-6:
                return found[-1]
    if best := first_that_does(sorted(found, key=lambda one: len(one.slots)), need.unbalance):
        return best
    raise GoalError(
        f"{berth.place} has no open face with room for {what} on the side where it is needed, "
        f"clear of its journals and bores. {way_out}"
    )


def _ways(berth: Berth) -> list[int]:
    """The directions along z in which to enter: from a face of the web, the nearer first."""
    ways = [way for way in (-1, 1) if berth.span[way < 0] == berth.web.span[way < 0]]
    return sorted(ways, key=lambda way: abs(berth.plane - berth.span[way < 0]))


def _layout(berth: Berth, need: Need, kind: _Kind, way: int) -> Pockets | None:
    """The fewest holes of a kind that meet the need, or the most that fit."""
    web, entry, half = berth.web, berth.span[way < 0], kind.diameter / 2
    end, far = entry + way * kind.depth, 1e3 * web.reach
    # A chamfer may cross the mouth, so the walls are looked at from a little way in.
    core = web.sections.core(*sorted((entry + way * kind.depth / 10, end)))
    room = core.buffer(-half - kind.wall)
    room &= web.sections.section(entry + way * 1e-6).buffer(-half)
    cover = web.sections.shadow(*sorted((entry, entry - way * far)))
    room -= shapely.union(cover, web.spine).buffer(half)
    if any(berth.radii) and math.isfinite(berth.radii[1]):
        room &= Outline.disc(berth.radii[1], hole=berth.radii[0]).polygon.buffer(-half)
    heading = berth.heading(need.unbalance) + math.pi * (kind.density < 0)
    if not (radius := reach_of(room & turned(half_plane(0.0, web.reach), heading))):
        return None
    through = not web.sections.section(end + way * 1e-6).intersects(room.buffer(half))
    inserts = kind.attachment if isinstance(kind.attachment, Inserts) else None
    pointed = not (inserts or kind.attachment.plug)
    hole = holes.Holes(np.zeros((1, 2)), kind.diameter, entry, end, pointed, through)
    fill = inserts.pocket_volume / (math.pi * half**2 * kind.depth) if inserts else 1.0
    space = Space.of_area(room.buffer(half), *sorted((entry, end)))
    low, high = np.array([0.0, -_MOST_TURN, 0.0]), np.array([1.0, _MOST_TURN, 1.0])
    pitch = kind.diameter + kind.wall
    blank = Pockets(
        kind.attachment, space, kind.density, low, high, hole=hole, heading=heading, radius=radius,
        pitch=pitch, slots=np.zeros((1, 2)), fill=fill,
    )  # fmt: skip
    shapely.prepare(room)
    nearest = None
    for share, pattern in _patterns(blank, room, need.unbalance):
        start = np.array([share, 0.0, 0.0])
        sized = pattern.sized(need.unbalance, start)
        pattern = _bounded(pattern, room, sized if _fits(pattern, room, sized) else start)
        if (miss := pattern.miss(need.unbalance)) < 1e-6:
            return pattern
        nearest = min(nearest or (miss, pattern), (miss, pattern), key=lambda pair: pair[0])
    return nearest and nearest[1]


def _patterns(
    blank: Pockets, room: shapely.Geometry, unbalance: complex
) -> Iterator[tuple[float, Pockets]]:
    """A few patterns that give enough, with the fewest holes first; or the one that gives most.

    Each comes with the share of the radius at which it fits.
    """
    steps = np.arange(-_MOST_HOLES, _MOST_HOLES + 1) / 2
    slots = np.array([(row, step) for row in range(_MOST_ROWS) for step in steps])
    radii = blank.radius - slots[:, 0] * blank.pitch
    slots = slots[(radii > 0) & (np.abs(slots[:, 1]) * blank.pitch < _SPREAD * radii)]
    every, options = replace(blank, slots=slots), []
    wanted = unbalance / (blank.density * blank.parameters(blank.high)[0])
    for share in np.linspace(0.995, 0.5, 12).tolist():
        turns = [every.centers(np.array([share, at, 0])) for at in (0, -_LEAST_TURN, _LEAST_TURN)]
        free = np.all([shapely.contains_xy(room, at.real, at.imag) for at in turns], axis=0)
        gains = turns[0] / wanted
        for parity, rows in product((0.0, 0.5), (1, _MOST_ROWS)):
            usable = np.flatnonzero(free & (slots[:, 1] % 1 == parity) & (slots[:, 0] < rows))
            usable = usable[np.argsort(-gains[usable].real.round(9), kind="stable")][:_MOST_HOLES]
            for count, total in enumerate(np.cumsum(gains[usable]).tolist(), 1):
                # A pattern that is lopsided has to turn, for which there may be no room.
                worth = total.real - abs(total.imag) / 2
                options.append((count, -round(worth, 9), share, tuple(usable[:count].tolist())))
    enough = sorted(one for one in options if -one[1] >= 1 + SPARE)
    shares = {chosen: share for _, _, share, chosen in reversed(enough)}
    ranked = list(dict.fromkeys(one[3] for one in enough))[:_MOST_TRIES]
    if options and not enough:
        _, _, share, chosen = min(options, key=lambda one: one[1])
        shares, ranked = {chosen: share}, [chosen]
    for chosen in ranked:
        yield shares[chosen], replace(blank, slots=slots[list(chosen)])


def _fits(pattern: Pockets, room: shapely.Geometry, dimensions: Array) -> bool:
    centers = pattern.centers(dimensions)
    apart = np.abs(centers[:, None] - centers) + pattern.pitch * np.eye(len(centers))
    inside = shapely.contains_xy(room, centers.real, centers.imag).all()
    return bool(inside and apart.min() > 0.999 * pattern.pitch)


def _bounded(pattern: Pockets, room: shapely.Geometry, dimensions: Array) -> Pockets:
    """The pattern with the widest bounds about `dimensions` that keep it in its room."""
    bounds = np.array([dimensions, dimensions])
    for step in (0.002, 0.004, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2):
        for side, which in np.ndindex(bounds.shape):
            trial = bounds.copy()
            trial[side, which] += step * (2 * side - 1)
            trial = np.clip(trial, pattern.low, pattern.high)
            if all(_fits(pattern, room, np.array(corner)) for corner in product(*trial.T)):
                bounds = trial
    return replace(pattern, low=bounds[0], high=bounds[1])
