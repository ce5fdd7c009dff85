"""`[weights]`: where counterweights sit, how they are fastened, and the exact ones' forms."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, WrapValidator, model_validator

from geombal.schema.fields import (
    Angle,
    Count,
    Direction,
    FileTable,
    KeyedError,
    Length,
    MaterialName,
    Place,
    Size,
    among,
)
from geombal_cad.attachments import HUBS
from geombal_cad.standards.screws import PROPERTY_CLASSES, THREADS
from geombal_solver.errors import InputError


class ScrewsTable(FileTable):
    """The cap screws that hold a weight. What is left out follows from its pull and the room."""

    size: Annotated[str, among(THREADS)] | None = Field(None, description='Such as "M8".')
    count: Count | None = Field(None, ge=1, le=8, description="How many. A clamp has pairs.")
    property_class: Annotated[str, among(PROPERTY_CLASSES)] | None = Field(
        None, description='"8.8", "10.9" or "12.9".'
    )


class HubTable(FileTable):
    """The hub that holds a weight on its body's shaft. What is left out follows from the bore."""

    bore: Size | None = Field(
        None,
        description="2 to 500 mm. Default: the body's shaft, or the hole of a ring space, or "
        "else a guess.",
    )
    diameter: Size | None = Field(
        None,
        description="Outside. Default: 1.8 bores. Stating it keeps the hub from being thinned.",
    )
    length: Size | None = Field(
        None,
        description="Centred on the weight. Default: its thickness, or what the fastening needs.",
    )
    wall: Size | None = Field(None, description="The least, where a hub is thinned to a strap.")
    fastening: Annotated[str, among(HUBS)] | None = Field(
        None,
        description='"key" (DIN 6885-1, with a set screw; the default from a 6 mm bore), '
        '"set-screw" on a flat, or a split "clamp".',
    )
    angle: Angle = Field(0.0, description="Of the keyway or the flat, from the body's x.")
    screws: ScrewsTable | None = Field(None, description="Of a clamp, as for a bolted weight.")

    @model_validator(mode="after")
    def _fits_its_fastening(self) -> Self:
        if self.screws and self.fastening != "clamp":
            raise KeyedError('these are for fastening = "clamp". Leave them out.', "screws")
        if self.screws and (self.screws.count or 2) % 2:
            raise KeyedError("a clamp has its screws in pairs. Give 2, 4, 6 or 8.", "screws")
        return self


def _hub(value: object, _: object, info: ValidationInfo) -> HubTable | Literal[False]:
    if isinstance(value, bool):
        return value and HubTable.model_validate({})
    if not isinstance(value, Mapping):
        raise InputError("this must be false, or a table such as { bore = 12 }.")
    return HubTable.model_validate(value, context=info.context)


def _planes(value: object) -> object:
    planes = value if isinstance(value, list | tuple) else [value]
    if len(planes) not in (1, 2):
        raise InputError("a weight has one plane or two. For more, add another weight to the body.")
    return planes


class Weight(FileTable):
    """What every kind of counterweight has. What is left out is found from the body."""

    body: str | None = Field(
        None, description="The body that carries it. Default: the weight's name."
    )
    material: MaterialName | None = Field(None, description="Default: steel.")
    pivot: Place | None = Field(
        None,
        description="A joint, point or coordinates on its axis. Default: the body's pivot on the "
        "ground, or else the joint nearest to it.",
    )
    axis: Direction | None = Field(
        None,
        description="In the body's frame. Default: the joint's, or on a body that tilts, square "
        "to the unbalance needed.",
    )
    hub: Annotated[HubTable | bool, WrapValidator(_hub)] = Field(
        True,
        validate_default=True,
        description="A table, or false for the bare weight. By default it has one.",
    )


class ExactWeight(Weight):
    """A counterweight whose size and direction are solved for full force balance."""

    shape: Literal["plate", "cylinder"] = Field(
        "plate", description='A "plate" (default), or a "cylinder" with inclined faces.'
    )
    planes: (
        Annotated[
            tuple[Length, ...],
            BeforeValidator(_planes, json_schema_input_type=float | str | list[float | str]),
        ]
        | None
    ) = Field(
        None, description="The middle of one plate or two, or of the cylinder, along the axis."
    )
    thickness: Size | None = Field(
        None, description="Of each plate. Default: about a quarter of its diameter."
    )
    length: Size | None = Field(None, description="Of the cylinder. Default: about its diameter.")
    max_radius: Size | None = Field(None, description="How far from the axis it may reach.")
    min_face_angle: Angle = Field(
        math.radians(15),
        description="Between the cylinder's faces and its axis. 90° keeps them square. Default: "
        "15°.",
    )

    @model_validator(mode="after")
    def _fits_its_shape(self) -> Self:
        given = self.model_fields_set
        if self.shape == "cylinder":
            if "thickness" in given:
                raise KeyedError("a cylinder has a length instead. Rename the key.", "thickness")
            if len(self.planes or ()) > 1:
                raise KeyedError(
                    'a cylinder has one plane. For two, use shape = "plate".', "planes"
                )
        for key in ("length", "min_face_angle"):
            if self.shape == "plate" and key in given:
                raise KeyedError(
                    'this is for shape = "cylinder". A plate has a thickness and square faces.', key
                )
        if not math.radians(0.5) <= self.min_face_angle <= math.pi / 2 + 1e-12:
            raise KeyedError("it must be from 0.5° to 90°, for square faces.", "min_face_angle")
        for first, second in pairwise(self.planes or ()):
            if abs(second - first) < (self.thickness or 1e-4) * (1 - 1e-9):
                raise KeyedError(
                    "the two plates overlap. Put them at least a thickness apart.", "planes"
                )
        return self
