"""A counterweight that is cut out of the user's part, and may be filled with plugs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from geombal_cad.counterweights.counterweight import Attachment, Build, Counterweight
from geombal_cad.dimensions import Dimension, lengths, members
from geombal_cad.materials import Material
from geombal_cad.part import Machining, Part
from geombal_solver.errors import GoalError
from geombal_solver.strength import joints
from geombal_solver.strength.loading import peak
from geombal_solver.strength.margins import Finding, Margin

if TYPE_CHECKING:
    import cadquery as cq

    from geombal_cad.strength.held import Duty, Held

#: A round plug is made larger than its hole by this share, as crank shops do with heavy metal.
INTERFERENCE = 0.002
#: A hole's least wall leaves a ring of this many diameters round it.
_RING = 1.5


def fit_pressure(
    interference: float, plug: Material, stock: Material, ring: float = math.inf
) -> float | None:
    """Lamé's pressure [Pa] on a plug, oversize by this share, in a `ring` so many times as wide."""
    if not (plug.modulus and stock.modulus):
        return None
    pair = (plug.modulus, plug.poisson), (stock.modulus, stock.poisson)
    return joints.fit_pressure(interference, 1.0, ring, *pair)


@dataclass(frozen=True)
class Removal(Attachment):
    """Holes or pockets in the part named `stock`, left empty or filled with a `plug` material.

    `holes` is what the operation is called, if the shape is a pattern of holes.
    """

    fastening = "pressed"
    stock: str
    plug: Material | None = None
    holes: str = "holes"

    def make(self, weight: Counterweight, build: Build) -> None:
        """Machine a copy of the stock, and add what fills the cuts."""
        from geombal_cad.shapes import moved

        seat, shape, stock = weight.seat, weight.shape, build.own[self.stock]
        holes = [hole for one in shape.dimensions if one.name == "holes" for hole in members(one)]
        shape = shape if holes else shape.finished(pocket=True)
        tools = [moved(solid, seat.frame) for solid in shape.solids]
        fault = f"cutting this out leaves {stock.name} in pieces"
        cut = weight.one_solid(stock.shape.cut(*tools), fault)
        if len(cut.Shells()) > len(stock.shape.Shells()):
            raise GoalError(
                f"weights.{seat.name}: the best pocket lies wholly inside {stock.name}, where no "
                "tool can reach. Let the space reach a face of it."
            )
        done = Machining(self.holes if holes else "pocket", seat.name, shape.dimensions)
        drawings = {**stock.drawings, f"-{weight.label}-cuts.dxf": shape.write_drawing}
        build.machine(weight, stock.machined(cut, done, drawings=drawings))
        for part in self.fillings(weight, stock, tools, holes):
            build.add(weight, part)
        if note := self.advice(weight, stock, bool(holes)):
            build.notes += [] if note in build.notes else [note]

    def fillings(
        self,
        weight: Counterweight,
        stock: Part,
        tools: "Sequence[cq.Shape]",
        holes: Sequence[Sequence[Dimension]],
    ) -> Iterator[Part]:
        """The plugs, from the `tools` that cut the `stock`. Round ones have `holes`."""
        if not self.plug:
            return
        plugs = tools if holes else [s for t in tools for s in t.intersect(stock.shape).Solids()]
        for index, solid in enumerate(plugs):
            sizes = list(holes[index]) if holes else []
            for one in sizes[:]:
                if one.name == "diameter" and isinstance(one.value, float):
                    sizes += lengths(interference=INTERFERENCE * one.value)
            name = f"{weight.label}-plug-{index + 1}"
            yield Part(name, stock.body, "weight", solid, self.plug, sizes + self.dimensions())

    @classmethod
    def margins(cls, held: "Held", duty: "Duty") -> Iterator[Finding]:
        """A round plug's press fit. The wall that takes its pull is checked with the stock."""
        name, sizes, stock = held.part.name, held.sizes, held.stock
        share = sizes.get("interference", 0.0) / sizes.get("diameter", 1.0)
        if not (pressure := fit_pressure(share, held.part.material, stock.part.material, _RING)):
            yield (
                f"What keeps the fillings of {held.part.weight} in their pockets. They have no "
                "press fit that can be worked out: bond them in, or cover them."
            )
            return
        yielding = joints.yield_pressure(1.0, _RING, stock.strength.yielding)
        wall = math.pi * sizes["diameter"] * sizes["depth"]
        grip = wall * min(pressure, yielding, held.strength.yielding)
        force = duty.wrench(held.inertia())[:, :3]
        yield Margin(name, "pull that loosens its fit", peak(force[:, :2]), grip / 2, "force")
        if (thrust := peak(force[:, 2])) > 1e-6 * peak(force):
            yield Margin(name, "thrust out of its hole", thrust, joints.FRICTION * grip, "force")

    def advice(self, weight: Counterweight, stock: Part, is_round: bool) -> str:
        """What the builder must know to fill the cuts."""
        pressure = self.plug and is_round and fit_pressure(INTERFERENCE, self.plug, stock.material)
        if not pressure:
            return ""
        return (
            f"Turn the plugs of {weight.seat.name} {INTERFERENCE:.1%} larger than their holes, "
            f"and press them in. That puts about {pressure / 1e6:.0f} MPa on the holes' walls."
        )
