"""The drive's speed in a result, with the turning-moment diagram."""

import numpy as np

from geombal.model.charts import CYCLE_ANGLE, DRIVE_ANGLE, Axis, Card, Chart, Series
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units, format_number

_HEADING = "Speed and turning moment"
_KINDS = {
    "torque": "under a constant torque",
    "curve": "under the motor's curve",
    "law": "by the drive's law",
    "slide": "by the drive's law",
}


class SpeedRange(Record):
    """The drive's speed [rad/s, or m/s if it slides]. The `mean` is over time, and has a sign.

    `min` and `max` count in the direction of running. A drive that rocks has no `fluctuation`.
    """

    mean: float
    min: float
    max: float
    fluctuation: float | None


class SpeedCycle(Record):
    """At each `angle` [rad]: the drive's `speed` and `torque`.

    Under a motor, `demand` is the torque that would hold the mean speed. Under a law, `position`
    is the drive's.
    """

    angle: list[float]
    speed: list[float]
    torque: list[float]
    demand: list[float] = []  # noqa: RUF012
    position: list[float] = []  # noqa: RUF012


class FreeRunning(Record):
    """The RMS of the torque's swing and of the shaking moment [N·m], where the speed is held.

    Under a steady torque the latter becomes `moment`, or with an endless flywheel
    `flywheel_moment`. A machine that would stall has no `moment`.
    """

    torque_swing: float
    held_moment: float
    moment: float | None
    flywheel_moment: float | None


class SpeedRecord(SpeedRange):
    """The speed, and how it was set: "held", "torque", "curve", "law" or "slide".

    `power` [W] is the drive's mean, and `energy` [J] the swing of the area in the turning-moment
    diagram. `beyond_curve` says that the speed leaves the motor's curve.
    """

    drive: str = "held"
    before: SpeedRange | None = None
    power: float | None = None
    energy: float | None = None
    beyond_curve: bool = False
    free_running: FreeRunning | None = None
    cycle: SpeedCycle | None = None


class SpeedSection(Section):
    """The drive's speed. Only `mean` has a sign. `energy` is the swing in the turning-moment
    diagram.

    Only a speed that varies is shown.
    """

    rank = 12
    speed: SpeedRecord

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The range of the speed, before a balance and after it."""
        speed, kind = self.speed, self._kind
        if speed.drive == "held":
            return []
        stages = {"Before": speed.before, "After": speed} if speed.before else {"": speed}
        rows = [
            [
                units.heading(name, kind),
                *(units.number(getattr(s, key), kind, 5) for s in stages.values()),
            ]
            for name, key in (("Mean", "mean"), ("Least", "min"), ("Greatest", "max"))
        ]
        if speed.fluctuation is not None:
            rows.append(["Fluctuation", *(_percent(one.fluctuation) for one in stages.values())])
        for name, value in (("Mean power (W)", speed.power), ("Swing of energy (J)", speed.energy)):
            if value is not None:
                rows.append([name, *[""] * (len(stages) - 1), format_number(value)])
        return [Table(f"Speed {_KINDS[speed.drive]}", ["", *stages] * bool(speed.before), rows)]

    def warnings(self, units: Units) -> list[str]:
        """What free running would give, or that a motor leaves its curve."""
        speed, show = self.speed, units.format
        if speed.beyond_curve:
            return [
                f"The speed sways from {show(speed.min, 'speed')} to {show(speed.max, 'speed')}, "
                "beyond the motor's curve, which geombal continued in a straight line. Add points "
                "to it if that is not so."
            ]
        if (free := speed.free_running) is None:
            return []
        cases = {"as the machine is": free.moment, "with a large flywheel": free.flywheel_moment}
        moments = [f"{show(x, 'moment')} {case}" for case, x in cases.items() if x is not None]
        return [
            "These loads need a motor that holds the speed, against a torque that swings by "
            f"{show(free.torque_swing, 'torque')} RMS. In free running under a steady torque, the "
            f"RMS shaking moment would be {' and '.join(moments)}, not "
            f"{show(free.held_moment, 'moment')}. For the real speed, give [drive.motor]."
        ]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The fluctuation under a motor, or a moment that is only small at a held speed."""
        speed, free = self.speed, self.speed.free_running
        if free and free.moment is not None and free.moment > 2 * free.held_moment:
            moment, context = units.format(free.moment, "moment"), "if nothing holds the speed"
            return [Card("shaking", "Moment in free running", moment, context, "worse")]
        if speed.drive not in ("torque", "curve"):
            return []
        span = f"{units.number(speed.min, 'speed')} to {units.format(speed.max, 'speed')}"
        return [Card("speed", "Speed fluctuation", _percent(speed.fluctuation), span)]

    def charts(self, result: Result, units: Units) -> list[Chart]:
        """The speed and the turning moment over the cycle, and the travel of a law."""
        if (cycle := self.speed.cycle) is None:
            return []
        slides, x = self.speed.drive == "slide", CYCLE_ANGLE if cycle.position else DRIVE_ANGLE

        def chart(title: str, kind: str, *named: tuple[str, list[float]]) -> Chart:
            size, angles = units.from_si(1.0, kind), np.degrees(cycle.angle)
            series = [Series(name, angles, np.multiply(y, size)) for name, y in named if y]
            return Chart(_HEADING, title, series, x, Axis(units.label(kind)))

        torques = ("drive", cycle.torque), ("to hold the mean speed", cycle.demand)
        travel = chart("Travel", "length" if slides else "angle", ("travel", cycle.position))
        return [
            chart("Speed of the drive", self._kind, ("speed", cycle.speed)),
            chart(
                *(("Drive force", "force") if slides else ("Turning-moment diagram", "torque")),
                *torques,
            ),
            *([travel] if cycle.position else []),
        ]

    @property
    def _kind(self) -> str:
        return "velocity" if self.speed.drive == "slide" else "speed"


def _percent(share: float | None) -> str:
    return "" if share is None else f"{format_number(100 * share * (share > 1e-12), 3)}%"
