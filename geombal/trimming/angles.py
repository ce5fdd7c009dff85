"""Angles and phases as they are written in the field: "60", "2:00", "30° lag"."""

import cmath
import math
import re
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from geombal_solver.errors import InputError

#: The way that an angle grows. A phase lag grows as a mass is moved against the rotation.
Direction = Literal["lag", "lead", "cw", "ccw"]
REVERSE: dict[Direction, Direction] = {"lag": "lead", "lead": "lag", "cw": "ccw", "ccw": "cw"}

_ROTATION = r"[ _-](?:the )?(?:direction of )?rot(?:ation)?\b\.?"
_DIRECTIONS: dict[Direction, str] = {
    "lag": rf"lag(?:ging)?|(?:against|opposite(?: to)?|counter(?: to)?){_ROTATION}",
    "lead": rf"lead(?:ing)?|(?:with|in){_ROTATION}",
    "ccw": r"ccw|acw|(?:counter|anti)[ -]?clockwise",
    "cw": r"cw|clockwise",
}
DIRECTION = re.compile(rf"(?<![^\W\d_])(?:{'|'.join(_DIRECTIONS.values())})(?![^\W_])", re.I)
_CLOCK_WORD = re.compile(r"(?<![^\W\d_])(?:(?:o['’ ]?)?clock|hh?:mm|h|hrs?|hours?|uhr)\b", re.I)
# A spreadsheet takes 2:00 for a time of day, and may save it as 02:00:00 or 2:00 AM.
_CLOCK = re.compile(r"(\d\d?)\s*[:h]\s*([0-5]\d)(?::00)?(?:\s*[ap]\.?m\.?)?", re.IGNORECASE)


class Angle(NamedTuple):
    """An angle [rad], with the `direction` and the `form` that it was written in."""

    value: float
    direction: Direction | None = None
    form: Literal["clock", "bare", "unit"] = "unit"

    def phasor(self, size: float, direction: Direction | None) -> complex:
        """`size` at this angle, counted in the `direction` that `common_direction` gave."""
        return cmath.rect(size, self.value if self.direction in (None, direction) else -self.value)


class AngleWords(NamedTuple):
    """What a heading or a cell says of its direction and of the clock, and the `rest` of it."""

    rest: str
    direction: Direction | None
    clock: bool

    @classmethod
    def of(cls, text: str) -> "AngleWords":
        """Takes the words out of `text`."""
        named = {
            direction
            for word in DIRECTION.findall(text)
            for direction, words in _DIRECTIONS.items()
            if re.fullmatch(words, word, re.IGNORECASE)
        }
        if len(named) > 1:
            raise InputError("this names two directions. Keep one.")
        rest, clocks = _CLOCK_WORD.subn("", DIRECTION.sub("", text))
        rest = rest.strip(" ,_()") if named or clocks else rest
        return cls(rest, min(named, default=None), clocks > 0)


def read_angle(text: str, heading: str, resolve: Callable[[str, str], float]) -> Angle:
    """`resolve` gives the angle [rad] of a plain number, and is told the heading's unit."""
    own, common = AngleWords.of(text), AngleWords.of(heading)
    direction, bare = own.direction or common.direction, re.fullmatch(r"[\d.,]+", own.rest)
    if time := _CLOCK.fullmatch(own.rest):
        hours = int(time[1]) + int(time[2]) / 60
    elif own.clock or (common.clock and bare):
        if not (whole := re.fullmatch(r"(\d\d?)([.,]0+)?", own.rest)):
            raise InputError("a clock position is whole hours, or hours and minutes as in 2:30.")
        hours = int(whole[1])
    else:
        form: Literal["bare", "unit"] = "bare" if bare and not common.rest else "unit"
        return Angle(resolve(own.rest, common.rest), direction, form)
    if hours > 24:
        raise InputError("this is not a clock position. Write one such as 2:30, or degrees as 75°.")
    return Angle(hours % 12 * math.tau / 12, direction, "clock")


def common_direction(angles: Iterable[Angle], what: str) -> Direction | None:
    """The first direction that is stated, once all the `angles` are known to convert to it."""
    written = list(angles)
    if any(angle.form == "clock" for angle in written):
        for angle in written:
            if angle.form == "bare" and 0 < (size := math.degrees(angle.value)) < 12.99:
                raise InputError(
                    f"some {what} are clock positions, so {size:g} could be degrees or hours. "
                    f"Write {size:g}°, or hours and minutes as in {int(size)}:00."
                )
    first = next((angle.direction for angle in written if angle.direction), None)
    # An angle of 0 is the same either way, so it need not say.
    used = {angle.direction for angle in written if angle.value or angle.direction}
    if first and not (used <= {first, None} or used == {first, REVERSE[first]}):
        raise InputError(
            f"the {what} do not all count one way. Mark every one as {first} or {REVERSE[first]}."
        )
    return first


def angle_of(phasor: complex) -> float:
    """From 0 up to a turn [rad], where rounding alone does not make 0 a whole turn."""
    angle = cmath.phase(phasor) if phasor else 0.0
    return angle % math.tau if abs(angle) > 1e-9 else 0.0


def clock_text(angle: float) -> str:
    """An angle [rad] as a clock position, to the minute."""
    hours, minutes = divmod(round(angle / math.tau * 720) % 720, 60)
    return f"{hours or 12}:{minutes:02}"
