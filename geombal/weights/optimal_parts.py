"""Builds the shapes as parts, and tunes them again until the real solids do what the shapes did."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import cadquery as cq
import numpy as np

from geombal.design import Design
from geombal.weights.optimal_forms import Form
from geombal.weights.optimal_search import Shapes
from geombal.weights.optimal_sites import Site
from geombal_cad.hubs import Hub, Span
from geombal_cad.part import Part
from geombal_cad.shapes import as_shape, moved
from geombal_cad.spaces.building import Layers, bored, connected, material, write_sections
from geombal_cad.spaces.holes import Holes
from geombal_cad.spaces.plates import Cylinder, Plate
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError
from geombal_solver.inertia import Inertia

_MOST_ROUNDS = 8
_Pieces = Sequence[tuple[Form, Array]]


@dataclass(eq=False)
class Built:
    """The `parts`, machined copies included, and by weight the inertia that each has `added`."""

    parts: dict[str, Part] = field(default_factory=dict)
    added: dict[str, Inertia] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def build_parts(design: Design, shapes: Shapes) -> Built:
    """The parts of `shapes`, which are left with the dimensions and corrections that were built."""
    shaping, places = shapes.shaping, dict[Site, list[int]]()
    for index, layer in enumerate(shapes.layers):
        places.setdefault(layer.site, []).append(index)
    for count in range(_MOST_ROUNDS):
        built, dimensions = Built(), shaping.dimensions
        for site, own in places.items():
            pieces = [(shaping.forms[index], dimensions[index]) for index in own]
            planned = sum((form.parameters(sizes) for form, sizes in pieces), np.zeros(10))
            if site.stock:
                _machine(built, site, pieces)
            else:
                _add(design, built, site, _plates(pieces))
            real = np.linalg.solve(shapes.layers[own[0]].slot.basis, built.added[site.name].vector)
            shaping.corrections[own[0]] = real - planned
        if count == _MOST_ROUNDS - 1 or not shaping.settle():
            break
    return built


def _plates(pieces: _Pieces) -> Layers:
    return [(form, sizes) for form, sizes in pieces if isinstance(form, Plate)]


def _add(design: Design, built: Built, site: Site, layers: Layers) -> None:
    collar = layers[0][0].collar
    hub = collar.hub if collar else None
    seat, name, span = site.seat, f"{site.name}-weight", _hub_span(site, layers)
    solids = material(site.space, layers)
    if not solids:
        built.added[site.name] = Inertia()
        return
    blank = connected(solids, span)
    shape: cq.Shape = blank
    details: dict[str, Any] = {"weight": site.name, **_sizes(site, layers)}
    fasteners = []
    if hub and span:
        screwed = span[1] - span[0] >= 1.2 * hub.screw.thread or hub.key is None
        shape = bored(blank, hub, span if screwed else None)
        fasteners = hub.fasteners(name, seat.body, span, seat.frame)[: None if screwed else 1]
        details |= {k: v for k, v in hub.details(span).items() if screwed or "screw" not in k}
        if collar and collar.is_slim:
            details["hub_wall"] = wall = collar.radius - hub.bore / 2
            built.notes.append(
                f"The hub of {name} is thinned to a wall of {design.units.format(wall, 'length', 2)}, "
                "since a full one would work against the weight. To keep it whole, set "
                f"hub = {{ diameter = ... }} in [weights.{site.name}]."
            )
        if span[1] - span[0] < hub.least_length - 1e-9:
            built.notes.append(
                f"The hub of {name} is short for its fastening"
                f"{'' if screwed else ', and has no set screw: hold it between shoulders'}. For a "
                f"longer one, set hub = {{ length = {design.units.number(hub.least_length, 'length', 3)} }} "
                f"in [weights.{site.name}]."
            )
    else:
        built.notes.append(f"{name} has no hub. Weld or bond it in place, or add bolts and verify.")
    solid = _sound(shape, site, "its outline does not give one valid solid")
    drawings = {} if site.weight.family == "cylinder" else _drawing(blank, layers, hub)
    weight = Part(
        name, seat.body, "weight", moved(solid, seat.frame), seat.material, details, drawings
    )
    parts = [weight, *(replace(p, details={"weight": site.name, **p.details}) for p in fasteners)]
    built.parts |= {part.name: part for part in parts}
    built.added[site.name] = sum((part.inertia for part in parts), Inertia())


def _hub_span(site: Site, layers: Layers) -> Span | None:
    """The hub's ends: for an inclined cylinder, where it is whole all the way round."""
    plate, sizes = layers[0]
    if site.hub_span is None or not isinstance(plate, Cylinder):
        return site.hub_span
    x, y, length, rise = plate.shear(sizes)[2].tolist()
    low, high = (length * end + rise for end in site.hub_span)
    lean = min(math.hypot(x, y) * plate.hub_radius, 0.4 * (high - low))
    return low + lean, high - lean


def _machine(built: Built, site: Site, pieces: _Pieces) -> None:
    assert site.stock is not None
    seat, stock = site.seat, built.parts.get(site.stock.name, site.stock)
    holes = [(form, sizes) for form, sizes in pieces if isinstance(form, Holes)]
    layers, built.added[site.name] = _plates(pieces), Inertia()
    cuts = material(site.space, layers) if layers else []
    cuts += [solid for form, sizes in holes for solid in form.solids(sizes)]
    if not cuts:
        return
    tools = [moved(cut, seat.frame) for cut in cuts]
    cut = _sound(stock.shape.cut(*tools), site, f"cutting this out leaves {stock.name} in pieces")
    if len(cut.Shells()) > len(stock.shape.Shells()):
        raise GoalError(
            f"weights.{site.name}: the best pocket lies wholly inside {stock.name}, where no "
            "tool can reach. Let the space reach a face of it."
        )
    listed = [hole for form, sizes in holes for hole in form.listed(sizes)]
    done = {"holes": listed} if holes else _sizes(site, layers)
    if layers:
        drawing = _drawing(as_shape(cuts), layers, None)[".dxf"]
    else:
        entries = [form.entry + 1e-5 * (form.end - form.entry) for form, _ in holes]
        drawing = partial(write_sections, as_shape(cuts), entries, None)
    machining = [*stock.details.get("machining", ()), {"weight": site.name, **done}]
    parts = [
        replace(
            stock,
            shape=cut,
            details={**stock.details, "machining": machining},
            drawings={**stock.drawings, f"-{site.name}-cuts.dxf": drawing},
        )
    ]
    if plug := site.weight.plug:
        plugs = tools if holes else [s for t in tools for s in t.intersect(stock.shape).Solids()]
        for number, solid in enumerate(plugs, 1):
            sizes = {"weight": site.name, **(listed[number - 1] if holes else {})}
            parts.append(
                Part(f"{site.name}-plug-{number}", seat.body, "weight", solid, plug, sizes)
            )
    built.parts |= {part.name: part for part in parts}
    built.added[site.name] = sum((part.inertia for part in parts), Inertia()) - stock.inertia


def _sound(shape: cq.Shape, site: Site, fault: str) -> cq.Solid:
    solids = shape.Solids()
    if len(solids) != 1 or not solids[0].isValid():
        raise GoalError(f"weights.{site.name}: {fault}. Change its space a little, or its shape.")
    return solids[0]


def _sizes(site: Site, layers: Layers) -> dict[str, Any]:
    each = [
        {
            "plane": (plate.space.low + plate.space.high) / 2,
            "thickness": plate.space.high - plate.space.low,
            "lobe_angle": float(sizes[0]) % math.tau,
            **plate.sizes(sizes),
        }
        for plate, sizes in layers
    ]
    return {"shape": site.weight.family, **(each[0] if len(each) == 1 else {"layers": each})}


def _drawing(shape: cq.Shape, layers: Layers, hub: Hub | None) -> dict[str, Callable[[Path], None]]:
    """A section through the fullest slab of each layer."""
    slabs = [max(plate.space.slabs, key=lambda slab: slab.area.area) for plate, _ in layers]
    return {".dxf": partial(write_sections, shape, [(s.low + s.high) / 2 for s in slabs], hub)}
