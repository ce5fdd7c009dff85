"""Entries of `solids` that have a `shape`: parametric links, shafts, bearings and a base."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from geombal.schema.fields import (
    Angle,
    Direction,
    FileTable,
    KeyedError,
    Length,
    MaterialName,
    Place,
    Size,
)
from geombal_solver.errors import InputError

LinkShape = Literal["bar", "crank", "ternary", "rod", "shaft", "piston", "bearing", "base"]
_PLATE = ("points", "axis", "offset", "thickness", "width", "bore", "pins", "lean")
#: The keys that each shape takes, beside `shape`, `name` and `material`.
KEYS: dict[LinkShape, tuple[str, ...]] = {
    "bar": _PLATE,
    "crank": _PLATE,
    "ternary": _PLATE,
    "rod": ("points", "diameter", "ball"),
    "shaft": ("at", "axis", "span", "diameter", "bore", "keyseats"),
    "piston": ("at", "span", "diameter", "thickness"),
    "bearing": ("at", "axis", "offset", "thickness", "width", "bore"),
    "base": ("axis", "offset", "thickness", "margin"),
}


def _two_ends(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError("this must be [from, to], measured along the axis.")
    return value


_Span = Annotated[tuple[Length, Length], BeforeValidator(_two_ends)]


class LinkSolid(FileTable):
    """A parametric solid, sized from its body's points and fitted to the joints there."""

    shape: LinkShape = Field(description="What kind of part it is.")
    name: str | None = Field(
        None,
        min_length=1,
        description="Of the part. Default: `BODY`, `BODY-shaft`, `bearing-JOINT` or `base`.",
    )
    material: MaterialName | None = Field(None, description="Default: the body's.")
    points: tuple[Place, ...] | None = Field(
        None,
        max_length=50,
        description="The points that it joins, a crank's pivot first. Default: those with joints.",
    )
    at: Place | None = Field(
        None,
        description="A point on the axis of a shaft, piston or bearing. Default: the pivots on "
        "the ground.",
    )
    axis: Direction | None = Field(
        None,
        description="Square to a flat link, along a shaft, or up from a base. Default: its "
        "joint's, or z; y for a base.",
    )
    offset: Length | None = Field(
        None,
        description="Of its middle plane along `axis`, from its first point; for a base, from "
        "the origin. Bearings and the base stand clear by default.",
    )
    thickness: Size | None = Field(
        None,
        description="Along `axis`; of a piston, its slot. Default: one bore, or 1.5 for a bearing.",
    )
    width: Size | None = Field(
        None, description="Default: 2 bores; 2.5 for a bearing, or a crank at its pivot."
    )
    bore: Size | None = Field(
        None, description="Of its holes and pins. Default: the least stated on that joint."
    )
    pins: tuple[Place, ...] | None = Field(
        None,
        description="The points at which it carries the pin, perhaps none. By default a crank "
        "does, or else the first body.",
    )
    lean: Angle = Field(
        0.0,
        description="How far a ball's neck may lean, up to 45°, so that its socket wraps further.",
    )
    diameter: Size | None = Field(None, description="Of a shaft, a piston, or a rod's shank.")
    ball: Size | None = Field(
        None, description="The diameter of a rod's balls. Default: 1.5 shanks."
    )
    span: _Span | None = Field(
        None,
        description="[from, to] along a shaft, from `at`; or a piston's [skirt, crown]. Default: "
        "through all that is on the shaft.",
    )
    keyseats: tuple[_Span, ...] = Field(
        (),
        max_length=50,
        description="A list of spans that get a keyseat, towards x. A balance cuts those that it "
        "needs.",
    )
    margin: Size | None = Field(None, description="A base's rim.")

    @model_validator(mode="after")
    def _must_suit_the_shape(self) -> Self:
        known = KEYS[self.shape]
        for key in sorted(self.model_fields_set - {"shape", "name", "material", *known}):
            raise KeyedError(f"a {self.shape} has no such key. It takes {', '.join(known)}.", key)
        if not 0 <= self.lean <= math.pi / 4 + 1e-12:
            raise KeyedError("it must be from 0° to 45°.", "lean")
        if self.shape == "piston" and not (self.diameter and self.span):
            raise InputError("a piston needs its diameter, and its span from skirt to crown.")
        if self.span and abs(self.span[1] - self.span[0]) < 1e-6:
            raise KeyedError("the shaft would have no length. Give two different ends.", "span")
        return self
