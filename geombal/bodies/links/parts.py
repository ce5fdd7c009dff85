"""The parametric parts of a design."""

from geombal.bodies.links.building import build
from geombal.bodies.links.layout import LinkLayout
from geombal.bodies.links.linkwork import Linkwork
from geombal.bodies.links.members import Member
from geombal.schema.tables.links import LinkSolid
from geombal_cad.materials import Material
from geombal_cad.part import Part
from geombal_cad.solids import shared_volume
from geombal_solver.errors import InputError
from geombal_solver.mechanism import GROUND


class LinkParts:
    """Builds the parametric solids of a linkage to fit each other."""

    def __init__(self, work: Linkwork) -> None:
        self._layout, self._built = LinkLayout(work), dict[Member, Part]()

    def of(self, body: str, solid: LinkSolid, material: Material) -> list[Part]:
        """The parts that one entry of a body's `solids` stands for."""
        members = [member for member in self._layout.members[body] if member.solid is solid]
        for member in members:
            shape, sizes, notes = build(self._layout, member)
            for other in (one for one in self._built if one.body == body != GROUND):
                if (share := shared_volume(shape, self._built[other].shape)) > 1e-6:
                    raise InputError(
                        f"this {member.shape} and the body's {other.shape} share "
                        f"{100 * share:.2g}% of the smaller one's volume, which would be weighed "
                        "twice. Move one along its axis, or give it a bore or a point where the "
                        "other passes."
                    )
            self._built[member] = Part(
                member.name, body, "link", shape, material, sizes, notes=notes
            )
        return [self._built[member] for member in members]
