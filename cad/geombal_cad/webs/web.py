"""Finds the webs of a part: a crank's cheeks, a link's plate, or a rotor's discs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from geombal_cad.part import Part
from geombal_cad.shapes import moved
from geombal_cad.spaces.outline import polygons, prism_moments, reach_of
from geombal_cad.spaces.slicing import Slicer
from geombal_cad.spaces.space import Slab
from geombal_cad.units import Span
from geombal_solver.arrays import Array
from geombal_solver.pose import Pose

#: A web is where the part is at least this share as large as it is at its largest there. Its
#: shoulders end at the second share, and a web under the third share of the largest is a collar.
_FULL, _SHOULDER, _COLLAR = 0.7, 0.3, 0.2
#: A section that fills this share of its circle is round.
_ROUND = 0.9
#: Leaning walls are followed in steps of this share of the part's length, or of its width.
_STEP = 1 / 150
#: The material that stays round a journal or a pin, and round a bore, as shares of its diameter.
_WALL, _BORE_WALL = 0.15, 0.3


class Journal(NamedTuple):
    """A journal or a pin beside a web, or a bore in it."""

    center: complex
    radius: float
    is_bore: bool = False

    def disc(self, wall: float) -> shapely.Polygon:
        """Its area, with a wall round it [m]."""
        return shapely.Point(self.center.real, self.center.imag).buffer(self.radius + wall, 32)


@dataclass(frozen=True, eq=False)
class Web:
    """A web of `part`, which has its full size over `span` [m].

    `slabs` hold it with its shoulders, out to the `journals`, which must stay as they are.
    """

    part: Part
    sections: Slicer
    span: Span
    slabs: Sequence[Slab]
    journals: Sequence[Journal]

    @property
    def ends(self) -> Span:
        """The heights at which its shoulders end [m]."""
        return self.slabs[0].low, self.slabs[-1].high

    @property
    def middle(self) -> float:
        """[m]"""
        return round(sum(self.span) / 2, 9)

    @property
    def thickness(self) -> float:
        """[m]"""
        return self.span[1] - self.span[0]

    @cached_property
    def shadow(self) -> shapely.Geometry:
        """All of it, seen along the axis."""
        return self.sections.shadow(*self.ends)

    @cached_property
    def reach(self) -> float:
        """Its greatest radius [m]."""
        return reach_of(self.shadow)

    @cached_property
    def spine(self) -> shapely.Geometry:
        """What carries the load between its journals, pins and bores. Nothing is cut from it."""
        walls = [j.disc(2 * j.radius * (_BORE_WALL if j.is_bore else _WALL)) for j in self.journals]
        # A ring of bolt holes would enclose the whole of a flywheel.
        largest = max(one.radius for one in self.journals)
        main = [w for w, one in zip(walls, self.journals, strict=True) if one.radius > largest / 2]
        return shapely.union_all([shapely.union_all([*main, walls[0]]).convex_hull, *walls])

    @property
    def is_round(self) -> bool:
        """Whether it is a disc about the axis, with no pin."""
        pins = [one for one in self.journals if abs(one.center) > 0.05 * self.reach]
        is_disc = self.shadow.convex_hull.area > _ROUND * math.pi * self.reach**2
        return is_disc and all(one.is_bore for one in pins)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it has no teeth, blades or spokes."""
        hull = self.shadow.convex_hull
        rim = sum(piece.exterior.length for piece in shapely.get_parts(self.shadow))
        solid = sum(slab.area.area * (slab.high - slab.low) for slab in self.slabs)
        return bool(rim < 1.25 * hull.length and solid > 0.5 * hull.area * self.thickness)

    @cached_property
    def hub_radius(self) -> float:
        """How far it is solid all round the axis, but for its bores [m]."""
        return min(_solid_radius(slab.area) for slab in self.slabs)

    def moments(self, within: shapely.Geometry) -> Array:
        """∫[x y z 1]ᵀ[x y z 1] dV (4, 4) of what it has `within` an area."""
        each = (prism_moments(polygons(area & within), *span) for *span, area in self.slabs)
        return sum(each, np.zeros((4, 4)))


def find_webs(part: Part, frame: Pose, joints: Iterable[Array] = ()) -> list[Web]:
    """The webs round the z of `frame`, from the lowest up. The body has these `joints`."""
    points = (frame.inverse().apply(joint).tolist() for joint in joints)
    places = tuple((complex(x, y), z) for x, y, z in points if math.hypot(x, y) > 1e-6)
    return list(_webs(part, frame.matrix.tobytes(), places))


@lru_cache(maxsize=4)
def _webs(part: Part, frame: bytes, joints: tuple[tuple[complex, float], ...]) -> list[Web]:
    """Kept, since each weight and each attempt at a plan asks again."""
    matrix = np.frombuffer(frame).reshape(4, 4)
    sections = Slicer(moved(part.shape, Pose(matrix[:3, :3], matrix[:3, 3]).inverse()))
    layers = list(_layers(sections))
    sizes = [sections.hull_area((low + high) / 2) for low, high in layers]
    webs, seen = [], set[int]()

    def built(face: shapely.Geometry, first: int, last: int, start: int, end: int) -> Web:
        """The web of these layers: `first` to `last` at full size, within `start` to `end`."""
        slabs = [Slab(a, b, sections.section((a + b) / 2)) for a, b in layers[start : end + 1]]
        beside = [sum(layers[at]) / 2 for at in (start - 1, end + 1) if 0 <= at < len(layers)]
        low, high = slabs[0].low, slabs[-1].high
        near = [point for point, z in joints if 2 * low - high <= z <= 2 * high - low]
        journals = _journals(face, [sections.section(height) for height in beside], near)
        return Web(part, sections, (layers[first][0], layers[last][1]), slabs, journals)

    for peak in np.argsort(sizes)[::-1].tolist():
        if peak in seen or sizes[peak] < _COLLAR * max(sizes):
            continue
        (first, start, foot), (last, end, top) = (
            _flank(sections, layers, sizes, peak, way) for way in (-1, 1)
        )
        seen |= set(range(foot, top + 1))
        face = sections.section(sum(layers[peak]) / 2)
        if face.convex_hull.distance(shapely.Point(0, 0)) > 0.05 * reach_of(face):
            continue
        web = built(face, first, last, start, end)
        # Blades may stop short of their hub's faces, which is where it can be drilled.
        ends = [_hub_end(sections, layers, face, *side) for side in ((start, -1), (end, 1))]
        if ends != [start, end] and not web.is_plain:
            web = built(face, ends[0], ends[1], ends[0], ends[1])
        webs.append(web)
    return sorted(webs, key=lambda web: web.span)


def _layers(sections: Slicer) -> Iterator[Span]:
    """Stretches of the axis, over each of which the part is about the same."""
    steps = sections.steps()
    step = _STEP * max(steps[-1] - steps[0], reach_of(sections.shadow(steps[0], steps[-1])))
    for low, high in pairwise(steps):
        if high - low > step / 100:
            sizes = [sections.hull_area(low + at * (high - low)) for at in (0.01, 0.5, 0.99)]
            count = 1 if min(sizes) > 0.97 * max(sizes) else math.ceil((high - low) / step)
            yield from pairwise(np.linspace(low, high, count + 1).tolist())


def _flank(
    sections: Slicer, layers: Sequence[Span], sizes: Sequence[float], peak: int, way: int
) -> tuple[int, int, int]:
    """Going one `way` from a `peak`, the last layer of the web, of its shoulder, and downhill."""

    def falls(at: int) -> bool:
        return 0 <= at < len(sizes) and sizes[at] <= 1.02 * sizes[at - way]

    def is_shoulder(at: int) -> bool:
        pieces = polygons(sections.section(sum(layers[at]) / 2))
        circles = math.pi * shapely.minimum_bounding_radius(pieces) ** 2
        is_round = (shapely.area(shapely.convex_hull(pieces)) > _ROUND * circles).all()
        return sizes[at] > _SHOULDER * sizes[peak] and not is_round

    full = peak
    while 0 <= full + way < len(sizes) and _FULL <= sizes[full + way] / sizes[peak] <= 1 + 1e-9:
        full += way
    shoulder = full
    while falls(shoulder + way) and is_shoulder(shoulder + way):
        shoulder += way
    foot = shoulder
    while falls(foot + way):
        foot += way
    return full, shoulder, foot


def _solid_radius(area: shapely.Geometry) -> float:
    """The distance from the axis to the nearest outer edge, or 0 if the axis is outside."""
    axis = shapely.Point(0, 0)
    rims = [piece.exterior for piece in polygons(area)]
    return max((rim.distance(axis) for rim in rims if shapely.Polygon(rim).covers(axis)), default=0)


def _hub_end(
    sections: Slicer, layers: Sequence[Span], face: shapely.Geometry, start: int, way: int
) -> int:
    """The last layer, going one `way` from `start`, that is as wide as the hub in `face`.

    What goes on for longer than its own radius is a shaft, and no hub.
    """
    radius, end = _solid_radius(face), start
    while 0 <= end + way < len(layers):
        if not _solid_radius(sections.section(sum(layers[end + way]) / 2)) > _ROUND * radius > 0:
            break
        end += way
    return end if abs(layers[end][way > 0] - layers[start][way > 0]) < radius else start


def _journals(
    face: shapely.Geometry, beside: Sequence[shapely.Geometry], joints: Sequence[complex]
) -> list[Journal]:
    """What adjoins a web or passes through it. The first is at the axis."""

    def around(area: shapely.Geometry, is_bore: bool) -> Journal:
        center = shapely.minimum_bounding_circle(area).centroid
        radius = float(shapely.minimum_bounding_radius(area))
        return Journal(complex(center.x, center.y), radius, is_bore)

    found = [around(piece, False) for area in beside for piece in polygons(area)]
    found += [around(shapely.Polygon(h), True) for piece in polygons(face) for h in piece.interiors]
    # A slit bore is no hole in the section, and a joint may be drawn with no pin at all.
    for point in (0j, *joints):
        gap = face.distance(shapely.Point(point.real, point.imag))
        if not point or face.convex_hull.intersects(shapely.Point(point.real, point.imag)):
            drawn = any(abs(point - one.center) < one.radius for one in found)
            radius = gap or (0.01 if drawn else 0.1) * reach_of(face)
            found.insert(len(found) if point else 0, Journal(point, radius, bool(gap)))
    return found
