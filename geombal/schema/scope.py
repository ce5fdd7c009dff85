"""What a value in a design may refer to: the units, the parameters and the materials."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from geombal.model.quantities import (
    ACCELERATION,
    LENGTH,
    MASS,
    SPEED,
    Dimension,
    Kind,
    combine,
    describe,
)
from geombal.model.units import Units
from geombal.schema.expressions import Quantity, evaluate
from geombal.schema.syntax import parse
from geombal_cad.materials import Material, find_material
from geombal_solver.errors import InputError

#: No real machine has a larger value in SI, and products of such values stay finite.
MAX_VALUE = 1e15
#: Nor a longer length [m], or a larger mass [kg].
_LARGEST = {LENGTH.dimension: 500.0, MASS.dimension: 1e7}
#: Anything smaller in SI is zero, so that a product of values that are not zero never is.
MIN_VALUE = 1e-30


@dataclass(frozen=True)
class Scope:
    """Turns what the user wrote into SI. `Scope()` serves text from outside a design."""

    units: Units = field(default_factory=Units)
    parameters: Mapping[str, Quantity] = field(default_factory=dict)
    materials: Mapping[str, Material] = field(default_factory=dict)

    def quantity(self, value: object, wanted: Dimension | None = None) -> Quantity:
        """A number or an expression. The `wanted` dimension only settles a unit's spelling."""
        if isinstance(value, str):
            return evaluate(parse(value, self._names, wanted), self.parameters, self.units)
        if isinstance(value, bool) or not isinstance(value, float | int):
            raise InputError('this must be a number, or text such as "2.5 in" or "a / 2".')
        if not abs(value) < 1e300:
            raise InputError("this is not a finite number. Give one.")
        return Quantity(float(value))

    def resolve(self, value: object, kind: Kind) -> float:
        """A number or an expression of this kind, in SI."""
        quantity = self.quantity(value, kind.dimension)
        if quantity.bare:
            size = self.units.bare_size(kind) if quantity.value else 1.0
            if size is None:
                raise InputError(f'{kind.name} needs its unit, as in "{kind.example}".')
        elif quantity.fits(kind.dimension):
            size = self.units.size(kind.dimension)
        else:
            raise InputError(
                f"this is {describe(quantity.dimension)}, but it must be {kind.name}"
                f"{_way_out(quantity, kind)}."
            )
        result = quantity.value * size
        if math.fabs(result) > (limit := _LARGEST.get(kind.dimension, MAX_VALUE)):
            raise InputError(
                f"this is too large for {kind.name}: it is {result:.4g} {kind.unit}, and the "
                f"limit is {limit:g}. Check it and its unit."
            )
        return result if math.fabs(result) >= MIN_VALUE else 0.0

    def material(self, name: object) -> Material:
        """The design's own material of this name, or else the one from the built-in table."""
        if isinstance(name, Material):
            return name
        if type(name) in (int, float):  # A grade without its quotes: 6061, 1.4301.
            name = str(name)
        if not isinstance(name, str):
            raise InputError('this must be the name of a material, such as "steel".')
        for own in sorted(self.materials, key=lambda own: own != name):
            if own.casefold() == name.strip().casefold():
                return self.materials[own]
        try:
            material = find_material(name, tuple(self.materials))
        except InputError as error:
            raise InputError(f"{error} Others can be added under [materials].") from None
        return self.materials.get(material.name, material)

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset(self.parameters)


def _way_out(given: Quantity, kind: Kind) -> str:
    if kind == SPEED and given.dimension == (0, 0, -1, 0):
        return (
            f'. It may count turns or radians: write "{given.value:g} Hz" or '
            f'"{given.value:g} rad/s"'
        )
    if (
        given.dimension[1] == 1
        and combine(given.dimension, ACCELERATION.dimension) == kind.dimension
    ):
        return ". In a parameter or in arithmetic, write a weight's unit as lbf, ozf or kgf"
    return f', such as "{kind.example}"'
