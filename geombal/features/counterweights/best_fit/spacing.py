"""Keeps the weights of different bodies out of each other's way.

Their spaces may overlap, since each weight uses only part of its own. Where two would meet, one
gives way: it is solved again in what the other's motion leaves free.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from geombal.features.counterweights.best_fit.parts import build_parts
from geombal.features.counterweights.best_fit.search import Search, Shapes
from geombal.features.counterweights.best_fit.sites import Obstacles
from geombal_cad.attachments.reshaped import Reshaped
from geombal_cad.clearance import find_gaps
from geombal_cad.counterweights.counterweight import Build
from geombal_cad.part import Part
from geombal_cad.shapes import as_one, moved
from geombal_solver.errors import GeombalError

_MOST_MOVES = 6


@dataclass(frozen=True, eq=False)
class _Try:
    avoiding: Obstacles
    search: Search
    shapes: Shapes


def build_apart(search: Search) -> Build:
    """The parts of the best shapes. If no weight can give way, they are left to collide."""
    if (shapes := search.shapes()) is None:
        return Build(search.design.units, {})
    first = built = _built(now := _Try({}, search, shapes))
    for _ in range(_MOST_MOVES):
        if (pair := _clash(now, built)) is None:
            built.notes += [
                f"The weight {name} keeps out of the way of "
                f"{' and '.join(dict.fromkeys(part.name for part in others))}. The bound is that "
                "of its whole space. To free it, move one of them along its axis with offset."
                for name, others in now.avoiding.items()
            ]
            return built
        tries = [found for way in (1, -1) if (found := _giving_way(now, *pair[::way]))]
        if not tries:
            break
        now = min(tries, key=lambda each: each.shapes.objective)
        try:
            built = _built(now)
        except GeombalError:
            break
    return first


def _built(attempt: _Try) -> Build:
    built = build_parts(attempt.search.design, attempt.shapes)
    if attempt.shapes.excess:
        raise attempt.search.shortfall(attempt.shapes)
    return built


def _grown(shapes: Shapes) -> Iterator[Part]:
    """What each cheek gains, as if it were a part of its own."""
    for layer, sizes in zip(shapes.layers, shapes.shaping.dimensions, strict=True):
        site, seat, family = layer.site, layer.site.seat, layer.site.family
        if family and family.density > 0 and isinstance(family.attachment, Reshaped):
            shape = moved(as_one(family.shape(sizes).solids), seat.frame)
            yield Part(site.stem, seat.body, "weight", shape, seat.material, weight=site.name)


def _clash(now: _Try, built: Build) -> tuple[Part, Part] | None:
    """Two weights of different bodies that collide, or come nearer than either's clearance."""
    search, parts = now.search, {part.name: part for part in (*built.parts, *_grown(now.shapes))}
    sites = {site.stem: site for site in search.sites if site.stem in parts}
    weights, motion = [parts[name] for name in sites], search.load_map.motion
    if len({part.body for part in weights}) < 2:
        return None
    for gap in find_gaps(weights, [], motion):
        one, other = parts[gap.first], parts[gap.second]
        wanted = max(sites[part.name].weight.clearance or 0.0 for part in (one, other))
        if one.body != other.body and (gap.collides or gap.distance < 0.98 * wanted):
            return one, other
    return None


def _giving_way(now: _Try, mover: Part, obstacle: Part) -> _Try | None:
    name, was = mover.weight or "", now.search
    avoiding = {**now.avoiding, name: [*now.avoiding.get(name, ()), obstacle]}
    with suppress(GeombalError):
        search = Search(was.design, was.load_map, was.inertias, avoiding)
        if search.optimum.feasible and (shapes := search.shapes()):
            return _Try(avoiding, search, shapes)
    return None
