"""What each column of a sheet holds, from its heading."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import product

from geombal.model import quantities
from geombal.trimming.amplitudes import MEASURE, amplitude_unit
from geombal.trimming.angles import DIRECTION, AngleWords
from geombal.trimming.unit_kinds import is_unit_of
from geombal_solver.errors import InputError

READING, TRIAL = ("amplitude", "phase"), ("mass", "angle", "radius")
_OF_TRIAL = r"(?:(?:trial|test|tw) )?(?:(?:mass|weight) )?"
#: Each role's own name, and other words for it, in the order in which they are looked for.
_WORDS = {
    "phase": ("phase(?: angle)?", "lag|lead"),
    "amplitude": ("amplitude", "ampl?|magnitude"),
    "radius": (f"{_OF_TRIAL}radius", "r"),
    "angle": (f"{_OF_TRIAL}angle", f"{_OF_TRIAL}position|(?:mass|weight) location"),
    "mass": ("(?:trial )?mass", "(?:(?:trial|test) )?(?:mass|weight|wt|[ui][nm]balance)|tw"),
    "speed": ("speed|rpm", "(?:shaft|rotor|running) speed|tach(?:o|ometer)?|frequency"),
    "plane": ("(?:trial )?plane", "(?:correction|balance|balancing) plane"),
    "sensor": ("sensor", "probe|pickup|transducer|channel|bearing|point"),
    "run": ("run", "run (?:no|number|name|id|#)"),
}
#: These come last, since "vibration phase" is a phase.
_VIBRATION = "vibration|vib|displacement|velocity|acceleration|ips|mils"
_PATTERNS = [
    (role, main, re.compile(rf"(?:(.+?) )??({words})\.?(?:[ /,]+(.+))?", re.IGNORECASE))
    for role, main, words in [
        *((role, True, own) for role, (own, _) in _WORDS.items() if role in READING),
        *((role, k == 0, w) for role, both in _WORDS.items() for k, w in enumerate(both)),
        ("amplitude", False, _VIBRATION),
    ]
]
#: Words of a heading that change nothing. Any other may: "mass removed", "phase change".
_NO_OWNER = re.compile(r"|1 ?x|vib(?:ration)?|filtered|added|balanc(?:e|ing)", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[（［]([^()\[\]]*)[)\]）］]")
_KINDS = {
    "mass": (quantities.MASS, quantities.UNBALANCE),
    "radius": (quantities.LENGTH,),
    "speed": (quantities.SPEED,),
}


@dataclass(frozen=True)
class Column:
    """`role` is empty for a column that is not used.

    The `owner` is the sensor of "left amplitude", or the plane of "fan mass". A column that is not
    `main` has another word for its role, and gives way to one that has the role's own name.
    """

    place: int
    heading: str
    role: str = ""
    owner: str = ""
    unit: str = ""
    main: bool = False

    @classmethod
    def of(cls, place: int, heading: str) -> "Column":
        """The column with this heading."""
        units = [unit.strip() for unit in _BRACKETS.findall(heading)]
        name = " ".join(_BRACKETS.sub(" ", heading.lstrip("# ")).split()).rstrip(": ")
        spaced = re.sub("[_-]", " ", name)
        for role, main, pattern in _PATTERNS if len(name) < 200 else ():
            if not (found := pattern.fullmatch(spaced)):
                continue
            before, word, after = (name[slice(*found.span(k))].strip(" _-") for k in (1, 2, 3))
            own = [word] if word.lower() in ("rpm", "ips", "mils", "lag", "lead") else []
            # "left RMS amplitude"; but a sensor may be called P.
            measure = "".join(MEASURE.findall(before)[-1:])
            if role in READING and len(measure) > 1 and before.endswith(measure):
                before = before.removesuffix(measure).strip(" _-")
                own += [measure] if role == "amplitude" else []
            for unit in (after, re.sub("^in ", "", after)):
                if after and _is_unit(role, unit.replace("_", " ")):
                    own, after = [*own, unit.replace("_", " ")], ""
            if (before or after) and role not in (*READING, *TRIAL):
                continue
            if role == "angle" and not (main or units or own):
                continue  # A bare "position" may count blades or holes.
            main = main and not after and (role in READING or not before)
            unit = " ".join(dict.fromkeys([*units, *own]))
            return cls(place, heading, role, f"{before} {after}".strip(), unit, main)
        return cls(place, heading, unit=" ".join(units))

    def with_unit(self, unit: str) -> "Column":
        """With the unit from a row of units. "RMS" or "lag" in the heading still holds."""
        kept = [w for words in (MEASURE, DIRECTION) for w in words.findall(self.unit)]
        return replace(self, unit=" ".join([unit, *(word for word in kept if word not in unit)]))

    @property
    def name(self) -> str:
        """How a message names it."""
        return repr(self.heading) if self.heading else f"column {self.place + 1} (no heading)"

    @property
    def misspelt_role(self) -> str | None:
        """The role that the heading nearly names."""
        words = re.findall(r"[^\W\d_]+", _BRACKETS.sub("", self.heading).lower())
        nearest = get_close_matches("".join(words[-1:]), _WORDS, 1, 0.8)
        return nearest[0] if nearest and nearest[0] not in words else None


def _is_unit(role: str, text: str) -> bool:
    try:
        if role == "amplitude":
            unit = amplitude_unit(text)
            is_motion = isinstance(unit.measures, tuple)
            return is_motion or unit.is_decibels or unit.measures in ("", "mv")
        if role in ("angle", "phase"):
            rest = AngleWords.of(text).rest
            return rest in ("", "°") or (len(rest) > 1 and is_unit_of(rest, quantities.ANGLE))
    except InputError:
        return False
    return is_unit_of(text, *_KINDS.get(role, ()))


def has_roles(roles: set[str], headings: Sequence[str]) -> bool:
    """Whether a row would give these roles, were it the header."""
    return roles <= {Column.of(place, heading).role for place, heading in enumerate(headings)}


def read_columns(headings: Sequence[str]) -> list[Column]:
    """The header's columns, once those that give way or lack their partner have lost their role."""
    columns = [Column.of(place, heading) for place, heading in enumerate(headings)]
    named = {column.role for column in columns if column.main}
    used = [c for c in columns if c.role and (c.main or c.role not in named)]
    for first, second in (READING, TRIAL[:2]):
        # "vibration amplitude" and "phase" are one reading.
        pair = [column for column in used if column.role in (first, second)]
        if (
            len({c.role for c in pair}) == len(pair) == 2
            and all(_NO_OWNER.fullmatch(c.owner) for c in pair)
            and not all(c.owner for c in pair)
        ):
            used = [replace(c, owner="") if c in pair else c for c in used]
    keys = {(column.role, column.owner) for column in used}
    planes = {owner for role, owner in keys if role == "mass" and ("angle", owner) in keys}
    if planes:
        wanted = {("radius", ""), *product(TRIAL, planes)}
        used = [c for c in used if c.role not in TRIAL or (c.role, c.owner) in wanted]
    places = {column.place: column for column in used}
    return [places.get(column.place, replace(column, role="")) for column in columns]
