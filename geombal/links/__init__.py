"""Parametric links: from the entries of `solids` to parts that fit each other."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING

from geombal.design.sections.links import LinkSolid
from geombal.links.building import build
from geombal.links.layout import Layout
from geombal.links.linkwork import Linkwork
from geombal_cad.part import Part
from geombal_solver.kinematics import solve_motion
from geombal_solver.mechanism import GROUND

if TYPE_CHECKING:
    from geombal.design import Design


def link_parts(design: "Design", body: str, solid: LinkSolid) -> list[Part]:
    """The parts that one entry of a body's `solids` stands for."""
    layout, parts = _layout(design), []
    for member in layout.members[body]:
        if member.solid is solid:
            shape, details = build(layout, member)
            material = solid.material or design.material(body)
            parts.append(Part(member.name, body, "link", shape, material, details))
    return parts


@lru_cache(maxsize=1)
def _layout(design: "Design") -> Layout:
    bodies = {GROUND: design.file.ground, **design.file.bodies}
    motion = cache(lambda: solve_motion(design.assembly, 180))
    return Layout(Linkwork(bodies, design.mechanism.joints, design.units, motion, design.blaming))
