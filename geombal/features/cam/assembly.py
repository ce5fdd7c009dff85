"""Builds the unit in the order in which its parts depend on each other."""

import cmath
from collections.abc import Iterator
from functools import partial

from geombal.design import Design
from geombal.features.cam import CAM, FOLLOWER, table_of
from geombal.features.cam.axial_position import AxialPosition
from geombal.features.cam.linkage import Crank, goal_error, momentum_of, require_suitable
from geombal.features.cam.mounting import Mounting
from geombal.features.cam.parts import TOUCHING, Workshop
from geombal.features.cam.real_speed import Built, for_real_speed
from geombal.features.cam.record import cam_record
from geombal.features.cam.rig import Rig
from geombal.features.cam.section import CamLoads, CamSection, CamStages, Planes
from geombal.features.cam.sizing import brief_of, choose_cam
from geombal.model.machine import Machine, Proposal
from geombal.schema.tables.cam import CamTable
from geombal_cad.cam.carrier import weights_for
from geombal_cad.cam.drawings import Drawings
from geombal_cad.cam.follower import Flywheel, flywheel_for, radius_for
from geombal_cad.cam.groove import blank_for
from geombal_cad.cam.unit import Unit
from geombal_cad.part import total_inertia
from geombal_cad.units import MM
from geombal_solver.balancing.totals import by_body
from geombal_solver.cam.law import Law
from geombal_solver.cam.profile import Profile
from geombal_solver.cam.search import Brief, Choice
from geombal_solver.cam.sizes import is_standard


def propose_unit(design: Design, machine: Machine) -> Proposal:
    """The unit for a held speed, and from that the one for the real speed if there is a motor."""
    table = table_of(design)
    require_suitable(design, machine)
    load_map = machine.load_map
    crank = Crank.of(load_map.motion)
    site = AxialPosition.of(table, machine, crank)
    if site.shaft and table.shaft_diameter is None:
        table = table.model_copy(update={"shaft_diameter": site.shaft.diameter})
    momentum = momentum_of(design, load_map.even, load_map.with_flywheel(machine.inertias), crank)
    brief = brief_of(table, momentum, load_map.motion.speed)
    build = partial(_built, design, table, machine.running(), crank, site)
    first = build(brief, choose_cam(design, table, brief))
    return for_real_speed(design, brief, first, build) if design.motor else first.proposal


def _built(
    design: Design,
    table: CamTable,
    machine: Machine,
    crank: Crank,
    site: AxialPosition,
    brief: Brief,
    choice: Choice,
) -> Built:
    """The follower first, the cam for its real inertia, then the weights for the real cam."""
    motion, density = machine.load_map.motion, table.stock.density
    mounting = Mounting(design, machine, site)
    unit = mounting.with_room(site.unit(table, choice))
    flywheel = _flywheel(design, table, unit, choice.law.inertia)
    shop = Workshop(unit, crank, table.carrier_angle, table.stock)

    start = unit.layout.phase + float(Law(brief.momentum, flywheel.inertia(density)).swing.at(0.0))
    follower = shop.follower(flywheel, start)
    law = Law(brief.momentum, total_inertia(follower).polar)
    trace = partial(Profile.of, unit.layout, law.swing)
    blank, rows = blank_for(unit, trace), 2 * law.swing.resolution
    tolerance = table.dxf_tolerance * MM
    drawings = Drawings(unit, trace, blank, shop.angle, crank.sense, rows, tolerance)
    planet, (on_shaft, gained) = shop.planet(drawings), mounting.shaft(shop)
    reach = unit.distance + max(blank.rim, unit.boss.diameter * MM / 2)
    weights = weights_for(unit, shop.load(planet, gained), density, reach)
    radius = max(reach, weights.outer, flywheel.radius) / MM
    _require_room(design, table, radius)
    on_crank = list(shop.on_crank(weights))

    roller = cmath.rect(unit.layout.arm, shop.angle + start)
    spans = {
        "gears": unit.gears,
        "carrier": unit.carrier,
        "roller": unit.contact,
        "flywheel": unit.hub,
    }
    planes = Planes(**{name: unit.middle(span) / MM for name, span in spans.items()})
    rig = Rig(crank, shop.angle, planes, unit.layout, law.swing, roller, law.inertia, motion.speed)
    added = {
        CAM: total_inertia(planet),
        FOLLOWER: total_inertia(follower),
        crank.body: total_inertia(on_crank) + gained,
    }
    inertias = by_body([*machine.inertias.items(), *added.items()])
    rig, load_map = rig.running(design, inertias, design.motor)
    whole = Machine(load_map, inertias, ())
    top = max(unit.hub[1], unit.web[1] + flywheel.height)
    record = cam_record(
        *(table, drawings, rig, law),
        mass=sum(inertia.mass for inertia in added.values()),
        radius=radius,
        z=[z / MM for z in unit.between((0.0, top))],
        loads=CamStages(without=CamLoads.of(machine.loads), planned=CamLoads.of(whole.loads)),
    )
    parts = (*planet, *follower, *on_crank, *on_shaft, *mounting.fixed_gear(shop))
    names = {part.name for part in (*machine.parts, *parts)}
    shafts = [part for part in on_shaft if part.role == "link"]
    shafts += [site.shaft.part] if site.shaft and not shafts else []
    running = [*TOUCHING, *(("cam-flywheel", part.name) for part in shafts)]
    touching = tuple(pair for pair in running if names.issuperset(pair))
    notes = tuple(_notes(design, unit, choice, "cam-shaft" in names))
    proposal = Proposal(added, parts, CamSection(cam=record), notes, touching, load_map)
    return Built(proposal, choice, rig, whole)


def _flywheel(design: Design, table: CamTable, unit: Unit, inertia: float) -> Flywheel:
    density, shown = table.stock.density, design.units.format
    flywheel = flywheel_for(unit, inertia, density, table.max_radius)
    if flywheel.height > 2 * flywheel.radius:
        raise goal_error(
            design,
            "cam.max_radius",
            f"within this radius a flywheel of {shown(inertia, 'inertia')} is longer than it is "
            f"wide. Allow {shown(radius_for(unit, inertia, density), 'length')}.",
        )
    return flywheel


def _require_room(design: Design, table: CamTable, radius: float) -> None:
    if table.max_radius is not None and radius > table.max_radius * (1 + 1e-9):
        raise goal_error(
            design,
            "cam.max_radius",
            "with its flywheel and weights the unit needs "
            f"{design.units.format(radius, 'length')}. Allow that, or give a shorter arm_length.",
        )


def _notes(design: Design, unit: Unit, choice: Choice, new_shaft: bool) -> Iterator[str]:
    if new_shaft:
        yield (
            "cam-shaft is the length that the crank's shaft gains to carry the cam unit: make the "
            "two in one piece."
        )
    if choice.usage["flywheel"] > 0.99 and choice.usage["pressure_angle"] < 0.5:
        yield (
            "The smallest flywheel that holds the roller has more inertia than the cam needs, so "
            "the follower swings little and the groove's accuracy counts for more. A smaller "
            "center_distance or a lighter material would help."
        )
    if not is_standard(module := unit.module / MM):
        yield (
            f"The gears' module, {design.units.format(module, 'length')}, is not a standard one. "
            "Make center_distance a standard module times the number of teeth."
        )
