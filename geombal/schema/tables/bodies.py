"""`[ground]` and `[bodies.NAME]`: points, and mass from numbers and solids."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, WrapValidator, model_validator

from geombal.model import quantities
from geombal.schema.fields import (
    FileTable,
    KeyedError,
    Mass,
    MaterialName,
    MomentOfInertia,
    Place,
    Point,
    listed,
    one_of,
    scope_of,
)
from geombal.schema.tables.links import LinkSolid
from geombal.schema.tables.sources import SOURCE_KEYS, FileSource
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, suggest

#: The share by which typed moments may break the triangle rule: a plate's, rounded to 3 figures.
ROUNDING = 0.01


class Tensor(FileTable):
    """Inertia about the centre of mass, with tensor signs: xy = −∫xy dm."""

    xx: MomentOfInertia = Field(0.0, ge=0, description="About x.")
    yy: MomentOfInertia = Field(0.0, ge=0, description="About y.")
    zz: MomentOfInertia = Field(0.0, ge=0, description="About z.")
    xy: MomentOfInertia = Field(0.0, description="−∫xy dm.")
    xz: MomentOfInertia = Field(0.0, description="−∫xz dm.")
    yz: MomentOfInertia = Field(0.0, description="−∫yz dm.")

    @property
    def planar(self) -> bool:
        """Whether zz alone is given, as for a body that only turns about its z."""
        return self.zz > 0 and not any((self.xx, self.yy, self.xy, self.xz, self.yz))

    @property
    def matrix(self) -> Array:
        """The tensor as written [kg·m²], shape (3, 3)."""
        return np.array(
            [[self.xx, self.xy, self.xz], [self.xy, self.yy, self.yz], [self.xz, self.yz, self.zz]]
        )

    @model_validator(mode="after")
    def _must_be_possible(self, info: ValidationInfo) -> Self:
        if self.planar:
            return self
        low, middle, high = moments = np.linalg.eigvalsh(self.matrix)
        if low + middle < (1 - ROUNDING) * high or low < -ROUNDING / 5 * high:
            units = scope_of(info).units
            listed = ", ".join(units.number(moment, "inertia") for moment in moments)
            raise InputError(
                f"this inertia is impossible: its principal moments are {listed} "
                f"{units.label('inertia')}, but none can be negative or exceed the sum of the "
                "other two. Check for a term left out, and that all are about the centre."
            )
        return self


def _tensor(value: object, _: object, info: ValidationInfo) -> Tensor:
    if isinstance(value, list):
        raise InputError("this must be one number (zz), or a table { xx = ..., yy = ..., ... }.")
    if not isinstance(value, Mapping):
        if scope_of(info).resolve(value, quantities.INERTIA) < 0:
            raise InputError("a moment of inertia cannot be negative. Give 0 or more.")
        value = {"zz": value}
    return Tensor.model_validate(value, context=info.context)


def _kind_of_solid(entry: Mapping[str, object]) -> type[FileTable]:
    if "shape" in entry:
        return LinkSolid
    if any(key in entry for key in SOURCE_KEYS):
        return FileSource
    for key in entry:
        if (hint := suggest(key, ["shape", *SOURCE_KEYS])).startswith("Did"):
            raise KeyedError(f"this key is unknown. {hint}", key)
    raise InputError("this does not say what the solid is. Give it a shape, a file or a script.")


Solid = Annotated[LinkSolid | FileSource, one_of(_kind_of_solid)]


class Ground(FileTable):
    """The frame that the mechanism stands in."""

    points: dict[str, Point] = Field(
        default_factory=dict, description="Named points, in its own frame."
    )
    material: MaterialName | None = Field(None, description="The material of its solids.")
    solids: Annotated[tuple[Solid, ...], BeforeValidator(listed)] = Field(
        (), description="A list of parametric links, CAD files and scripts."
    )


class PointMass(FileTable):
    """A mass that is small enough to lie at one point."""

    mass: Mass = Field(gt=0, description="Its mass.")
    at: Place = Field(description="A point of the body, by name or as coordinates.")


class Body(Ground):
    """A moving body. Its numbers and its solids add up; with neither, it is massless."""

    mass: Mass = Field(0.0, ge=0, description="The mass that no solid accounts for.")
    center: Point = Field((0.0, 0.0, 0.0), description="The centre of that mass.")
    inertia: Annotated[Tensor | float | str | None, WrapValidator(_tensor)] = Field(
        None,
        description="About that centre: a planar body's zz, or a table of `xx`, `yy`, `zz`, "
        "`xy`, `xz` and `yz`. Default: a point mass.",
    )
    masses: Annotated[tuple[PointMass, ...], BeforeValidator(listed)] = Field(
        (), description="Further point masses, each with its `mass` and the point that it is `at`."
    )
    weighed_mass: Mass | None = Field(
        None, gt=0, description="What the solids really weigh. Their densities are scaled to it."
    )

    @property
    def tensor(self) -> Tensor | None:
        """The inertia that was given as numbers."""
        return self.inertia if isinstance(self.inertia, Tensor) else None

    @model_validator(mode="after")
    def _must_be_whole(self) -> Self:
        if not self.mass and self.tensor and self.tensor.matrix.any():
            raise KeyedError("an inertia without mass is impossible. Give the mass.", "inertia")
        if "center" in self.model_fields_set and "mass" not in self.model_fields_set:
            raise KeyedError("there is no mass to put here. Give the mass too.", "center")
        for index, place in enumerate(one.at for one in self.masses):
            if isinstance(place, str) and place not in self.points:
                hint = suggest(place, self.points)
                raise KeyedError(f"the body has no such point. {hint}", "masses", index, "at")
        if self.weighed_mass and not self.solids:
            raise KeyedError("the body has no solids to weigh. Use mass instead.", "weighed_mass")
        return self
