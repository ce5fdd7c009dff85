"""The user's part round a cut: a web, disc or cheek, with the weights that it carries."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from geombal_cad.dimensions import by_name, frame_of
from geombal_cad.part import Machining, Part
from geombal_cad.spaces.outline import hole_at, polygons
from geombal_cad.strength.held import Duty, Held, sliced
from geombal_cad.units import Span
from geombal_solver.arrays import Complexes
from geombal_solver.pose import Pose
from geombal_solver.strength.contacts import Bore, Contact, Patch
from geombal_solver.strength.loading import Loading
from geombal_solver.strength.margins import Finding

#: A web ends where the part's section falls below this share of that at the cut.
_NARROWER = 0.5
#: How far beyond a face the next section is taken [m].
_BEYOND = 1e-5
_AXIS = shapely.Point(0, 0)


@dataclass(frozen=True, eq=False)
class Web:
    """The `held` part between the heights of `span` [m], where these `cuts` are."""

    held: Held
    span: Span
    cuts: Sequence[Machining]

    def margins(self, loading: Loading) -> Iterator[Finding]:
        """Under its own inertia, and that of the plugs and weights on it."""
        carried = [(patch, loading.wrench(self.held.inertia(part))) for part, patch in self._riders]
        where = f"at the cuts for {self.cuts[0].weight}"
        own = [cut for cut in self.held.part.machining if cut.weight == self.cuts[0].weight]
        if len(own) > len(self.cuts):
            where += f", at z = {500 * sum(self.span):.4g} mm"
        duty = Duty(loading, carried)
        yield from self.held.stresses(duty, self._detail, self._support, self.span, where)

    @cached_property
    def _shadow(self) -> shapely.Polygon:
        return max(polygons(self.held.solid.shadow(*self.span)), key=shapely.area)

    @cached_property
    def _detail(self) -> float:
        """The size of its holes, or else of a bore in such a web [m]."""
        sizes = [size for cut in self.cuts for size in _values(by_name(cut.dimensions), "diameter")]
        return min(2 * min(sizes, default=math.inf), math.sqrt(self._shadow.area) / 4)

    @cached_property
    def _support(self) -> Contact:
        """Its bore, or else the journals and pins that it is one with, or else its middle."""
        (low, high), shadow = self.span, self._shadow
        if ring := hole_at(shadow):
            radii = np.hypot(*shapely.get_coordinates(ring).T)
            if np.mean(np.abs(radii / np.median(radii) - 1) < 0.015) > 0.6:
                return Bore(float(np.median(radii)), self.span)
        beside = [self.held.solid.section(z) for z in (low - _BEYOND, high + _BEYOND)]
        joined = shapely.union_all(beside).intersection(shadow)
        if joined.area < 1e-3 * shadow.area:
            joined = _AXIS.buffer(shadow.distance(_AXIS) + self._detail / 2)
        return Patch(_covering(joined), (low + high) / 2)

    @cached_property
    def _riders(self) -> list[tuple[Part, Patch]]:
        """Each new part on it, and the material that takes that part's pull."""
        held, riders = self.held, []
        names = {cut.weight for cut in self.cuts}
        for part in (p for p in held.others if p.weight in names and p.role != "fastener"):
            x, y, z = held.inertia(part).center.tolist()
            holders = [one for one in held.others if one.holds == part.name]
            if part.name in {cut.holds for cut in self.cuts} and holders:
                around = shapely.union_all([self._band(one) for one in holders])
            elif self.span[0] < z < self.span[1] and not holders:
                # A plug presses on the side of its hole that is away from the axis.
                band = self._band(part)
                around = band.difference(_AXIS.buffer(math.hypot(x, y), 64))
            else:
                continue
            riders.append((part, Patch(_covering(around), float(np.clip(z, *self.span)))))
        return riders

    def _band(self, part: Part) -> shapely.Geometry:
        """The wall round a part, a third as thick as that is wide."""
        solid = sliced(part, self.held.frame)
        outline = solid.shadow(*solid.span).convex_hull
        return outline.buffer(1.3 * outline.area / outline.length).difference(outline)


def webs_of(part: Part, held_in: Callable[[Part, Pose], Held]) -> Iterator[Web]:
    """A web for each place at which the part is cut. A keyseat is checked with its shaft."""
    frames: dict[str, Held] = {}
    places: dict[tuple[str, Span], list[Machining]] = {}
    for cut in part.machining:
        heights = [z for key in _HEIGHTS for z in _values(by_name(cut.dimensions), key)]
        if cut.operation != "keyseat" and heights and (frame := frame_of(cut.dimensions)):
            if cut.weight not in frames:
                frames[cut.weight] = held_in(part, frame)
            for span in dict.fromkeys(_span(frames[cut.weight], z) for z in set(heights)):
                places.setdefault((cut.weight, span), []).append(cut)
    return (Web(frames[name], span, cuts) for (name, span), cuts in places.items())


_HEIGHTS = ("plane", "entry")


def _values(sizes: dict[str, Any], name: str) -> list[float]:
    """A dimension's values, wherever it is among these and their groups."""
    inner = [each for value in sizes.values() if isinstance(value, list) for each in value]
    deeper = [x for each in inner if isinstance(each, dict) for x in _values(each, name)]
    return [sizes[name], *deeper] if name in sizes else deeper


def _span(held: Held, height: float) -> Span:
    """The faces of the web that is at a height, or that ends there."""
    levels = np.array(held.solid.levels())
    areas = np.array([held.solid.section(z).area for z in (levels[:-1] + levels[1:]) / 2])
    gaps = np.maximum(np.maximum(levels[:-1] - height, height - levels[1:]), 0)
    start = int(np.argmax(areas * (gaps <= gaps.min() + _BEYOND)))
    narrow = np.flatnonzero(np.pad(areas, 1) < _NARROWER * areas[start]) - 1
    low, high = narrow[narrow < start].max() + 1, narrow[narrow > start].min()
    return float(levels[low]), float(levels[high])


def _covering(area: shapely.Geometry) -> Callable[[Complexes], NDArray[np.bool_]]:
    return lambda points: shapely.contains_xy(area, points.real, points.imag)
