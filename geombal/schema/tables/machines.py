"""`[mounts]` and `[grade]`: the frame on its elastic mounts, and the balance grade of a shaft."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from geombal.model import quantities
from geombal.model.quantities import Kind
from geombal.schema.fields import (
    Direction,
    FileTable,
    KeyedError,
    Mass,
    Number,
    Place,
    Point,
    Speed,
    Vector,
    resolve_vector,
    scope_of,
)
from geombal.schema.tables.bodies import Tensor
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    from geombal_solver.loads.load_map import Response
    from geombal_solver.machines.mounts import MountedFrame

_Value = float | str


def _rates(kind: Kind) -> BeforeValidator:
    def read(value: object, info: ValidationInfo) -> Vector:
        if isinstance(value, list) and len(value) != 3:
            raise InputError("this must be one value for every direction, or [x, y, z].")
        parts = value if isinstance(value, list) else [value] * 3
        if min(rates := resolve_vector(parts, kind, scope_of(info))) < 0:
            raise InputError("this cannot be negative. Give 0 or more.")
        return rates

    return BeforeValidator(read, json_schema_input_type=_Value | tuple[_Value, _Value, _Value])


class _Spring(FileTable):
    stiffness: Annotated[Vector, _rates(quantities.STIFFNESS)] | None = Field(
        None, description='Of one mount: "200 N/mm", or [x, y, z].'
    )
    damping: Annotated[Vector, _rates(quantities.DAMPING)] | None = Field(
        None, description='Viscous, likewise: "50 N*s/m".'
    )
    loss_factor: Number | None = Field(
        None,
        ge=0,
        le=2,
        description="Damping that is the same at every frequency: 0.1 for rubber. Give this, "
        "`damping` or both.",
    )


class Foot(_Spring):
    """One mount. What it leaves out comes from [mounts]."""

    at: Point = Field(description="Its place in the ground's frame.")
    axis: Direction = Field(
        (0.0, 0.0, 1.0), description="The z of its stiffness and damping, if it is inclined."
    )

    def matrix(self, rates: Vector | None) -> Array:
        """Rates along its own axes as a (3, 3) matrix in the ground's."""
        axes = Pose.from_axis(self.at, self.axis).rotation
        return np.asarray(axes * (rates or 0.0) @ axes.T)


def _foot(value: object) -> object:
    return value if isinstance(value, Mapping) else {"at": value}


_Foot = Annotated[Foot, BeforeValidator(_foot, json_schema_input_type=Foot | list[_Value])]


class Mounts(_Spring):
    """The machine as one rigid body on elastic mounts."""

    mass: Mass = Field(
        gt=0, description="Of all that the mounts carry, moving parts and weights included."
    )
    center: Point = Field(description="Its centre of mass, in the ground's frame.")
    inertia: Tensor = Field(description="A table, about that centre.")
    feet: tuple[_Foot, ...] = Field(
        min_length=1,
        max_length=100,
        description="Each mount's place, or a table with `at` and its own rates. With an `axis`, "
        "its z lies along that.",
    )
    sensor: Point | None = Field(
        None,
        description="The point whose velocity is the vibration. Default: the RMS over the "
        "frame's whole mass.",
    )
    max_speed: Speed | None = Field(
        None,
        gt=0,
        description="Where the curves against speed end. Default: 1.5 times the drive's.",
    )

    @model_validator(mode="after")
    def _must_be_whole(self) -> Self:
        moments = np.linalg.eigvalsh(self.inertia.matrix)
        if moments[0] <= 1e-9 * moments[-1]:
            raise KeyedError("the frame can rock about any axis. Give xx, yy and zz.", "inertia")
        for foot in self.feet:
            if not any(foot.stiffness or self.stiffness or ()):
                raise KeyedError('every mount needs one, such as "200 N/mm".', "stiffness")
            if all(s.damping is None and s.loss_factor is None for s in (foot, self)):
                raise InputError(
                    "damping sets the height of each resonance. Give every mount a damping, or a "
                    "loss_factor: about 0.1 for rubber, and 0.01 for steel springs."
                )
        return self

    def frame(self) -> "MountedFrame":
        """The solver's model of the frame."""
        from geombal_solver.machines.mounts import Mount, MountedFrame

        mounts = tuple(
            Mount(
                np.array(foot.at),
                foot.matrix(foot.stiffness or self.stiffness),
                foot.matrix(foot.damping or self.damping),
                (self.loss_factor if foot.loss_factor is None else foot.loss_factor) or 0.0,
            )
            for foot in self.feet
        )
        inertia = Inertia.from_center(self.mass, self.center, self.inertia.matrix)
        return MountedFrame(inertia, mounts, None if self.sensor is None else np.array(self.sensor))

    def responses(self) -> "dict[str, Response]":
        """For the load map: "vibration" [m/s] and "floor_force" [N]."""
        from geombal_solver.machines.mounts import SteadyResponse

        frame = self.frame()
        return {
            "vibration": SteadyResponse(frame.vibration_gains),
            "floor_force": SteadyResponse(frame.floor_force_gains),
        }


def _grade(value: object, info: ValidationInfo) -> float:
    """A grade is named by its value in mm/s, whatever the file's unit of length."""
    scope = scope_of(info)
    if (
        isinstance(value, str)
        and value[:1] == "G"
        and value[1:].strip().replace(".", "").isdecimal()
    ):
        value = value if value in scope.parameters else value[1:]
    if (given := scope.quantity(value)).bare:
        return given.value / 1000
    return scope.resolve(value, quantities.VELOCITY)


class Grade(FileTable):
    """The unbalance that turns with a shaft, as a grade of ISO 21940-11."""

    body: str | None = Field(None, description="A driven or geared shaft. Default: the drive's.")
    limit: Annotated[float, BeforeValidator(_grade, json_schema_input_type=_Value)] | None = Field(
        None, gt=0, description='Such as 6.3 or "G6.3". It is checked, and is not a goal.'
    )
    planes: tuple[Place, ...] = Field(
        (),
        max_length=2,
        description="A point of the shaft in each of one or two correction planes. Default: the "
        "outer bearings.",
    )
    mass: Mass | None = Field(
        None, gt=0, description="The rotor's. Default: the shaft's, with what is fixed to it."
    )
