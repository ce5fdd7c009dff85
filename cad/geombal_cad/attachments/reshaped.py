"""A counterweight that is one piece with the user's part: a cheek, grown or trimmed."""

from dataclasses import dataclass, replace
from typing import Literal

from geombal_cad.counterweights.counterweight import Attachment, Build, Counterweight
from geombal_cad.part import Machining
from geombal_cad.shapes import moved


@dataclass(frozen=True)
class Reshaped(Attachment):
    """The shape is added to the part `stock` if that is "grown", and cut off it if "trimmed"."""

    fastening = "integral"
    stock: str
    operation: Literal["grown", "trimmed"]

    def make(self, weight: Counterweight, build: Build) -> None:
        """Put a changed copy in the place of the stock, with a drawing of the cheek's outline."""
        seat, shape, stock = weight.seat, weight.shape, build.own[self.stock]
        tools = [moved(solid, seat.frame) for solid in shape.solids]
        if self.operation == "trimmed":
            changed = stock.shape.cut(*tools)
        else:
            changed = stock.shape.fuse(*tools)
            # Merging the faces that are now flush can spoil a part that came from other CAD.
            changed = tidy if (tidy := changed.copy().clean()).isValid() else changed
        solid = weight.one_solid(changed, f"the new cheek does not leave {stock.name} in one piece")
        done = Machining(self.operation, seat.name, [*shape.dimensions, *self.dimensions()])
        cheek = replace(shape, solids=moved(solid, seat.frame.inverse()).Solids())
        drawings = {**stock.drawings, f"-{weight.label}-cheek.dxf": cheek.write_drawing}
        build.machine(weight, stock.machined(solid, done, drawings=drawings))
