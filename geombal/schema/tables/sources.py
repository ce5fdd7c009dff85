"""Solids and mass properties from the user's files, scripts and shapes."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator
from pydantic.json_schema import SkipJsonSchema

from geombal.model.quantities import length_unit
from geombal.schema.fields import (
    Angle,
    Direction,
    FileTable,
    KeyedError,
    MaterialName,
    Point,
    listed,
    scope_of,
)
from geombal_solver.pose import Pose

#: The keys that say where a source comes from.
SOURCE_KEYS = ("file", "script", "object")


def _unit(text: str) -> str:
    length_unit(text)
    return text


def _argument(value: object, info: ValidationInfo) -> float:
    return scope_of(info).quantity(value).value


_Argument = Annotated[float, BeforeValidator(_argument, json_schema_input_type=float | str)]


class Rotation(FileTable):
    """A turn about an axis through the origin, by the right-hand rule."""

    axis: Direction = Field((0.0, 0.0, 1.0), description="The axis. Default z.")
    angle: Angle = Field(description="The angle.")


class FileSource(FileTable):
    """Solids or mass properties from a file, a CadQuery script or a shape."""

    file: str | None = Field(
        None, min_length=1, description="A CAD file, mesh or mass report, from the design's folder."
    )
    script: str | None = Field(
        None, min_length=1, description="A CadQuery script. It runs only with `--run-scripts`."
    )
    object: SkipJsonSchema[Any] = Field(
        None, description="In Python: a shape, an assembly, or a function that returns one."
    )
    parameters: dict[str, _Argument] = Field(
        default_factory=dict,
        description="The script's variables or the function's keywords, in the design's units.",
    )
    part: Annotated[
        tuple[str, ...] | None, BeforeValidator(listed, json_schema_input_type=str | list[str])
    ] = Field(None, min_length=1, description="The parts or sub-assemblies to take. Default: all.")
    name: str | None = Field(
        None, min_length=1, description="Its name in results. Default: the part's, or the file's."
    )
    material: MaterialName | None = Field(
        None, description="Default: the body's, or else the file's."
    )
    unit: Annotated[str, AfterValidator(_unit)] | None = Field(
        None, description="The unit of length of an STL, OBJ, PLY or BREP file. Default: mm."
    )
    frame: Literal["file", "part"] = Field(
        "file",
        description='"file" (default) places parts as the assembly does; "part" takes the first '
        "one's own frame.",
    )
    rotation: Rotation | None = Field(
        None, description="An `angle` about an `axis` (default z) through the origin."
    )
    position: Point = Field((0.0, 0.0, 0.0), description="Where its origin then goes on the body.")

    @model_validator(mode="after")
    def _must_have_one_source(self) -> Self:
        given = [key for key in SOURCE_KEYS if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyedError(f"this has a {given[0]} too. Give each its own entry.", given[1])
        if self.unit and not self.file:
            raise KeyedError("shapes are in millimetres. Only a file takes a unit.", "unit")
        if self.parameters and self.file:
            raise KeyedError("only a script or a function takes these.", "parameters")
        return self

    @property
    def pose(self) -> Pose:
        """The source's frame in the body's [m]."""
        turn = Pose.from_turn(self.rotation.angle, self.rotation.axis) if self.rotation else Pose()
        return Pose(turn.rotation, np.array(self.position))
