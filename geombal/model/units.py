"""The units of a design: what its bare numbers mean, and how its results are shown."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import floor, isfinite, log10, prod

from geombal.model import quantities
from geombal.model.quantities import Dimension, Kind, parse_unit


def format_number(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant figures, with an exponent only when it is far from 1."""
    if not value or not isfinite(value):
        return f"{value + 0.0:g}"
    exponent = floor(log10(abs(value)))
    if not -4 < exponent < 7:
        return f"{value:.{(digits if exponent > 0 else min(digits, 3)) - 1}e}"
    return f"{value:.{max(0, digits - 1 - exponent)}f}"


@lru_cache(maxsize=512)
def _size(bases: tuple[str, ...], dimension: Dimension) -> float:
    return float(prod(parse_unit(u).size ** k for u, k in zip(bases, dimension, strict=True)))


@dataclass(frozen=True)
class Units:
    """The `[units]` of a design.

    A `kind` is one of "length", "mass", "angle", "inertia", "unbalance", "volume", "force",
    "torque" (or "moment"), "speed", "frequency", "velocity", "acceleration", "density", "stress"
    and "number". Force and torque are shown in N and N·m unless the design names other units.
    """

    length: str = "mm"
    mass: str = "kg"
    angle: str = "deg"
    force: str | None = None
    torque: str | None = None

    def label(self, kind: str) -> str:
        """The unit in which this kind of quantity is shown."""
        return self._labels[kind]

    def heading(self, name: str, kind: str) -> str:
        """A name with its unit, for a row or a column: "Mass (kg)"."""
        unit = self.label(kind)
        return name[0].upper() + name[1:] + (f" ({unit})" if unit else "")

    def from_si(self, value: float, kind: str) -> float:
        """An SI value in the unit of `label(kind)`."""
        label = self.label(kind)
        return value / parse_unit(label).size if label else value

    def number(self, value: float, kind: str, digits: int = 4, floor: float = 0.0) -> str:
        """An SI value as text without its unit: "25.40". Up to `floor` it is rounding, and 0."""
        return format_number(self.from_si(value if abs(value) > floor else 0.0, kind), digits)

    def format(self, value: float, kind: str, digits: int = 4) -> str:
        """An SI value as text with its unit: "25.40 mm"."""
        label = self.label(kind)
        space = " " if label not in ("", "°") else ""
        return f"{self.number(value, kind, digits)}{space}{label}"

    def size(self, dimension: Dimension) -> float:
        """The SI size of the unit made of this length, mass, the second and this angle."""
        return _size((self.length, self.mass, "s", self.angle), dimension)

    def bare_size(self, kind: Kind) -> float | None:
        """The SI size of a bare number of this kind; None where it must carry a unit."""
        if quantities.may_be_bare(kind.dimension):
            return self.size(kind.dimension)
        declared = {quantities.FORCE: self.force, quantities.TORQUE: self.torque}.get(kind)
        return parse_unit(declared).size if declared else None

    @cached_property
    def _labels(self) -> dict[str, str]:
        imperial = parse_unit(self.length) in (parse_unit("in"), parse_unit("ft"))
        arm = self.length if imperial else "m"
        torque = self.torque or (f"{self.force}·{arm}" if self.force else "N·m")
        return {
            "number": "",
            "length": self.length,
            "mass": self.mass,
            "angle": "°" if parse_unit(self.angle) == parse_unit("deg") else self.angle,
            "inertia": f"{self.mass}·{self.length}²",
            "unbalance": f"{self.mass}·{self.length}",
            "volume": f"{self.length}³",
            "force": self.force or "N",
            "torque": torque,
            "moment": torque,
            "speed": "rpm",
            "frequency": "Hz",
            "velocity": f"{self.length}/s",
            "acceleration": "m/s²",
            "density": "kg/m³",
            "stress": "MPa",
        }
