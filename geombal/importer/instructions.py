"""What the user says about an assembly: its ground and drive, and the guesses overruled."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from geombal.importer.names import select
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError

if TYPE_CHECKING:
    from geombal_cad.files import Component

Words = str | Sequence[str] | None
_MOST_RATIO = 1000


@dataclass(frozen=True, eq=False)
class Instructions:
    """What the options of an import say, by the names of parts.

    A slide is along a direction, or along another part. `axis` and a point that it passes
    `through` [m] are the drive's. `ratios` are turns for each turn of the drive.
    """

    ground: Sequence[str] = ()
    drive: Sequence[str] = ()
    joined: Sequence[Sequence[str]] = ()
    moving: Sequence[str] = ()
    slides: Mapping[str, Array | str] = field(default_factory=dict)
    ratios: Mapping[str, float] = field(default_factory=dict)
    axis: Array | None = None
    through: Array | None = None
    ignored: Sequence[str] = ()


@dataclass(frozen=True)
class Options:
    """The options of an import, as they are typed."""

    axis: str | None = None
    ground: Sequence[str] = ()
    drive: Sequence[str] = ()
    join: Sequence[str] = ()
    moves: Sequence[str] = ()
    slide: Sequence[str] = ()
    ratio: Sequence[str] = ()
    ignore: Sequence[str] = ()

    @property
    def overrules(self) -> bool:
        """Whether they say more than what the ground and the drive are."""
        return any([self.join, self.moves, self.slide, self.ratio, self.ignore, self.axis])

    @property
    def texts(self) -> list[str]:
        """All that may name parts."""
        named = self.ground, self.drive, self.join, self.moves, self.slide, self.ratio, self.ignore
        return [text for own in named for text in own]

    def applied(self, parts: Sequence["Component"]) -> tuple[list["Component"], Instructions]:
        """The parts that are not ignored, and what the options say about them."""
        ignored = select(parts, self.ignore, "the part to ignore")
        if not (kept := [part for part in parts if part.name not in ignored]):
            raise InputError("every part of it is ignored. Leave one to turn.")
        ground, drive = (
            select(kept, self.ground, "the ground"),
            select(kept, self.drive, "the drive"),
        )
        moving = select(kept, self.moves, "the moving part")
        for role, own in ("the drive", drive), ("a moving part", moving):
            if both := [name for name in own if name in set(ground)]:
                raise InputError(
                    f"{both[0]!r} cannot be both the ground and {role}. Name two parts."
                )
        slides: dict[str, Array | str] = {}
        for part, way in (_assignment(kept, text, "--slide", "piston=y") for text in self.slide):
            is_direction = re.fullmatch(r"[-+]?[xyzXYZ]|[-+\d.eE ]+(,[-+\d.eE ]+)+", way)
            slides[part] = _direction(way) if is_direction else select(kept, [way], "the guide")[0]
        ratios = (_assignment(kept, text, "--ratio", "wheel=-1/3") for text in self.ratio)
        way, at, point = (self.axis or "").partition("@")
        return kept, Instructions(
            ground,
            drive,
            [_joined(kept, text) for text in self.join],
            moving,
            slides,
            {part: _ratio(text) for part, text in ratios},
            _direction(way) if self.axis else None,
            _numbers(point) / MM if at else None,
            ignored,
        )


def words(given: Words) -> Sequence[str]:
    """An option that may be given once, several times or not at all."""
    return [given] if isinstance(given, str) else given or ()


def option(flag: str, text: str) -> str:
    """An option as it is typed in a shell."""
    return f"--{flag} {quoted(text)}"


def quoted(text: str) -> str:
    """One word of a command line. Double quotes serve in every shell, so they come first."""
    if re.fullmatch(r"[\w.:/+=@][\w.:/+=@-]*", text, re.ASCII):
        return text
    if not re.search(r'["$`\\!]', text):
        return f'"{text}"'
    return "'" + text.replace("'", "'\\''") + "'"


def written(vector: Array, digits: int = 6) -> str:
    """A direction or a point as `--slide` and `--axis` take it."""
    return ",".join(f"{round(x, digits):z.12g}" for x in vector.tolist())


def _joined(parts: Sequence["Component"], text: str) -> list[str]:
    """The parts of "a+b". A name may hold a plus sign itself."""
    known = {name for part in parts for name in (part.name, *part.parents)}
    pieces, names = text.split("+"), []
    while pieces:
        count = max(
            (k for k in range(1, len(pieces) + 1) if "+".join(pieces[:k]) in known), default=1
        )
        names.append("+".join(pieces[:count]).strip())
        del pieces[:count]
    if len(chosen := select(parts, names, "the part to join")) < 2:
        raise InputError(f"--join {text} names one part. Name two, as in --join rod+cap.")
    return chosen


def _assignment(
    parts: Sequence["Component"], text: str, flag: str, example: str
) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not (name and equals and value.strip()):
        raise InputError(f"{flag} {text} lacks a part or a value. Write it as in {flag} {example}.")
    return select(parts, [name.strip()], f"the part of {flag}")[0], value.strip()


def _numbers(text: str) -> Array:
    try:
        numbers = np.array([float(word) for word in text.split(",")])
    except ValueError:
        numbers = np.zeros(0)
    if len(numbers) != 3 or not (abs(numbers) < 1e9).all():
        raise InputError(f"{text!r} is not three numbers. Write them as in 0,1,0.")
    return numbers


def _direction(text: str) -> Array:
    if (letter := text.strip().lstrip("+-").lower()) in ("x", "y", "z"):
        return np.asarray(np.eye(3)["xyz".index(letter)])
    if not (length := np.linalg.norm(vector := _numbers(text))):
        raise InputError(f"{text!r} has no direction. Give x, y, z or three numbers such as 0,1,0.")
    return np.asarray(vector / length)


def _ratio(text: str) -> float:
    try:
        ratio = 0.0 if "e" in text.lower() else float(Fraction(text.replace(" ", "")))
    except (ValueError, ZeroDivisionError, OverflowError):
        ratio = 0.0
    if not 0 < abs(ratio) <= _MOST_RATIO:
        raise InputError(
            f"{text!r} is not a ratio. Give the turns for each turn of the drive, up to "
            f"{_MOST_RATIO}, such as 2 or -1/3. A part that stands still is --ground."
        )
    return ratio
