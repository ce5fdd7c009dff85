"""Builds the unit in the order in which its parts depend on each other."""

import cmath
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from geombal.cam import CAM, FOLLOWER
from geombal.cam.choosing import brief_of, choose_cam, refusal
from geombal.cam.linkage import Crank, goal_error, momentum_of, require_suitable
from geombal.cam.parts import TOUCHING, Workshop, total
from geombal.cam.placing import has_own_shaft, place_unit
from geombal.cam.record import cam_record, loads_record
from geombal.cam.rig import Planes, Rig
from geombal.design import Design
from geombal.design.sections.cam import CamSection
from geombal.pipeline.analysis import load_map_of
from geombal.pipeline.proposal import Machine, Proposal
from geombal_cad.cam.carrier import weights_for
from geombal_cad.cam.drawings import Drawings
from geombal_cad.cam.follower import Flywheel, flywheel_for, smallest_flywheel
from geombal_cad.cam.groove import blank_for
from geombal_cad.cam.unit import Unit
from geombal_cad.part import MM
from geombal_solver.cam.law import Law
from geombal_solver.cam.profile import Profile
from geombal_solver.cam.search import Brief, assess
from geombal_solver.cam.sizes import is_standard
from geombal_solver.inertia import Inertia


def propose_unit(design: Design, machine: Machine) -> Proposal:
    """The follower first, the cam for its real inertia, then the weights for the real cam."""
    section = design.file.cam or CamSection()
    require_suitable(design, machine)
    motion, density = machine.load_map.motion, section.stock.density
    crank = Crank.of(motion)
    brief = brief_of(section, momentum_of(design, machine, crank), motion.speed)
    choice = choose_cam(design, section, brief)
    unit = place_unit(section, machine, crank, choice)
    flywheel = _flywheel(design, section, brief, unit, choice.law.inertia)
    shop = Workshop(unit, crank, section.carrier_angle, section.stock)

    start = unit.layout.phase + float(Law(brief.momentum, flywheel.inertia(density)).swing.at(0.0))
    follower = shop.follower(flywheel, start)
    law = Law(brief.momentum, float(total(follower).origin_tensor[2, 2]))
    trace = partial(Profile.of, unit.layout, law.swing)
    blank, rows = blank_for(unit, trace), 2 * law.swing.resolution
    tolerance = section.dxf_tolerance * MM
    planet = shop.planet(Drawings(unit, trace, blank, shop.angle, crank.sense, rows, tolerance))
    weights = weights_for(unit, shop.carried(planet), density, unit.distance + blank.rim)
    radius = max(unit.distance + blank.rim, weights.outer, flywheel.radius) / MM
    _require_room(design, section, radius)
    on_crank = list(shop.on_crank(weights, has_own_shaft(design, machine, crank, unit)))

    roller = cmath.rect(unit.layout.arm, shop.angle + start)
    spans = unit.gears, unit.carrier, unit.contact, unit.hub
    planes = Planes(*(unit.middle(span) / MM for span in spans))
    rig = Rig(crank, shop.angle, planes, unit.layout, law.swing, roller, law.inertia, motion.speed)
    added = {CAM: total(planet), FOLLOWER: total(follower), crank.body: total(on_crank)}
    assembly, applied = rig.mounted(motion.assembly), rig.applied()
    inertias = {**machine.inertias} | {
        body: machine.inertias.get(body, Inertia()) + more for body, more in added.items()
    }
    stages = {
        "without": machine.load_map.loads(machine.inertias),
        "planned": load_map_of(design, assembly, applied=applied).loads(inertias),
    }
    top = max(unit.hub[1], unit.web[1] + flywheel.height)
    record = {
        **cam_record(section, unit, rig, law),
        "mass": sum(inertia.mass for inertia in added.values()),
        "radius": radius,
        "z": [z / MM for z in unit.between((0.0, top))],
        "loads": {stage: loads_record(loads) for stage, loads in stages.items()},
    }
    parts = (*planet, *follower, *on_crank, shop.fixed_gear())
    names = {part.name for part in parts}
    touching = tuple(pair for pair in TOUCHING if names.issuperset(pair))
    notes = tuple(_notes(design, unit, law.inertia / choice.law.inertia))
    return Proposal(added, parts, {"cam": record}, notes, touching, assembly, applied)


def _flywheel(
    design: Design, section: CamSection, brief: Brief, unit: Unit, inertia: float
) -> Flywheel:
    """The flywheel for the law's `inertia`, or the smallest where that has more."""
    density, shown = section.stock.density, partial(design.units.format, kind="inertia")
    if inertia < (least := smallest_flywheel(unit).inertia(density)):
        if brief.inertia is not None:
            raise goal_error(
                design,
                "cam.follower_inertia" if section.follower_inertia else "cam.momentum_constant",
                f"the follower is to have {shown(inertia)}, but the smallest that holds the "
                f"roller has {shown(least)}. Ask for more, or give a smaller center_distance.",
            )
        if (gentler := assess(brief, unit.layout, least)).excess:
            raise refusal(design, section, replace(brief, inertia=least), gentler)
    flywheel = flywheel_for(unit, max(inertia, least), density, section.max_radius)
    if flywheel.height > 2 * flywheel.radius:
        free = flywheel_for(unit, inertia, density, None).radius / MM
        raise goal_error(
            design,
            "cam.max_radius",
            f"within this radius a flywheel of {shown(inertia)} is longer than it is wide. One in "
            f"proportion has a radius of {design.units.format(free, 'length')}. Allow more.",
        )
    return flywheel


def _require_room(design: Design, section: CamSection, radius: float) -> None:
    if section.max_radius is not None and radius > section.max_radius * (1 + 1e-9):
        raise goal_error(
            design,
            "cam.max_radius",
            f"with its flywheel and weights the unit needs {design.units.format(radius, 'length')}. "
            "Allow that much, or give a shorter arm_length.",
        )


def _notes(design: Design, unit: Unit, heavier: float) -> Iterator[str]:
    if heavier > 1.001:
        yield (
            f"The smallest flywheel that holds the roller has {heavier:.3g} times the inertia that "
            "the limits need, so the groove is shallow in its swing and its accuracy counts for "
            "more. A smaller center_distance or a lighter material would help."
        )
    if not is_standard(module := unit.module / MM):
        yield (
            f"The gears' module, {design.units.format(module, 'length')}, is not a standard one. "
            "Make center_distance a standard module times the number of teeth."
        )
