"""The data from which a spur gear is cut [mm]."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from geombal_cad.drawings.marks import degrees, number
from geombal_cad.drawings.patches import Patch
from geombal_cad.drawings.tables import Listing
from geombal_cad.units import MM


class Gear(NamedTuple):
    """Involute teeth. The pair has this `backlash`, and one `tooth` is centred on that point."""

    teeth: int
    module: float
    pressure_angle: float
    backlash: float
    tip_diameter: float
    root_diameter: float
    tooth: complex

    @classmethod
    def of(cls, stated: Mapping[str, Any], patches: Sequence[Patch]) -> "Gear | None":
        """From a part's dimensions in SI, and its faces about z. None if it is no gear."""
        if not stated.keys() >= {"teeth", "module", "pressure_angle", "backlash"}:
            return None
        teeth, module = stated["teeth"], MM * stated["module"]
        lands = [p for p in patches if p.kind == "CYLINDER" and abs(p.center) < module / 100]
        lands = [p for p in lands if 2 * p.radius > (teeth - 3) * module]
        tip, root = (pick(lands, key=lambda patch: patch.radius) for pick in (max, min))
        sizes = MM * stated["backlash"], 2 * tip.radius, 2 * root.radius
        return cls(teeth, module, stated["pressure_angle"], *sizes, complex(*tip.middle[:2]))

    @property
    def pitch_diameter(self) -> float:
        """Of the circle on which it rolls."""
        return self.teeth * self.module

    def tooth_towards(self, way: complex) -> complex:
        """The middle of the tip of the tooth that is nearest to a direction."""
        pitch = math.tau / self.teeth
        return self.tooth * cmath.rect(1, pitch * round(cmath.phase(way / self.tooth) / pitch))

    def span(self) -> tuple[int, float]:
        """So many teeth, and what a micrometer reads over them. Each gear has half the backlash."""
        angle = self.pressure_angle
        count = round(self.teeth * angle / math.pi + 0.5)
        whole = self.module * (math.pi * (count - 0.5) + self.teeth * (math.tan(angle) - angle))
        return count, (whole - self.backlash / 2) * math.cos(angle)

    def listing(self) -> Listing:
        """Its table of data."""
        count, span = self.span()
        tip, root = number(self.tip_diameter), number(self.root_diameter)
        rows = [
            ["Teeth", f"{self.teeth}, involute spur, no profile shift"],
            ["Module", number(self.module, 4)],
            ["Pressure angle", degrees(self.pressure_angle)],
            ["Pitch diameter", number(self.pitch_diameter, 3)],
            ["Tip and root diameters", f"{tip} and {root}"],
            [f"Span over {count} teeth", f"{number(span, 3)} 0/-{number(self.backlash / 2, 3)}"],
            ["Backlash of the pair", f"{number(self.backlash, 3)} or up to twice that"],
            ["Accuracy", "ISO 1328-1, class 7"],
        ]
        return Listing("Gear data", ["Quantity", "Value"], rows)
