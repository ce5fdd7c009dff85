"""The material that a counterweight adds or removes, with z along its axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import cadquery as cq
import numpy as np

from geombal_cad.counterweights.finishing import Room, finished
from geombal_cad.dimensions import Dimension, lengths
from geombal_cad.files import write_dxf
from geombal_cad.shapes import as_one, section_at
from geombal_cad.spaces.outline import Outline
from geombal_cad.units import MM


class Layer(NamedTuple):
    """The union of `outlines` between two parallel faces.

    They cross the axis at the heights `low` and `high` [m], and rise by `slope` along x and y.
    """

    outlines: Sequence[Outline]
    low: float
    high: float
    slope: tuple[float, float] = (0.0, 0.0)

    def solid(self) -> cq.Shape:
        """Its material [mm]."""
        if not any(self.slope):
            return _fused([outline.prism(self.low, self.high) for outline in self.outlines])
        reach = 1.1 * max(np.abs(outline.polygon.bounds).max() for outline in self.outlines)
        square = reach * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
        rises = square @ self.slope
        corners = (MM * np.column_stack([square, self.low + rises])).tolist()
        face = cq.Face.makeFromWires(cq.Wire.makePolygon(list(map(tuple, corners))))
        wedge = cq.Solid.extrudeLinear(face, (0, 0, MM * (self.high - self.low)))
        tall = Layer(self.outlines, self.low + rises.min(), self.high + rises.max())
        return tall.solid().intersect(wedge)


def material(layers: Sequence[Layer], within: cq.Shape | None = None) -> list[cq.Solid]:
    """The union of the layers [mm] as separate solids, as far as it lies `within` a shape."""
    each = [
        layer.solid() if within is None else within.intersect(layer.solid()) for layer in layers
    ]
    solids = [solid for shape in each for solid in shape.Solids()]
    return _fused(solids).Solids() if solids else []


@dataclass(frozen=True, eq=False)
class Shape:
    """`solids` [mm] before any fastening is cut in them. `sections` are the heights to draw [m].

    The solids of a pattern of holes have their `dimensions` as the groups "holes", in order.
    `room` is where a fillet may add to a plate, or the stock that a pocket is cut from.
    """

    solids: Sequence[cq.Solid]
    dimensions: Sequence[Dimension]
    sections: Sequence[float] = ()
    room: Room | None = None
    #: The radius of its fillets [m], if it is not to follow from its size.
    fillet: float | None = None

    def finished(self, pocket: bool = False) -> "Shape":
        """The plate or `pocket` with outlines that a cutter can follow."""
        each = (finished(solid, self.room, pocket, self.fillet) for solid in self.solids)
        solids, radii = zip(*each, strict=True)
        sizes = lengths(cutter_radius=min(radii)) if np.isfinite(min(radii)) else []
        return replace(self, solids=solids, dimensions=[*self.dimensions, *sizes])

    def write_drawing(self, path: Path, more: Mapping[str, cq.Shape] = {}) -> None:
        """The outline at each section, and `more` layers, as DXF seen down the axis."""
        shape, layers = as_one(self.solids), {}
        for index, height in enumerate(self.sections, 1):
            name = "OUTLINE" if len(self.sections) == 1 else f"OUTLINE-{index}"
            layers[name] = section_at(shape, height).clean()
        write_dxf(path, {**layers, **more})


def _fused(solids: Sequence[cq.Shape]) -> cq.Shape:
    first, *others = solids
    return first.fuse(*others).clean() if others else first
