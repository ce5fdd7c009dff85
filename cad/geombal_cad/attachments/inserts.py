"""Stock nuts or balls, in pockets of a printed part."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import cadquery as cq

from geombal_cad.attachments.removal import Removal
from geombal_cad.counterweights.counterweight import Counterweight
from geombal_cad.dimensions import Dimension, by_name, lengths
from geombal_cad.materials import MATERIALS
from geombal_cad.part import Part
from geombal_cad.shapes import moved
from geombal_cad.spaces.outline import Outline, circle
from geombal_cad.standards.nuts import Insert
from geombal_cad.units import MM
from geombal_solver.pose import Pose


@dataclass(frozen=True)
class Inserts(Removal):
    """Pockets that each hold a `stack` of one `insert`, flush with the face.

    A pocket's frame has its origin in that face, z out of it, and x away from the axis, so that a
    nut bears on one of its flats.
    """

    holes: str = "pockets"
    insert: Insert = field(kw_only=True)
    stack: int = field(kw_only=True)

    @property
    def depth(self) -> float:
        """Of a pocket [m]."""
        return self.stack * self.insert.height

    @property
    def pocket_volume(self) -> float:
        """[m³]"""
        width = self.insert.width
        if self.insert.hole:
            return math.sqrt(3) / 2 * width**2 * self.depth
        return math.pi / 4 * width**2 * (self.depth - width / 6)

    @staticmethod
    def frame(center: complex, entry: float, way: float) -> Pose:
        """Of a pocket that starts at the height `entry`, and goes the `way` (±1) along z."""
        flip = Pose.from_axis((center.real, center.imag, entry), (0, 0, -way))
        return flip @ Pose.from_turn(-way * cmath.phase(center))

    def pocket(self, frame: Pose) -> cq.Solid:
        """A hexagon for nuts, or a hole with a round bottom for balls."""
        if self.insert.hole:
            solid = Outline.hexagon(self.insert.width).prism(-self.depth, 0.0)
        else:
            radius, depth = MM * self.insert.width / 2, MM * self.depth
            side = cq.Workplane("XZ").lineTo(radius, 0).lineTo(radius, radius - depth)
            side = side.radiusArc((0, -depth), radius).close()
            solid = side.revolve(360, (0, 0), (0, 1)).findSolid().Solids()[0]
        return moved(solid, frame).Solids()[0]

    def fillings(
        self,
        weight: Counterweight,
        stock: Part,
        tools: Sequence[cq.Shape],
        holes: Sequence[Sequence[Dimension]],
    ) -> Iterator[Part]:
        """The nuts or balls."""
        insert, one = self.insert, self._solid()
        for index, hole in enumerate(map(by_name, holes)):
            x, y, entry = (float(str(hole[key])) for key in ("x", "y", "entry"))
            way = 1.0 if hole["towards"] == "+z" else -1.0
            frame = weight.seat.frame @ self.frame(complex(x, y), entry, way)
            for level in range(self.stack):
                down = (level + 0.5) * insert.height
                solid = moved(one, frame @ Pose.from_axis((0, 0, -down)))
                name = f"{weight.label}-{insert.kind}-{index * self.stack + level + 1}"
                sizes = lengths(x=x, y=y, plane=entry + way * down) + self.dimensions()
                part = Part(name, stock.body, "weight", solid, MATERIALS["steel"], sizes)
                yield replace(part, standard=insert.standard)

    def advice(self, weight: Counterweight, stock: Part, is_round: bool) -> str:
        """What the balance takes for granted of the print and the inserts."""
        insert = self.insert
        return (
            f"The pockets of {weight.seat.name} are drawn with no play: add your printer's "
            f"allowance, print {stock.name} solid, and press the {insert.kind}s in with glue. Each "
            f"counts as {1000 * insert.volume * MATERIALS['steel'].density:.3g} g; weigh yours."
        )

    def _solid(self) -> cq.Shape:
        """One insert about the origin."""
        _, width, height, hole = self.insert
        if not hole:
            return cq.Solid.makeSphere(MM * width / 2, angleDegrees1=-90)
        face = Outline(Outline.hexagon(width).rim, [circle(hole / 2)])
        return face.prism(-height / 2, height / 2)
