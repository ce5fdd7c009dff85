"""A hub with a parallel key, which fixes its angle, and a set screw, which fixes its place."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from geombal_cad.attachments import hub_strength
from geombal_cad.attachments.hub import LEAST_BORE, Hub
from geombal_cad.attachments.screws import fastener
from geombal_cad.counterweights.counterweight import Build, Counterweight
from geombal_cad.dimensions import Dimension, angles, by_name, facts, lengths
from geombal_cad.part import Machining, Part
from geombal_cad.standards.keys import KEY_LENGTHS, KEYSEAT_FIT, KEYWAY_FIT, Key, key_for
from geombal_cad.units import MM
from geombal_solver.errors import GoalError, InputError
from geombal_solver.pose import Pose
from geombal_solver.strength.contacts import Keyway
from geombal_solver.strength.margins import Finding

if TYPE_CHECKING:
    import cadquery as cq

    from geombal_cad.strength.held import Duty, Held

#: The least bore that takes a key [m].
LEAST_KEYED_BORE = 0.006
#: By how much a key is shorter than its hub [m].
_END = 0.001


@dataclass(frozen=True)
class KeyedHub(Hub):
    """A hub whose key lies at `angle`."""

    fastening = "key"

    @classmethod
    def for_shaft(cls, bore: float, diameter: float | None = None, angle: float = 0.0) -> Self:
        """The hub for a shaft [m] that is thick enough for a key."""
        if LEAST_BORE <= round(bore, 9) < LEAST_KEYED_BORE:
            raise InputError(
                f"keys start at a bore of {LEAST_KEYED_BORE * MM:g} mm, and this is "
                f'{bore * MM:g} mm. Use fastening = "set-screw".'
            )
        return super().for_shaft(bore, diameter, angle)

    @property
    def key(self) -> Key:
        """The key for this bore."""
        return key_for(self.bore)

    @property
    def keyway(self) -> tuple[float, float]:
        """The width and the depth of its keyway [m]."""
        return self.key.width, self.key.hub_depth

    @property
    def least_length(self) -> float:
        """The shortest hub that has room for its set screw and a key that is sold [m]."""
        return max(super().least_length, KEY_LENGTHS[0])

    @property
    def key_length(self) -> float:
        """A stock length [m]. Where it can, it leaves a wall between its seat and the hub's end."""
        return self.key.length_within(min(self.length + 1e-9, 2.5 * self.bore + _END), _END)

    @property
    def seat_length(self) -> float:
        """Of the keyseat [m]. A key too short for round ends has square ones, in a longer seat."""
        return self.key_length + self.key.width * (self.key_length <= self.key.width + 1e-9)

    def opening(self, height: float = 0.0) -> "cq.Wire":
        """The outline of the bore with its keyway [mm], at z = `height` [m]."""
        return self._on_bore(height, -1, self.key.hub_depth).val()  # type: ignore[return-value]

    def keyseat(self, length: float | None = None) -> "cq.Solid":
        """The round-ended seat, which most keys fill. It may have another `length` [m]."""
        slot = self._floor().slot2D(MM * (length or self.seat_length), MM * self.key.width)
        return slot.extrude(MM * self.key.height, clean=False).findSolid().Solids()[0]

    def dimensions(self) -> list[Dimension]:
        """The hub's, and the keyway's."""
        width, _, seat, way = self.key
        sizes = [Dimension("keyway_width", width, "length", KEYWAY_FIT)]
        sizes += lengths(keyway_depth=way, shaft_keyseat_depth=seat)
        return super().dimensions() + sizes + angles(keyway_angle=self.angle % math.tau)

    def fasteners(self, name: str, body: str, frame: Pose, seated: bool = False) -> list[Part]:
        """The key and the set screw.

        Unless the shaft is `seated`, the key is only what stands out of it, since the rest takes
        the place of the shaft's own steel.
        """
        key, length = self.key, self.key_length
        if seated and self.seat_length > length:
            block = self._floor().rect(MM * length, MM * key.width).extrude(MM * key.height)
            solid, form, modelled = block.findSolid().Solids()[0], "B", "whole"
        elif seated:
            solid, form, modelled = self.keyseat(), "A", "whole"
        else:
            top = self._on_bore((sum(self.span) - length) / 2, 1, key.height - key.shaft_depth)
            solid = top.extrude(MM * length, clean=False).findSolid().Solids()[0]
            form, modelled = "B", "only what stands out of the shaft"
        sizes = facts(standard=f"DIN 6885-1, form {form}")
        sizes += lengths(width=key.width, height=key.height, length=length)
        sizes, standard = sizes + facts(modelled=modelled), key.designation(form, length)
        own = fastener(f"{name}-key", name, body, solid, frame, sizes, standard)
        return [own, *super().fasteners(name, body, frame)]

    def seat(self, weight: Counterweight, shaft: Part, build: Build) -> bool:
        """Cut the keyseat, unless the shaft has it already."""
        from geombal_cad.shapes import moved

        cut = shaft.shape.cut(moved(self.keyseat(), weight.seat.frame)).Solids()
        if len(cut) != 1 or not cut[0].isValid():
            return False
        sizes = [Dimension("width", self.key.width, "length", KEYSEAT_FIT)]
        sizes += lengths(depth=self.key.shaft_depth, length=self.seat_length)
        sizes += lengths(plane=sum(self.span) / 2) + angles(angle=self.angle % math.tau)
        copy = shaft.machined(cut[0], Machining("keyseat", weight.seat.name, sizes, weight.name))
        if copy.inertia.mass < (1 - 1e-8) * shaft.inertia.mass:
            build.machine(weight, copy)
        return True

    @classmethod
    def margins(cls, held: "Held", duty: "Duty") -> Iterator[Finding]:
        """The weight on its bore, the pressure on its key, and its hold along the shaft."""
        name, sizes, wrench = held.part.name, held.sizes, duty.wrench(held.inertia())
        way = Keyway(sizes["keyway_angle"], sizes["keyway_width"], sizes["keyway_depth"])
        yield from hub_strength.stresses(held, duty, way)
        if "set_screw" in sizes:
            yield hub_strength.set_screw(held, wrench[:, 2:3])
        else:
            yield f"What keeps {name} from sliding along its shaft: it has no set screw."
        keys = [part for part in held.fasteners if "height" in by_name(part.dimensions)]
        if not keys:
            raise GoalError("its key is not among the parts")
        shaft = sizes["bore"], sizes["shaft_keyseat_depth"]
        margin = hub_strength.key(keys[0], [held.part, held.shaft], *shaft, wrench[:, 5])
        yield margin.but(part=name, raised=hub_strength.longer(held, margin))

    @property
    def _screw_tip(self) -> float:
        over_key = abs(math.remainder(self.screw_angle - self.angle, math.tau)) < 1e-6
        return self.bore / 2 + (self.key.height - self.key.shaft_depth if over_key else 0.0)

    def _floor(self) -> "cq.Workplane":
        """The bottom of the keyseat, with x along the shaft."""
        import cadquery as cq

        along = cq.Vector(math.cos(self.angle), math.sin(self.angle), 0)
        base = along * (self.bore / 2 - self.key.shaft_depth) + cq.Vector(0, 0, sum(self.span) / 2)
        return cq.Workplane(cq.Plane(base * MM, (0, 0, 1), along))

    def _on_bore(self, height: float, side: int, depth: float) -> "cq.Workplane":
        """A wire round the key out to `depth` [m], closed by the bore's near or far `side` (±1)."""
        radius, half = MM * self.bore / 2, MM * self.key.width / 2
        root, top = math.sqrt(radius**2 - half**2), radius + MM * depth
        path = self.plane(height).moveTo(root, half)
        path = path.threePointArc((side * radius, 0), (root, -half))
        return path.lineTo(top, -half).lineTo(top, half).close()
