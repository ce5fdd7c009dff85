"""Materials and their usual properties."""

import re
from dataclasses import dataclass, replace

from geombal_solver.errors import InputError, suggest


@dataclass(frozen=True)
class Material:
    """`density` [kg/m³]; `modulus` [Pa] and `poisson` where known; `color` as RGB from 0 to 1."""

    name: str
    density: float
    modulus: float | None = None
    poisson: float = 0.3
    color: tuple[float, float, float] = (0.6, 0.6, 0.62)


MATERIALS = {
    material.name: material
    for material in [
        Material("steel", 7850.0, 210e9, 0.3, (0.55, 0.57, 0.6)),
        Material("stainless-steel", 8000.0, 193e9, 0.29, (0.7, 0.72, 0.74)),
        Material("cast-iron", 7200.0, 110e9, 0.26, (0.35, 0.35, 0.37)),
        Material("aluminium", 2700.0, 69e9, 0.33, (0.8, 0.82, 0.85)),
        Material("titanium", 4430.0, 114e9, 0.34, (0.6, 0.6, 0.66)),
        Material("brass", 8500.0, 100e9, 0.34, (0.8, 0.66, 0.28)),
        Material("bronze", 8800.0, 105e9, 0.34, (0.7, 0.48, 0.25)),
        Material("copper", 8960.0, 117e9, 0.34, (0.75, 0.45, 0.3)),
        Material("lead", 11340.0, 16e9, 0.44, (0.3, 0.32, 0.38)),
        Material("tungsten-alloy", 18000.0, 360e9, 0.29, (0.25, 0.25, 0.28)),
        Material("acetal", 1410.0, 2.9e9, 0.37, (0.93, 0.93, 0.9)),
        Material("nylon", 1140.0, 2.8e9, 0.39, (0.9, 0.88, 0.8)),
        Material("abs", 1050.0, 2.2e9, 0.35, (0.85, 0.85, 0.8)),
        Material("pla", 1240.0, 3.5e9, 0.36, (0.4, 0.6, 0.85)),
    ]
}
#: No material of a part is outside these densities [kg/m³]: they are foam's and osmium's.
LIGHTEST, HEAVIEST = 10.0, 23_000.0
_STEEL = re.compile(r"steel|stahl|acier|acero|acciaio|aço|staal|st[aå]l|сталь|钢|鋼", re.IGNORECASE)
_SPELLINGS = {"aluminum": "aluminium", "stainless": "stainless-steel", "pom": "acetal"}


def find_material(name: str) -> Material:
    """The material of the table with this name, in any case and with spaces or hyphens."""
    if (key := _key(name)) not in MATERIALS:
        raise InputError(f"there is no material {name!r}. {suggest(key, MATERIALS)}")
    return MATERIALS[key]


def stated_material(name: str | None, density: float) -> Material:
    """A material of this `density` [kg/m³], and otherwise like the table's of that name."""
    like = MATERIALS.get(_key(name or ""), Material(name or f"{density:.6g} kg/m³", density))
    return replace(like, density=density)


def believed_density(name: str | None, density: float | None) -> tuple[float | None, str]:
    """The density [kg/m³] to take for a material that a CAD model states, and any doubt of it.

    CadQuery gives steel's density to a material of any name, and some systems write a density of
    1 in their own units for a part that has none.
    """
    known = MATERIALS.get(_key(name or ""))
    if not density:
        return (known.density if known else None), ""
    if not LIGHTEST <= density <= HEAVIEST:
        return None, ""
    if abs(density - 7850) > 1e-6 or not name or _STEEL.search(name):
        return density, ""
    doubt = f"its material {name!r} has 7850 kg/m³, which is CadQuery's default for any name."
    words = (MATERIALS.get(_key(word)) for word in re.findall(r"[^\W\d_]+", name))
    if named := known or next(filter(None, words), None):
        return named.density, f"{doubt} The usual {named.density:g} kg/m³ was used."
    return density, f"{doubt} It was used; give a material if that is wrong."


def _key(name: str) -> str:
    key = "-".join(name.casefold().replace("_", " ").split())
    return _SPELLINGS.get(key, key)
