"""`[loads]`, `[springs]` and `[analysis]`: outside loads, gravity, and where moments are taken."""

from itertools import pairwise
from math import tau
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from geombal.model import quantities
from geombal.schema.fields import (
    AXES,
    Angle,
    Direction,
    FileTable,
    KeyedError,
    Length,
    Number,
    Place,
    Stress,
    Vector,
    quantity,
    resolve_vector,
    scope_of,
    vector,
)
from geombal.schema.tables.joints import two
from geombal_solver.errors import InputError

STANDARD_GRAVITY = 9.80665
_MOST_TURNS = 12
_ZERO = (0.0, 0.0, 0.0)
_Profile = tuple[tuple[float, float], ...]


def _torque(value: object, info: ValidationInfo) -> Vector:
    if isinstance(value, list) and len(value) != 3:
        raise InputError("this must be one value (about z), or [x, y, z].")
    parts = value if isinstance(value, list) else [0, 0, value]
    return resolve_vector(parts, quantities.TORQUE, scope_of(info))


def _gravity(value: object, info: ValidationInfo) -> Vector:
    if isinstance(value, list):
        return resolve_vector(value, quantities.ACCELERATION, scope_of(info))
    if not isinstance(value, str) or value not in AXES:
        raise InputError('this must be the way down, such as "-y", or [0, "-9.81 m/s^2", 0].')
    x, y, z = (STANDARD_GRAVITY * part for part in AXES[value])
    return x, y, z


def _rising(profile: _Profile) -> _Profile:
    angles = [angle for angle, _ in profile]
    if len(angles) < 2 or any(later <= angle for angle, later in pairwise(angles)):
        raise InputError("this needs two rows or more, [angle, value], in order of rising angle.")
    if (turns := (angles[-1] - angles[0]) / tau) > _MOST_TURNS + 1e-9:
        raise InputError(
            f"it spans {turns:.4g} turns of the drive, and the limit is {_MOST_TURNS}. "
            "Check the unit of its angles."
        )
    return profile


def _names(value: object) -> object:
    names = value.split("-") if isinstance(value, str) else value
    return [str(name).strip() for name in names] if isinstance(names, list) else names


_Factors = Annotated[tuple[tuple[Angle, Number], ...], AfterValidator(_rising)]
_Pressures = Annotated[tuple[tuple[Angle, Stress], ...], AfterValidator(_rising)]
#: A file's name has been replaced by its rows before the table is read.
_OR_FILE = BeforeValidator(lambda rows: rows, json_schema_input_type=str | list[list[float | str]])
_Values = float | str | list[float | str]


class Load(FileTable):
    """An outside load. It changes bearing loads and drive torque, and a real motor's speed."""

    body: str = Field(description="The moving body that it acts on.")
    at: Place = Field(_ZERO, description="A point of the body, or coordinates.")
    force: Annotated[Vector, vector(quantities.FORCE)] = Field(
        _ZERO, description='Such as `[0, "-2 kN"]`.'
    )
    torque: Annotated[Vector, BeforeValidator(_torque, json_schema_input_type=_Values)] = Field(
        _ZERO, description="About z, or [x, y, z]."
    )
    frame: Literal["ground", "body"] = Field("ground", description="Whose axes these are in.")
    profile: Annotated[_Factors, _OR_FILE] | None = Field(
        None,
        description="Rows of [drive angle, factor] that scale the load, joined by straight "
        "lines; or a CSV file.",
    )
    pressure: Annotated[_Pressures, _OR_FILE] | None = Field(
        None,
        description="Instead of a force: rows of [drive angle, pressure], or a CSV file with the "
        "unit in its heading.",
    )
    bore: Length | None = Field(None, gt=0, description="The diameter on which it presses.")
    direction: Direction | None = Field(None, description='The way it pushes, such as "-y".')
    back_pressure: Stress = Field(0.0, description="On the piston's other side.")
    phase: Angle = Field(0.0, description="The drive angle by which the rows come earlier.")
    over: Literal["angle", "cycle"] | None = Field(
        None,
        description="With \"cycle\", the rows' angles are 360° × t of the drive's law, as always "
        "for a sliding drive.",
    )
    firing_order: Annotated[
        tuple[str, ...], BeforeValidator(_names, json_schema_input_type=str | list[int | str])
    ] = Field((), description="Of a repeated unit: 1 for the original, and the copies' names.")

    @model_validator(mode="after")
    def _must_act(self) -> Self:
        given, rows = self.model_fields_set, self.profile or self.pressure
        if self.pressure:
            for key in {"force", "torque", "profile"} & given:
                raise KeyedError("the load has a pressure as well. Keep one of the two.", key)
            if not (self.bore and self.direction):
                raise InputError('a pressure needs its bore, and a direction such as "-y".')
            return self
        for key in {"bore", "direction", "back_pressure"} & given:
            raise KeyedError("this goes with a pressure. Give one, or leave this out.", key)
        if not {"force", "torque"} & given:
            raise InputError("this load is empty. Give it a force, a torque or a pressure.")
        for key in () if rows else {"phase", "over", "firing_order"} & given:
            raise KeyedError("this goes with a profile. Give one, or leave this out.", key)
        return self

    @property
    def rows(self) -> _Profile:
        """Drive angles [rad], and the factors there: for a pressure, in Pa."""
        pressures = tuple((at, value - self.back_pressure) for at, value in self.pressure or ())
        return self.profile or pressures

    @property
    def unit_force(self) -> Vector:
        """The force [N] at a factor of 1."""
        if not (self.bore and self.direction):
            return self.force
        x, y, z = (tau * self.bore**2 / 8 * part for part in self.direction)
        return x, y, z


class Spring(FileTable):
    """A massless spring between two points. It pulls when longer than its free length."""

    bodies: Annotated[tuple[str, str], BeforeValidator(two)] = Field(
        description='[a, b]. One may be "ground".'
    )
    at: Annotated[tuple[Place, Place], BeforeValidator(two)] = Field(description="Its end on each.")
    stiffness: Annotated[float, quantity(quantities.STIFFNESS)] = Field(
        gt=0, description='Such as "5 N/mm".'
    )
    free_length: Length = Field(ge=0, description="Its length under no force.")


class AnalysisTable(FileTable):
    """The conditions under which loads are worked out."""

    gravity: Annotated[Vector, BeforeValidator(_gravity, json_schema_input_type=_Values)] | None = (
        Field(None, description='The way down, such as "-y", or an acceleration. Default: none.')
    )
    about: Place = Field(
        _ZERO, description="The point of the ground about which the shaking moment is taken."
    )
