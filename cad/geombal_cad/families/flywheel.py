"""A flywheel: a plain disc with its hub beside it, and two holes that balance the fastening."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Self

from geombal_cad.attachments.hub import Hub
from geombal_cad.counterweights.shape import Layer, Shape, material
from geombal_cad.dimensions import groups, lengths
from geombal_cad.spaces.outline import Outline, circle
from geombal_cad.units import MM, Span

#: The usual diameter over the thickness.
_SLENDER = 10.0
_THINNEST = 0.003
_DRILLS = tuple(d / MM for d in (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 32, 40, 50))


@dataclass(frozen=True)
class Flywheel:
    """A disc of this `diameter` and `thickness` [m] and `density` [kg/m³].

    Its `hub` lies towards `side` (±1) of it. It has
    holes of the diameter `drill` at `holes`, which are x + iy [m].
    """

    hub: Hub
    density: float
    diameter: float
    thickness: float = _THINNEST
    side: int = 1
    drill: float = 0.0
    holes: tuple[complex, ...] = ()

    @classmethod
    def sized(cls, hub: Hub, density: float, inertia: float, diameter: float | None) -> Self:
        """About this `inertia` [kg·m²], and of the usual proportions unless given a `diameter`."""
        usual = (32 * _SLENDER * inertia / (math.pi * density)) ** 0.2
        diameter = diameter or max(math.ceil(MM * usual), math.ceil(MM * least_diameter(hub))) / MM
        return cls(hub, density, diameter, 0.0).heavier(inertia)

    def heavier(self, inertia: float) -> Self:
        """The disc thickened by this `inertia` [kg·m²], or thinned as far as it may be."""
        rate = math.pi * self.density * (self.diameter**4 - self.hub.bore**4) / 32
        return replace(self, thickness=max(self.thickness + inertia / rate, _THINNEST))

    @property
    def is_thinnest(self) -> bool:
        """Whether it can have no less inertia."""
        return self.thickness <= _THINNEST

    @property
    def width(self) -> float:
        """Of the disc and the hub together [m]."""
        return self.thickness + self.hub.length

    @property
    def disc(self) -> Span:
        """The heights of the disc's faces [m]. It grows outwards, so that the hub stays."""
        inner = self.hub.span[self.side < 0]
        low, high = sorted((inner, inner - self.side * self.thickness))
        return low, high

    def placed(self, start: float, side: int) -> Self:
        """With the disc's outer face at this height [m], and the hub towards `side` of it."""
        low, high = sorted(start + side * x for x in (self.thickness, self.width))
        return replace(self, side=side, hub=self.hub.over((low, high)))

    def drilled(self, excess: complex) -> Self:
        """With its holes moved so as to take away a further unbalance [kg·m].

        They keep their size and their radius, and only their angles are odd.
        """
        wanted = excess + self._removed(self.drill) * sum(self.holes)
        room = self.diameter - self.hub.diameter
        radius = round(MM * (self.diameter + self.hub.diameter) / 4) / MM
        fitting = [drill for drill in _DRILLS if drill <= room / 5] or _DRILLS[:1]
        # A drill goes about eight diameters deep, and the holes must stay well apart.
        deep = [drill for drill in fitting if 8 * drill >= self.thickness]
        able = [drill for drill in deep if 1.7 * self._removed(drill) * radius > abs(wanted)]
        drill = self.drill or (able[0] if able else fitting[-1])
        apart = math.acos(min(abs(wanted) / (2 * self._removed(drill) * radius), 0.9))
        holes = tuple(cmath.rect(radius, cmath.phase(wanted) + k * apart) for k in (-1, 1))
        return replace(self, drill=drill, holes=holes)

    def shape(self) -> Shape:
        """Its material, before the bore and the fastening are cut."""
        face = Outline(circle(self.diameter / 2), [circle(self.drill / 2, at) for at in self.holes])
        solids = material([Layer([face], *self.disc), Layer([self.hub.outline], *self.hub.span)])
        plane = sum(self.disc) / 2
        sizes = lengths(diameter=self.diameter, thickness=self.thickness, plane=plane)
        holes = [lengths(x=at.real, y=at.imag, diameter=self.drill) for at in self.holes]
        return Shape(solids, sizes + groups("balance_holes", holes), [plane])

    def _removed(self, drill: float) -> float:
        """The mass of one hole [kg]."""
        return self.density * math.pi * drill**2 / 4 * self.thickness


def least_diameter(hub: Hub) -> float:
    """Of a disc that has room for its holes beside this hub [m]."""
    return hub.diameter + max(hub.diameter / 2, 5 * _DRILLS[0])
