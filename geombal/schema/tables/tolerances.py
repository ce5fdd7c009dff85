"""`[sweep.tolerances]`: what may differ from the drawing, and by how much."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, ValidationInfo

from geombal.model import quantities
from geombal.schema.fields import Angle, Direction, FileTable, Length, Setting, one_of, scope_of
from geombal_solver.errors import InputError, suggest


def _share(value: object, info: ValidationInfo) -> float:
    scope = scope_of(info)
    if scope.quantity(value).bare and scope.quantity(value).value >= 1:
        raise InputError('this is a share of the density. Write it as "2%" or 0.02.')
    return scope.resolve(value, quantities.NUMBER)


class _Spread(FileTable):
    distribution: Literal["normal", "uniform"] = Field(
        "normal",
        description='"normal" (default), cut off at `within`, which is three standard '
        'deviations; or "uniform".',
    )


class ParameterTolerance(_Spread):
    """A parameter varies, with all that follows from it. `within` may be "1%"."""

    parameter: str = Field(description="Its name.")
    within: Setting = Field(description='± this, as the parameter is written, or "1%".')


class PointTolerance(_Spread):
    """The joints at "BODY.POINT" are out of place, perhaps only `along` one direction. The mass is
    not.
    """

    point: str = Field(description='As "BODY.POINT".')
    within: Length = Field(gt=0, description="The greatest distance.")
    along: Direction | None = Field(None, description="By default, any way that the body moves.")


class DensityTolerance(_Spread):
    """A body or a weight is heavier or lighter. Write "bodies.NAME" or "weights.NAME" if both
    exist.
    """

    density: str = Field(description="The name of a body or a weight.")
    within: Annotated[float, BeforeValidator(_share, json_schema_input_type=float | str)] = Field(
        gt=0, lt=1, description='± this share: "2%".'
    )


class WeightAngleTolerance(_Spread):
    """A weight is turned about its axis."""

    weight_angle: str = Field(description="The weight's name.")
    within: Angle = Field(gt=0, description="± this angle.")


class TiltTolerance(_Spread):
    """A body's or a weight's mass sits askew. The motion does not change."""

    tilt: str = Field(description="The name of a weight, or of a body that has a pivot.")
    within: Angle = Field(gt=0, description="The greatest angle.")


class AxisTolerance(_Spread):
    """A joint's axis is misaligned in one `body`."""

    axis: str = Field(description="The joint's name.")
    within: Angle = Field(gt=0, description="The greatest angle.")
    body: str | None = Field(
        None, description="The body in which it is wrong. By default the ground, or else the first."
    )


AnyTolerance = (
    ParameterTolerance
    | PointTolerance
    | DensityTolerance
    | WeightAngleTolerance
    | TiltTolerance
    | AxisTolerance
)
_SUBJECTS: dict[str, type[FileTable]] = {
    "parameter": ParameterTolerance,
    "point": PointTolerance,
    "density": DensityTolerance,
    "weight_angle": WeightAngleTolerance,
    "tilt": TiltTolerance,
    "axis": AxisTolerance,
}


def by_subject(
    subjects: Mapping[str, type[FileTable]], table: Mapping[str, object]
) -> type[FileTable]:
    """The class for the one key of `subjects` that the table has."""
    if len(found := [key for key in subjects if key in table]) == 1:
        return subjects[found[0]]
    hints = (suggest(key, subjects) for key in table if not found)
    hint = next((f" {hint}" for hint in hints if hint.startswith("Did")), "")
    raise InputError(f"this needs exactly one of the keys {', '.join(subjects)}.{hint}")


Tolerance = Annotated[AnyTolerance, one_of(lambda table: by_subject(_SUBJECTS, table))]
