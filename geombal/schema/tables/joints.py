"""`[joints]`, `[drive]` and `[gears]`: how the bodies are joined, and what turns them."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from geombal.model import quantities
from geombal.schema.fields import (
    Angle,
    Direction,
    FileTable,
    KeyedError,
    Number,
    Speed,
    quantity,
    scope_of,
)
from geombal_solver.errors import InputError
from geombal_solver.mechanism import JointType


def _both(value: object) -> object:
    if isinstance(value, str):
        return value, value
    if not (isinstance(value, list) and [type(name) for name in value] == [str, str]):
        raise InputError('this must name a point, or one on each body: ["P", "Q"].')
    return value


def two(value: object) -> object:
    """For a `BeforeValidator`: refuses all but one value for each of two bodies."""
    if not isinstance(value, list) or len(value) != 2:
        raise InputError("this must be a list of two, one for each body: [a, b].")
    return value


def _turning(speed: float) -> float:
    if abs(speed) < 1e-12:
        raise InputError('at rest nothing shakes. Give a speed such as "1200 rpm".')
    return speed


_Curve = tuple[tuple[Speed, Annotated[float, quantity(quantities.TORQUE)]], ...]
_Rows = tuple[tuple[float, float | str], ...]
_Directions = Annotated[tuple[Direction, Direction], BeforeValidator(two)]
_PointNames = Annotated[
    tuple[str, str], BeforeValidator(_both, json_schema_input_type=str | tuple[str, str])
]


class JointTable(FileTable):
    """Joins a point of body a to a point of body b."""

    type: JointType = Field(description="How b may move on a.")
    bodies: Annotated[tuple[str, str], BeforeValidator(two)] = Field(
        description='[a, b]. One may be "ground".'
    )
    at: _PointNames | None = Field(
        None, description="The point on both bodies, or [on a, on b]. Default: the joint's name."
    )
    axis: Direction = Field((0.0, 0.0, 1.0), description="In both bodies' frames. Default: z.")
    axes: _Directions | None = Field(
        None,
        description="[in a, in b], instead of `axis`. For a universal joint, the arms of its "
        "cross.",
    )
    x_axes: _Directions | None = Field(
        None,
        description="[in a, in b]: directions that coincide when the joint is at zero. Default: "
        "each body's x, or y where x is the axis.",
    )

    @model_validator(mode="after")
    def _one_axis(self) -> Self:
        if self.axes and "axis" in self.model_fields_set:
            raise KeyedError("the joint has axes as well. Keep one of the two.", "axis")
        return self


def _rising_speeds(curve: _Curve) -> _Curve:
    speeds = sorted(speed for speed, _ in curve)
    if len(curve) < 2 or len(set(speeds)) < len(curve):
        raise InputError("this needs two rows or more, [speed, torque], each at another speed.")
    return tuple(sorted(curve))


def _law(value: object, info: ValidationInfo) -> str | _Rows:
    if isinstance(value, str):
        return value
    if not isinstance(value, list) or any(not isinstance(r, list) or len(r) != 2 for r in value):
        raise InputError('this must be text such as "25 * sin(360 * t)", or rows of [t, position].')
    times = [scope_of(info).resolve(time, quantities.NUMBER) for time, _ in value]
    whole = len(times) > 1 and not times[0] and abs(times[-1] - 1) < 1e-9
    if not whole or any(later <= time for time, later in pairwise(times)):
        raise InputError("the rows' t must rise from 0 in the first to 1 in the last.")
    return tuple(zip([*times[:-1], 1.0], (position for _, position in value), strict=True))


class MotorTable(FileTable):
    """A real motor, under which the speed sways."""

    torque: Literal["constant"] | None = Field(
        None, description="A steady torque meets the mean load. The drive's speed is the mean."
    )
    curve: Annotated[_Curve, AfterValidator(_rising_speeds)] | None = Field(
        None, description="Rows of [speed, torque] at the drive, joined by straight lines."
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.torque is None) == (self.curve is None):
            raise InputError('give either torque = "constant", or curve = [[speed, torque], ...].')
        return self


class Drive(FileTable):
    """The joint that is driven: at a constant speed, by a motor, or after a law."""

    joint: str = Field(
        description="A revolute or cylindrical joint; with a `law`, also a prismatic one."
    )
    speed: Annotated[Speed, AfterValidator(_turning)] = Field(
        description='Such as "1200 rpm". Positive turns b about the axis by the right-hand rule.'
    )
    start_angle: Angle = Field(
        0.0,
        description="The drive angle at which `[start]` holds. Set it if the links lie in line "
        "at 0.",
    )
    motor: MotorTable | None = Field(
        None,
        description='`torque = "constant"`, or a `curve` of [speed, torque] rows. Without it, '
        "the speed is held exactly.",
    )
    law: Annotated[
        str | _Rows | None,
        PlainValidator(_law, json_schema_input_type=str | list[list[float | str]]),
    ] = Field(
        None,
        description="The angle or travel as t runs from 0 to 1: an expression, or rows of [t, "
        "position].",
    )

    @model_validator(mode="after")
    def _one_master(self) -> Self:
        if self.motor and self.law is not None:
            raise KeyedError("the drive has a law as well. Keep one of the two.", "motor")
        return self


class Gear(FileTable):
    """Turns the joint of this name in step with another: angle = phase + ratio × that one's."""

    ratio: Number = Field(
        ge=-1000, le=1000, description="Its turns for each turn of the joint that it follows."
    )
    phase: Angle = Field(0.0, description="Its angle when that joint is at zero.")
    follows: str | None = Field(None, description="Another geared joint. Default: the drive.")
