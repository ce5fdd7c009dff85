"""`[balance]`: what the weights are to minimise, and within which limits."""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from geombal.model import quantities
from geombal.model.quantities import Kind
from geombal.model.units import Units, format_number
from geombal.schema.fields import (
    Count,
    FileTable,
    KeyedError,
    Length,
    Mass,
    Number,
    listed,
    scope_of,
)
from geombal_solver.errors import InputError

if TYPE_CHECKING:
    from geombal_solver.balancing.criteria import Criterion
    from geombal_solver.loads import Loads

#: What a quantity measures, by the last word of its name: its kind, and its name in `Units`.
_KINDS = {
    "force": (quantities.FORCE, "force"),
    "moment": (quantities.TORQUE, "torque"),
    "torque": (quantities.TORQUE, "torque"),
    "mass": (quantities.MASS, "mass"),
    "displacement": (quantities.LENGTH, "length"),
    "velocity": (quantities.VELOCITY, "velocity"),
    "vibration": (quantities.VELOCITY, "velocity"),
    "acceleration": (quantities.ACCELERATION, "acceleration"),
}


def _kind(quantity: str) -> tuple[Kind, str] | None:
    return _KINDS.get(re.split(r"[._]", quantity)[-1])


def unit_kind(quantity: str) -> str:
    """The name by which `Units` shows a quantity, such as "force"."""
    return kind[1] if (kind := _kind(quantity)) else "number"


def shown(value: float, quantity: str, units: Units, digits: int = 5) -> str:
    """An SI value of a quantity, as text with its unit."""
    kind = unit_kind(quantity)
    return format_number(value, digits) if kind == "number" else units.format(value, kind, digits)


def _amount(value: object, info: ValidationInfo) -> float:
    scope = scope_of(info)
    if kind := _kind(info.data.get("of", "")):
        return scope.resolve(value, kind[0])
    # A misspelt quantity is reported later, with the known ones.
    quantity = scope.quantity(value)
    return quantity.value * (1.0 if quantity.bare else scope.units.size(quantity.dimension))


def _axes(text: str) -> str:
    if not text or set(text) - set("xyz") or len(set(text)) < len(text):
        raise InputError('name one or more of the ground\'s axes, such as "y" or "xy".')
    return "".join(sorted(text))


def _named(value: object) -> object:
    return {"of": value} if isinstance(value, str) else value


#: A value of the quantity that the table's `of` names.
Amount = Annotated[float, BeforeValidator(_amount, json_schema_input_type=float | str)]
_Orders = tuple[Annotated[Number, Field(ge=0)], ...]


class Goal(FileTable):
    """One number that says how large a load, or the weights' mass, is."""

    of: str = Field(
        description='"shaking_force", "shaking_moment", "drive_torque", "joints.NAME.force", '
        '"joints.NAME.moment", "added_mass" (net), "removed_mass", or with mounts '
        '"vibration" or "floor_force".'
    )
    measure: Literal["rms", "peak"] = Field("rms", description="Over one cycle.")
    axes: Annotated[str, AfterValidator(_axes)] | None = Field(
        None, description='Only these components, such as "y" or "xy".'
    )
    orders: Annotated[_Orders, BeforeValidator(listed, json_schema_input_type=Any)] = Field(
        (), description="Only these harmonics. Order 0 is the mean."
    )

    @model_validator(mode="after")
    def _a_mass_has_no_cycle(self) -> Self:
        for key in ("measure", "axes", "orders"):
            if self.of.endswith("_mass") and key in self.model_fields_set:
                raise KeyedError(f"{self.of} is one number, so this has no meaning. Omit it.", key)
        return self

    @property
    def criterion(self) -> "Criterion":
        """The same, as the solver takes it."""
        from geombal_solver.balancing.criteria import Criterion

        return Criterion(self.of, self.measure, self.axes or "", tuple(sorted(set(self.orders))))

    def value(self, loads: "Loads", added_mass: float = 0.0) -> float:
        """This goal's value, in SI, for these loads and this added mass [kg]."""
        return self.criterion.value(loads, added_mass)


class Term(Goal):
    """A goal to minimise: alone, or as weight × value / per in a sum."""

    weight: Number = Field(1.0, ge=0, description="In a sum, the term is `weight` × value / `per`.")
    per: Amount | None = Field(
        None,
        gt=0,
        description="Default: m·a·ω² for a force, m·a²·ω² for a moment, m for a mass, and a "
        "vibration's value without the weights.",
    )


class Limit(Goal):
    """The most that a goal may be."""

    max: Amount | None = Field(None, description='Of a limit: the most allowed, such as "60 N".')
    fraction: Number | None = Field(
        None, ge=0, description="Of a limit: the same, as a share of the value without the weights."
    )

    @model_validator(mode="after")
    def _needs_one_amount(self) -> Self:
        if (self.max is None) == (self.fraction is None):
            raise InputError('give either max, such as "60 N", or a fraction, such as 0.1.')
        if self.fraction is not None and self.of.endswith("_mass"):
            raise KeyedError(f"{self.of} starts at zero, so give max instead.", "fraction")
        if self.max is not None and self.max < 0 and self.of != "added_mass":
            raise KeyedError("this is never below zero. Give zero or more.", "max")
        return self

    def allowed(self, unbalanced: "Loads") -> float:
        """The limit in SI, given the loads without the weights."""
        if self.max is not None:
            return self.max
        return (self.fraction or 0.0) * self.value(unbalanced)


class TradeOff(Goal):
    """The goal against which the objective is traded."""

    points: Count = Field(
        9, ge=2, le=101, description="Of a trade-off: how many points its curve has."
    )


class Reference(FileTable):
    """The mass m and length a that make a sum's terms plain numbers: m·a·ω², m·a²·ω² and m."""

    mass: Mass | None = Field(None, gt=0, description="Default: the driven body's.")
    length: Length | None = Field(
        None, gt=0, description="Default: from the drive's axis to that body's furthest point."
    )


def _terms(value: object) -> object:
    return [_named(item) for item in value] if isinstance(value, list | tuple) else [_named(value)]


#: A quantity's name, a table, or a list of either.
Terms = Annotated[
    tuple[Term, ...], BeforeValidator(_terms, json_schema_input_type=str | Term | list[str | Term])
]
#: A table, or a list of tables.
Limits = Annotated[
    tuple[Limit, ...], BeforeValidator(listed, json_schema_input_type=Limit | list[Limit])
]


class Goals(FileTable):
    """What a balance aims for."""

    plan: Literal["auto", "none"] | None = Field(
        None,
        description='"auto" chooses the weights and goals that are left out; "none" adds none.',
    )
    factor: Number | None = Field(None, description="The balance factor of each crank.")
    throws: dict[str, Annotated[tuple[str, ...], BeforeValidator(listed)]] = Field(
        default_factory=dict,
        description="With a factor: the weights for one throw alone, by the joint on its pin, as "
        'in `{ B = ["front", "rear"] }`.',
    )
    minimize: Terms = Field((), description="A goal, or a list of them for a weighted sum.")
    limits: Limits = Field((), description="Goals that each have a `max` or a `fraction`.")
    trade_off: (
        Annotated[TradeOff, BeforeValidator(_named, json_schema_input_type=str | TradeOff)] | None
    ) = Field(None, description="A goal to trade against the objective, as a curve.")
    reference: Reference | None = Field(
        None,
        description="The `mass` m and `length` a in `per`. Default: the driven body's mass, and "
        "its furthest point from the drive.",
    )

    @model_validator(mode="after")
    def _fits_its_plan(self) -> Self:
        if self.factor is not None and not -5 <= self.factor <= 2:
            raise KeyedError('this is a share, usually from 0 to 1. Write 0.55 or "55%".', "factor")
        if self.throws and self.factor is None:
            raise KeyedError("throws needs one. Add it, such as factor = 0.5.", "factor")
        if self.plan == "none" and len(self.model_fields_set) > 1:
            raise KeyedError('with no weights there is no goal to meet. Use "auto".', "plan")
        return self

    @model_validator(mode="after")
    def _needs_an_objective(self) -> Self:
        if (self.limits or self.trade_off or self.reference) and not (self.minimize or self.plan):
            raise KeyedError('say what to make least, such as minimize = "added_mass".', "minimize")
        if self.minimize and not any(term.weight for term in self.minimize):
            raise KeyedError("every weight is zero. Make at least one more than that.", "minimize")
        return self
