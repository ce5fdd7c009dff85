"""Cup-point set screws of ISO 4029. docs/methods.md names the tables that these agree with."""

from typing import NamedTuple

from geombal_cad.standards.screws import THREADS
from geombal_cad.units import MM

#: Shafts up to [mm], the thread, and its seating torque [N·m].
_SCREWS = [
    (4, "M1.6", 0.08), (8, "M2", 0.15), (10, "M3", 0.8), (12, "M4", 2.2), (17, "M5", 4.6),
    (30, "M6", 7.8), (44, "M8", 18.0), (65, "M10", 36.0), (110, "M12", 60.0), (200, "M16", 150.0),
    (500, "M20", 300.0),
]  # fmt: skip
_LENGTHS = (2, 2.5, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 30, 35, 40, 45, 50)
#: The longest that is used, in diameters. Longer ones are not sold in every size.
_LONGEST = 2.5
HARDNESS_CLASS = "45H"


class SetScrew(NamedTuple):
    """Its `thread`, with its `diameter` and tapping `drill` [m], and its seating `torque` [N·m]."""

    thread: str
    diameter: float
    drill: float
    torque: float

    def length_within(self, room: float) -> float:
        """The longest stock length [m] that sinks into a hole of this depth [m]."""
        most = round(MM * min(room, _LONGEST * self.diameter), 6)
        return max((length for length in _LENGTHS if length <= most), default=_LENGTHS[0]) / MM

    def designation(self, length: float) -> str:
        """As it is ordered."""
        return f"ISO 4029 {self.thread}×{length * MM:g}"


def set_screw_for(bore: float) -> SetScrew:
    """The set screw for a shaft of up to 500 mm, whose diameter is `bore` [m]."""
    _, name, torque = next(row for row in _SCREWS if round(bore * MM, 6) <= row[0])
    return SetScrew(name, THREADS[name].diameter, THREADS[name].tapping_drill, torque)
