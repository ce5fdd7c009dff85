"""The proportions of a cam unit. Lengths in m."""

import math
from dataclasses import dataclass

#: The first series of ISO 54, and the usual fine modules below it [mm].
_MODULES = (
    *(0.3, 0.4, 0.5, 0.6, 0.8),
    *(1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 32, 40, 50),
)
_USUAL_TEETH = 25
#: The gears' pressure angle [rad].
TOOTH_ANGLE = math.radians(20)
#: With fewer teeth, such a gear is undercut.
FEWEST_TEETH = 18
#: No unit is made smaller unless that is asked for.
SMALLEST_DISTANCE = 0.02
#: The diameters of the main shaft that standard fastenings fit.
THINNEST_SHAFT, THICKEST_SHAFT = 0.002, 0.5


def rounded(length: float, up: bool = False) -> float:
    """A length that a shop would choose: whole millimetres from 8 mm, and finer steps below."""
    step = 1e-3 if length >= 8e-3 else 5e-4 if length >= 2e-3 else 1e-4
    steps = math.ceil(length / step - 1e-6) if up else round(length / step)
    return round(max(1, steps) * step, 9)


def standard_distance(distance: float) -> float:
    """The nearest centre distance of two equal gears with a standard module and 22 to 30 teeth."""
    choices = [module * teeth / 1000 for module in _MODULES for teeth in range(22, 31)]
    nearest = min(choices, key=lambda choice: abs(choice - distance))
    return nearest if abs(nearest / distance - 1) < 0.1 else distance


def teeth_for(distance: float) -> int:
    """A number of teeth for two equal gears, with a standard module if there is one."""
    counts = [teeth for teeth in range(FEWEST_TEETH, 61) if is_standard(distance / teeth)]
    return min(counts, key=lambda teeth: abs(teeth - _USUAL_TEETH), default=_USUAL_TEETH)


def is_standard(module: float) -> bool:
    """Whether gear cutters are made for this module [m]."""
    return any(math.isclose(module * 1000, standard, rel_tol=1e-9) for standard in _MODULES)


@dataclass(frozen=True)
class Sizes:
    """What the user fixed. The rest follows from the centre `distance`."""

    distance: float
    shaft_diameter: float | None = None
    roller_width: float | None = None
    least_gap: float | None = None
    running_clearance: float | None = None

    def share(self, share: float) -> float:
        """This share of the centre distance, rounded."""
        return rounded(share * self.distance)

    @property
    def shaft(self) -> float:
        """The main shaft's radius."""
        usual = min(max(self.share(0.2), THINNEST_SHAFT), THICKEST_SHAFT)
        return (self.shaft_diameter or usual) / 2

    @property
    def gap(self) -> float:
        """Left between parts that move past each other."""
        return self.least_gap or max(self.share(0.015), 5e-4)

    @property
    def clearance(self) -> float:
        """How much wider the groove is than the roller."""
        if self.running_clearance is None:
            return max(5e-6, round(2e-4 * self.distance, 6))
        return self.running_clearance

    @property
    def bore(self) -> float:
        """The radius of the hole through the cam and its spindle."""
        return self.share(0.1) / 2

    @property
    def smallest_roller(self) -> float:
        """The least radius of a roller that is chosen."""
        return self.share(0.16) / 2

    @property
    def step(self) -> float:
        """By which the cam's floor stands out beyond its boss, where they are nearest."""
        return 0.005 * self.distance

    def wall(self, roller: float) -> float:
        """The least thickness of the groove's walls, for a roller of this radius."""
        return 0.6 * roller

    def width(self, roller: float) -> float:
        """The length of the contact line, for a roller of this radius."""
        return self.roller_width or 1.25 * roller
