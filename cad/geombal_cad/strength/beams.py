"""The solids of a shaft as beam elements along its axis."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import shapely

from geombal_cad.boxes import unbroken
from geombal_cad.part import Part
from geombal_cad.shafts import find_shafts
from geombal_cad.shapes import corners_of
from geombal_cad.spaces.outline import hole_at, polygons, prism_moments, reach_of
from geombal_cad.strength.held import sliced, span_of
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose
from geombal_solver.strength.beam import Element, shear_factor

#: A shaft has at least so many elements, and none is shorter than this share of it.
_FEWEST, _SHORTEST = 16, 1 / 250
#: A section is round if it fills this share of its circle, and has a seat or flat if below that.
_ROUND, _WHOLE = 0.85, 0.985
_AXIS = shapely.Point(0, 0)


@dataclass(frozen=True, eq=False)
class Section:
    """The `area` of a `part` that carries the shaft's load at one height.

    If it is round about its `center`, it has a `diameter` and perhaps a `bore` [m].
    """

    part: Part
    area: shapely.Polygon
    center: complex
    diameter: float = 0.0
    bore: float = 0.0

    @classmethod
    def of(cls, part: Part, area: shapely.Polygon) -> "Section":
        """It is taken as round about the axis if it can be, or else about its own centre."""
        for center in (0j, complex(*area.centroid.coords[0])):
            outside, bore = (
                2 * reach_of(one, center) for one in (area.exterior, hole_at(area, center))
            )
            if area.area > _ROUND * math.pi / 4 * (outside**2 - bore**2):
                return cls(part, area, center, outside, bore)
        return cls(part, area, center)

    @property
    def is_journal(self) -> bool:
        """Whether it is round about the axis."""
        return bool(self.diameter and not self.center)

    @property
    def is_notched(self) -> bool:
        """Whether a keyseat, a flat or a hole is cut from it."""
        return bool(self.area.area < _WHOLE * math.pi / 4 * (self.diameter**2 - self.bore**2))

    def stiffness(self) -> tuple[float, float]:
        """EI [N·m²] the way it bends most easily, and κGA [N]."""
        modulus, poisson = self.part.material.modulus or math.nan, self.part.material.poisson
        if self.diameter:
            area = math.pi / 4 * (self.diameter**2 - self.bore**2)
            second = area * (self.diameter**2 + self.bore**2) / 16
        else:
            own = _inertia(self.area, -0.5, 0.5)
            spread = own.pseudo[:2, :2] - own.mass * np.outer(own.center, own.center)[:2, :2]
            area, second = own.mass, float(np.linalg.eigvalsh(spread)[0])
        factor = shear_factor(poisson, self.bore / (self.diameter or 1.0))
        return modulus * second, factor * modulus / (2 + 2 * poisson) * area


@dataclass(frozen=True, eq=False)
class Profile:
    """A shaft between rising `heights` [m].

    Each length has its `section`, if a solid is there, and the `inertia` of the `parts` that
    make up the shaft.
    """

    heights: Array
    sections: Sequence[Section | None]
    inertias: Sequence[Inertia]
    parts: Sequence[Part]

    @property
    def is_cranked(self) -> bool:
        """Whether it leaves its axis, or has a gap, between two of its journals."""
        journals = [k for k, one in enumerate(self.sections) if one and one.is_journal]
        between = self.sections[min(journals, default=0) : max(journals, default=0)]
        return any(one is None or (one.diameter and one.center) for one in between)

    def elements(self) -> list[Element]:
        """Where no solid is, the nearest journal is taken to run on without any mass."""
        lengths = np.diff(self.heights)
        journals = {k: one for k, one in enumerate(self.sections) if one and one.is_journal}
        sections = [
            one or journals[min(journals, key=lambda j: abs(j - k))]
            for k, one in enumerate(self.sections)
        ]
        bending, shear = np.array([one.stiffness() for one in sections]).T
        for is_round, run in groupby(range(len(sections)), lambda k: bool(sections[k].diameter)):
            web = list(run)
            if not is_round and web[0] > 0 and web[-1] + 1 < len(sections):
                sides = sections[web[0] - 1], sections[web[-1] + 1]
                thickness = float(lengths[web].sum())
                give = _web_flexibility(sections[web[len(web) // 2]], thickness, *sides)
                bending[web] = 1 / (1 / bending[web] + give / thickness)
        polars = np.array([inertia.origin_tensor[2, 2] for inertia in self.inertias]) / lengths
        masses = np.array([inertia.mass for inertia in self.inertias]) / lengths
        return list(map(Element, bending, shear, masses, polars / 2, polars))


def profile_of(parts: Sequence[tuple[Part, Pose]], stations: Iterable[float]) -> Profile | None:
    """The shaft about the z of a frame, which is given for each part; None if there is no shaft.

    It has nodes at the `stations` [m], and reaches them all.
    """
    shafts = [(part, frame) for part, frame in parts if find_shafts([part.shape], frame)]
    if not shafts:
        return None
    spans = {part: span_of(part, frame) for part, frame in parts}
    ends = unbroken((spans[part] for part, _ in shafts), 1e-6)
    gaps = [(below[1], above[0]) for below, above in pairwise(ends)]
    shafts += [
        (part, frame)
        for part, frame in parts
        if (part, frame) not in shafts
        and any(spans[part][0] < b - 1e-6 and spans[part][1] > a + 1e-6 for a, b in gaps)
    ]
    corners = [frame.inverse().apply(corners_of(part.shape) / MM)[:, 2] for part, frame in shafts]
    heights = _heights([*stations, ends[0][0], ends[-1][1], *np.concatenate(corners)])
    solids = {part: sliced(part, frame) for part, frame in shafts}
    cuts = [
        {
            part: solid.section(z)
            for part, solid in solids.items()
            if spans[part][0] < z < spans[part][1]
        }
        for z in ((heights[:-1] + heights[1:]) / 2).tolist()
    ]
    sections = list(map(_carrying, cuts))
    if not any(one and one.is_journal for one in sections):
        return None
    own = list(dict.fromkeys(one.part for one in sections if one))
    inertias = [Inertia()] * len(cuts)
    for part in own:
        slices = [
            _inertia(cut[part], *span) if part in cut else Inertia()
            for cut, span in zip(cuts, pairwise(heights.tolist()), strict=True)
        ]
        density = part.inertia.mass / sum(one.mass for one in slices)
        inertias = [so_far + density * one for so_far, one in zip(inertias, slices, strict=True)]
    return Profile(heights, sections, inertias, own)


def _heights(wanted: Sequence[float]) -> Array:
    """Nodes at the ends and at as many `wanted` heights as keep apart, the first first."""
    kept = [min(wanted), max(wanted)]
    length = kept[1] - kept[0]
    for height in dict.fromkeys(np.round(wanted, 7).tolist()):
        if np.abs(np.subtract(kept, height)).min() > _SHORTEST * length:
            kept.append(height)
    runs = [
        np.linspace(low, high, math.ceil(_FEWEST * (high - low) / length), endpoint=False)
        for low, high in pairwise(sorted(kept))
    ]
    return np.concatenate([*runs, kept[1:2]])


def _carrying(cut: dict[Part, shapely.Geometry]) -> Section | None:
    """The piece that is nearest to the axis: a shaft, and not the hub on it."""
    pieces = [(part, p) for part, area in cut.items() for p in polygons(area)]
    return Section.of(*min(pieces, key=lambda one: one[1].distance(_AXIS))) if pieces else None


def _web_flexibility(web: Section, thickness: float, first: Section, second: Section) -> float:
    """What a crank's web adds to the slope, for each N·m in the plane of its throw.

    As in Ker Wilson's rule for torsion, each journal reaches a fifth of its diameter into the web,
    and the rest of the web bends between the two.
    """
    throw, middle = second.center - first.center, (first.center + second.center) / 2
    if abs(throw) < 0.05 * first.diameter:
        return 0.0
    ends = [middle + side * web.area.length * throw / abs(throw) for side in (1j, -1j)]
    width = web.area.intersection(shapely.LineString([(p.real, p.imag) for p in ends])).length
    free = max(abs(throw) - 0.2 * (first.diameter + second.diameter), 0.0)
    modulus = web.part.material.modulus or math.nan
    bending = modulus * (width or first.diameter) * thickness**3 / 12
    return free / bending + sum(0.2 * one.diameter / one.stiffness()[0] for one in (first, second))


def _inertia(area: shapely.Geometry, low: float, high: float) -> Inertia:
    """Of a prism, at a density of 1 kg/m³."""
    return Inertia.from_pseudo(prism_moments(polygons(area), low, high))
