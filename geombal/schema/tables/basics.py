"""The tables that all others refer to: `[units]` and `[materials]`."""

import math
import re
from dataclasses import replace
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from geombal.model import quantities
from geombal.model.quantities import Kind, describe, parse_unit, plain_spelling
from geombal.schema.fields import Density, FileTable, KeyedError, MaterialName, Number, Stress
from geombal.schema.plausibility import plausible_density, plausible_modulus
from geombal_cad.materials import LEAST_FATIGUE, MOST_FATIGUE, Material
from geombal_solver.errors import InputError
from geombal_solver.strength.margins import Strength


def _unit_of(kind: Kind) -> AfterValidator:
    def check(text: str) -> str:
        if (unit := parse_unit(text, kind.dimension)).dimension != kind.dimension:
            example = kind.example.split()[1]
            raise InputError(
                f"this measures {describe(unit.dimension)}. "
                f'Give the unit of {kind.name}: "{example}".'
            )
        return plain_spelling(text, kind.dimension)

    return AfterValidator(check)


def _color(text: str) -> str:
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", text):
        raise InputError('a colour is written as "#rrggbb", such as "#b5a642".')
    return text


def _plausible_strength(stress: float) -> float:
    if not 1e5 <= stress <= 1e10:
        raise InputError('no material has this strength. Check its unit: mild steel has "235 MPa".')
    return stress


_Strength = Annotated[Stress, AfterValidator(_plausible_strength)]


class UnitsTable(FileTable):
    """The units of bare numbers, and of the results shown."""

    length: Annotated[str, _unit_of(quantities.LENGTH)] = Field(
        "mm", description="Of lengths. An inertia is mass·length²."
    )
    mass: Annotated[str, _unit_of(quantities.MASS)] = Field("kg", description="Of masses.")
    angle: Annotated[str, _unit_of(quantities.ANGLE)] = Field(
        "deg", description="Of angles, also in `sin` and from `asin`."
    )
    force: Annotated[str, _unit_of(quantities.FORCE)] | None = Field(
        None, description="Of forces. Without it, each carries a unit, and results are in N."
    )
    torque: Annotated[str, _unit_of(quantities.TORQUE)] | None = Field(
        None,
        description="Likewise. Without it, results are in N·m, or in `force` times m, in or ft.",
    )


class MaterialTable(FileTable):
    """A material of the user's own, or a change to a built-in one of the same name."""

    density: Annotated[Density, AfterValidator(plausible_density)] | None = Field(
        None, gt=0, description='Such as "7850 kg/m^3".'
    )
    like: MaterialName | None = Field(
        None, description="A built-in material that gives what is left out."
    )
    modulus: Annotated[Stress, AfterValidator(plausible_modulus)] | None = Field(
        None, gt=0, description="Young's modulus."
    )
    poisson: Number | None = Field(None, gt=-1, le=0.5, description="Poisson's ratio.")
    yield_strength: _Strength | None = Field(None, description='Such as "355 MPa".')
    tensile_strength: _Strength | None = Field(None, description='Such as "510 MPa".')
    fatigue_strength: _Strength | None = Field(
        None,
        description="The endurance limit of a polished bar. Default: half the tensile strength "
        "for steel; for others, an estimate of 0.25 to 0.4 of it.",
    )
    brittle: bool | None = Field(
        None, description="If true, notches count in full against a steady load."
    )
    color: Annotated[str, AfterValidator(_color)] | None = Field(None, description='As "#rrggbb".')

    def material(self, name: str, built_in: Material | None) -> Material:
        """The material called `name`; `built_in` is the table's material of that name."""
        base = self.like or built_in or Material(name, self.density or 0.0)
        red, green, blue = (
            (channel / 255 for channel in bytes.fromhex(self.color[1:]))
            if self.color
            else base.color
        )
        return replace(
            base,
            name=name,
            density=self.density or base.density,
            modulus=self.modulus or base.modulus,
            poisson=base.poisson if self.poisson is None else self.poisson,
            color=(red, green, blue),
            strength=self._strength(base.strength),
        )

    def _strength(self, base: Strength | None) -> Strength | None:
        """What is left out comes from `base`, as far as it agrees with what is given."""
        yielding, tensile = self.yield_strength, self.tensile_strength
        if base is None:
            if not (known := tensile or yielding):
                return None
            base = Strength(known / 2, known, LEAST_FATIGUE * known)
        tensile = tensile or max(base.tensile, yielding or 0.0)
        return Strength(
            yielding or min(base.yielding, tensile),
            tensile,
            self.fatigue_strength or min(base.fatigue * tensile / base.tensile, MOST_FATIGUE),
            "the design" if self.yield_strength or self.tensile_strength else base.source,
            base.brittle if self.brittle is None else self.brittle,
        )

    @model_validator(mode="after")
    def _yields_before_it_breaks(self) -> Self:
        for key in ("yield_strength", "fatigue_strength"):
            if (getattr(self, key) or 0.0) > (self.tensile_strength or math.inf):
                raise KeyedError("this is above the tensile_strength. Check both.", key)
        return self
