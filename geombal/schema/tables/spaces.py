"""`[weights]` with a `space`: where material may be added or removed, and in what form."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geombal.schema.fields import (
    Angle,
    Count,
    FileTable,
    Gap,
    KeyedError,
    Length,
    MaterialName,
    Size,
    one_of,
)
from geombal.schema.tables.sources import SOURCE_KEYS, FileSource
from geombal.schema.tables.weights import Weight
from geombal_solver.errors import InputError, suggest


class Prism(FileTable):
    """A space of even thickness, whose x and y are taken from the weight's axis."""

    thickness: Size = Field(description="Along the axis.")
    offset: Length = Field(0.0, description="Of its middle along the axis, from the body's origin.")


class _Round(Prism):
    inner: Length = Field(0.0, ge=0, description="The least radius.")
    outer: Size = Field(description="The greatest radius.")

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.inner >= self.outer:
            raise KeyedError("this leaves no space. Make it more than inner.", "outer")
        return self


class RingSpace(_Round):
    """A "ring" between the `inner` (default 0) and `outer` radius."""

    shape: Literal["ring"]


class SectorSpace(_Round):
    """A "sector" of a ring, with `angles = [from, to]` anticlockwise."""

    shape: Literal["sector"]
    angles: tuple[Angle, Angle] = Field(description="[from, to], anticlockwise from x.")

    @property
    def sweep(self) -> float:
        """The angle that it spans [rad]."""
        return (self.angles[1] - self.angles[0]) % math.tau

    @model_validator(mode="after")
    def _is_part_of_a_turn(self) -> Self:
        if not 1e-6 < self.sweep < math.tau - 1e-6:
            raise KeyedError('these must differ. For a whole turn, use shape = "ring".', "angles")
        return self


class BoxSpace(Prism):
    """A "box", with `x` and `y` as [from, to]."""

    shape: Literal["box"]
    x: tuple[Length, Length] = Field(description="[from, to].")
    y: tuple[Length, Length] = Field(description="[from, to].")

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        for key, (first, last) in {"x": self.x, "y": self.y}.items():
            if first == last:
                raise KeyedError("this leaves no space. Give two different ends.", key)
        return self


class OutlineSpace(Prism):
    """An "outline" through `points`, a list of [x, y]."""

    shape: Literal["outline"]
    points: tuple[tuple[Length, Length], ...] = Field(
        min_length=3, max_length=2000, description="Its corners [x, y], in order."
    )


_PRISMS: dict[str, type[FileTable]] = {
    "ring": RingSpace,
    "sector": SectorSpace,
    "box": BoxSpace,
    "outline": OutlineSpace,
}


def _kind_of_space(table: Mapping[str, object]) -> type[FileTable]:
    if "shape" not in table:
        if any(key in table for key in SOURCE_KEYS):
            return FileSource
        raise InputError(f"give a shape ({', '.join(_PRISMS)}), or a file that holds a solid.")
    if (shape := str(table["shape"])) not in _PRISMS:
        raise KeyedError(f"there is no such space. {suggest(shape, _PRISMS)}", "shape")
    return _PRISMS[shape]


AnySpace = RingSpace | SectorSpace | BoxSpace | OutlineSpace | FileSource
Family = Literal["free", "disc", "sector", "cylinder", "holes"]


class SpaceWeight(Weight):
    """A counterweight anywhere inside a space, or material taken from there."""

    space: Annotated[AnySpace, one_of(_kind_of_space)] = Field(
        description="One of the shapes below, or a `file`, `script` or `object` in the body's "
        "frame."
    )
    clearance: Gap | None = Field(
        None,
        ge=0,
        description="Use only what stays this far from other bodies through the cycle. What is "
        "blocked at one height is given up at all.",
    )
    shape: Family | None = Field(
        None,
        description='"free" (the best shape, and the default), "disc", "sector", an inclined '
        '"cylinder", or "holes" (the default with `plug` or `drill`).',
    )
    layers: Count | None = Field(
        None,
        ge=1,
        le=16,
        description="Equal steps along the axis. Default: 1, or 2 or 4 where that gains over 0.3%.",
    )
    remove_from: str | None = Field(
        None, description="A solid of the body to mill or drill, instead of adding a weight."
    )
    plug: MaterialName | None = Field(None, description="A material that fills what is cut.")
    drill: Size | None = Field(
        None, description="The holes' diameter. Default: a usual size from 1 to 50 mm."
    )

    @property
    def family(self) -> Family:
        """The `shape`, or its default."""
        return self.shape or ("holes" if self.plug or self.drill else "free")

    @model_validator(mode="after")
    def _fits_its_process(self) -> Self:
        given, removing = self.model_fields_set, self.remove_from is not None
        if not removing and (self.family == "holes" or self.plug):
            raise KeyedError("name the solid that is to be drilled.", "remove_from")
        if self.drill and self.family != "holes":
            raise KeyedError('this is for shape = "holes". Leave it out.', "drill")
        if self.layers and self.family not in ("free", "holes"):
            raise KeyedError(f"a {self.family} is one piece. Leave this out.", "layers")
        if self.family == "holes" and (self.layers or 1) > 2:
            raise KeyedError("holes are drilled from one face or both. Give 1 or 2.", "layers")
        if removing and self.family == "cylinder":
            raise KeyedError('an inclined cylinder cannot be milled out. Use "free".', "shape")
        for key in ("material", "hub", "clearance"):
            if removing and key in given and getattr(self, key) is not False:
                raise KeyedError("this is for a weight that is added. Leave it out.", key)
        return self
