"""Sorts the faces of a part about z into the features that a drawing gives sizes to [mm]."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geombal_cad.boxes import unbroken
from geombal_cad.drawings.holes import Hole, find_holes, hexagon
from geombal_cad.drawings.patches import PARALLEL, SAME, Patch
from geombal_cad.plane import along_z
from geombal_cad.standards.keys import key_for
from geombal_cad.units import MM
from geombal_solver.arrays import Array, Complexes


@dataclass(frozen=True, eq=False)
class Faces:
    """Some faces of one surface."""

    patches: Sequence[Patch]

    @property
    def first(self) -> Patch:
        """Any of them, for the figures of the surface."""
        return self.patches[0]

    @property
    def span(self) -> tuple[float, float]:
        """Their least and their greatest z."""
        return min(p.span[0] for p in self.patches), max(p.span[1] for p in self.patches)

    @property
    def stretches(self) -> list[tuple[float, float]]:
        """The same of each unbroken run of them, from the front back."""
        return unbroken((patch.span for patch in self.patches), SAME)[::-1]

    @property
    def corners(self) -> Array:
        """Points (n, 3) all round their boundaries."""
        return np.concatenate([patch.points for patch in self.patches])

    @property
    def points(self) -> Complexes:
        """The same, seen along z."""
        return along_z(self.corners)

    @property
    def sweep(self) -> float:
        """How far round cylinders go, at the height where they go furthest [rad]."""
        heights = (sum(p.span) / 2 for p in self.patches)
        return max(
            sum(p.sweep for p in self.patches if p.span[0] <= z <= p.span[1]) for z in heights
        )

    @property
    def is_whole(self) -> bool:
        """Whether they are cylinders that go right round."""
        return self.first.kind == "CYLINDER" and self.sweep > math.tau - SAME


@dataclass(frozen=True, eq=False)
class Keyway:
    """A slot of this `width` along the unit vector `way`, in a cylinder of this `radius`.

    That lies about `center`, and the `floor` is so far from it. The slot is in a hub or in a shaft.
    """

    center: complex
    way: complex
    radius: float
    floor: float
    width: float
    span: tuple[float, float]
    round_ends: bool
    patches: Sequence[Patch]

    @property
    def in_hub(self) -> bool:
        """Whether it is cut outwards, from a bore."""
        return self.floor > self.radius


@dataclass(frozen=True, eq=False)
class Features:
    """Each face is in one of these.

    `levels` are the planes across z, from the front back. `rings` are the cylinders that go round
    z, `walls` the other faces along z, and `slopes` the planes that are neither.
    """

    keyways: Sequence[Keyway]
    holes: Sequence[Hole]
    levels: Sequence[Faces]
    rings: Sequence[Faces]
    walls: Sequence[Faces]
    slopes: Sequence[Faces]
    others: Sequence[Patch]


def find_features(patches: Sequence[Patch], existing: Sequence[Patch] = ()) -> Features:
    """The features of `patches`. A keyway may be cut into one of the `existing` faces."""
    left = list(patches)

    def take(wanted: Callable[[Patch], object]) -> list[Patch]:
        taken = [patch for patch in left if wanted(patch)]
        left[:] = [patch for patch in left if patch not in taken]
        return taken

    keyways = list(_keyways(left, [p for p in (*patches, *existing) if is_upright_arc(p)]))
    take(lambda patch: any(patch in one.patches for one in keyways))
    sides = _grouped([patch for patch in left if _is_upright_plane(patch)], _hexagon_of)
    holes = find_holes(left)
    holes += [hexagon(one.patches, left) for one in sides if len(one.patches) == 6]
    take({patch for hole in holes for patch in hole.patches}.__contains__)
    levels = levels_of(take(is_level))
    arcs = _grouped(take(is_upright_arc), lambda p: (*p.origin[:2], p.radius, p.hollow))
    rings = [one for one in arcs if abs(one.first.center) < SAME and one.sweep > _most(one)]
    flats = _grouped(take(_is_upright_plane), _ends_of)
    slopes = _grouped(take(lambda p: p.kind == "PLANE"), lambda p: (*p.direction, p.offset))
    walls = [*(one for one in arcs if one not in rings), *flats]
    walls.sort(key=lambda one: (-round(one.span[1], 2), _bearing(one)))
    return Features(keyways, holes, levels, rings, walls, slopes, left)


def is_level(patch: Patch) -> bool:
    """Whether it is a plane across z."""
    return patch.kind == "PLANE" and patch.is_axial


def is_upright_arc(patch: Patch) -> bool:
    """Whether it is a cylinder along z."""
    return patch.kind == "CYLINDER" and patch.is_axial


def levels_of(patches: Sequence[Patch]) -> list[Faces]:
    """The planes across z among some faces, from the front back."""
    levels = _grouped([p for p in patches if is_level(p)], lambda p: (p.origin[2],))
    return sorted(levels, key=lambda one: -one.first.origin[2])


def line_ends(patch: Patch) -> tuple[complex, complex]:
    """The ends of a plane along z, seen along z, with the material on the left."""
    points, along = along_z(patch.points), 1j * complex(*patch.direction[:2])
    reaches = (points / along).real
    return complex(points[reaches.argmin()]), complex(points[reaches.argmax()])


def _most(arc: Faces) -> float:
    """How far round [rad] a cylinder must go to be given by its diameter."""
    return 1.2 * math.pi if arc.first.hollow else 1.6 * math.pi


def _is_upright_plane(patch: Patch) -> bool:
    return patch.kind == "PLANE" and abs(patch.direction[2]) < PARALLEL


def _ends_of(patch: Patch) -> tuple[float, ...]:
    return tuple(x for end in line_ends(patch) for x in (end.real, end.imag))


def _hexagon_of(patch: Patch) -> tuple[float, ...]:
    """The centre and the span of the hexagonal pocket of which a plane would be a wall."""
    start, end = line_ends(patch)
    center = (start + end) / 2 - 0.5j * math.sqrt(3) * (end - start)
    return center.real, center.imag, *patch.span


def _bearing(wall: Faces) -> float:
    return math.atan2(wall.first.middle[1], wall.first.middle[0]) % math.tau


def _grouped(patches: Sequence[Patch], figures: Callable[[Patch], Sequence[float]]) -> list[Faces]:
    groups: dict[Hashable, list[Patch]] = {}
    for patch in patches:
        # The odd offset keeps round sizes away from the edge between two groups.
        key = tuple(round(float(x) / SAME + 0.123) for x in figures(patch))
        groups.setdefault(key, []).append(patch)
    return list(map(Faces, groups.values()))


def _keyways(patches: Sequence[Patch], cylinders: Sequence[Patch]) -> Iterator[Keyway]:
    """Each floor that lies square and central on a cylinder, with a wall on either side of it."""
    planes = [patch for patch in patches if _is_upright_plane(patch)]
    centers = np.array([cylinder.center for cylinder in cylinders])
    for floor in planes if cylinders else ():
        (start, end), (low, high) = line_ends(floor), floor.span
        middle, half = (start + end) / 2, abs(end - start) / 2
        normal = complex(*floor.direction[:2])
        for index in np.flatnonzero(np.abs(((centers - middle) / normal).imag) < SAME).tolist():
            host = cylinders[index]
            way, radius = -normal if host.hollow else normal, host.radius
            distance = ((middle - host.center) / way).real
            if not (0.3 * radius < distance < 2 * radius and _takes_key(radius, 2 * half)):
                continue
            if host.hollow != (distance > radius) or not host.span[0] < high or host.span[1] <= low:
                continue
            rim = math.sqrt(radius**2 - half**2)
            near, far = (min(distance, rim), distance if host.hollow else radius)
            exact = floor.face.copy().BoundingBox()
            low, high = exact.zmin, exact.zmax
            box = np.array([[near, -half, low], [far, half, high]]) + [[-SAME], [SAME]]  # noqa: RUF005
            own = [p for p in patches if not is_level(p) and _is_within(p, host.center, way, box)]
            sides = [p for p in own if p in planes and p is not floor]
            ends = [p for p in own if p.kind == "CYLINDER" and abs(p.radius - half) < SAME]
            if len(sides) >= 2 and abs(distance - rim) > SAME:
                own = [floor, *sides, *ends]
                yield Keyway(
                    host.center, way, radius, distance, 2 * half, (low, high), bool(ends), own
                )
                break


def _takes_key(radius: float, width: float) -> bool:
    """Whether a key of this width belongs on this shaft. Below 3 mm, none is standard."""
    if not 3 <= radius <= 250:
        return width < radius < 3
    return abs(MM * key_for(2 * radius / MM).width - width) < SAME


def _is_within(patch: Patch, center: complex, way: complex, box: Sequence[Sequence[float]]) -> bool:
    flat = (along_z(patch.points) - center) / way
    local = np.column_stack([flat.real, flat.imag, patch.points[:, 2]])
    return bool(((local >= box[0]) & (local <= box[1])).all())
