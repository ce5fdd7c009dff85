"""The building blocks of a design's sections.

Each type takes a number, a number with a unit or an expression, and holds the result in SI.
Defaults are not converted, so write them in SI. Bounds go in `Field(gt=0)` and the like.
A validator refuses a value by raising `InputError`; the file, key and value are put before it.
"""

import math
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetPydanticSchema,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from geombal.model import quantities
from geombal.model.quantities import Kind
from geombal.schema.scope import Scope
from geombal_cad.materials import Material
from geombal_solver.errors import InputError, suggest

Vector = tuple[float, float, float]
#: The sizes of a part [m]. Far below, the CAD kernel builds no solid; far above, meshes are huge.
MIN_SIZE, MAX_SIZE = 1e-5, 100.0
MAX_GAP = 1.0


class KeyedError(InputError):
    """A fault that lies at `keys`, below the table whose validator raises it."""

    def __init__(self, message: str, *keys: str | int) -> None:
        super().__init__(message)
        self.keys = keys


class FileTable(BaseModel):
    """A table of the design file. It is frozen, and an unknown key is refused."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )

    @classmethod
    @cache
    def known_keys(cls) -> tuple[str, ...]:
        """The keys that the table may have."""
        return tuple(field.alias or name for name, field in cls.model_fields.items())

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            known = cls.known_keys()
            for key in data:
                if key not in known:
                    raise KeyedError(f"this key is unknown. {suggest(str(key), known)}", key)
        return data


def scope_of(info: ValidationInfo) -> Scope:
    """The units, parameters and materials of the design that is being read."""
    return info.context if isinstance(info.context, Scope) else Scope()


def quantity(kind: Kind) -> BeforeValidator:
    """Makes a new type: `Annotated[float, quantity(Kind("a power", "N·m/s", "5 N*m/s"))]`."""

    def resolve(value: object, info: ValidationInfo) -> float:
        return scope_of(info).resolve(value, kind)

    return BeforeValidator(resolve, json_schema_input_type=float | str)


def vector(kind: Kind) -> BeforeValidator:
    """Makes a type of [x, y] or [x, y, z]: `Annotated[Vector, vector(kind)]`."""

    def resolve(value: object, info: ValidationInfo) -> Vector:
        return resolve_vector(value, kind, scope_of(info))

    return BeforeValidator(resolve, json_schema_input_type=_Pair | _Triple)


def resolve_vector(value: object, kind: Kind, scope: Scope) -> Vector:
    """[x, y] or [x, y, z] of this kind, in SI."""
    if not isinstance(value, list | tuple) or len(value) not in (2, 3):
        raise InputError("this must be [x, y] or [x, y, z]. Decimals take a point, not a comma.")
    x, y, *z = (scope.resolve(item, kind) for item in value)
    return x, y, z[0] if z else 0.0


def one_of(choose: Callable[[Mapping[str, object]], type[BaseModel]]) -> WrapValidator:
    """For `Annotated[A | B, one_of(choose)]`: `choose(table)` says which class reads the table.

    Errors then speak of that class alone.
    """

    def read(value: object, _: object, info: ValidationInfo) -> BaseModel:
        if not isinstance(value, Mapping):
            raise InputError("this must be a table: { key = value, ... }.")
        return choose(value).model_validate(value, context=info.context)

    return WrapValidator(read)


def among(names: Collection[str]) -> GetPydanticSchema:
    """For `Annotated[str, among(names)]`: a choice from a list that other modules extend."""

    def chosen(name: str) -> str:
        if name not in names:
            raise InputError(f"this is not one of the choices. {suggest(name, names)}")
        return name

    return GetPydanticSchema(
        AfterValidator(chosen).__get_pydantic_core_schema__,
        lambda *_: {"enum": list(names), "type": "string"},
    )


def listed(value: object) -> object:
    """For a `BeforeValidator`: lets a list of one be written without its brackets."""
    return value if isinstance(value, list | tuple) or value is None else [value]


def _count(value: object, info: ValidationInfo) -> int:
    number = scope_of(info).resolve(value, quantities.NUMBER)
    if abs(number - round(number)) > 1e-9:
        raise InputError("this must be a whole number.")
    return round(number)


def _as_written(value: object, info: ValidationInfo) -> object:
    scope_of(info).quantity(value)
    return value


def _makeable(size: float) -> float:
    if not MIN_SIZE <= size <= MAX_SIZE:
        raise InputError(
            f"this must be from {MIN_SIZE * 1e3:g} mm to {MAX_SIZE:g} m. Check it and its unit."
        )
    return size


def _narrow(gap: float) -> float:
    if gap > MAX_GAP:
        raise InputError(f"this is {gap:g} m, and the limit is {MAX_GAP:g} m. Check its unit.")
    return gap


def _direction(value: object, info: ValidationInfo) -> Vector:
    scope = scope_of(info)
    if isinstance(value, str) and (axis := value.strip().lower().lstrip("+")) in AXES:
        return AXES[axis]
    try:
        x, y, z = resolve_vector(value, quantities.NUMBER, scope)
    except InputError:
        # The difference of two points is a direction too.
        x, y, z = resolve_vector(value, quantities.LENGTH, scope)
    if (length := math.hypot(x, y, z)) < 1e-12:
        raise InputError("a direction cannot be zero. Write one such as [0, 0, 1].")
    return x / length, y / length, z / length


def _place(value: object, info: ValidationInfo) -> str | Vector:
    if isinstance(value, str):
        return value
    return resolve_vector(value, quantities.LENGTH, scope_of(info))


def _material(value: object, info: ValidationInfo) -> Material:
    return scope_of(info).material(value)


_Pair = tuple[float | str, float | str]
_Triple = tuple[float | str, float | str, float | str]
AXES: dict[str, Vector] = {
    "x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0),
    "-x": (-1.0, 0.0, 0.0), "-y": (0.0, -1.0, 0.0), "-z": (0.0, 0.0, -1.0),
}  # fmt: skip

Number = Annotated[float, quantity(quantities.NUMBER)]
Count = Annotated[int, BeforeValidator(_count, json_schema_input_type=int | str)]
#: A number or an expression for a parameter, checked but kept as written.
Setting = Annotated[float | str, BeforeValidator(_as_written)]
Length = Annotated[float, quantity(quantities.LENGTH)]
#: A thickness, diameter or the like of a solid that is to be built.
Size = Annotated[Length, AfterValidator(_makeable)]
#: A clearance between solids. The work of finding free space grows with it.
Gap = Annotated[Length, AfterValidator(_narrow)]
Angle = Annotated[float, quantity(quantities.ANGLE)]
Mass = Annotated[float, quantity(quantities.MASS)]
Unbalance = Annotated[float, quantity(quantities.UNBALANCE)]
MomentOfInertia = Annotated[float, quantity(quantities.INERTIA)]
Speed = Annotated[float, quantity(quantities.SPEED)]
Density = Annotated[float, quantity(quantities.DENSITY)]
Stress = Annotated[float, quantity(quantities.STRESS)]
#: [x, y] or [x, y, z], held as three lengths.
Point = Annotated[Vector, vector(quantities.LENGTH)]
#: The name of a body's point, or a `Point`. `Design.locate` gives its coordinates.
Place = Annotated[
    str | Vector, BeforeValidator(_place, json_schema_input_type=_Pair | _Triple | str)
]
#: [x, y], [x, y, z] or an axis such as "-y", held as a unit vector.
Direction = Annotated[
    Vector, BeforeValidator(_direction, json_schema_input_type=_Pair | _Triple | str)
]
MaterialName = Annotated[Material, PlainValidator(_material), WithJsonSchema({"type": "string"})]
