"""`[repeat.NAME]`: a unit that is described once, and its copies."""

from typing import Literal

from pydantic import Field

from geombal.schema.fields import Angle, FileTable, Place, Point


class Copy(FileTable):
    """One copy of a unit: mirrored, then turned, then shifted."""

    mirror: Literal["x", "y", "z"] | None = Field(
        None,
        description='The ground\'s coordinate that changes sign: "x", "y" or "z". It comes first.',
    )
    turn: Angle = Field(
        0.0,
        description="Then an angle about the drive's axis, such as a V's bank. The crank pin "
        "stays where it is.",
    )
    shift: Point = Field((0.0, 0.0, 0.0), description="Then a move, in the ground's frame.")
    phase: Angle = Field(
        0.0, description="The drive angle by which its crank pin, or its gear, is ahead."
    )
    at: dict[str, Place] = Field(
        default_factory=dict,
        description="By joint: the point at which the copy meets a shared body.",
    )


class Repeat(FileTable):
    """A unit of a machine. Its joints, gears, start positions, loads and weights go with it."""

    bodies: tuple[str, ...] = Field(
        min_length=1, description="The unit's own bodies. The copies share all others."
    )
    copies: dict[str, Copy] = Field(
        default_factory=dict,
        description="A table of the keys below for each copy, by the ending of its names. "
        "Without it, the unit is only named in results.",
    )
