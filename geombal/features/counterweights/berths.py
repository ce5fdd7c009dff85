"""The webs that an entry of `[weights]` names, and the family of shapes that it asks for there."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

from geombal.design import Design
from geombal.features.counterweights.seats import own_part, screws_of, seat_of
from geombal.schema.tables.webs import WebWeight
from geombal_cad.counterweights.counterweight import Need, Seat
from geombal_cad.free_space import FreeSpace
from geombal_cad.part import Part, numbered
from geombal_cad.standards.nuts import find_insert
from geombal_cad.units import Span
from geombal_cad.webs.berth import Berth
from geombal_cad.webs.bolting import bolted
from geombal_cad.webs.cheeks import reshaped
from geombal_cad.webs.family import Family
from geombal_cad.webs.pockets import axial_holes, insert_pockets
from geombal_cad.webs.radial import radial_holes
from geombal_cad.webs.web import Web, find_webs
from geombal_solver.errors import GoalError, InputError, enumeration
from geombal_solver.kinematics import Motion

#: The usual clearance is one step on a web of this radius, and grows with its root [m].
_STEP, _SMALL = 0.0005, 0.02
#: The facets of other parts are within this [m] of their surfaces.
_SAG = 1e-4


def family_for(table: WebWeight, berth: Berth, need: Need) -> Family:
    """The shapes that a table asks for at a berth, laid out for a need."""
    if table.bolted_to:
        return bolted(berth, need, screws_of(table.screws))
    if table.reshape:
        return reshaped(berth, need, table.only)
    if table.insert:
        return insert_pockets(berth, need, find_insert(table.insert))
    if table.shape == "radial-holes":
        return radial_holes(berth, need, table.drill)
    return axial_holes(berth, need, table.drill, table.plug)


def families_for(
    design: Design, needs: Mapping[Berth, Need]
) -> tuple[dict[Berth, Family], list[str]]:
    """A family for each berth that can have one, and notes on the others.

    It raises `GoalError` if an entry of `[weights]` is left with none.
    """
    families, faults = {}, {}
    for berth, need in needs.items():
        table = design.file.weights[berth.seat.name]
        assert isinstance(table, WebWeight)
        try:
            with design.blaming(f"weights.{berth.seat.name}"):
                families[berth] = family_for(table, berth, need)
        except GoalError as error:
            faults[berth] = str(error)
    for berth, fault in faults.items():
        if not any(other.seat.name == berth.seat.name for other in families):
            raise GoalError(f"weights.{berth.seat.name}: {fault}")
    return families, [f"{berth.name} is left out: {fault}" for berth, fault in faults.items()]


def berths_of(
    design: Design, name: str, table: WebWeight, motion: Motion, others: Sequence[Part] = ()
) -> list[Berth]:
    """One for each plane of the entry `name`. They keep clear of the design and the `others`."""
    seat, ring = seat_of(design, name, table), table.space
    with design.blaming(f"weights.{name}.{table.key}"):
        webs = webs_of(design, seat, table.part)
    with design.blaming(f"weights.{name}.{'space' if ring else 'planes'}"):
        places = _places(design, table, webs)
    free, berths = _free_space((*design.parts, *others), motion), []
    for own, (plane, web) in zip(numbered(seat.stem, len(places)), places, strict=True):
        span = _share(plane, web.span, [at for at, other in places if other is web])
        limits = _share(web.middle, (-math.inf, math.inf), [other.middle for other in webs])
        radii, thickness = (0.0, table.max_radius or math.inf), table.thickness
        if ring:
            limits = plane - ring.thickness / 2, plane + ring.thickness / 2
            span = max(span[0], limits[0]), min(span[1], limits[1])
            radii = ring.inner, ring.outer
        usual = _STEP * max(1, round(math.sqrt(web.reach / _SMALL)))
        gap = usual if table.clearance is None else table.clearance
        sizes = span, limits, radii, thickness, gap
        berths.append(Berth(own, seat, web, plane, *sizes, free, design.units))
    return berths


def webs_of(design: Design, seat: Seat, part: str) -> list[Web]:
    """The webs of one of the body's solids about the seat's axis, from the lowest up."""
    joints = [frame.position for frame in design.mechanism.pivots(seat.body).values()]
    if webs := find_webs(own_part(design, seat, part), seat.frame, joints):
        return webs
    raise InputError(f"{part} has no web round the weight's axis. Check its pivot and its axis.")


def _places(design: Design, table: WebWeight, webs: Sequence[Web]) -> list[tuple[float, Web]]:
    """Each plane [m], with its web."""
    if not (planes := [table.space.offset] if table.space else table.planes):
        # A flange or a flywheel is no place for a crank's weights.
        cheeks = [web for web in webs if not web.is_round] or webs
        chosen = dict.fromkeys([cheeks[0], cheeks[-1]]) if table.remove_from else cheeks
        return [(web.middle, web) for web in chosen]
    places, show = list[tuple[float, Web]](), design.units.format
    for plane in planes:
        web = min(webs, key=lambda web: max(web.span[0] - plane, plane - web.span[1]))
        if not web.ends[0] - 1e-6 <= plane <= web.ends[1] + 1e-6:
            middles = enumeration([show(web.middle, "length") for web in webs])
            raise InputError(
                f"{table.part} has no web at {show(plane, 'length')}. The middle of "
                f"{'each' if webs[1:] else 'its web'} is at {middles}."
            )
        shared = [at for at, other in places if other is web]
        if shared and (not table.remove_from or min(abs(at - plane) for at in shared) < 1e-4):
            raise InputError(
                f"two of these are in the web at {show(web.middle, 'length')}. Give one."
            )
        places.append((plane, web))
    return places


def _share(height: float, span: Span, heights: Sequence[float]) -> Span:
    """The part of a span that is nearer to `height` than to the other `heights`."""
    below, above = (
        [(at + height) / 2 for at in heights if way * (at - height) > 0] for way in (-1, 1)
    )
    return max([span[0], *below]), min([span[1], *above])


@lru_cache(maxsize=1)
def _free_space(parts: tuple[Part, ...], motion: Motion) -> FreeSpace:
    """Kept, so that a design's weights share its meshes."""
    return FreeSpace(parts, motion, _SAG, 0.5)
