"""A design's `[parameters]`: values that may have units and refer to each other."""

from collections.abc import Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any

from geombal.model.quantities import KINDS, may_be_bare, parse_unit
from geombal.model.units import Units
from geombal.schema.expressions import CONSTANTS, Quantity
from geombal.schema.fields import KeyedError
from geombal.schema.scope import Scope
from geombal.schema.syntax import NAME, parse
from geombal_solver.errors import InputError, suggest


def resolve_parameters(written: Mapping[str, Any], units: Units) -> dict[str, Quantity]:
    """The value of each parameter, in the order written."""
    names, needs = frozenset(written), {}
    for name, value in written.items():
        try:
            if not NAME.fullmatch(name) or name in CONSTANTS:
                raise InputError(
                    "this cannot be a parameter's name. Use letters, digits and _, "
                    "start with a letter, and avoid pi."
                )
            used = parse(value, names).variables if isinstance(value, str) else []
            needs[name] = [other for other in used if other in names]
        except InputError as error:
            raise KeyedError(str(error), "parameters", name) from None
    try:
        order = list(TopologicalSorter(needs).static_order() if any(needs.values()) else needs)
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise KeyedError(
            f"it depends on itself, in the cycle {' → '.join(cycle)}. Give one of these a number.",
            "parameters",
            cycle[0],
        ) from None
    # Every name is there from the start, so that a misspelt one is answered from all of them.
    values = dict.fromkeys(written, Quantity(0.0))
    scope = Scope(units, values)
    for name in order:
        try:
            values[name] = scope.quantity(written[name])
        except InputError as error:
            raise KeyedError(str(error), "parameters", name) from None
    return values


def own_unit(written: object, scope: Scope) -> str | None:
    """The unit of a speed, density or the like, for which the file's units give none."""
    if not isinstance(written, str) or may_be_bare(dimension := scope.quantity(written).dimension):
        return None
    for text in parse(written, frozenset(scope.parameters)).unit_texts:
        if parse_unit(text).dimension == dimension:
            return text
    if dimension in KINDS:
        return KINDS[dimension].unit
    if any(power % 1 or abs(power) > 9 for power in dimension):
        return None
    powers = zip(("m", "kg", "s", "rad"), dimension, strict=True)
    return "*".join(f"{name}^{power:g}" for name, power in powers if power)


def as_number(quantity: Quantity, unit: str | None, units: Units) -> float:
    """A parameter's value in its `own_unit`, or else in the file's units."""
    if unit is None or quantity.bare:
        return quantity.value
    return quantity.value * units.size(quantity.dimension) / parse_unit(unit).size


def override(written: Mapping[str, Any], values: Mapping[str, Any], units: Units) -> dict[str, Any]:
    """The parameters with new values. A bare number keeps the parameter's `own_unit`."""
    result = dict(written)
    for name, value in values.items():
        if name not in written:
            raise InputError(f"there is no parameter {name!r} to set. {suggest(name, written)}")
        if isinstance(value, str):
            with suppress(ValueError):
                value = int(value) if value.lstrip("-").isdecimal() else float(value)
        result[name] = value
    numbers = [
        name
        for name in values
        if isinstance(written[name], str) and type(result[name]) in (int, float)
    ]
    with suppress(InputError):  # The new values may be what mends a faulty file.
        scope = Scope(units, resolve_parameters(written, units) if numbers else {})
        for name in numbers:
            if unit := own_unit(written[name], scope):
                result[name] = f"{result[name]!r} {unit}"
    return result
