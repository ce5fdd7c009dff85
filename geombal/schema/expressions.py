"""Works out arithmetic on numbers that may have units."""

import ast
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from geombal.model.quantities import ANGLE, PLAIN, Dimension, Unit, combine, describe, may_be_bare
from geombal.model.units import Units
from geombal.schema.syntax import Expression
from geombal_solver.errors import InputError, suggest

MAX_POWER = 64


class Quantity(NamedTuple):
    """A `value` in the file's length, mass and angle, and seconds.

    `dimension` is that of the units written. A `loose` quantity has a bare number among its
    factors, which may stand for a further length, mass or angle: 0.3 in "0.3 * (2 in)**2".
    """

    value: float
    dimension: Dimension = PLAIN
    loose: bool = True

    @property
    def bare(self) -> bool:
        """Whether no unit says what it is."""
        return self.loose and self.dimension == PLAIN

    def fits(self, dimension: Dimension) -> bool:
        """Whether it can be read as a quantity of this dimension."""
        if self.dimension == dimension or (self.bare and not self.value):
            return True
        rest = combine(dimension, self.dimension, -1)
        # Only a number on its own stands for an angle, so "2 * length" is never one.
        return self.loose and may_be_bare(rest) and (self.bare or not rest[3])


CONSTANTS = {"pi": Quantity(math.pi)}
_FORWARD = {"sin": math.sin, "cos": math.cos, "tan": math.tan}
_INVERSE = {"asin": math.asin, "acos": math.acos, "atan": math.atan}
_PLAIN: dict[str, Callable[[float], float]] = {"exp": math.exp, "log": math.log}
_SAME: dict[str, Callable[[float], float]] = {
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": round,
}
_MANY: dict[str, Callable[..., float]] = {"min": min, "max": max, "hypot": math.hypot}
FUNCTIONS = (*_FORWARD, *_INVERSE, "atan2", "sqrt", *_PLAIN, *_SAME, *_MANY)


def evaluate(expression: Expression, names: Mapping[str, Quantity], units: Units) -> Quantity:
    """The value of `expression`, in which `names` are the parameters."""
    try:
        return _Evaluator(expression, names, units).value_of(expression.tree)
    except ZeroDivisionError:
        raise InputError("it divides by zero. Check the parameters that it uses.") from None
    except OverflowError:
        raise InputError("the result is too large for a number. Check its powers.") from None


class _Evaluator(NamedTuple):
    expression: Expression
    names: Mapping[str, Quantity]
    units: Units

    def value_of(self, node: ast.expr) -> Quantity:
        match node:
            case ast.Name():
                result = self._atom(self.expression.atom(node))
            case ast.BinOp():
                if isinstance(node.op, ast.Add | ast.Sub):
                    self._refuse_split_number(node)
                result = _operate(node.op, self.value_of(node.left), self.value_of(node.right))
            case ast.Constant(value=int(power)):
                result = Quantity(float(power))
            case ast.UnaryOp(op=op, operand=operand):
                x = self.value_of(operand)
                result = x._replace(value=-x.value) if isinstance(op, ast.USub) else x
            case ast.Call(func=ast.Name() as function, args=[_, *_] as arguments, keywords=[]):
                result = self._call(self.expression.atom(function), arguments)
            case _:
                raise InputError("this is not a number or arithmetic. Check signs and brackets.")
        if not math.isfinite(result.value):
            raise OverflowError
        return result

    def _atom(self, atom: float | str | Unit) -> Quantity:
        if isinstance(atom, Unit):
            return Quantity(atom.size / self.units.size(atom.dimension), atom.dimension, False)
        if not isinstance(atom, str):
            return Quantity(atom)
        if found := self.names.get(atom) or CONSTANTS.get(atom):
            return found
        if atom.casefold() in ("nan", "inf", "infinity"):
            raise InputError("this is not a finite number. Give one.")
        raise InputError(f"there is no parameter {atom!r}. {suggest(atom, self.names)}")

    def _call(self, name: object, nodes: list[ast.expr]) -> Quantity:
        if not isinstance(name, str) or (name in self.names and name not in FUNCTIONS):
            raise InputError("a sign is missing before a bracket. Write * to multiply.")
        if name not in FUNCTIONS:
            raise InputError(f"there is no function {name!r}. {suggest(name, FUNCTIONS)}")
        arguments = [self.value_of(node) for node in nodes]
        wanted = 2 if name == "atan2" else 1
        if len(arguments) < 2 if name in _MANY else len(arguments) != wanted:
            count = "two values or more" if name in _MANY else ("one value", "two")[wanted - 1]
            raise InputError(f"{name} takes {count}. Decimals take a point, not a comma.")
        if name in _FORWARD and arguments[0].bare:
            self._refuse_radians(name, nodes[0])
        try:
            return _apply(name, arguments, self.units.size(ANGLE.dimension))
        except InputError:
            raise
        except ValueError:
            raise InputError(
                f"{name}({arguments[0].value:g}) has no value. Check the parameters that it uses."
            ) from None

    def _refuse_split_number(self, node: ast.BinOp) -> None:
        """In a file of mm, the 1 of "1 + 3/8 in" would be a millimetre without a word."""
        match node.right:
            case ast.BinOp(ast.BinOp(a, ast.Div(), b), ast.MatMult(), unit):
                atoms = [self.expression.atom(n) for n in (node.left, a, b) if type(n) is ast.Name]
            case _:
                return
        match atoms:
            case [float(whole), float(top), float(bottom)] if top < bottom:
                if self.value_of(unit).value != 1:
                    raise InputError(
                        f"{whole:g} may be in the fraction's unit, or in the file's. Write "
                        f'"{whole:g} {top:g}/{bottom:g}" for one number, or give each its unit.'
                    )

    def _refuse_radians(self, name: str, node: ast.expr) -> None:
        """In a file of degrees, sin(beta * pi / 180) would be wrong without a word."""
        if self.units.size(ANGLE.dimension) != 1 and self._multiplies_by_pi(node):
            raise InputError(
                f"{name} takes angles in {self.units.angle}, but pi suggests radians. "
                f"Write {name}(x) with x in {self.units.angle}, or {name}(pi / 2 rad)."
            )

    def _multiplies_by_pi(self, node: ast.expr) -> bool:
        match node:
            case ast.Name():
                return self.expression.atom(node) == "pi"
            case ast.UnaryOp(operand=inner) | ast.BinOp(left=inner, op=ast.Div()):
                return self._multiplies_by_pi(inner)
            case ast.BinOp(left=left, right=right):
                return self._multiplies_by_pi(left) or self._multiplies_by_pi(right)
        return False


def _operate(op: ast.operator, a: Quantity, b: Quantity) -> Quantity:
    loose = a.loose or b.loose
    match op:
        case ast.Add():
            return _common(a.value + b.value, [a, b])
        case ast.Sub():
            return _common(a.value - b.value, [a, b])
        case ast.MatMult():
            return Quantity(a.value * b.value, combine(a.dimension, b.dimension), False)
        case ast.Mult():
            return Quantity(a.value * b.value, combine(a.dimension, b.dimension), loose)
        case ast.Div():
            return Quantity(a.value / b.value, combine(a.dimension, b.dimension, -1), loose)
    return _power(a, _plain(b, "a power"))


def _power(base: Quantity, power: float) -> Quantity:
    if abs(power) > MAX_POWER:
        raise InputError(f"the power {power:g} is too large. The limit is {MAX_POWER}.")
    if base.value < 0 and not power.is_integer():
        raise InputError(f"it takes a root of {base.value:g}. Check the parameters that it uses.")
    return Quantity(base.value**power, combine(PLAIN, base.dimension, power), base.loose)


def _common(value: float, terms: list[Quantity]) -> Quantity:
    """`value` with the one dimension that all the terms can have."""
    for term in sorted(terms, key=lambda term: term.bare):
        if all(other.fits(term.dimension) for other in terms):
            return Quantity(value, term.dimension, all(other.loose for other in terms))
    kinds = dict.fromkeys("a bare number" if t.bare else describe(t.dimension) for t in terms)
    raise InputError(f"it mixes {' with '.join(kinds)}. Give the terms the same kind of unit.")


def _plain(x: Quantity, what: str) -> float:
    # A length over a bare number may well be a ratio of lengths.
    if x.dimension != PLAIN and not (x.loose and not any(x.dimension[2:])):
        raise InputError(f"{what} must be a plain number, not {describe(x.dimension)}.")
    return x.value


def _apply(name: str, arguments: list[Quantity], angle_unit: float) -> Quantity:
    x, values = arguments[0], [argument.value for argument in arguments]
    if name in _FORWARD:
        if not x.fits(ANGLE.dimension):
            raise InputError(f"{name} takes an angle, not {describe(x.dimension)}.")
        return Quantity(_FORWARD[name](x.value * angle_unit), PLAIN, False)
    if name in _INVERSE:
        angle = _INVERSE[name](_plain(x, f"the value in {name}"))
        return Quantity(angle / angle_unit, ANGLE.dimension, False)
    if name == "atan2":
        angle = _common(math.atan2(*values), arguments).value
        return Quantity(angle / angle_unit, ANGLE.dimension, False)
    if name in _PLAIN:
        return Quantity(_PLAIN[name](_plain(x, f"the value in {name}")))
    if name in _SAME:
        return x._replace(value=float(_SAME[name](x.value)))
    if name in _MANY:
        return _common(_MANY[name](*values), arguments)
    return _power(x, 0.5)
