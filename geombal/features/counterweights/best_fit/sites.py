"""Each weight's table as a space, with its hub or the solid that it is cut from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import shapely

from geombal.design import Design
from geombal.features.counterweights.seats import fitted_hub, hub_of, own_part, seat_of
from geombal.schema.tables import spaces
from geombal.schema.tables.webs import WebWeight
from geombal.schema.tables.weights import HubTable
from geombal_cad.attachments import hub_for
from geombal_cad.attachments.hub import Hub
from geombal_cad.counterweights.counterweight import Need, Seat
from geombal_cad.free_space import FreeSpace
from geombal_cad.part import Part
from geombal_cad.spaces.outline import Outline, fitted
from geombal_cad.spaces.space import Space
from geombal_solver.errors import InputError
from geombal_solver.kinematics import Motion

if TYPE_CHECKING:
    from geombal_cad.spaces.slicing import Slicer
    from geombal_cad.webs.berth import Berth
    from geombal_cad.webs.family import Family

#: For some weights, by name, the parts of other weights that they must keep clear of.
Obstacles = Mapping[str, Sequence[Part]]
#: A web that needs less than this share of the greatest unbalance gets no weight.
_IDLE = 2e-3


@dataclass(frozen=True, eq=False)
class Site:
    """Where one weight may be. Its `space` is in the seat's frame, and includes any hub.

    A weight that is cut from the user's part has that `stock`, and its `sections`. One at a web
    has its `berth`, and once it is known what it must do, its `family`. `bare` is the space
    without the hub.
    """

    seat: Seat
    weight: spaces.SpaceWeight | WebWeight
    space: Space
    hub: Hub | None = None
    stock: Part | None = None
    sections: "Slicer | None" = None
    notes: tuple[str, ...] = ()
    bare: Space | None = None
    berth: "Berth | None" = None
    family: "Family | None" = None

    @property
    def stem(self) -> str:
        """The name of its main part."""
        return self.berth.name if self.berth else self.seat.stem

    @property
    def name(self) -> str:
        """The weight's name in `[weights]`."""
        return self.seat.name

    @property
    def hub_volume(self) -> float:
        """The volume of its plain hub [m³]."""
        hub = self.hub
        return math.pi / 4 * (hub.diameter**2 - hub.bore**2) * hub.length if hub else 0.0

    @property
    def removal(self) -> float:
        """The density of what is cut away [kg/m³]."""
        return self.stock.material.density if self.stock else 0.0

    @property
    def density(self) -> float:
        """The change of density where the weight is [kg/m³]."""
        if self.family:
            return self.family.density
        if self.stock is None:
            return self.seat.material.density
        return (self.weight.plug.density if self.weight.plug else 0.0) - self.removal


def sites_of(design: Design, motion: Motion, avoiding: Obstacles | None = None) -> list[Site]:
    """The site of each of the design's weights, clear of the parts that it is `avoiding`."""
    if not design.file.weights:
        raise design.error(
            "weights",
            "balance.minimize needs a weight with a space. Add one, such as [weights.crank] with "
            'space = { shape = "ring", inner = 8, outer = 80, thickness = 30 }.',
        )
    sites = []
    for name, weight in design.file.weights.items():
        others = (avoiding or {}).get(name, ())
        if isinstance(weight, WebWeight):
            from geombal.features.counterweights.berths import berths_of

            berths = berths_of(design, name, weight, motion, others)
            sites += [_rough(weight, berth) for berth in berths]
            continue
        if not isinstance(weight, spaces.SpaceWeight):
            raise design.error(
                f"weights.{name}",
                "with balance.minimize, each weight needs the space that it may use. Add one, such "
                'as space = { shape = "ring", inner = 8, outer = 80, thickness = 30 }.',
            )
        seat = seat_of(design, name, weight)
        with design.blaming(f"weights.{name}.space"):
            site = Site(seat, weight, _space(design, seat, weight.space))
            if weight.remove_from is not None:
                site = _within_stock(design, site)
            else:
                site = _with_hub(design, _kept_clear(design, site, motion, others))
        sites.append(site)
    return sites


def _rough(weight: WebWeight, berth: "Berth") -> Site:
    """A site round a web or in it, from whose optimum the weight is laid out."""
    web, is_cut = berth.web, bool(weight.remove_from or weight.only == "trim")
    area = web.shadow.convex_hull if is_cut else Outline.disc(berth.reach).polygon
    stock = web.part if is_cut and not (weight.plug or weight.insert) else None
    return Site(berth.seat, weight, Space.of_area(area, *berth.span), stock=stock, berth=berth)


def laid_out(design: Design, needs: Mapping[Site, Need]) -> tuple[list[Site], list[str]]:
    """The sites with families and screws for what they must do, and notes on any that go.

    A web with nothing to do gets no family.
    """
    most = max(abs(need.unbalance) for need in needs.values())
    wanted = {s.berth: n for s, n in needs.items() if s.berth and abs(n.unbalance) > _IDLE * most}
    families, notes, sites = dict["Berth", "Family"](), list[str](), []
    if wanted:
        from geombal.features.counterweights.berths import families_for

        families, notes = families_for(design, wanted)
    for site, need in needs.items():
        if site.berth in families:
            family = families[site.berth]
            stock = site.berth.web.part if family.density < 0 or site.weight.remove_from else None
            sites.append(replace(site, space=family.space, stock=stock, family=family))
        elif site.hub and site.bare and not site.hub.is_closed:
            with design.blaming(f"weights.{site.name}.space"):
                sites.append(_with_hub(design, replace(site, space=site.bare, notes=()), need.pull))
        elif not site.berth:
            sites.append(site)
        elif site.berth not in wanted:
            notes.append(f"{site.stem} would gain little or nothing, so it is left out.")
    return sites, notes


def _space(design: Design, seat: Seat, table: spaces.AnySpace) -> Space:
    if not isinstance(table, spaces.Prism):
        from geombal_cad.shapes import as_shape, moved
        from geombal_cad.spaces.slicing import Slicer

        # A space has no material, but reading a solid asks for one.
        source = table.model_copy(update={"material": seat.material})
        if not (parts := design.load(source, seat.body).parts):
            raise InputError("this holds no solid. Give the space as a STEP file.")
        return Slicer(moved(as_shape([p.shape for p in parts]), seat.frame.inverse())).space()
    if isinstance(table, spaces.RingSpace):
        outline = Outline.disc(table.outer, hole=table.inner)
    elif isinstance(table, spaces.SectorSpace):
        outline = Outline.sector(table.inner, table.outer, table.angles[0], table.sweep)
    elif isinstance(table, spaces.BoxSpace):
        (left, right), (bottom, top) = sorted(table.x), sorted(table.y)
        outline = _polygon([(left, bottom), (right, bottom), (right, top), (left, top)])
    else:
        outline = _polygon(table.points)
    half = table.thickness / 2
    return Space.of_outlines([outline], table.offset - half, table.offset + half)


def _polygon(points: Sequence[tuple[float, float]]) -> Outline:
    corners = [complex(*p) for p, q in pairwise([*points, points[0]]) if math.dist(p, q) > 1e-8]
    if len(corners) < 3 or not Outline.through(corners).polygon.is_valid:
        raise InputError("this outline crosses itself or has no area. List its corners in order.")
    return Outline.through(corners)


def _kept_clear(design: Design, site: Site, motion: Motion, others: Sequence[Part]) -> Site:
    """The site without what `others` sweep through, and the design's solids if its table asks."""
    asked, space, seat = site.weight.clearance, site.space, site.seat
    parts = [*others, *(() if asked is None else design.parts)]
    if not parts:
        return site
    left, bottom, right, top = space.shadow.bounds
    tolerance = max(1e-4, 1e-3 * max(right - left, top - bottom))
    window = shapely.box(left, bottom, right, top).buffer(10 * tolerance, join_style="mitre")
    # Other weights may yet change a little, so they get more room than was asked.
    margin = max(asked or 0.0, 10 * tolerance * bool(others))
    around = FreeSpace(parts, motion)
    free = around.outline(seat.body, seat.frame, window, (space.low, space.high), margin)
    # Necks thinner than the fit go too, since they could not be made.
    outlines = fitted(free.buffer(-3 * tolerance).buffer(2 * tolerance), tolerance)
    if outlines:
        space &= Space.of_outlines(outlines, space.low - tolerance, space.high + tolerance)
    if not (outlines and space.slabs):
        raise InputError(
            "other parts sweep through all of it. Move it along the axis with offset, or lessen "
            "the clearance."
        )
    return replace(site, space=space)


def _with_hub(design: Design, site: Site, pull: float = 0.0) -> Site:
    """The site with a hub for this `pull` [N] added to the space, and the bore taken out."""
    table, space, ring = site.weight.hub, site.space, site.weight.space
    if not isinstance(table, HubTable):
        return site
    hub, note = hub_of(design, site.seat, site.weight, space.middle)
    assert hub is not None
    with design.blaming(f"weights.{site.name}.hub"):
        if note and isinstance(ring, spaces.RingSpace | spaces.SectorSpace) and ring.inner:
            hub = hub_for(2 * ring.inner, table.diameter, table.fastening, table.angle)
            note = ""
    radius = hub.diameter / 2
    if isinstance(ring, spaces.RingSpace) and radius > ring.outer:
        raise InputError(
            f"its hub is {design.units.format(hub.diameter, 'length')} across, which is more than "
            "the ring. Widen the ring, or set hub = false."
        )
    axis = shapely.Point(0, 0)
    near = [slab for slab in space.slabs if slab.area.distance(axis) < 0.95 * radius]
    if not near:
        blocked = (
            "Solids that pass there, or the body's own, may be in the way: move it along the axis "
            "with offset. Otherwise bring"
        )
        raise InputError(
            f"it does not reach its hub, which is {design.units.format(hub.diameter, 'length')} "
            f"across. {'Bring' if site.weight.clearance is None else blocked} it nearer the axis, "
            "set a larger hub = { diameter = ... }, or set hub = false for a weight that is welded "
            "or bonded on."
        )
    low, high = near[0].low, near[-1].high
    longer = max((table.length or 0.0) - (high - low), 0.0) / 2
    hub = hub.over((low - longer, high + longer))
    hub, split = fitted_hub(design, site.seat, table, hub, pull, hub.length)
    if not (hub.keyway[0] or hub.has_screw):
        least = design.units.number(hub.least_length, "length", 3)
        raise InputError(
            "it is too thin to hold its hub's screw. Make it thicker, or set "
            f"hub = {{ length = {least} }}."
        )
    whole = space.with_hub(hub.bore / 2, hub.diameter / 2, *hub.span)
    notes = (*site.notes, *filter(None, [note, split]))
    return replace(site, space=whole, hub=hub, notes=notes, bare=space)


def _within_stock(design: Design, site: Site) -> Site:
    """The site as far as it lies in the solid that it is cut from."""
    from geombal_cad.shapes import moved
    from geombal_cad.spaces.slicing import Slicer

    seat, name = site.seat, site.weight.remove_from or ""
    with design.blaming(f"weights.{site.name}.remove_from"):
        stock = own_part(design, seat, name)
    shape = moved(stock.shape, seat.frame.inverse())
    shared = site.space.solid().intersect(shape)
    if not shared.Solids():
        raise InputError(f"it holds none of {name}. Check its radii, and its offset on the axis.")
    space = replace(Slicer(shared).space(), solid=site.space.solid)
    site = replace(site, space=space, stock=stock, sections=Slicer(shape))
    if abs(site.density) < 0.01 * site.removal:
        key = f"weights.{site.name}.plug"
        raise design.error(key, f"it is as dense as {name}, so it changes nothing. Name another.")
    return site
