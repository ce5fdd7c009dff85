"""`[optimize.motion]`: what the mechanism must still do when its dimensions change."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from geombal.schema.fields import Angle, Direction, FileTable, KeyedError, Length, one_of
from geombal.schema.tables.tolerances import by_subject
from geombal_solver.errors import InputError


class _Range(FileTable):
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _must_leave_room(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("this limits nothing. Give min, max or both.")
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise KeyedError("this must be more than min. Leave a tolerance between them.", "max")
        return self


class _Lengths(_Range):
    min: Length | None = Field(None, description="The least allowed.")
    max: Length | None = Field(None, description="The most allowed.")


class _Angles(_Range):
    min: Angle | None = Field(None, description="The least allowed.")
    max: Angle | None = Field(None, description="The most allowed.")


class StrokeLimit(_Lengths):
    """The travel of a sliding joint, or of "BODY.POINT" `along` a direction."""

    stroke: str = Field(description='A sliding joint, or a point as "BODY.POINT".')
    along: Direction | None = Field(None, description="For a point: a direction of the ground.")


class PositionLimit(_Lengths):
    """The coordinate of "BODY.POINT" `along` a direction, `at` a drive angle or all the time."""

    position: str = Field(description='The point, as "BODY.POINT".')
    along: Direction = Field(description="A direction of the ground.")
    at: Angle | None = Field(None, description="A drive angle. By default, the whole cycle.")


class SwingLimit(_Angles):
    """The angle through which a joint rocks."""

    swing: str = Field(description="The name of a revolute joint.")


class TransmissionLimit(_Angles):
    """At a joint; a `min` of 40 allows 40° to 140°. `between` names the far joints of links with
    more than two.
    """

    transmission_angle: str = Field(description="The joint between the coupler and the output.")
    between: tuple[str, str] | None = Field(
        None, description="The joints at the links' far ends, where a link has more than two."
    )

    @model_validator(mode="after")
    def _must_be_acute(self) -> Self:
        if self.max is not None or not 0 < (self.min or 0) < math.pi / 2:
            raise InputError("give min alone, below 90°. A min of 40° allows 40° to 140°.")
        return self


class DirectionLimit(_Range):
    """The angle of a body's line `along` (default x) in the ground's xy, `at` a drive angle or all
    the time.
    """

    direction: str = Field(description="The body's name.")
    min: Angle = Field(description="The least allowed.")
    max: Angle = Field(description="The most allowed.")
    along: Direction = Field((1.0, 0.0, 0.0), description="The link's line, in its own frame.")
    at: Angle | None = Field(None, description="A drive angle. By default, the whole cycle.")


AnyMotionLimit = StrokeLimit | PositionLimit | SwingLimit | TransmissionLimit | DirectionLimit
_SUBJECTS: dict[str, type[FileTable]] = {
    "stroke": StrokeLimit,
    "position": PositionLimit,
    "swing": SwingLimit,
    "transmission_angle": TransmissionLimit,
    "direction": DirectionLimit,
}
MotionLimit = Annotated[AnyMotionLimit, one_of(lambda table: by_subject(_SUBJECTS, table))]
