"""The shapes that a site's material may take, from the plainest up."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from geombal.features.counterweights.best_fit.sites import Site
from geombal.schema.tables.webs import WebWeight
from geombal.schema.tables.weights import HubTable
from geombal_cad.attachments.hub import Hub
from geombal_cad.attachments.hub_strength import IN_THE_LOBE
from geombal_cad.families import holes
from geombal_cad.families.plates import Cylinder, Disc, FreePlate, Plate, Sector
from geombal_cad.spaces.space import LEVEL, Space
from geombal_cad.units import MM
from geombal_cad.webs.family import Family
from geombal_solver.arrays import Array
from geombal_solver.balancing.norms import Slot
from geombal_solver.balancing.shaping import closest
from geombal_solver.balancing.support import Envelope, quadric
from geombal_solver.errors import InputError
from geombal_solver.inertia import Inertia, parameter_maps, point_parameters

Form = Plate | holes.Holes | Family
_PLATES: dict[str, type[FreePlate | Disc | Sector]] = {
    "free": FreePlate,
    "disc": Disc,
    "sector": Sector,
    "cylinder": Cylinder,
}
#: The strain that a slim hub's strap may take from its weight's pull: 52 MPa in steel.
_STRAIN = 2.5e-4


class Choice(NamedTuple):
    """A site's `layers`, its drill's `step` from the likeliest size, and if its hub is `slim`."""

    layers: int
    step: int = 0
    slim: bool = False


_PLAIN = [Choice(count, slim=slim) for count in (1, 2, 4) for slim in (False, True)]
_DRILLED = [Choice(*each) for each in ((1, 0), (1, -1), (2, 0), (1, 1), (1, -3), (2, -2))]


@dataclass(frozen=True, eq=False)
class Slice:
    """The slice `space` of a site, as the solver takes it."""

    site: Site
    space: Space
    room: Envelope
    slot: Slot


def layers_of(site: Site, count: int) -> list[Slice]:
    """The site in `count` slices of equal thickness, from the lowest up."""
    basis = parameter_maps(site.seat.frame.matrix) * site.density
    layers = []
    for low, high in pairwise(np.linspace(site.space.low, site.space.high, count + 1).tolist()):
        if (space := site.space.between(low, high)).slabs:
            room = Envelope(space.prisms())
            slot = Slot(site.seat.body, room.span, basis, site.removal)
            layers.append(Slice(site, space, room, slot))
    return layers


def choices(site: Site, ideal: Array, slope: Array, matters: float) -> list[Choice]:
    """What to try in turn, for a site whose best parameters are `ideal`. All lists are as long.

    `slope` is their cost, of which less than `matters` is not worth a slim hub.
    """
    weight, hub = site.weight, site.weight.hub
    if isinstance(weight, WebWeight):
        return [Choice(1)] * len(_PLAIN)
    # Steps that are left to choice need a hub to join them, or a face each to be drilled from.
    joined = weight.family == "holes" or (weight.family == "free" and site.hub is not None)
    stepped = joined and not _is_upright(site.space, ideal)
    free = isinstance(hub, HubTable) and not hub.diameter and weight.family != "cylinder"
    slim = bool(free and site.seat.material.modulus and _hub_cost(site, slope) > matters)
    return [
        Choice(
            weight.layers or (each.layers if stepped else 1),
            0 if weight.drill else each.step,
            each.slim and slim,
        )
        for each in (_DRILLED if weight.family == "holes" else _PLAIN)
    ]


def _hub_cost(site: Site, slope: Array) -> float:
    """About what the hub's material costs where the optimum would have none."""
    if (hub := site.hub) is None:
        return 0.0
    ring = (hub.bore + hub.diameter) / 4 * np.exp(1j * np.linspace(0, math.tau, 24, False))
    points = [(p.real, p.imag, z) for p in ring for z in np.linspace(*hub.span, 3)]
    return float(np.maximum(point_parameters(points) @ slope, 0).mean() * site.hub_volume)


def shaped_hub(site: Site, slim: bool, ideal: Array, slope: Array, pull: float) -> Hub | None:
    """The hub of a site whose best parameters are `ideal`, cost `slope` and pull `pull` [N]."""
    hub, table, modulus = site.hub, site.weight.hub, site.seat.material.modulus
    if not (hub and isinstance(table, HubTable)):
        return None
    heading = math.atan2(ideal[2], ideal[1])
    if not (slim and modulus and hub.is_closed):
        return hub.opening_away_from(heading)
    wall = max(pull / (2 * hub.length * _STRAIN * modulus), table.wall or 0.0)
    thinned = hub.slim(hub.angle, wall)
    # A keyway in the lobe needs no boss, so the screw can go where it would anyway.
    stated = "angle" in table.model_fields_set
    in_lobe = hub.keyway[0] and abs(math.remainder(hub.angle - heading, math.tau)) < IN_THE_LOBE
    if stated and not in_lobe:
        return thinned
    # Where its top meets the lobe's edge, the boss costs least and its screw can still be reached.
    angles = np.radians(15 * round(math.degrees(heading) / 15) + np.array([90, 75, 60, 45]))
    tops = thinned.diameter / 2 * np.exp(1j * angles)
    costs = point_parameters([(p.real, p.imag, sum(hub.span) / 2) for p in tops]) @ slope
    best = hub.slim(float(angles[np.abs(costs).argmin() if costs.min() < 0 else 0]), wall)
    return replace(best, angle=hub.angle) if stated else best


def _is_upright(space: Space, ideal: Array) -> bool:
    """Whether the best material is about the same at every height of the space."""
    best, whole = Inertia(ideal).pseudo, space.moments
    if best[3, 3] <= 0:
        return True
    middle, height = whole[2, 3] / whole[3, 3], space.high - space.low
    size = math.sqrt(np.trace(whole[:2, :2]) / whole[3, 3])
    lean = (best[2] - middle * best[3]) / best[3, 3] / height
    variance = whole[2, 2] / whole[3, 3] - middle**2
    spread = (lean[2] - middle * lean[3]) / height - variance / height**2
    return bool(max(math.hypot(*lean[:2]) / size, abs(lean[3]), 3 * abs(spread)) < 0.01)


def first_shape(
    layer: Slice,
    ideal: Array,
    slope: Array,
    effect: Array,
    step: int,
    hub: Hub | None,
    thorough: bool,
) -> tuple[Form, Array]:
    """The layer's form, and the dimensions with which it acts most like the parameters `ideal`."""
    site, cut = layer.site, quadric(slope)
    if site.family:
        return site.family, site.family.sized(site.density * complex(*ideal[1:3]))
    if site.weight.family != "holes":
        plate = _PLATES[site.weight.family](layer.space, hub, site.stock is not None)
        return plate, closest(plate, plate.paths(ideal, cut), ideal, effect, thorough)[0]
    pattern = _pattern(layer, ideal, cut, step)
    needed = closest(pattern, pattern.paths(ideal, cut), ideal, effect)[1] * len(pattern.centers)
    # An even number with some depth to spare, so that the depths can trim the direction.
    used = min(2 * max(1, math.ceil(0.6 * needed)), len(pattern.centers))
    pattern = pattern.first(used + 6)
    return pattern, np.where(np.arange(len(pattern.centers)) < used, min(needed / used, 1.0), 0.0)


def _pattern(layer: Slice, ideal: Array, cut: Array, step: int) -> holes.Holes:
    site, sections = layer.site, layer.site.sections
    assert sections is not None and site.stock is not None
    low, high, area = layer.space.largest_prism()
    stock = shapely.intersection_all(
        [sections.section(low + (high - low) * share) for share in (0.001, 0.5, 0.999)]
    )
    far = 1e3 * (high - low + math.sqrt(area.area))
    faces = [
        (high, low, sections.shadow(high, high + far)),
        (low, high, sections.shadow(low - far, low)),
    ]
    if ideal[3] < ideal[0] * (0.51 * low + 0.49 * high):
        faces.reverse()
    for entry, end, cover in faces:
        rooms = {}
        for drill in [site.weight.drill] if site.weight.drill else holes.DRILLS:
            room = area.buffer(-drill / 2) & stock.buffer(-drill / 2 - holes.wall(drill))
            if (room := room - cover.buffer(drill / 2 + LEVEL)).is_empty:
                break
            rooms[drill] = room
        if not rooms:
            continue
        # The likeliest drill takes the volume in about four holes of a sensible depth.
        small = [d for d in rooms if math.pi * d * d * min(high - low, 3 * d) < 1.5 * ideal[0]]
        drill = list(rooms)[int(np.clip(len(small) - 1 + step, 0, len(rooms) - 1))]
        beyond = sections.section(end + math.copysign(1e-6, end - entry))
        through = not beyond.intersects(rooms[drill].buffer(drill / 2))
        centers = holes.sites(rooms[drill], drill, cut, (low + high) / 2)
        return holes.Holes(centers, drill, entry, end, site.weight.plug is None, through)
    drill = site.weight.drill or holes.DRILLS[0]
    raise InputError(
        f"no hole of {drill * MM:g} mm can be drilled along the axis into {site.stock.name} here, "
        f"with a wall of {holes.wall(drill) * MM:g} mm. Let the space reach an open face of it, "
        "widen the space, or give a smaller drill."
    )
