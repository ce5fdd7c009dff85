"""Materials and their usual properties, and which of a CAD model's densities to believe."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from math import isclose

from geombal_solver.errors import InputError
from geombal_solver.strength.margins import Strength


@dataclass(frozen=True)
class Material:
    """`density` [kg/m³]; `modulus` [Pa], `poisson` and `strength` where known; `color` as RGB."""

    name: str
    density: float
    modulus: float | None = None
    poisson: float = 0.3
    color: tuple[float, float, float] = (0.6, 0.6, 0.62)
    strength: Strength | None = None


#: Where the strengths were read. docs/methods.md links to the sources.
_FREECAD, _ZOO, _SHIGLEY = "FreeCAD", "Zoo material-properties", "Shigley, table A-20"
_GUARIN, _PYMAT = "Guarín-Zapata's material_database", "py-materials"
#: Fatigue strength over tensile strength. Steel's is Shigley's; the others are cautious estimates.
_FATIGUE = {"steel": 0.5, "stainless-steel": 0.4, "cast-iron": 0.35, "titanium": 0.4}
LEAST_FATIGUE = 0.25
#: No steel bears a greater reversed stress, however hard it is [Pa].
MOST_FATIGUE = 700e6


def _strength(
    family: str, yielding: float, tensile: float, source: str, brittle: bool = False
) -> Strength:
    """From strengths in MPa."""
    fatigue = _FATIGUE.get(family, LEAST_FATIGUE) * tensile
    return Strength(1e6 * yielding, 1e6 * tensile, 1e6 * fatigue, source, brittle)


#: A family is as strong as a weak but usual grade of it. Pure tungsten and zinc have no figure.
_STRENGTHS: dict[str, tuple[float, float, str] | tuple[float, float, str, bool]] = {
    "steel": (235, 360, f"{_FREECAD}: S235JR"),
    "stainless-steel": (207, 517, f"{_ZOO}: 304"),
    "cast-iron": (165, 250, f"{_FREECAD}: EN-GJL-250", True),
    "aluminium": (159, 262, f"{_ZOO}: 5052-H32"),
    "titanium": (827, 896, f"{_ZOO}: grade 5"),
    "brass": (124, 338, "Diversified Bronze: C36000, soft"),
    "bronze": (125, 240, "AZoM: C93200"),
    "copper": (40, 200, _PYMAT),
    "lead": (8, 12, _GUARIN),
    "tungsten-alloy": (580, 790, "MakeItFrom: class 4", True),
    "acetal": (70, 70, _PYMAT),
    "nylon": (45, 63, f"{_PYMAT}; {_ZOO}"),
    "abs": (40, 40, f"{_PYMAT}; {_ZOO}"),
    "pla": (50, 65, f"{_PYMAT}; {_ZOO}", True),
    "magnesium": (70, 185, _GUARIN),
    "petg": (53, 53, _ZOO),
    "polycarbonate": (59, 60, _GUARIN),
    "acrylic": (48, 48, _GUARIN, True),
    "peek": (65, 70, _GUARIN),
    "ptfe": (15, 20, _GUARIN),
    "hdpe": (26, 32, _PYMAT),
}


def _family(name: str, density: float, modulus: float, poisson: float, *color: float) -> Material:
    strength = _strength(name, *_STRENGTHS[name]) if name in _STRENGTHS else None
    return Material(name, density, modulus, poisson, (color[0], color[1], color[2]), strength)


MATERIALS = {
    material.name: material
    for material in [
        _family("steel", 7850.0, 210e9, 0.3, 0.55, 0.57, 0.6),
        _family("stainless-steel", 8000.0, 193e9, 0.29, 0.7, 0.72, 0.74),
        _family("cast-iron", 7200.0, 110e9, 0.26, 0.35, 0.35, 0.37),
        _family("aluminium", 2700.0, 69e9, 0.33, 0.8, 0.82, 0.85),
        _family("titanium", 4430.0, 114e9, 0.34, 0.6, 0.6, 0.66),
        _family("brass", 8500.0, 100e9, 0.34, 0.8, 0.66, 0.28),
        _family("bronze", 8800.0, 105e9, 0.34, 0.7, 0.48, 0.25),
        _family("copper", 8960.0, 117e9, 0.34, 0.75, 0.45, 0.3),
        _family("lead", 11340.0, 16e9, 0.44, 0.3, 0.32, 0.38),
        _family("tungsten-alloy", 18000.0, 360e9, 0.29, 0.25, 0.25, 0.28),
        _family("acetal", 1410.0, 2.9e9, 0.37, 0.93, 0.93, 0.9),
        _family("nylon", 1140.0, 2.8e9, 0.39, 0.9, 0.88, 0.8),
        _family("abs", 1050.0, 2.2e9, 0.35, 0.85, 0.85, 0.8),
        _family("pla", 1240.0, 3.5e9, 0.36, 0.4, 0.6, 0.85),
        _family("tungsten", 19300.0, 405e9, 0.28, 0.25, 0.25, 0.28),
        _family("magnesium", 1770.0, 45e9, 0.35, 0.75, 0.75, 0.72),
        _family("zinc", 7140.0, 100e9, 0.25, 0.68, 0.7, 0.74),
        _family("petg", 1270.0, 2.1e9, 0.38, 0.5, 0.75, 0.8),
        _family("polycarbonate", 1200.0, 2.3e9, 0.37, 0.8, 0.85, 0.9),
        _family("acrylic", 1190.0, 3.2e9, 0.37, 0.8, 0.88, 0.9),
        _family("peek", 1310.0, 3.7e9, 0.38, 0.76, 0.68, 0.55),
        _family("ptfe", 2170.0, 0.5e9, 0.46, 0.95, 0.95, 0.95),
        _family("hdpe", 955.0, 1.0e9, 0.42, 0.92, 0.92, 0.92),
    ]
}


@dataclass(frozen=True)
class Grade:
    """A `material` of a `family` in `MATERIALS`, and a pattern for its `names`.

    The pattern is in lower case, without spaces and punctuation, and without the family's name.
    """

    family: str
    names: str
    material: Material


#: For a grade that has no figure, and may be weaker than its family.
_UNKNOWN = 0.0, 0.0, ""


def _grade(
    family: str, names: str, strength: tuple[float, float, str] | None = None, **properties: float
) -> Grade:
    material = replace(MATERIALS[family], **properties)  # type: ignore[arg-type]
    if strength:
        own = None if strength is _UNKNOWN else _strength(family, *strength)
        material = replace(material, strength=own)
    return Grade(family, names, material)


#: Each row gives only what differs from its family. Yield and tensile strengths [MPa] are those of
#: the softest usual state: hot-rolled or annealed steel, and aluminium as it is stocked.
GRADES = [
    _grade("steel", "mild|lowcarbon|carbon|structural|stahl|acier|acero|acciaio|baustahl"),
    _grade("steel", "a36|s235(jr|j0|j2)?|st37|q235[ab]?|ss400|10038"),
    _grade("steel", "s275(jr|j0|j2)?", (275, 430, _FREECAD)),
    _grade("steel", "s355(jr|j0|j2)?|st52|q345[ab]?", (355, 510, _FREECAD)),
    _grade(
        "steel", "1018|1020|c22e?|s20c|en3b?", (210, 380, _SHIGLEY), density=7870, modulus=205e9
    ),
    _grade("steel", "12l14|1215|11smn(pb)?30|en1a", density=7870, modulus=200e9),
    _grade("steel", "1040|c40e?|en8|080m40", (290, 520, _SHIGLEY), modulus=205e9),
    _grade("steel", "1045|c45e?|ck45|s45c|10503|11191", (310, 570, _SHIGLEY), modulus=205e9),
    _grade("steel", "1144", modulus=200e9),
    _grade("steel", "4130|25crmo4|chromoly", (379, 517, _ZOO), modulus=205e9),
    _grade("steel", "4140|42crmo4|en19|scm440|17225", (414, 552, _ZOO), modulus=205e9),
    _grade("steel", "4340|34crnimo6|en24|16582", (470, 745, "ASM MatWeb"), modulus=205e9),
    _grade("steel", "8620|16mncr5|20mncr5|17131", modulus=205e9),
    _grade("steel", "52100|100cr6|en31|suj2|13505", density=7810),
    _grade("steel", "(tool)?o1(tool)?|12510", density=7810),
    _grade("steel", "(tool)?d2(tool)?|12379", density=7700),
    _grade("stainless-steel", "edelstahl|inox"),
    _grade("stainless-steel", "303|14305", (205, 515, _PYMAT)),
    _grade("stainless-steel", "304|14301|v2a|188|x5crni1810"),
    _grade("stainless-steel", "304l|14307", (172, 483, _ZOO)),
    _grade("stainless-steel", "316|14401|v4a", (207, 517, _ZOO)),
    _grade("stainless-steel", "316l|14404", (172, 483, _ZOO)),
    _grade("stainless-steel", "410|416|420|14021", (276, 483, _ZOO), density=7750, modulus=200e9),
    _grade("stainless-steel", "174(ph)?|630|14542", (724, 931, _ZOO), density=7800, modulus=197e9),
    _grade("cast-iron", "gr[ae]y|grauguss|gjl250|gg25"),
    _grade(
        "cast-iron",
        "ductile|nodular|sg|gjs400(15)?|ggg40",
        (250, 400, _FREECAD),
        density=7100,
        modulus=169e9,
    ),
    _grade("cast-iron", "654512|gjs500(7)?|ggg50", (310, 448, _ZOO), density=7100, modulus=169e9),
    _grade("aluminium", "alu?"),
    _grade("aluminium", "2024(t3|t351|t4)?", (276, 427, _ZOO), density=2780, modulus=73e9),
    _grade("aluminium", "5052(h32)?", density=2680, modulus=70e9),
    _grade("aluminium", "5083(h111)?", _UNKNOWN, density=2660, modulus=71e9),
    _grade("aluminium", "6061(t6|t651|t6511)?", (241, 262, _ZOO)),
    _grade("aluminium", "606[03](t5|t6|t66)?", (48, 130, f"{_PYMAT}: annealed")),
    _grade("aluminium", "6082(t6|t651)?", (260, 310, f"{_FREECAD}: AlMgSi1"), modulus=70e9),
    _grade("aluminium", "7075(t6|t651)?", (469, 538, _ZOO), density=2810, modulus=71.7e9),
    _grade("aluminium", "a356(t6)?|alsi7mg", _UNKNOWN, density=2680, modulus=72e9),
    _grade("titanium", "ti|6al4v|ti64|grade5"),
    _grade("titanium", "grade2", (276, 345, _ZOO), density=4510, modulus=105e9),
    _grade("brass", "messing|c360(00)?|cuzn39pb3|cw614n|cz121"),
    _grade("bronze", "phosphor|cusn8"),
    _grade("bronze", "c932(00)?|660", density=8930, modulus=100e9),
    _grade("copper", "kupfer|c110(00)?|c101(00)?"),
    _grade("lead", "blei"),
    _grade("tungsten", "pure|wolfram"),
    _grade("tungsten-alloy", "heavy(metal)?|densimet"),
    _grade("tungsten-alloy", "mallory(metal|1000)?", density=17000, modulus=310e9),
    _grade("magnesium", "az31b?"),
    _grade("magnesium", "az91d?", density=1810),
    _grade("zinc", "zamak3?", (80, 135, _GUARIN), density=6600, modulus=85e9),
    _grade("acetal", "delrin|pom[ch]|polyacetal|polyoxymethylene"),
    _grade("nylon", "pa|pa66?|polyamide?|(?<=nylon)66?"),
    _grade("nylon", "pa12|(?<=nylon)12", density=1010, modulus=1.6e9),
    _grade("polycarbonate", "pc|lexan|makrolon"),
    _grade("acrylic", "pmma|plexiglass?|perspex"),
    _grade("ptfe", "teflon"),
    _grade("hdpe", "pehd"),
]
#: What may stand before or after a grade, beside the name of its family.
_STANDARDS = "aisi|sae|astm|din|en|jis|uns|type|alloy"
_FAMILY_WORDS = {
    "stainless-steel": "stainless|steel|ss|sus",
    "cast-iron": "cast|iron",
    "aluminium": "aluminum|alu|al|aw|aa",
    "titanium": "ti",
    "tungsten-alloy": "tungsten",
}
_SPELLINGS = {"aluminum": "aluminium", "stainless": "stainless-steel", "pom": "acetal"}

#: No material of a part is outside these densities [kg/m³]: they are foam's and osmium's.
LIGHTEST, HEAVIEST = 10.0, 23_000.0
#: What a part with no material weighs in Inventor, SolidWorks and CATIA; NX; and CadQuery [kg/m³].
WATER, _NX_DEFAULT, _CADQUERY_DEFAULT = 1000.0, 7830.64, 7850.0
_PLACEHOLDER = re.compile(
    r"\W*|.*<.*>|(g[eé]n[eé]ri\w+|allgemein|default|standard|par défaut|predeterminado|none|null"
    r"|(no|without) material|not (specified|assigned)|un(known|specified|defined|assigned)|n/a"
    r"|material|ptc_system_mtrl_props|типовые|常规|一般|默认|既定|일반)(\W*material)?[\W\d]*",
    re.IGNORECASE,
)
_STEEL = re.compile(r"steel|stahl|acier|acero|acciaio|aço|staal|st[aå]l|сталь|钢|鋼", re.IGNORECASE)


def known_material(name: str) -> Material | None:
    """The material with this name in any case, or this grade. A grade keeps the name given."""
    key = "-".join(name.casefold().replace("_", " ").split())
    if material := MATERIALS.get(_SPELLINGS.get(key, key)):
        return material
    squashed = re.sub(r"[\W_]", "", key)[:60]
    for grade in GRADES:
        words = f"(?:{_STANDARDS}|{grade.family}|{_FAMILY_WORDS.get(grade.family, grade.family)})*"
        if re.fullmatch(f"{words}(?:{grade.names}){words}", squashed):
            return replace(grade.material, name=name.strip())
    return None


def find_material(name: str, others: tuple[str, ...] = ()) -> Material:
    """As `known_material`, or an error that offers the table's names and `others`."""
    if material := known_material(name):
        return material
    # Only a slip of the keys gets a hint: glass is not brass, and 7050 is not 7075.
    names = [*others, *MATERIALS]
    near = get_close_matches(name.casefold(), {own.casefold() for own in names}, 1, 0.8)
    hint = f"Choose from: {', '.join(names)}; or a usual grade, such as 1045, 304 or 6061."
    if near:
        hint = f"Did you mean {next(own for own in names if own.casefold() == near[0])!r}?"
    raise InputError(f"there is no material {name!r}. {hint}")


def stated_material(name: str | None, density: float) -> Material:
    """A material of this `density` [kg/m³], and otherwise like the table's of that name."""
    like = known_material(name or "") or Material(name or f"{density:.6g} kg/m³", density)
    return replace(like, density=density)


def believed_density(name: str | None, density: float | None) -> tuple[float | None, str]:
    """The density [kg/m³] to take for a material that a CAD model states, and any doubt of it.

    Where there is none to take, the doubt says why.
    """
    name = name or ""
    known = known_material(name)
    if not density:
        return (known.density if known else None), ""
    stated = f"its {f'material {name!r} at' if name else 'density of'} {density:.6g} kg/m³"
    if not LIGHTEST <= density <= HEAVIEST:
        return None, f"{stated} is outside the {LIGHTEST:g} to {HEAVIEST:,g} of real materials."
    is_water = isclose(density, WATER, rel_tol=1e-4)
    is_cadquerys = bool(name) and isclose(density, _CADQUERY_DEFAULT)
    is_default = is_water or is_cadquerys or isclose(density, _NX_DEFAULT, rel_tol=1e-5)
    if is_default and _PLACEHOLDER.fullmatch(name):
        return None, f"{stated} is a CAD system's placeholder for a part with no material."
    if not (is_water or is_cadquerys) or (is_cadquerys and _STEEL.search(name)):
        return density, ""
    named = known or next(filter(None, map(known_material, re.findall(r"\w{3,}", name))), None)
    if named and isclose(named.density, density, rel_tol=0.03):
        return density, ""
    origin = "many CAD systems' default" if is_water else "CadQuery's default for any name"
    doubt = f"its material {name!r} has {density:.6g} kg/m³, which is {origin}."
    # A light plastic may really have water's density; a metal cannot.
    if named and (is_cadquerys or named.density > 1.5 * WATER):
        return named.density, f"{doubt} The usual {named.density:g} kg/m³ was used."
    return density, f"{doubt} It was used; give a material if that is wrong."
