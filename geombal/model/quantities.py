"""Units of measurement, and the kinds of quantity that a design holds.

A general unit library takes longer to start than a whole analysis, and reads 1 Hz as 1 rad/s.
Here angle is a dimension of its own, so a speed always says whether it counts turns or radians.
"""

import re
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import product
from math import pi
from typing import NamedTuple

from geombal_solver.errors import InputError

#: The powers of length, mass, time and angle.
Dimension = tuple[float, ...]
PLAIN: Dimension = (0, 0, 0, 0)


class Unit(NamedTuple):
    """The size of a unit in SI, and its dimension."""

    size: float
    dimension: Dimension


_INCH, _POUND, _G = 0.0254, 0.45359237, 9.80665
_LBF = _POUND * _G
# Spellings are separated by spaces; those of four letters or more also take a plural s.
_SIZES: dict[Dimension, dict[str, float]] = {
    PLAIN: {"% percent": 0.01, "ppm": 1e-6},
    (1, 0, 0, 0): {
        "m metre meter": 1, "mm millimetre millimeter": 1e-3, "cm centimetre centimeter": 1e-2,
        "dm": 0.1, "km": 1e3, "um µm μm micron micrometre micrometer": 1e-6, "nm": 1e-9,
        "in inch inches": _INCH, "ft foot feet": 12 * _INCH, "yd yard": 36 * _INCH,
        "thou mil": _INCH / 1000,
    },
    (0, 1, 0, 0): {
        "kg kilogram": 1, "g gram grams": 1e-3, "mg milligram": 1e-6, "t tonne": 1e3,
        "lb lbs lbm pound": _POUND, "oz ounce": _POUND / 16, "slug": _LBF / (12 * _INCH),
        "grain": _POUND / 7000,
    },
    (0, 0, 1, 0): {"s sec second": 1, "ms": 1e-3, "min minute": 60, "h hour": 3600},
    (0, 0, 0, 1): {
        "rad radian": 1, "mrad": 1e-3, "deg ° º degree": pi / 180, "arcmin": pi / 10800,
        "arcsec": pi / 648000, "rev r turn turns revolution cycle": 2 * pi,
    },
    (0, 0, -1, 1): {"rpm RPM cpm": pi / 30, "Hz hz hertz rps": 2 * pi, "kHz": 2000 * pi},
    (3, 0, 0, 0): {"cc ml mL": 1e-6, "L litre liter": 1e-3},
    (1, 0, -2, 0): {"gravity": _G},
    (-3, 1, 0, 0): {"pcf": _POUND / (12 * _INCH) ** 3},
    (1, 1, -2, 0): {
        "N newton": 1, "mN": 1e-3, "kN": 1e3, "MN": 1e6, "kgf": _G, "gf": _G / 1000,
        "tf": _G * 1000, "lbf": _LBF, "ozf": _LBF / 16, "kip": 1000 * _LBF,
        "cN": 1e-2, "daN": 10,
    },
    (2, 1, -2, 0): {"J": 1},
    (-1, 1, -2, 0): {
        "Pa": 1, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5,
        "psi": _LBF / _INCH**2, "ksi": 1000 * _LBF / _INCH**2,
    },
}  # fmt: skip
UNITS = {
    name: Unit(size, dimension)
    for dimension, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}

#: Other words for units, in any case.
_SPELLINGS = {
    "m": "м", "mm": "мм milimeter milimetre", "cm": "см", "in": "ins zoll", "thou": "mils",
    "kg": "kgs kilo kilogramme кг", "g": "gm gms gramm gramme г", "oz": "ozs", "s": "secs с",
    "min": "mins мин", "h": "hr", "deg": "degs", "rad": "rads", "Hz": "cps", "rpm": "rpms spm upm",
    "rev": "revs u tr об obr omw giri stroke strokes stitches", "N": "н", "kgf": "kp",
    "lbf": "lbsf",
}  # fmt: skip
#: Words that no kind of quantity settles.
_UNSETTLED = {
    "ton tons": 'a tonne ("t"), a short ton ("2000 lb") or a long ton ("2240 lb")',
    "gr": 'grams ("g") or grains ("grain")',
    "grad": 'degrees ("deg") or gons ("0.9 deg")',
}
#: What a symbol means where only that gives the kind that is wanted.
_ALSO: dict[str, list[tuple[str, ...]]] = {
    "kg": [("kgf",)], "g": [("gf",), ("gravity",)], "t": [("tf",)], "lb": [("lbf",)],
    "lbs": [("lbf",)], "pound": [("lbf",)], "oz": [("ozf",)], "ounce": [("ozf",)],
    "nm": [("N", "m")],
}  # fmt: skip
#: The units that a message offers for each kind, by its SI unit.
_USUAL = {
    "m": "mm, m, in, ft", "rad": "deg, rad", "kg": "g, kg, oz, lb", "rad/s": "rpm, Hz, rad/s",
    "kg·m": "g*mm, kg*m, oz*in", "kg·m²": "kg*mm^2, kg*m^2, lb*in^2", "N": "N, kN, kgf, lbf",
    "kg/m³": "kg/m^3, g/cm^3, lb/in^3", "N·m": "N*m, N*mm, lbf*in, lbf*ft", "Pa": "MPa, GPa, psi",
    "N/m": "N/mm, N/m, lbf/in", "m/s": "mm/s, m/s, in/s", "": "%",
}  # fmt: skip
_PER_MINUTE = Unit(1 / 60, (0, 0, -1, 0))

_SUPERSCRIPTS = str.maketrans("⁻¹²³⁴", "-1234")
#: One factor of a unit, with what joins it to the one before: "kg", "/m^3", " mm²".
FACTOR = re.compile(
    r"(?P<join>\s*[*/·⋅×]\s*|[-.]|\s*)(?P<name>[^\W\d_¹²³⁴]+(?!_)|[°%])"
    r"(?:(?:\^|\*\*)?(?P<power>(?<=[*^])-?\d|\d)|(?P<raised>⁻?[¹²³⁴]))?(?!\w)"
)


@cache
def _words() -> tuple[dict[str, list[tuple[str, ...]]], dict[str, list[tuple[str, ...]]]]:
    """The symbols that each word may stand for: as it is written, and in lower case."""
    forces = "N mN cN daN kN MN gf kgf ozf lbf kip".split()  # noqa: SIM905
    loads, arms = [*forces, "mg", "g", "kg", "oz", "lb", "lbs"], ["mm", "cm", "m", "in", "ft"]
    exact: dict[str, list[tuple[str, ...]]] = {}
    for symbols in [
        *product(loads, arms, ["s"]), *product(forces, ["s"]), *product(arms, loads),
        *product(loads, arms), *((name,) for name in UNITS),
    ]:  # fmt: skip
        exact["".join(symbols)] = exact["x".join(symbols)] = [symbols]
    folded: dict[str, list[tuple[str, ...]]] = {}
    for word, readings in exact.items():
        for ending in ("", "s") if len(word) > 3 and word in UNITS else ("",):
            folded.setdefault(word.lower() + ending, []).extend(readings)
    folded |= {word: [(name,)] for name, words in _SPELLINGS.items() for word in words.split()}
    del folded["r"], exact["gms"]  # R is a radius, and gms are grams.
    exact["gm"] = folded["gm"] = [("g",), ("g", "m")]
    folded["mg"] = [("mg",), ("t",)]  # Mg may be a megagram, or be written as Kg is.
    return exact, folded


def _readings(word: str) -> list[tuple[str, ...]]:
    exact, folded = _words()
    return exact.get(word) or folded.get(word.lower()) or []


def is_unit(word: str) -> bool:
    """Whether this word is a unit, or several run together."""
    return bool(_readings(word))


def named_unit(name: str) -> Unit | None:
    """The one unit that this name or symbol stands for, if there is one."""
    units = {_times(Unit(1, PLAIN), symbols, 1) for symbols in _readings(name)}
    return units.pop() if len(units) == 1 else None


@lru_cache(maxsize=512)
def parse_unit(text: str, wanted: Dimension | None = None) -> Unit:
    """A product of units, such as "kg/m^3", "N·m", "lb in²" or "1/min".

    The `wanted` dimension settles what a spelling leaves open: "oz-in" may be a torque.
    """
    unit = _settled(text, wanted)[0]
    # A rate by the minute always counts turns. One by the second may count radians.
    return UNITS["rpm"] if unit == _PER_MINUTE else unit


def plain_spelling(text: str, wanted: Dimension) -> str:
    """The unit as it is written, or respelled if only the `wanted` dimension settles it."""
    unit, spelling = _settled(text, wanted)
    is_plain = list(_products(_factors(text.strip(), wanted), {})) == [unit]
    return text.strip() if is_plain else spelling.replace("*", "·")


def _settled(text: str, wanted: Dimension | None) -> tuple[Unit, str]:
    factors = _factors(text.strip(), wanted)
    found = plain = _products(factors, {})
    if wanted is not None and not any(unit.dimension == wanted for unit in plain):
        found = _products(factors, _ALSO)
    found = {unit: name for unit, name in found.items() if unit.dimension == wanted} or plain
    if len(found) > 1:
        listed = " or ".join(f'"{name}"' for name in list(found.values())[:4])
        raise InputError(f"{text!r} may be {listed}. Write the one that you mean.")
    return next(iter(found.items()))


def _factors(text: str, wanted: Dimension | None) -> list[tuple[str, int, bool]]:
    """Each word with its power, and whether it divides."""
    factors, position = [], 0
    text = re.sub(r"^1\s*(?=/)", "", text)
    while position < len(text) or not position:
        factor = FACTOR.match(text, position)
        if not factor or not is_unit(factor["name"]) or position > 60:
            raise _unknown(factor["name"] if factor and position <= 60 else text[:60], text, wanted)
        power = int(factor["power"] or (factor["raised"] or "1").translate(_SUPERSCRIPTS))
        factors.append((factor["name"], power, "/" in factor["join"]))
        position = factor.end()
    return factors


def _products(
    factors: list[tuple[str, int, bool]], also: dict[str, list[tuple[str, ...]]]
) -> dict[Unit, str]:
    """Each unit that the factors may make, with its plain spelling."""
    found = {Unit(1, PLAIN): ""}
    for word, power, divides in factors:
        readings = [
            sum(chosen, ())
            for symbols in _readings(word)
            for chosen in product(*([(symbol,), *also.get(symbol, [])] for symbol in symbols))
        ]
        join, raised = "/" if divides else "*", "" if power == 1 else f"^{power}"
        found = {
            _times(unit, symbols, power, divides): join.join([name, *symbols]).lstrip("*") + raised
            for (unit, name), symbols in product(list(found.items())[:100], readings)
        }
    return found


def _times(unit: Unit, symbols: tuple[str, ...], power: int, divides: bool = False) -> Unit:
    """The `power` belongs to the last symbol alone, as in "kgm2"."""
    size, dimension = unit
    for symbol, own in zip(symbols, [1] * (len(symbols) - 1) + [power], strict=True):
        signed = -own if divides else own
        size *= UNITS[symbol].size ** signed
        dimension = combine(dimension, UNITS[symbol].dimension, signed)
    return Unit(size, dimension)


def _unknown(word: str, text: str, wanted: Dimension | None) -> InputError:
    """A unit that only looks alike is often of another size, so none is offered as the one."""
    for words, meanings in _UNSETTLED.items():
        if word.lower() in words.split():
            return InputError(f"{word!r} may be {meanings}. Write the one that you mean.")
    single = named_unit(word[:-1]) if len(word) > 2 and word[-1] == word[-2] else None
    if single and single.dimension == wanted and word == text:
        return InputError(f"{word!r} is not a unit. Did you mean {word[:-1]!r}?")
    usual = _USUAL.get(KINDS[wanted].unit) if wanted in KINDS else None
    return InputError(
        f"{word!r} is not a unit that geombal knows. Use symbols such as "
        f"{usual or 'mm, in, kg, lb, deg, rpm, N and MPa'}."
    )


@lru_cache(maxsize=512)
def combine(first: Dimension, second: Dimension, power: float = 1) -> Dimension:
    """The dimension of first × second^power."""
    return tuple(round(a + power * b, 9) for a, b in zip(first, second, strict=True))


@dataclass(frozen=True)
class Kind:
    """A kind of quantity: its `name` with the article, its SI `unit`, and a typical value."""

    name: str
    unit: str
    example: str

    @cached_property
    def dimension(self) -> Dimension:
        """The powers of length, mass, time and angle."""
        return parse_unit(self.unit).dimension if self.unit else PLAIN


NUMBER = Kind("a plain number", "", "0.5")
LENGTH = Kind("a length", "m", "25 mm")
ANGLE = Kind("an angle", "rad", "30 deg")
MASS = Kind("a mass", "kg", "0.5 kg")
UNBALANCE = Kind("a mass times a length", "kg·m", "20 g*mm")
INERTIA = Kind("a moment of inertia", "kg·m²", "0.002 kg*m^2")
SPEED = Kind("a speed of turning", "rad/s", "1200 rpm")
VELOCITY = Kind("a velocity", "m/s", "2.5 mm/s")
ACCELERATION = Kind("an acceleration", "m/s²", "9.81 m/s^2")
DENSITY = Kind("a density", "kg/m³", "7850 kg/m^3")
FORCE = Kind("a force", "N", "100 N")
TORQUE = Kind("a torque", "N·m", "5 N*m")
STRESS = Kind("a stress", "Pa", "1200 MPa")
STIFFNESS = Kind("a stiffness", "N/m", "200 N/mm")
DAMPING = Kind("a damping rate", "N·s/m", "50 N*s/m")
AREA = Kind("an area", "m²", "100 mm^2")
VOLUME = Kind("a volume", "m³", "1000 mm^3")
KINDS = {
    kind.dimension: kind
    for kind in (
        *(NUMBER, LENGTH, ANGLE, MASS, UNBALANCE, INERTIA, SPEED, VELOCITY, ACCELERATION),
        *(DENSITY, FORCE, TORQUE, STRESS, STIFFNESS, DAMPING, AREA, VOLUME),
    )
}


def describe(dimension: Dimension) -> str:
    """What a quantity of this dimension is, such as "a mass"."""
    if dimension in KINDS:
        return KINDS[dimension].name
    powers = zip(("m", "kg", "s", "rad"), dimension, strict=True)
    return "in " + "·".join(name + f"^{p:g}" * (p != 1) for name, p in powers if p)


def may_be_bare(dimension: Dimension) -> bool:
    """Whether a file's length, mass and angle give the unit of such a quantity."""
    return min(dimension) >= 0 and not dimension[2]


def length_unit(unit: str) -> float:
    """The size [m] of a unit of length."""
    size, dimension = parse_unit(unit, LENGTH.dimension)
    if dimension != LENGTH.dimension:
        raise InputError(f'{unit!r} measures {describe(dimension)}. Give a length, such as "in".')
    return size
